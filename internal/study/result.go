package study

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"fredholm/imaging"
	"fredholm/imaging/metric"
	"fredholm/internal/base/fact"
	"fredholm/internal/base/message"
	"fredholm/internal/base/number"
	"fredholm/internal/view"
	"fredholm/solver"
)

// Result is everything that is shown or written about a study. Before any
// method has run it is a preview of the data.
type Result struct {
	// Version is that of the program that made it, if that was recorded.
	Version string `json:"made_by,omitempty"`
	// Read says in a line what the input holds.
	Read message.Message `json:"holds"`
	// Guesses are the settings that were left to the program.
	Guesses Facts `json:"guesses"`
	// Messages are the warnings and the notes.
	Messages []message.Message `json:"messages,omitempty"`
	// Findings are the answer in words.
	Findings []message.Message `json:"answer,omitempty"`
	// Outcomes has the study's own method first.
	Outcomes []Outcome `json:"outcomes"`
	view.Layout
	// AutoAlpha is the automatic α before smoothing, or 0.
	AutoAlpha float64 `json:"auto_alpha,omitempty"`
	Stopped   bool    `json:"stopped,omitempty"`
	// Preview, for a table, is its header and first rows. It is never saved.
	Preview [][]string `json:"-"`
	// Used names the table's columns that are in use.
	Used []string `json:"-"`
}

// Version is the program's. It is set once, at the start.
var Version string

// Outcome is how one method did.
type Outcome struct {
	Method string `json:"method"`
	Label  string `json:"label"`
	Detail string `json:"detail,omitempty"` // how it tuned itself
	// Variant, if not empty, says which form of the method ran. The method defines the values.
	Variant string `json:"variant,omitempty"`
	// Trend, for a curve over time, says in a word or two how it ends.
	Trend   string  `json:"trend,omitempty"`
	Seconds float64 `json:"solve_seconds"`
	// VolumeSeconds, for the preview of a volume, is roughly how long all its slices will take.
	VolumeSeconds float64 `json:"volume_seconds,omitempty"`
	// Metrics are the fit to the data, and errors where the truth is known.
	Metrics []Metric       `json:"metrics,omitempty"`
	Report  *solver.Report `json:"report,omitempty"`
	// Blend, for a default that was blended from several estimates, says how.
	Blend *Blend `json:"blend,omitempty"`
	// Choices are the settings that it chose, of those that all slices of a volume keep.
	Choices Values `json:"choices,omitempty"`
}

// Blend is an imaging.Blend as it is saved.
type Blend struct {
	// Recipe is as the setting "blend" takes it.
	Recipe string `json:"recipe"`
	// Usual names the usual method, which Evidence compares the blend with.
	Usual    string            `json:"usual"`
	Evidence *imaging.Evidence `json:"evidence,omitempty"`
	// ResolutionPixels and ResolutionMM are 0 if they are not known.
	ResolutionPixels float64 `json:"resolution_px,omitempty"`
	ResolutionMM     float64 `json:"resolution_mm,omitempty"`
}

// Engine returns what did the work in a flow, or "" if the outcome has no report.
func (o Outcome) Engine() solver.Estimator {
	if o.Report == nil {
		return ""
	}
	return o.Report.Estimator
}

// Metric is a named figure of merit.
type Metric struct {
	Key   string  `json:"key"`
	Label string  `json:"label"`
	Value float64 `json:"value"`
}

// Measure adds a metric, unless it is not finite.
func (o *Outcome) Measure(key, label string, value float64) {
	if number.Finite(value) {
		o.Metrics = append(o.Metrics, Metric{key, label, value})
	}
}

// Score records how near an image is to the truth, in place of any earlier score.
func (o *Outcome) Score(s metric.Scores) {
	o.Metrics = slices.DeleteFunc(slices.Clone(o.Metrics), func(m Metric) bool { return m.Key != "misfit" })
	o.Measure("psnr_db", "PSNR (dB)", s.PSNR)
	o.Measure("ssim", "SSIM", s.SSIM)
	o.Measure("paper_metric", "Paper's metric", s.Paper)
}

// Outcome returns a method's outcome, or the zero one.
func (r *Result) Outcome(method string) Outcome {
	if i := slices.IndexFunc(r.Outcomes, func(o Outcome) bool { return o.Method == method }); i >= 0 {
		return r.Outcomes[i]
	}
	return Outcome{}
}

