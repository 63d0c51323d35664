package study

import (
	"cmp"
	"slices"

	"fredholm/solver"
)

var (
	flowMethod = Method{Name: string(solver.WGF), Label: "FE-WGF"}
	sdeMethod  = Method{Name: string(solver.SDE), Label: "FE-WGF (paper's SDE)"}

	flowNames = []string{flowMethod.Name, sdeMethod.Name}

	references = map[string]solver.Reference{
		"learnt": solver.Learnt{}, "gaussian": solver.Gaussian{}, "laplace": solver.Laplace{},
		"student": solver.Student{}, "uniform": solver.Uniform{},
	}
)

// fileReader loads the file that a setting names into a study's data.
type fileReader = func(s *Study, key, path string) error

// withSolving adds the settings that every task has. readAnswer loads a file
// shaped like the task's result, for a truth or a reference.
func (t *Task) withSolving(readAnswer fileReader) *Task {
	var names []string
	for _, m := range t.Methods {
		names = append(names, m.Name)
	}
	t.Settings = append(t.Settings,
		Setting{Key: "method", Label: "Method", Help: "How the answer is found.", Kind: Choice, Choices: names, Section: More},
		Setting{Key: "compare", Label: "Compare with", Help: "Other methods to run beside it.", Kind: List, Choices: names, Section: More},
		Setting{Key: "truth", Label: "Known answer", Help: "A file with the true answer, to score against.", Section: More, read: readAnswer},
		Setting{Key: "smoothing", Label: "Smoothing", Help: "Below 1 for more detail than the automatic choice, above 1 for less noise.",
			Kind: Number, Min: 0.001, Max: 1000, Section: Hidden, Methods: flowNames},
		Setting{Key: "alpha", Label: "Strength α", Help: "The pull toward the reference; for a rival, its own strength.", Kind: Number, Max: 1e6, Section: Expert,
			Methods: append([]string{"smc-ems", "osl-em", "dkde", "ride"}, flowNames...)},
		Setting{Key: "gamma", Label: "Step γ", Help: "wgf-sde: the paper's time step. wgf: a factor on the stable step.",
			Kind: Number, Min: 1e-15, Max: 1e15, Section: Expert, Methods: flowNames},
		Setting{Key: "eta", Label: "Offset η", Help: "Added to the fit to keep ratios finite.", Kind: Number, Max: 1e15, Section: Expert, Methods: flowNames},
		Setting{Key: "steps", Label: "Steps", Help: "Steps or iterations of the chosen method.", Kind: Integer, Min: 1, Max: 1e6, Section: Expert},
		Setting{Key: "particles", Label: "Particles", Help: "How many particles carry the estimate.", Kind: Integer, Min: 10, Max: 2e7, Section: Expert},
		Setting{Key: "batch", Label: "Batch", Help: "Views or observations used in each step.", Kind: Integer, Min: 1, Max: 1e7, Section: Expert},
		Setting{Key: "reference", Label: "Reference π₀", Help: "learnt, gaussian, laplace, student, uniform, or a file.",
			Suggestions: []string{"learnt", "gaussian", "laplace", "student", "uniform"}, Section: Expert, Methods: flowNames,
			read: readAnswer, isSpec: func(v string) bool { return references[v] != nil }},
		Setting{Key: "seed", Label: "Seed", Help: "The same seed gives the same result.", Kind: Integer, Max: 1 << 53, Section: Expert},
	)
	return t
}

// flowSettings returns the solver's settings for a method. The expert settings
// belong to the study's own method; one that it is compared with tunes itself,
// unless the study's own has no use for them.
func (s *Study) flowSettings(m Method) solver.Settings {
	v, own := s.Values, s.Methods()[0]
	out := solver.Settings{Seed: uint64(v.number("seed"))}
	isFlow := slices.Contains(flowNames, m.Name)
	if isFlow {
		out.Scheme = solver.Scheme(m.Name)
	}
	if m == own {
		out.Steps, out.Particles, out.Batch = v.integer("steps"), v.integer("particles"), v.integer("batch")
	} else if !isFlow || slices.Contains(flowNames, own.Name) {
		return out
	}
	orNone := func(key string) float64 {
		if v[key] == "" {
			return 0
		}
		return cmp.Or(v.number(key), solver.None)
	}
	out.Alpha, out.Eta, out.Gamma = orNone("alpha"), orNone("eta"), v.number("gamma")
	out.Smoothing, out.Reference = v.number("smoothing"), references[v["reference"]]
	if s.Warm != nil && m == own && out.Alpha == 0 {
		out.Alpha = s.Warm.Alpha * cmp.Or(out.Smoothing, 1)
	}
	return out
}
