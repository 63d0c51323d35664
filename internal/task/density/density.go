// Package density is the task of recovering the distribution of the true values
// behind measurements with known error.
package density

import (
	"fmt"
	"slices"
	"strings"

	"fredholm/internal/base/number"
	"fredholm/internal/papermodel"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/task/internal/tabletask"
	"fredholm/solver"
)

const repeatReadings = "repeats"

// Task declares the task.
func Task() *study.Task {
	t := &study.Task{
		Name: "density", Title: "Noisy measurements", Input: "TABLE",
		Blurb:   "Recover the distribution of the true values behind measurements with known error.",
		Methods: methods,
		Examples: []study.Example{
			mixtureExample("Two peaks blurred by noise", papermodel.TwoPeaks(), 1000),
			mixtureExample("Two clusters in 2 dimensions", papermodel.Clusters(2), 2000),
			mixtureExample("Two clusters in 4 dimensions", papermodel.Clusters(4), 2000),
			mixtureExample("Two clusters in 10 dimensions", papermodel.Clusters(10), 2000),
			paperExample("A mixture of two normals", papermodel.TwoPeaks(), 1000, study.Values{
				"compare": "dkde,smc-ems", "gamma": "0.001", "particles": "1000", "steps": "100",
			}),
			paperExample("Two clusters in a plane", papermodel.Clusters(2), 2000, study.Values{
				"compare": "osl-em,smc-ems", "alpha": "0.01", "gamma": "0.01", "particles": "2000", "steps": "50",
				"start": string(solver.StartAtReference),
			}),
		},
		Read: readSample, Prepare: prepareSample, Model: describeModel, Manual: "density.md",
	}
	t.Settings = []study.Setting{
		tabletask.SheetSetting,
		{
			Key: "column", Label: "Measurements", Help: "The columns to use, up to 10.", Kind: study.List,
			Rereads: true, Applies: tabletask.InHand,
		},
		{
			Key:     "error",
			Label:   "Measurement error",
			Form:    errorForm,
			Plain:   "How far a measurement strays from the true value: the standard deviation (SD) of repeat readings, or the instrument's stated precision.",
			Parse:   checkError,
			Help:    "Its shape and SD: normal:2.5 or laplace:2.5. Use repeats if the columns are repeat readings of one quantity.",
			Retakes: true,
		},
		{
			Key: "error-column", Label: "Or each row's own error SD",
			Help: "A column of error SDs for each column of measurements.", Kind: study.List,
			Section: study.More, Rereads: true, Applies: tabletask.InHand,
		},
		{
			Key: "weights", Label: "Weights", Help: "A column with a histogram's counts, or a survey's weights.",
			Kind: study.Choice, Section: study.More, Rereads: true, Applies: tabletask.InHand,
		},
		{
			Key:     "weights-are",
			Label:   "The weights are",
			Kind:    study.Choice,
			Choices: []string{countWeights, surveyWeights},
			Help:    "A count is that many measurements. A survey's row is one, whatever its weight.",
			Section: study.More,
			Rereads: true,
			Applies: func(s *study.Study) bool { return tabletask.InHand(s) && s.Values["weights"] != "" },
		},
		{
			Key:     "bounds",
			Label:   "True values lie between",
			Form:    boundsForm,
			Plain:   "For a quantity that cannot pass a limit, such as zero.",
			Help:    "As 0:100, or 0: for a quantity that cannot be negative.",
			Section: study.More,
			Parse:   func(v string) error { _, err := parseBounds(v); return err },
			Applies: func(s *study.Study) bool { return len(s.Data.Columns) <= 1 },
		},
		{
			Key:     "scale",
			Label:   "Scale",
			Kind:    study.Choice,
			Choices: []string{"linear", "log"},
			Section: study.More,
			Help:    "Use log if errors grow with the value. An error of 0.1 then means about 10%.",
			Rereads: true,
			Applies: tabletask.InHand,
		},
		tabletask.DecimalSetting,
		tabletask.FoldsSetting,
		{
			Key: "start", ForSolver: true, Label: "Starting distribution", Help: "Where the particles begin.",
			Kind: study.Choice, Section: study.Expert,
			Choices: []string{
				string(solver.StartAtData), string(solver.StartAtReference), string(solver.StartUniform),
				string(solver.StartAtPoint),
			},
		},
		{
			Key: "decay", ForSolver: true, Label: "Let a given step decay",
			Help: "Shrinks γ to a fifth over the last third of the run.", Kind: study.Switch,
			Section: study.Expert,
		},
	}
	return t.Complete(tabletask.ReadCurve)
}

func mixtureExample(title string, m papermodel.Mixture, rows int) study.Example {
	return study.Example{Title: title, Make: func(t *study.Task) *study.Study {
		s := study.New(t, "Example: "+strings.ToLower(title), nil)
		s.Data.Lists[study.InputKey] = slices.Concat(m.Draw(rows, 3).Columns...)
		s.Data.Stated["error"] = "normal:" + spec.Format(m.ErrorSD)
		for d := range m.Dim {
			s.Data.Columns = append(s.Data.Columns, fmt.Sprint("x", d+1))
		}
		if m.Dim == 1 {
			s.Data.Columns[0] = "Value"
		}
		for _, x := range number.Sequence(-0.5, 0.002, 1000) {
			s.Data.Lists["truth"] = append(s.Data.Lists["truth"], x, m.Density(x))
		}
		return s
	}}
}

// paperExample runs the paper's algorithm, under its reference.
func paperExample(title string, m papermodel.Mixture, rows int, settings study.Values) study.Example {
	e := mixtureExample(title, m, rows)
	e.Paper, settings["method"], settings["reference"] = settings, string(solver.SDE), "gaussian"
	return e
}
