package study

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"fredholm/internal/base/memory"
	"fredholm/solver"
)

// Method is one way to solve a task. Listing it in the task is all that it takes
// to offer it on the command line and in the window.
type Method struct {
	Name, Label string
	// FullName spells out a Label that has an acronym.
	FullName string
	// Flow marks the solver's own schemes. Their results are labelled by what made them.
	Flow bool
	// Rival, if not nil, reports whether the window shows it beside the default for a study.
	Rival func(s *Study) bool
	// Quick methods take no time, so they run first and show meanwhile.
	Quick bool
	// Reads are the keys of the shared solver settings that it uses. Every method takes the smoothing.
	Reads []string
	// HasParticles, if not nil, reports whether it has particles to show.
	HasParticles func(s *Study) bool
	// Settings are its own.
	Settings []Setting
	// Engine names, for summary.json, the kind of algorithm of a method that is not a Flow.
	Engine string
	// Describe says what made one of its results, with citations, as a paper's methods would.
	Describe func(s *Study, o Outcome) string
	// Needs is the memory and the overlap of a method for images.
	Needs memory.Needs
	Solve SolveFunc
}

// Described is the Describe of a method that always does the same.
func Described(text string) func(*Study, Outcome) string {
	return func(*Study, Outcome) string { return text }
}

// Paper cites the source of FE-WGF. The others describe methods that several tasks have.
const (
	Paper            = "Crucinio, De Bortoli, Doucet and Johansen, arXiv 2209.09936"
	OfParticles      = "a Wasserstein gradient flow of particles, FE-WGF (" + Paper + ")"
	OfRichardsonLucy = "Richardson–Lucy iteration (Richardson, J. Opt. Soc. Am. 62, 55, 1972; " +
		"Lucy, Astron. J. 79, 745, 1974), stopped early"
)

// SolveFunc runs a method, and keeps its estimate in the job for Present.
type SolveFunc func(ctx context.Context, j Job, run *Run) (Outcome, error)

// On makes a Method's Solve from a method of the task's own type of job.
func On[J Job](solve func(J, context.Context, *Run) (Outcome, error)) SolveFunc {
	return func(ctx context.Context, j Job, run *Run) (Outcome, error) {
		own, ok := j.(J)
		if !ok {
			return Outcome{}, fmt.Errorf("%s is not a method of this task", run.Method.Name)
		}
		return solve(own, ctx, run)
	}
}

// What can make the default's image, beside the solver's own estimators: a filter of blocks, the usual
// method itself, or a weighted mean of several.
const (
	ByBlocks solver.Estimator = "blocks"
	ByUsual  solver.Estimator = "usual"
	ByBlend  solver.Estimator = "blend"
)

// EstimatorLabels name a flow's result by what made it.
var EstimatorLabels = map[solver.Estimator]string{
	solver.ByParticles: "FE-WGF particles", solver.ByMesh: "Mesh flow",
	solver.ByGrid: "Penalised grid fit", solver.ByMixture: "Gaussian mixture fit",
	solver.ByAverage: "Average of smooth fits",
}

// Flow returns one of the solver's schemes as a method, which is usually by the
// given estimator. It reads the settings that all schemes do, and more.
func Flow(scheme solver.Scheme, by solver.Estimator, solve SolveFunc, more ...string) *Method {
	m := &Method{
		Name: string(scheme), Label: EstimatorLabels[by], Flow: true, Solve: solve,
		Reads:        append([]string{"alpha", "gamma", "eta", "steps", "reference"}, more...),
		HasParticles: func(*Study) bool { return by != solver.ByGrid && by != solver.ByAverage },
	}
	if scheme == solver.SDE {
		m.FullName, m.Describe = "The paper's particles (FE-WGF)", Described(OfParticles)
	}
	return m
}

func (m *Method) reads(key string) bool {
	return key == "smoothing" || slices.Contains(m.Reads, key) ||
		slices.ContainsFunc(m.Settings, func(s Setting) bool { return s.Key == key })
}

// Always is the Rival of a method that is one for every study.
func Always(*Study) bool { return true }

// WithRivals returns the study compared with the methods that the window starts with, unless it names its own.
func (s *Study) WithRivals() *Study {
	if s.Values["compare"] != "" {
		return s
	}
	var names []string
	for _, m := range s.Task.Methods {
		if m.Rival != nil && m.Rival(s) {
			names = append(names, m.Name)
		}
	}
	s = s.Copy()
	s.Values["compare"] = strings.Join(names, ",")
	return s
}

// Methods lists the study's method and then those that it is compared with.
func (s *Study) Methods() (methods []*Method) {
	own := cmp.Or(s.Values["method"], s.Task.Methods[0].Name)
	for _, name := range append([]string{own}, s.Values.List("compare")...) {
		if m := s.Task.Method(name); m != nil && !slices.Contains(methods, m) {
			methods = append(methods, m)
		}
	}
	return methods
}

// Method returns the task's method with the given name, or nil.
func (t *Task) Method(name string) *Method {
	if i := slices.IndexFunc(t.Methods, func(m *Method) bool { return m.Name == name }); i >= 0 {
		return t.Methods[i]
	}
	return nil
}

// HasParticles reports whether any of the study's methods has particles to show.
func (s *Study) HasParticles() bool {
	return slices.ContainsFunc(s.Methods(), func(m *Method) bool { return m.HasParticles != nil && m.HasParticles(s) })
}

// Run is one method at work on a study.
type Run struct {
	Study  *Study
	Method *Method
	// Own says that it is the study's method, not one that that is compared with.
	Own bool
	// Result collects guesses and warnings.
	Result *Result
	// Step is called after each step. keep, which may be nil, stores the estimate
	// so far in the job, with that many particles.
	Step func(p solver.Progress, keep func(particles int))

	choices Values
}

// Chose records a value that the method found for a setting that was left to it.
// All slices of a volume keep it.
func (r *Run) Chose(key, value string) {
	if r.Value(key) != "" {
		return
	}
	r.choices[key] = value
	if setting, _ := r.Study.Task.Setting(key); r.Own || !setting.ForSolver && r.Result.Guesses[key].Value == "" {
		r.Result.Guess(key, value, "")
	}
}

// Stopwatch returns a function that tells the seconds since this call.
func Stopwatch() func() float64 {
	start := time.Now()
	return func() float64 { return time.Since(start).Seconds() }
}
