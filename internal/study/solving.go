package study

import (
	"cmp"

	"fredholm/solver"
	"fredholm/solver/baseline"
)

// References are those that "reference" can name.
var References = map[string]solver.Reference{
	"learnt": solver.Learnt{}, "gaussian": solver.Gaussian{}, "laplace": solver.Laplace{},
	"student": solver.Student{}, "uniform": solver.Uniform{},
}

// FlowReads returns the shared settings that the solver's schemes use, and more.
func FlowReads(more ...string) []string {
	return append([]string{"smoothing", "alpha", "gamma", "eta", "steps", "reference"}, more...)
}

// Complete adds the methods' own settings, and those that every task has.
// readAnswer loads a file shaped like the task's result, for a truth or a reference.
func (t *Task) Complete(readAnswer FileReader) *Task {
	var names []string
	labels := map[string]string{}
	for _, m := range t.Methods {
		names = append(names, m.Name)
		labels[m.Name] = m.Label
		t.Settings = append(t.Settings, m.Settings...)
	}
	t.Settings = append(t.Settings,
		Setting{
			Key: "method", Label: "Method", Help: "How the answer is found.", Kind: Choice, Choices: names,
			Labels: labels, Section: More,
		},
		Setting{
			Key: "compare", Label: "Compare with", Help: "Other methods to run beside it.", Kind: List,
			Choices: names, Labels: labels, Section: More,
		},
		Setting{
			Key: "truth", Label: "Known answer", Help: "A file with the true answer, to score against.",
			Section: More, Read: readAnswer,
		},
		Setting{
			Key: "smoothing", Label: "Smoothing",
			Help: "Below 1 for more detail than the automatic choice, above 1 for less noise.", Kind: Number,
			Min: 0.001, Max: 1000, Section: Hidden,
		},
		Setting{
			Key: "alpha", Label: "Strength α",
			Help: "The pull toward the reference; for a rival, its own strength.", Kind: Number, Max: 1e6,
			Section: Expert,
		},
		Setting{
			Key: "gamma", Label: "Step γ",
			Help: "wgf-sde: the paper's time step. wgf: a factor on the stable step.", Kind: Number, Min: 1e-15,
			Max: 1e15, Section: Expert,
		},
		Setting{
			Key: "eta", Label: "Offset η", Help: "Added to the fit to keep ratios finite.", Kind: Number,
			Max: 1e15, Section: Expert,
		},
		Setting{
			Key: "steps", Label: "Steps", Help: "Steps or iterations of the chosen method.", Kind: Integer,
			Min: 1, Max: 1e6, Section: Expert,
		},
		Setting{
			Key: "particles", Label: "Particles", Help: "How many particles carry the estimate.", Kind: Integer,
			Min: 10, Max: 2e7, Section: Expert,
		},
		Setting{
			Key: "batch", Label: "Batch", Help: "Views or observations used in each step.", Kind: Integer,
			Min: 1, Max: 1e7, Section: Expert,
		},
		Setting{
			Key: "reference", Label: "Reference π₀",
			Help:        "learnt, gaussian, laplace, student, uniform, or a file.",
			Suggestions: []string{"learnt", "gaussian", "laplace", "student", "uniform"}, Section: Expert,
			Read: readAnswer, IsSpec: func(v string) bool { return References[v] != nil },
		},
		Setting{
			Key: "seed", Label: "Seed", Help: "The same seed gives the same result.", Kind: Integer,
			Max: 1 << 53, Section: Expert,
		},
	)
	return t
}

// Settings returns the solver's settings for the run. The expert settings belong
// to the study's own method; one that it is compared with tunes itself, unless
// the study's own has no use for them.
func (r *Run) Settings() solver.Settings {
	s, v := r.Study, r.Study.Values
	out := solver.Settings{Seed: uint64(v.Number("seed"))}
	if r.Method.isFlow() {
		out.Scheme = solver.Scheme(r.Method.Name)
	}
	if r.Own {
		out.Steps = v.Integer("steps")
		out.Particles = v.Integer("particles")
		out.Batch = v.Integer("batch")
	} else if !r.Method.isFlow() || s.Methods()[0].isFlow() {
		return out
	}
	orNone := func(key string) float64 {
		if v[key] == "" {
			return 0
		}
		return cmp.Or(v.Number(key), solver.None)
	}
	out.Alpha = orNone("alpha")
	out.Eta = orNone("eta")
	out.Gamma = v.Number("gamma")
	out.Smoothing = v.Number("smoothing")
	out.Reference = References[v["reference"]]
	if s.Warm != nil && r.Own && out.Alpha == 0 {
		out.Alpha = s.Warm.Alpha * cmp.Or(out.Smoothing, 1)
	}
	return out
}

// RivalSettings returns the settings of a method other than the solver's own.
// Only the study's own method gets a band.
func (r *Run) RivalSettings() baseline.Settings {
	f := r.Settings()
	return baseline.Settings{
		Strength: f.Alpha, Steps: f.Steps, Particles: f.Particles, Batch: f.Batch, Seed: f.Seed, Band: r.Own,
	}
}
