package ct

import (
	"context"
	"errors"
	"fmt"

	"fredholm/imaging"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/solver"
)

var fbpMethod = &study.Method{
	Name: "fbp", Label: "FBP", Rival: true, Quick: true,
	Solve: study.On((*scanJob).solveFBP), Shares: []string{"filter", "cutoff"},
	Settings: []study.Setting{
		{
			Key: "filter", Label: "FBP filter",
			Help: "Left out, the filter and its cut-off are chosen from the data.", Kind: study.Choice,
			Choices: []string{string(imaging.Ramp), string(imaging.SheppLogan), string(imaging.Hann)},
			Section: study.Expert,
		},
		{Key: "cutoff", Label: "FBP cut-off", Help: "Where the filter ends, as a share of the highest frequency.",
			Kind: study.Number, Min: 0.01, Max: 1, Section: study.Expert},
	},
}

var mlemMethod = &study.Method{
	Name: "mlem", Label: "MLEM", Reads: []string{"steps", "batch"}, Shares: []string{"steps"},
	Solve: study.On((*scanJob).solveMLEM),
}

// advised adds what to check to an error that the data hold nothing.
func advised(o study.Outcome, err error) (study.Outcome, error) {
	if errors.Is(err, solver.ErrNoSignal) {
		err = fmt.Errorf("%w; check what the values are (--data), and the background", err)
	}
	return o, err
}

func (j *scanJob) solveFlow(ctx context.Context, run *study.Run) (study.Outcome, error) {
	return advised(j.SolveFlow(ctx, run))
}

func (j *scanJob) solveMLEM(ctx context.Context, run *study.Run) (study.Outcome, error) {
	return advised(j.SolveEM(ctx, run, j.scan.MLEM))
}

func (j *scanJob) solveFBP(ctx context.Context, run *study.Run) (study.Outcome, error) {
	asked := imaging.Filter{Window: imaging.Window(j.Study.Values["filter"]), Cutoff: j.Study.Values.Number("cutoff")}
	if asked.Window == "" && asked.Cutoff > 0 {
		asked.Window = imaging.Hann
	}
	elapsed := study.Stopwatch()
	image, filter, err := j.scan.FBP(ctx, asked)
	if err != nil {
		return advised(study.Outcome{}, err)
	}
	if asked.Window == "" {
		run.Result.Guess("filter", string(filter.Window), "")
		run.Result.Guess("cutoff", spec.Format(filter.Cutoff), "")
	}
	return j.Keep(ctx, run, image, study.Outcome{Seconds: elapsed(), Detail: filter.String()})
}
