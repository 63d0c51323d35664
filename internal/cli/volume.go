package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"fredholm/internal/slurm"
	"fredholm/internal/study"
	"fredholm/internal/task"
	"fredholm/internal/volume"
)

var errSlicesKept = errors.New("stopped; the finished slices are kept, and the same command goes on from there")

// tunedVolume prepares a volume's folder and settles its settings.
func (p Program) tunedVolume(ctx context.Context, j *volume.Job, out output) error {
	bar := p.newProgress(out.quiet)
	err := j.Tune(ctx, nil, func(u study.Update) { bar.show(u.Stage, u.Fraction) })
	bar.close()
	if err == nil {
		p.report(j.Study, j.Tuned, out.quiet)
	}
	return err
}

func (p Program) solveVolume(ctx context.Context, s *study.Study, out output, inputs []string) error {
	j, err := volume.NewJob(s, out.dir, inputs)
	if err == nil && out.stage != "slices" { // many machines make slices at once, each its own
		var release func()
		release, err = p.claim(j.Folder, out)
		defer release()
	}
	if err == nil {
		err = p.tunedVolume(ctx, j, out)
	}
	if err == nil && out.stage != "gather" {
		if done := j.Hi - j.Lo - len(j.Missing()); done > 0 && !out.quiet {
			p.say(fmt.Sprintf("%d slices are already done.", done))
		}
		if forecast, long := s.Forecast(j.Tuned); long && !out.quiet && len(j.Missing()) == j.Hi-j.Lo {
			p.say(forecast.String())
		}
		bar := p.newProgress(out.quiet)
		err = j.Solve(ctx, bar.show)
		bar.close()
	}
	if err == nil && out.stage != "slices" {
		err = j.Gather(ctx)
	}
	if err != nil && ctx.Err() != nil {
		return errSlicesKept
	}
	return err
}

func (p Program) slurmCommand() *cobra.Command {
	var (
		out        output
		submission slurm.Submission
		perTask    uint
	)
	t := task.Named("ct")
	cmd := &cobra.Command{
		Use:   "slurm FILE --out DIR",
		Short: "Reconstruct a volume on a Slurm cluster.",
		Args:  oneArgument("FILE"),
		Long: "Reconstruct a volume on a Slurm cluster. It takes the settings of 'fredholm ct', tunes them here on one slice,\n" +
			"and submits a job array and a job that gathers its slices. Run it again to redo only what is missing.",
	}
	out.addFlags(cmd)
	cmd.Flags().UintVar(&perTask, "per-task", 0, "Slices in each task of the array.")
	cmd.Flags().
		StringArrayVar(&submission.Options, "sbatch", nil, "An `option` for sbatch, such as --sbatch=--cpus-per-task=8; may be repeated.")
	values := addSettings(cmd, t)
	cmd.RunE = working(func(ctx context.Context, args []string) error {
		s, err := study.Open(ctx, t, args[0], values)
		if err != nil {
			return err
		}
		if !s.IsVolume() {
			return fmt.Errorf("%s has only one slice; use 'fredholm ct'", args[0])
		}
		var errs [3]error
		submission.Out, errs[0] = filepath.Abs(out.dir)
		submission.Program, errs[1] = os.Executable()
		submission.Job, errs[2] = volume.NewJob(s.Absolute(), submission.Out, s.Files())
		if err := cmp.Or(errs[:]...); err != nil {
			return err
		}
		if finished(s, out.dir) {
			p.say("The volume in " + out.dir + " is already complete.")
			return nil
		}
		if err := p.tunedVolume(ctx, submission.Job, out); err != nil {
			return err
		}
		submission.PerTask = int(min(perTask, 1<<20))
		r, err := submission.Submit(ctx)
		if err == nil {
			p.say(
				fmt.Sprintf("Submitted %d slices in %d tasks as job %s; job %s gathers them into %s.", r.Slices,
					r.Tasks, cmp.Or(r.Array, "(none)"), r.Gather, out.dir),
			)
		}
		return err
	})
	return cmd
}

// finished reports whether dir holds this very volume, gathered.
func finished(s *study.Study, dir string) bool {
	var summary struct{ Fingerprint, Slices string }
	text, errText := os.ReadFile(filepath.Join(dir, "summary.json"))
	_, errImage := os.Stat(filepath.Join(dir, "image.tif"))
	lo, hi, errRange := s.SliceRange()
	return errors.Join(errText, errImage, errRange, json.Unmarshal(text, &summary)) == nil &&
		summary.Fingerprint == s.Fingerprint() && summary.Slices == fmt.Sprint(lo, ":", hi)
}
