package density

import (
	"fmt"
	"math"
	"sort"
	"strings"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/message"
	"fredholm/internal/base/number"
	"fredholm/internal/study"
	"fredholm/internal/task/internal/tabletask"
	"fredholm/internal/view"
	"fredholm/solver/kernel"
)

var errorForm = &study.Form{
	Empty: "Choose an error…", Rule: "An SD, and a mixture's weights, must be above zero.", Sketch: sketchError,
	Shapes: func(s *study.Study) (shapes []study.Shape) {
		sd := study.Field{Label: "Spread (SD)", Unit: "in the data's unit"}
		if isLog(s) {
			sd.Unit = "as a share"
		}
		for _, law := range []study.Option{{Value: "normal", Label: "Normal"}, {Value: "laplace", Label: "Laplace"}} {
			if s.Values["error-column"] != "" {
				shapes = append(shapes, study.Shape{Label: law.Label + ", by each row's SD", Pattern: law.Value})
				continue
			}
			shapes = append(shapes,
				study.Shape{Label: law.Label, Pattern: law.Value + ":{0}", Fields: []study.Field{sd}})
			each, places := study.Shape{Label: law.Label + ", by column"}, []string{}
			for i, name := range s.Data.Columns {
				each.Fields, places = append(
					each.Fields,
					study.Field{Label: "SD of " + name},
				), append(
					places,
					fmt.Sprint("{", i, "}"),
				)
			}
			if each.Pattern = law.Value + ":" + strings.Join(places, ","); len(places) > 1 {
				shapes = append(shapes, each)
			}
		}
		return append(shapes, study.Shape{Label: "From repeat readings", Pattern: repeatReadings},
			tabletask.TwoNormals(""))
	},
}

var boundsForm = &study.Form{
	Empty: "Any values", Rule: "The lowest must be below the highest. Either may be left empty.",
	Shapes: study.SameShapes(
		study.Shape{Label: "Zero and above", Pattern: "0:"},
		study.Shape{
			Label:   "Limits",
			Pattern: "{0}:{1}",
			Fields:  []study.Field{{Label: "Lowest", Optional: true}, {Label: "Highest", Optional: true}},
		},
	),
}

func sketchError(s *study.Study, value string) *view.Panel {
	trial := s.Copy()
	trial.Values["error"] = value
	k, err := errorKernel(trial, 1)
	law, ok := k.(kernel.Additive)
	if err != nil || !ok || len(s.Data.Columns) == 0 {
		return nil
	}
	return &view.Panel{ID: "sketch", Chart: &view.Chart{XLabel: "Error", Series: []view.Series{errorCurve(law, 1)}}}
}

// errorCurve is the first column's law, as a mean over the rows.
func errorCurve(errors kernel.Additive, rows int) view.Series {
	const points, some = 201, 50
	mean, sd := errors.Moments(0)
	law := view.Series{
		Style: view.Line,
		X:     number.Sequence(mean-4*sd, 8*sd/(points-1), points),
		Y:     make(view.Numbers, points),
	}
	for k := range some {
		for i, e := range law.X {
			l, _ := errors.Law(0, k*rows/some).Log(e)
			law.Y[i] += math.Exp(l) / some
		}
	}
	return law
}

// findings give the middle and the range of the first column's true values.
func (j *densityJob) findings(density []float64) []message.Message {
	x, sums := j.points(0), floats.CumSum(make([]float64, len(density)), density)
	var at []float64
	for _, share := range []float64{0.05, 0.5, 0.95} {
		wanted := share * sums[len(sums)-1]
		i := min(sort.SearchFloat64s(sums, wanted), len(sums)-1)
		at = append(at, x[i]+(x[1]-x[0])*(0.5-(sums[i]-wanted)/max(density[i], 1e-300)))
	}
	at = j.shown(at)
	// Digits enough to tell the range's ends apart.
	digits := 2 + int(min(8, max(1, math.Ceil(math.Log10(max(-at[0], at[2])/(at[2]-at[0]))))))
	const text = "%s: with the error taken out, the median is %s, and nine in ten true values lie between %s and %s."
	low, median, high := view.Digits(at[0], digits), view.Digits(at[1], digits), view.Digits(at[2], digits)
	return []message.Message{message.Say(fmt.Sprintf(text, j.study.Data.Columns[0], median, low, high))}
}

func describeModel(s *study.Study, r *study.Result, read string) string {
	law := s.UsedInWords(r, "error")
	if s.Used(r, "error") == "" {
		law = "normal, by each row's SD"
	}
	text := "The measurements (" + read + ") were taken as true values plus an independent error of this law: " + law + "."
	if isLog(s) {
		text += " Their logarithms were fitted."
	}
	return text
}
