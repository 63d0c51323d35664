package cli

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"fredholm/internal/export"
	"fredholm/internal/reproduce"
)

func (p Program) reproduceCommand() *cobra.Command {
	var (
		out     output
		options reproduce.Options
	)
	cmd := &cobra.Command{Use: "reproduce [NAME] --out DIR", Short: "Rerun the experiments of the FE-WGF paper.",
		Long: "Rerun the experiments of the FE-WGF paper: all, or the one named. Each writes NAME.png and NAME.csv.\n",
		Args: cobra.MatchAll(cobra.MaximumNArgs(1), cobra.OnlyValidArgs)}
	for _, e := range reproduce.Experiments {
		cmd.ValidArgs = append(cmd.ValidArgs, e.Name)
		cmd.Long += fmt.Sprintf("\n  %-10s %s", e.Name, e.Title)
	}
	out.addFlags(cmd)
	flags := cmd.Flags()
	flags.UintVar(&options.Repeats, "repeats", 5, "How many samples to average over; the paper has 100.")
	flags.Uint64Var(&options.Seed, "seed", 0, "The same seed gives the same errors.")
	flags.StringVar(&options.Scan, "scan", "", "A sinogram `file` for the ct experiment, in place of the built-in one.")
	flags.StringVar(&options.Angles, "angles", "", "The scan's angles, as for the ct command.")
	flags.StringVar(&options.Truth, "truth", "", "A `file` with the scan's true image.")
	flags.StringVar(&options.Size, "size", "", "The width of the scan's image.")
	cmd.RunE = working(func(ctx context.Context, args []string) error {
		folder, err := export.NewFolder(out.dir, []string{options.Scan, options.Truth, options.Angles})
		for _, e := range reproduce.Experiments {
			if err != nil || len(args) > 0 && args[0] != e.Name {
				continue
			}
			if !out.quiet {
				p.say(e.Name + ": " + e.Title)
			}
			var result reproduce.Result
			if result, err = e.Run(ctx, options); cmp.Or(ctx.Err(), err) != nil {
				return cmp.Or(ctx.Err(), err)
			}
			err = folder.WriteExperiment(ctx, e.Name, result.Page, result.Sheet)
		}
		return err
	})
	return cmd
}
