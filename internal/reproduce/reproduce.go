// Package reproduce reruns the experiments of the FE-WGF paper, with the paper's
// settings where it states them, and the product's default method beside them.
package reproduce

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"fredholm/internal/figure"
	"fredholm/internal/view"
	"fredholm/solver"
)

// Options apply to all experiments.
type Options struct {
	Repeats uint
	Seed    uint64
	// Scan, if not empty, is the sinogram for the CT experiment.
	Scan, Angles, Truth, Size string
}

func (o Options) repeats() int { return int(min(max(o.Repeats, 1), 1e6)) }

func (o Options) seed(repeat int) uint64 { return o.Seed<<20 + uint64(repeat) }

// Result is an experiment's figure and numbers.
type Result struct {
	Page  figure.Page
	Sheet view.Sheet
}

// Experiment is one of the paper's.
type Experiment struct {
	Name, Title string
	Run         func(context.Context, Options) (Result, error)
}

// Experiments are in the paper's order.
var Experiments = []Experiment{
	{"mixture", "accuracy against time, and pointwise error, on the mixture", mixture},
	{"epidemic", "the table of errors on a simulated outbreak", outbreak},
	{"ct", "a CT scan, by the paper's algorithm and by FBP", scan},
	{"osl-em", "against OSL-EM in 1 to 4 dimensions", againstOSL},
	{"smc-ems", "against SMC-EMS in 2 to 10 dimensions", againstSMC},
	{"reference", "the influence of the reference and of the start", references},
	{"alpha", "the influence of α on the Gaussian toy problem", alphaStudy},
}

const paperLabel, defaultLabel = "FE-WGF (paper)", "Default (grid or mixture fit)"

// defaultColumn is what the release's CSV files call the default, and scripts know it by.
const defaultColumn = "FE-WGF (default)"

func (r *Result) add(title string, c *view.Chart) {
	r.Page.Panels = append(r.Page.Panels, view.Panel{ID: title, Title: title, Chart: c})
}

// record appends a value to the column with the given name.
func (r *Result) record(name string, v float64) {
	name = strings.Replace(name, defaultLabel, defaultColumn, 1)
	for i, c := range r.Sheet.Columns {
		if c.Name == name {
			r.Sheet.Columns[i].Values = append(r.Sheet.Columns[i].Values, v)
			return
		}
	}
	r.Sheet.Columns = append(r.Sheet.Columns, view.Column{Name: name, Values: view.Numbers{v}})
}

// plot appends a point to the chart's series with the given name.
func plot(c *view.Chart, name string, x, y float64) {
	i := slices.IndexFunc(c.Series, func(s view.Series) bool { return s.Name == name })
	if i < 0 {
		i = len(c.Series)
		c.Series = append(c.Series, view.Series{Name: name, Style: view.Marked, Rank: len(c.Series)})
	}
	c.Series[i].X, c.Series[i].Y = append(c.Series[i].X, x), append(c.Series[i].Y, y)
}

// contender is a method with its settings fixed.
type contender struct {
	name  string
	solve func(s solver.Sample, seed uint64) (solver.DensityResult, error)
}

func flow(ctx context.Context, name string, s solver.DensitySettings) contender {
	return contender{name, func(sample solver.Sample, seed uint64) (solver.DensityResult, error) {
		s.Seed, s.NoBand = seed, true
		return solver.Deconvolve(ctx, sample, s)
	}}
}

// trial runs a contender on fresh samples, and returns the mean seconds a fit.
func (o Options) trial(
	ctx context.Context, c contender, draw func(seed uint64) solver.Sample, see func(solver.DensityResult),
) (seconds float64, err error) {
	for k := range o.repeats() {
		sample, start := draw(o.seed(k)), time.Now()
		r, err := c.solve(sample, o.seed(k))
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return 0, err
		}
		seconds += time.Since(start).Seconds() / float64(o.repeats())
		see(r)
	}
	return seconds, nil
}

func marginalSeries(name string, rank int, m solver.Marginal) view.Series {
	s := view.Series{Name: name, Style: view.Line, Rank: rank, Y: m.Density}
	for i := range m.Density {
		s.X = append(s.X, m.Axis.At(float64(i)))
	}
	return s
}
