package cli

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"fredholm/internal/batch"
	"fredholm/internal/export"
	"fredholm/internal/study"
	"fredholm/internal/task"
	"fredholm/internal/view"
)

// settingFlag stores a flag's text among a study's values, which check it.
type settingFlag struct {
	setting study.Setting
	values  study.Values
}

func (f settingFlag) String() string { return f.values[f.setting.Key] }

func (f settingFlag) Set(value string) error {
	if earlier := f.String(); f.setting.Repeats && earlier != "" {
		value = earlier + "\n" + value
	}
	f.values[f.setting.Key] = value
	return nil
}

func (f settingFlag) Type() string {
	return map[study.Kind]string{
		study.Text: "text", study.Number: "number", study.Integer: "n", study.Choice: "name",
		study.List: "names", study.Switch: "bool",
	}[f.setting.Kind]
}

func addSettings(cmd *cobra.Command, t *study.Task) study.Values {
	values := study.Values{}
	for _, s := range t.Settings {
		help := s.Help
		if s.Kind == study.Switch {
			help = s.Label + ". " + help // a switch's help assumes its label
		}
		if s.Choices != nil {
			help += " (" + strings.Join(s.Choices, ", ") + ")"
		}
		if flag := cmd.Flags().VarPF(settingFlag{s, values}, s.Key, "", help); s.Kind == study.Switch {
			flag.NoOptDefVal = "true"
		}
	}
	return values
}

func oneArgument(what string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		if len(args) > 1 {
			return fmt.Errorf(
				"one %s is needed, and %q is one too many; join a flag's values with commas, quote names with spaces, and write a switch as --name=false",
				what,
				args[1],
			)
		}
		if len(args) == 0 {
			return fmt.Errorf("one %s is needed", what)
		}
		return nil
	}
}

func (p Program) taskCommand(t *study.Task) *cobra.Command {
	var out output
	cmd := &cobra.Command{
		Use: t.Name + " " + t.Input + " --out DIR", Short: t.Blurb, Args: oneArgument(t.Input),
		Long: t.Blurb + " Settings that are left out are chosen from the data.",
	}
	out.addFlags(cmd)
	values := addSettings(cmd, t)
	each := cmd.Flags().
		Bool("each", false, "The input is a folder: solve each file in it, and list them in results.csv.")
	if _, hasSlices := t.Setting("slices"); hasSlices {
		cmd.Flags().
			StringVar(&out.stage, "stage", "", "For sharing a volume among machines: `slices` only makes its slices, and gather only joins them.")
	}
	cmd.RunE = working(func(ctx context.Context, args []string) error {
		if out.stage != "" && out.stage != "slices" && out.stage != "gather" {
			return &study.UsageError{Key: "stage", Problem: "must be slices or gather"}
		}
		if *each {
			return p.solveEach(ctx, batch.Job{Task: t, Values: values, In: args[0], Out: out.dir}, out.quiet)
		}
		s, err := study.Open(ctx, t, args[0], values)
		if err != nil {
			return err
		}
		return p.solve(ctx, s, out, s.Files())
	})
	return cmd
}

func (p Program) runCommand() *cobra.Command {
	var out output
	cmd := &cobra.Command{Use: "run STUDY --out DIR", Short: "Repeat a saved study.", Args: oneArgument("STUDY")}
	out.addFlags(cmd)
	cmd.RunE = working(func(ctx context.Context, args []string) error {
		s, _, err := task.Load(args[0])
		if err != nil {
			return err
		}
		return p.solve(ctx, s, out, args)
	})
	return cmd
}

// solve runs a study and writes its folder. inputs are files to leave alone.
func (p Program) solve(ctx context.Context, s *study.Study, out output, inputs []string) error {
	if _, _, err := s.SliceRange(); err != nil {
		return err
	}
	if s.HoldsVolume() {
		return p.solveVolume(ctx, s, out, inputs)
	}
	if s.IsVolume() {
		p.say(
			"Warning: the study holds one slice of its volume, so only that is repeated. Use 'fredholm ct' on the scan for all of them.",
		)
	}
	folder, err := export.NewFolder(out.dir, inputs)
	if err != nil {
		return err
	}
	release, err := p.claim(folder, out)
	defer release()
	if err != nil {
		return err
	}
	bar := p.newProgress(out.quiet)
	r, err := s.Run(ctx, func(u study.Update) { bar.show(u.Stage, u.Fraction) })
	bar.close()
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return err
	}
	p.report(s, r, out.quiet)
	return folder.Write(ctx, s, r)
}

// claim takes the folder for this run, and tells what it will replace.
func (p Program) claim(folder export.Folder, out output) (release func(), err error) {
	if release, err = folder.Claim(); err == nil && !out.quiet && folder.Earlier() != nil {
		p.say(out.dir + " holds the results of an earlier run. They will be replaced when this one is done.")
	}
	return release, err
}

// report tells each guess and repair, and how the methods did.
func (p Program) report(s *study.Study, r *study.Result, quiet bool) {
	if !quiet {
		p.say("Read: " + r.Read.String() + ".")
		for _, setting := range s.Task.Settings {
			if g := r.Guesses[setting.Key]; g.Reason != "" {
				joint := " "
				if setting.Kind == study.Switch {
					joint = "="
				}
				p.say(fmt.Sprintf("  --%s%s%s  (%s)", setting.Key, joint, g.Value, g.Reason))
			}
		}
		for _, note := range r.Notes() {
			p.say("  " + note.String())
		}
		for _, o := range r.Outcomes {
			line := fmt.Sprintf("%s: %s, %.2f s", o.Label, o.Detail, o.Seconds)
			for _, m := range o.Metrics {
				line += fmt.Sprintf("; %s %s", m.Label, view.ShortNumber(m.Value))
			}
			p.say(line)
		}
		for _, finding := range r.Findings {
			p.say(finding.String())
		}
	}
	for _, warning := range r.Warnings() {
		p.say("Warning: " + warning.String())
	}
}
