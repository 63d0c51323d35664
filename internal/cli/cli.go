// Package cli is the command line: a thin front over study and figure.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"

	"github.com/spf13/cobra"

	"fredholm/internal/base/fault"
	"fredholm/internal/study"
	"fredholm/internal/task"
)

// Program is what the command line needs from outside.
type Program struct {
	Version  string
	Out, Err io.Writer
	// Window opens the window, with a file if path is not empty.
	Window func(path string) error
}

// failure is an error from doing the work, as against one in the arguments.
type failure struct{ error }

func (f failure) Unwrap() error { return f.error }

// working adapts a command's work, so that its errors count as failures.
func working(work func(ctx context.Context, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		err := func() (err error) {
			defer fault.Recover(&err)
			return work(cmd.Context(), args)
		}()
		if err != nil && cmd.Context().Err() != nil && !errors.Is(err, errSlicesKept) && !errors.Is(err, errFilesKept) {
			return context.Canceled // the signal also ends the programs that this one started
		}
		var usage *study.UsageError
		var question *study.Question
		if err == nil || errors.As(err, &usage) || errors.As(err, &question) && question.Required {
			return err
		}
		return failure{err}
	}
}

// Run carries out a command line and returns the exit status: 0 when done, 1
// for bad input or a failure, 2 for bad usage.
func (p Program) Run(ctx context.Context, args []string) int {
	cobra.MousetrapHelpText = "" // a double click on Windows should open the window
	root := &cobra.Command{
		Use:               "fredholm [FILE]",
		Short:             "Recover what was really there from projected, blurred, noisy or delayed measurements",
		Long:              "Recover what was really there from projected, blurred, noisy or delayed measurements.\nWith no command it opens the window, with a data file or a saved study if one is given.",
		Version:           p.Version,
		Args:              cobra.MaximumNArgs(1),
		SilenceErrors:     true,
		SilenceUsage:      true,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
		RunE: func(cmd *cobra.Command, args []string) error {
			path := ""
			if len(args) > 0 {
				if _, err := os.Stat(args[0]); err != nil {
					return fmt.Errorf("%q is neither a command nor a file", args[0])
				}
				path = args[0]
			}
			return working(func(context.Context, []string) error { return p.Window(path) })(cmd, args)
		},
	}
	for _, t := range task.All() {
		root.AddCommand(p.taskCommand(t))
	}
	root.AddCommand(p.inspectCommand(), p.runCommand(), p.reproduceCommand(), p.slurmCommand())
	root.SetArgs(append([]string{}, args...))
	root.SetOut(p.Out)
	root.SetErr(p.Err)
	cmd, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return 0
	case errors.Is(err, context.Canceled):
		p.say("fredholm: stopped; no result was written, and earlier files are untouched")
		return 1
	case errors.As(err, &failure{}):
		p.say("fredholm: " + err.Error())
		return 1
	}
	p.say(fmt.Sprintf("fredholm: %v\nSee '%s --help'.", err, cmd.CommandPath()))
	return 2
}

// say writes a line to standard error.
func (p Program) say(line string) {
	_, _ = fmt.Fprintln(p.Err, line) // there is nowhere else to report to
}

// output is the flags of every command that writes a folder.
type output struct {
	dir     string
	threads uint
	quiet   bool
	stage   string // of a volume: "slices", "gather", or empty for both
}

func (o *output) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&o.dir, "out", "", "The `folder` for the results.")
	flags.UintVar(&o.threads, "threads", 0, "How many cores to use; all if left out. The result does not depend on it.")
	flags.BoolVar(&o.quiet, "quiet", false, "Show warnings and errors only.")
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if o.dir == "" {
			return errors.New("--out is needed: the folder for the results")
		}
		if o.threads > 0 {
			runtime.GOMAXPROCS(int(min(o.threads, 1024)))
		}
		return nil
	}
}
