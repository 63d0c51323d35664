package study

import (
	"cmp"

	"fredholm/internal/spec"
	"fredholm/solver"
	"fredholm/solver/baseline"
)

// References are those that "reference" can name.
var References = map[string]solver.Reference{
	"learnt": solver.Learnt{}, "gaussian": solver.Gaussian{}, "laplace": solver.Laplace{},
	"student": solver.Student{}, "uniform": solver.Uniform{},
}

// Complete adds the methods' own settings, and those that every task has.
// readAnswer loads a file shaped like the task's result, for a truth or a reference.
func (t *Task) Complete(readAnswer FileReader) *Task {
	var names []string
	labels := map[string]string{}
	for _, m := range t.Methods {
		names = append(names, m.Name)
		labels[m.Name] = cmp.Or(m.FullName, m.Label)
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
			Key:     "smoothing",
			Tunes:   true,
			Label:   "Smoothing",
			Help:    "Below 1 for more detail than the automatic choice, above 1 for less noise. It acts on every method.",
			Kind:    Number,
			Min:     0.001,
			Max:     1000,
			Section: Hidden,
		},
		Setting{
			Key: "alpha", ForSolver: true, Label: "Strength α",
			Help: "The weight of the penalty; for a rival, its own strength.", Kind: Number, Max: 1e6,
			Section: Expert,
		},
		Setting{
			Key: "gamma", ForSolver: true, Label: "Step γ",
			Help: "wgf-sde: the paper's time step. wgf: a factor on the stable step.", Kind: Number, Min: 1e-15,
			Max: 1e15, Section: Expert,
		},
		Setting{
			Key: "eta", ForSolver: true, Label: "Offset η", Kind: Number, Max: 1e15, Section: Expert,
			Help: "Added to the fit to keep ratios finite.",
		},
		Setting{
			Key: "steps", ForSolver: true, Label: "Steps", Kind: Integer, Min: 1, Max: 1e6, Section: Expert,
			Help: "Steps or iterations of the chosen method.",
		},
		Setting{
			Key: "particles", ForSolver: true, Label: "Particles", Kind: Integer, Min: 10, Max: 2e7, Section: Expert,
			Help: "How many particles carry the estimate, in a method that has them.",
		},
		Setting{
			Key: "batch", ForSolver: true, Label: "Batch", Kind: Integer, Min: 1, Max: 1e7, Section: Expert,
			Help: "Views or observations used in each step.",
		},
		Setting{
			Key: "reference", ForSolver: true, Label: "Reference π₀",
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

// Value returns a setting if the run's method is given it, or else "".
func (r *Run) Value(key string) string {
	if !r.Study.takes(r.Method, key) {
		return ""
	}
	return r.Study.Values[key]
}

// Settings returns the solver's settings for the run, but for a reference in a file.
func (r *Run) Settings() solver.Settings {
	s := r.Study
	value := func(key string) float64 { return spec.Number(r.Value(key)) }
	orNone := func(key string) float64 {
		if r.Value(key) == "" {
			return 0
		}
		return cmp.Or(value(key), solver.None)
	}
	out := solver.Settings{
		Alpha: orNone("alpha"), Smoothing: value("smoothing"), Eta: orNone("eta"), Gamma: value("gamma"),
		Steps: int(value("steps")), Particles: int(value("particles")), Batch: int(value("batch")),
		Reference: References[r.Value("reference")], Seed: uint64(s.Values.Number("seed")), NoBand: !r.Own,
	}
	if r.Method.Flow {
		out.Scheme = solver.Scheme(r.Method.Name)
	}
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
		Strength:  f.Alpha,
		Smoothing: f.Smoothing,
		Steps:     f.Steps,
		Particles: f.Particles,
		Batch:     f.Batch,
		Seed:      f.Seed,
		Band:      r.Own,
	}
}