// Picture returns the one that the study's own method made, or nil.
func (r *Result) Picture() *view.Picture {
	if len(r.Outcomes) == 0 || r.Panel(r.Outcomes[0].Method) == nil {
		return nil
	}
	return r.Panel(r.Outcomes[0].Method).Picture
}

// Image returns that picture's image, or nil.
func (r *Result) Image() *imaging.Image {
	if p := r.Picture(); p != nil {
		return p.Image
	}
	return nil
}

// Guess records a value that was found from the data.
func (r *Result) Guess(key, value, reason string) { r.Guesses[key] = fact.Guessed(value, reason) }

// Say adds messages.
func (r *Result) Say(said ...message.Message) { r.Messages = append(r.Messages, said...) }

// Warn adds a warning that points to no setting.
func (r *Result) Warn(text string) { r.Say(message.Warn(text)) }

// Note adds a note that points to no setting.
func (r *Result) Note(text string) { r.Say(message.Say(text)) }

// Warnings lists the messages that say what to do next.
func (r *Result) Warnings() []message.Message { return message.At(message.Warning, r.Messages) }

// Notes lists the messages that only tell what was done.
func (r *Result) Notes() []message.Message { return message.At(message.Note, r.Messages) }

// Captions returns a line for each method's picture, by the panel's ID.
func (r *Result) Captions() map[string]string {
	captions := map[string]string{}
	for _, o := range r.Outcomes {
		parts := []string{o.Detail}
		if o.Report != nil && o.Engine() != ByBlend {
			parts = nil
		}
		for _, m := range o.Metrics {
			if format := map[string]string{"psnr_db": "PSNR %.1f dB", "ssim": "SSIM %.3f"}[m.Key]; format != "" {
				parts = append(parts, fmt.Sprintf(format, m.Value))
			}
		}
		captions[o.Method] = strings.Join(parts, ", ")
	}
	return captions
}

// ObjectiveLabel names the history of a fit to counts or a sample. Its level means nothing, so only its fall is shown.
const ObjectiveLabel = "Misfit above its least"

// ShowConvergence adds the chart of each method's history, where that is long enough to tell anything.
func (r *Result) ShowConvergence(historyLabel string) {
	const fewestSteps = 12
	// The particles record their objective, which is on another scale than a misfit.
	byParticles := r.Outcomes[0].Engine() == solver.ByParticles
	if byParticles {
		historyLabel = ObjectiveLabel
	}
	history := &view.Chart{XLabel: "Step, with those of tuning", YLabel: historyLabel}
	for rank, o := range r.Outcomes {
		alike := historyLabel == ObjectiveLabel || o.Engine() != solver.ByParticles
		if o.Report != nil && len(o.Report.History) >= fewestSteps && alike {
			h := slices.Clone(o.Report.History)
			if historyLabel == ObjectiveLabel {
				floats.AddConst(-slices.Min(h), h)
			}
			history.Series = append(history.Series, view.Series{
				Name: o.Label, Style: view.Line, Rank: rank, X: number.Sequence(1, 1, len(h)), Y: h,
			})
		}
	}
	if history.Series != nil && history.Series[0].Rank == 0 { // a rival's alone would be taken for the answer's
		r.ShowBelow(view.Panel{ID: "convergence", Title: "Convergence", Chart: history})
	}
}

// ShowTuning adds the chart of the choice of α.
func (r *Result) ShowTuning() {
	if len(r.Outcomes) == 0 || r.Outcomes[0].Report == nil || len(r.Outcomes[0].Report.Trials) == 0 {
		return
	}
	report := r.Outcomes[0].Report
	tried := view.Series{Name: "Tried", Style: view.Marked}
	for _, t := range report.Trials {
		tried.X = append(tried.X, t.Alpha)
		tried.Y = append(tried.Y, t.Score)
	}
	lowest := slices.Min(tried.Y)
	for i := range tried.Y {
		tried.Y[i] -= lowest
	}
	used := view.Series{
		Name: "Used", Style: view.Truth, X: view.Numbers{report.Alpha, report.Alpha},
		Y: view.Numbers{0, slices.Max(tried.Y)},
	}
	const fewestTrials = 5 // fewer make no curve worth the room
	add := r.ShowBelow
	if len(tried.X) < fewestTrials {
		add = r.Offer
	}
	add(view.Panel{ID: "tuning", Title: "Choice of smoothing",
		Chart: &view.Chart{
			XLabel: "Strength of smoothing", YLabel: "Extra prediction error", LogX: true,
			Series: []view.Series{tried, used},
		}})
}
