// Package solver recovers a density π from data μ = πK, a Fredholm equation of
// the first kind, by minimising
//
//	G(π) = −∫ log(πK + η) dμ + α KL(π | π₀)
//
// along a gradient flow of particles (Crucinio, De Bortoli, Doucet and
// Johansen, arXiv 2209.09936). That is the scheme SDE. The default scheme keeps
// the data term, and takes the penalty and the algorithm that do best on each
// kind of problem; a Report's Estimator says which. The package reads no files
// and draws nothing.
package solver

import (
	"errors"
	"fmt"
	"math"

	"fredholm/solver/internal/engine"
)

// Scheme is a family of algorithms.
type Scheme string

const (
	// WGF is the default: ByMesh for images, ByGrid for curves and samples of one
	// column, ByMixture for samples of more, and ByAverage for an Equation.
	WGF Scheme = "wgf"
	// SDE is the paper's algorithm: tamed Euler-Maruyama steps of equally
	// weighted particles, then a kernel density estimate.
	SDE Scheme = "wgf-sde"
)

// None asks for an Alpha or Eta of zero, since 0 itself leaves the choice to
// the solver.
const None = 1e-30

// Settings control a run. Each one left at zero is chosen from the data, so
// the zero value works.
type Settings struct {
	Scheme    Scheme  // WGF if empty
	Alpha     float64 // the pull toward the reference
	Smoothing float64 // a factor on the automatic Alpha
	Gamma     float64 // SDE: the time step, in squared units of x. WGF: a factor on the stable step
	Eta       float64 // added to the fit, in the data's units, to keep ratios finite
	Steps     int     // steps of the final run
	Particles int     // how many particles
	Batch     int     // observations, or rows of an Operator's data, in each step
	// Reference is π₀. If nil it is Learnt for WGF. For SDE it is the paper's
	// Gaussian, except that on a line it is Learnt unless Alpha is given.
	Reference Reference
	Seed      uint64
	NoBand    bool // skips the bootstrap, where a result has a band from one
	// Observe, if set, is called after each step, on the solver's goroutine.
	Observe func(Progress)
}

// Check reports the first setting that is out of range.
func (s Settings) Check() error {
	if s.Scheme != "" && s.Scheme != WGF && s.Scheme != SDE {
		return fmt.Errorf("there is no scheme %q", s.Scheme)
	}
	for _, v := range []float64{
		s.Alpha, s.Smoothing, s.Gamma, s.Eta, float64(s.Steps), float64(s.Particles), float64(s.Batch),
	} {
		if !(v >= 0) || math.IsInf(v, 0) {
			return errors.New(
				"alpha, smoothing, gamma, eta, steps, particles and batch must be finite and not negative",
			)
		}
	}
	return nil
}

// StopReason says why a run ended.
type StopReason string

// The reasons. A cancelled run still returns the estimate that it had.
const (
	Converged StopReason = "converged"
	StepLimit StopReason = "step-limit"
	Cancelled StopReason = "cancelled"
	// Stalled means that the estimate stopped improving before it had settled.
	Stalled StopReason = "stalled"
	// Unstable means that the estimate swung to and fro, as when Gamma is too large.
	Unstable StopReason = "unstable"
)

// Estimator names what did the work in a run.
type Estimator string

// The estimators.
const (
	// ByParticles is particles that move freely.
	ByParticles Estimator = "particles"
	// ByMesh is a penalised fit on a mesh, whose steps move weighted particles.
	ByMesh Estimator = "mesh"
	// ByGrid is a fit on a fixed grid, with no particles.
	ByGrid Estimator = "grid"
	// ByMixture is a fitted Gaussian mixture, which particles then refine.
	ByMixture Estimator = "mixture"
	// ByAverage is smooth fits on a fixed grid, averaged by their evidence.
	ByAverage Estimator = "average"
)

// Progress is the state of a run after a step. Its functions copy that state,
// and work only during the call to Observe.
type Progress struct {
	Estimator Estimator
	Tuning    bool    // still choosing Alpha
	Fraction  float64 // of the whole run, estimated; it never falls
	Alpha     float64
	History   []float64 // Report.History so far
	Estimate  func() []float32
	// Particles returns about n of the particles. ByGrid has none, and returns
	// each cell's centre with its share of the mass.
	Particles func(n int) Particles
}

// Trial is the score of one Alpha on data that the fit did not see. Lower is
// better.
type Trial struct {
	Alpha float64 `json:"alpha"`
	Score float64 `json:"score"`
}

// Report says how a run went, with every setting as it was used.
type Report struct {
	Reason    StopReason `json:"stop_reason"`
	Estimator Estimator  `json:"estimator,omitempty"`
	// Learnt says that the reference was learnt from the estimate.
	Learnt    bool    `json:"learnt,omitempty"`
	Alpha     float64 `json:"alpha"`
	Gamma     float64 `json:"gamma"`
	Eta       float64 `json:"eta"`
	Steps     int     `json:"steps"`
	Particles int     `json:"particles"`
	Batch     int     `json:"batch"`
	// History has a value for each step, tuning included: the squared misfit
	// in units of the noise for WGF on a mesh, else the estimate of G.
	History []float64 `json:"history,omitempty"`
	Trials  []Trial   `json:"trials,omitempty"`
	// Scale is set by SolveMesh.
	Scale MeshScale `json:"scale,omitzero"`
}

// Particles is a weighted sample. Coords has one slice for each dimension, and
// the weights add up to 1.
type Particles struct {
	Coords  [][]float64
	Weights []float64
}

// ErrNoSignal means that the data hold nothing positive to recover.
var ErrNoSignal = engine.ErrNoSignal

// ErrDiverged means that the estimate stopped being finite.
var ErrDiverged = engine.ErrDiverged
