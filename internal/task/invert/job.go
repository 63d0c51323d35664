package invert

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/message"
	"fredholm/internal/base/number"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/task/internal/tabletask"
	"fredholm/internal/task/invert/kernels"
	"fredholm/solver"
	"fredholm/solver/baseline"
)

// job solves one equation.
type job struct {
	study *study.Study
	input kernels.Input
	// model is nil until the kernel is known.
	model     *kernels.Model
	estimates map[string]solver.EquationResult
	tradeoffs map[string]baseline.TikhonovResult
	dots      []float64 // in cells
}

func prepare(ctx context.Context, s *study.Study, r *study.Result) (study.Job, error) {
	const fewest = 4
	err := tabletask.Preview(s, r)
	k, argument := kernelOf(s)
	unknown := &study.Question{
		Key:      "kernel",
		Text:     "say what was measured",
		Required: true,
		Example:  ", as decay, recovery, scattering, impedance, convolution:FILE, lifetime:FILE, matrix:FILE or formula:TEXT",
	}
	if q := (*study.Question)(nil); errors.As(err, &q) && k == nil {
		return nil, unknown // it may settle the other question
	} else if err != nil {
		return nil, err
	}
	j := &job{study: s, estimates: map[string]solver.EquationResult{}, tradeoffs: map[string]baseline.TikhonovResult{}}
	if j.input, err = inputOf(s, r); err != nil {
		return nil, err
	}
	n := len(j.input.Values)
	if r.Read = (message.Message{}).Count(n).And(" values"); j.input.Name != "" && j.input.Imaginary == nil {
		r.Read = r.Read.And(" of " + j.input.Name)
	}
	if n < fewest {
		return nil, fmt.Errorf("there are too few rows with values: %d, where at least %d are needed", n, fewest)
	} else if k == nil {
		return j, unknown
	}
	if k == kernels.Scattering {
		if j.input.Optics, err = opticsOf(s, r); err != nil {
			return j, err
		}
	}
	if err := kernelData(s, k, &j.input); err != nil {
		return nil, err
	}
	j.input.Formula = argument
	if j.input.Y == nil && k.Argument == kernels.CurveFile {
		j.input.Y = number.Sequence(1, 1, n)
		r.Note("The table has no times, so its rows were numbered.")
	}
	j.scaleChannels(k, r)
	if j.model, err = k.Pose(ctx, j.input); err != nil {
		j.model = nil
		return j, err
	}
	r.Say(j.model.Messages...)
	for _, g := range j.model.Guesses {
		r.Guess(g.Key, g.Value, g.Reason)
	}
	if err := j.model.Check(); errors.Is(err, solver.ErrNoSignal) {
		return j, errors.New("all the values are zero; check the column")
	} else if err != nil {
		return j, err
	}
	return j, j.checkFit(k, r)
}

func inputOf(s *study.Study, r *study.Result) (kernels.Input, error) {
	lists, names := s.Data.Lists, slices.Concat(s.Data.Columns, []string{"", ""})
	in := kernels.Input{
		Y: lists[yKey], Values: lists[study.InputKey], Imaginary: lists[imaginaryKey], SD: lists[sdKey],
		Name: names[0], YName: names[1], Unit: s.Value("unit"),
		Scale: kernels.Scale(s.Values["scale"]), Noise: s.Values["noise"], Cut: spec.Number(s.Value("cut")),
		Offset: s.Values["offset"],
	}
	for _, list := range [][]float64{in.Y, in.Imaginary, in.SD} {
		if list != nil && len(list) != len(in.Values) {
			return in, errors.New("the study's columns differ in length; open the table again")
		}
	}
	if k, _ := kernelOf(s); k != kernels.Matrix && !slices.IsSorted(in.Y) {
		return in, errors.New(
			"the study's rows are in the order of its matrix; open the table again for another kernel",
		)
	}
	in.Range, _ = kernels.ParseRange(s.Values["range"]) // with none, it is zero
	if s.Values["delay"] != "" {
		in.Delay = new(s.Values.Number("delay"))
	}
	if s.Values["unit"] == "" && in.Unit != "" && !s.IsExample() && s.Value("channel") == "" {
		r.Note("The file states that its times are in " + kernels.Quantity{Unit: in.Unit}.Symbol() + ".")
	}
	return in, nil
}

// scaleChannels turns the numbers of channels into times.
func (j *job) scaleChannels(k *kernels.Kernel, r *study.Result) {
	in, width := &j.input, spec.Number(j.study.Value("channel"))
	switch {
	case k != kernels.Lifetime || in.Y == nil:
	case width > 0:
		in.Y = floats.ScaleTo(make([]float64, len(in.Y)), width, in.Y)
		floats.Scale(width, in.Curve.Times)
		if j.study.Values["channel"] == "" {
			r.Note(
				fmt.Sprintf(
					"The file states that a channel spans %.4g %s.",
					width,
					kernels.Quantity{Unit: in.Unit}.Symbol(),
				),
			)
		}
	case in.Unit == "" && in.Y[1]-in.Y[0] == 1:
		in.Unit = "channels"
		r.Say(
			message.Warn("The file does not state how long a channel is, so lifetimes are in channels. Give its width").
				See("channel"),
		)
	}
}

func describeModel(s *study.Study, r *study.Result, read string) string {
	k, _ := kernelOf(s)
	noise := map[string]string{
		"": "was measured from their scatter", kernels.Even: "was the same for all", kernels.Counts: "was that of counting",
		kernels.Proportional: "was in proportion to them",
	}[s.Used(r, "noise")]
	if s.Data.Lists[sdKey] != nil {
		noise = "had the SDs in the table"
	}
	return fmt.Sprintf("The data (%s) were taken as %s, with no amount negative. Their noise %s.", read, k.Says, noise)
}
