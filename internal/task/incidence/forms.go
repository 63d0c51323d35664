package incidence

import (
	"fmt"
	"strings"

	"fredholm/internal/base/number"
	"fredholm/internal/study"
	"fredholm/internal/task/incidence/delay"
	"fredholm/internal/task/internal/tabletask"
	"fredholm/internal/view"
)

// delayForm asks for a generation time, or for delays.
func delayForm(generation bool) *study.Form {
	moments := []study.Field{{Label: "Mean"}, {Label: "Spread (SD)"}, {Label: "Counted in", Choices: []study.Option{
		{
			Label: "days",
		},
		{Value: "h", Label: "hours"},
		{Value: "w", Label: "weeks"},
		{Value: "mo", Label: "months"},
		{Value: "y", Label: "years"},
	}}}
	shapes := []study.Shape{
		{Label: "Gamma", Pattern: "gamma:{0}{2},{1}{2}", Fields: moments},
		{Label: "Lognormal", Pattern: "lognormal:{0}{2},{1}{2}", Fields: moments},
	}
	for _, p := range delay.Library {
		if p.Generation == generation {
			shapes = append(shapes, study.Shape{Label: p.Title, Pattern: p.Name})
		}
	}
	f := &study.Form{
		Empty: "None", File: "A table…", Sketch: sketchDelay,
		Rule:   "The mean and the SD must be above zero, and the delay under a hundred years.",
		Shapes: study.SameShapes(append(shapes, tabletask.TwoNormals("days"))...),
	}
	if !generation {
		f.Empty, f.Another, f.Joint = "Choose a delay…", "Add a delay that follows", "\n"
	}
	return f
}

func sketchDelay(_ *study.Study, value string) *view.Panel {
	value = strings.ReplaceAll(value, "\n", "+")
	d, err := delay.Parse(value)
	if err != nil {
		return nil
	}
	unit := "Days"
	if mean, _ := d.Moments(); mean < 2 {
		if hourly, err := delay.ParseIn(value, delay.Hour); err == nil {
			d, unit = hourly, "Hours"
		}
	}
	return &view.Panel{ID: "sketch", Chart: &view.Chart{
		XLabel: unit, Series: []view.Series{{Style: view.Bars, X: number.Sequence(0, 1, len(d)), Y: view.Numbers(d)}},
	}}
}

func describeModel(s *study.Study, r *study.Result, read string) string {
	text := "Infections were recovered from the reports (" + read + ") by deconvolution. " +
		"The delay was taken as unchanging: " + s.UsedInWords(r, "delay") + "."
	if s.Value("generation") != "" {
		text += " Rt is each day's infections over those infectious on it (Fraser, PLoS ONE 2, e758, 2007), " +
			"with this generation time: " + s.UsedInWords(r, "generation") + fmt.Sprintf(". Its band allows for an SD of %g%% in the means of both.", doubtPercent(s))
	}
	if r.Panel("record") != nil {
		text += " The band of the last days was widened by the revisions seen in fits to earlier parts of the series."
	}
	return text
}
