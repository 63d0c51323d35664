package volume

import (
	"context"

	"fredholm/internal/study"
)

// Run claims the folder, and takes the job through all its stages. known is as for Tune.
func (j *Job) Run(
	ctx context.Context, known *study.Result, tuning func(study.Update), solving func(text string, fraction float64),
) error {
	release, err := j.Folder.Claim()
	defer release()
	if err == nil {
		err = j.Tune(ctx, known, tuning)
	}
	if err == nil {
		err = j.Solve(ctx, solving)
	}
	if err == nil {
		err = j.Gather(ctx)
	}
	return err
}
