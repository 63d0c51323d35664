package cli

import (
	"context"
	"errors"
	"fmt"

	"fredholm/internal/batch"
)

var errFilesKept = errors.New("stopped; the results of the finished files are kept")

func (p Program) solveEach(ctx context.Context, j batch.Job, quiet bool) error {
	bar := p.newProgress(quiet)
	rows, err := j.Run(ctx, bar.show)
	bar.close()
	if err != nil {
		return err
	} else if ctx.Err() != nil {
		return errFilesKept
	}
	failed := 0
	for _, row := range rows {
		if row.Err != nil {
			failed++
			p.say("Failed: " + row.Err.Error())
		}
		for _, warning := range row.Warnings {
			p.say("Warning: " + row.Name + ": " + warning.String())
		}
	}
	if failed > 0 {
		return fmt.Errorf(
			"%d of %d files failed; the others are done, and results.csv lists them all",
			failed,
			len(rows),
		)
	}
	return nil
}
