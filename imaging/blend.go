package imaging

import (
	"errors"

	"fredholm/solver"
)

// Blending has Flow return a weighted mean of several estimates, of which the flow is one. Each
// is first made without an eighth of the data, and the weights are those that best predict that
// eighth. The zero value chooses everything from the data.
type Blending struct {
	// Recipe, if not nil, is followed, and nothing is held out.
	Recipe *Recipe
	// Counts says that a scan is of emission counts, whose usual method is OSEM.
	Counts bool
	// Flow says when the flow is worth its time.
	Flow Thrift
	// Around, for a single Scan, are the sinograms of the rows about it, its own among them at
	// Own. Where the flow does not lead, the blocks then span the slices, as they will in a Stack.
	Around []Scan
	Own    int
	// ConeArtefacts, if not nil, have been solved for, and are taken off what the blocks are made from.
	ConeArtefacts *ConeArtefacts
}

// Thrift is a rule for spending time on the flow, which takes about ten times as long as the other parts.
type Thrift int

// The rules.
const (
	// Freely gives the flow any share that it earns.
	Freely Thrift = iota
	// IfItWins gives it none unless it is clearly the best on fine detail.
	IfItWins
	// Never does not try it.
	Never
)

// check takes the stack of one scan.
func (b *Blending) check(s Stack) error {
	if s.Rows = b.Around; b.Around == nil {
		return nil
	} else if b.Own < 0 || b.Own >= len(b.Around) {
		return errors.New("the scan's own place among the rows about it is out of range")
	}
	return s.check()
}

// inTwoRounds is for a single scan. The flow sees one slice, so it is first tried against parts that
// see no more. Only if it gets under half are they tried again, with the rows about it and without the flow.
// Emission has one round, with those rows, since a slice alone has too few counts to tell the parts apart.
func (b Blending) inTwoRounds(blend func(Blending) (Result, error)) (Result, error) {
	alone := b
	alone.Around = nil
	if b.Counts || b.Recipe != nil && b.Recipe.Shares[ByFlow] == 0 {
		return blend(b)
	}
	first, err := blend(alone)
	if err != nil || b.Recipe != nil || b.Around == nil || first.Blend == nil ||
		first.Blend.Recipe.Shares[ByFlow] >= 0.5 {
		return first, err
	}
	b.Flow = Never
	second, err := blend(b)
	if err != nil { // it was stopped
		first.Reason = solver.Cancelled
		return first, nil //nolint:nilerr // a stopped run keeps its image
	}
	second.Blend.ShortOfMemory = first.Blend.ShortOfMemory
	second.Report = solver.Report{Reason: second.Reason, Learnt: first.Learnt, Alpha: first.Alpha, Eta: first.Eta}
	return second, nil
}

// following returns the blending that repeats an earlier one's recipe, or nil if there was none.
func (b *Blending) following(earlier *Blend) *Blending {
	if b == nil || earlier == nil {
		return nil
	}
	return &Blending{Recipe: &earlier.Recipe, Counts: b.Counts}
}

// Blend is how a result was blended.
type Blend struct {
	Recipe Recipe
	// Evidence is nil if no data were held out.
	Evidence *Evidence
	// Resolution is the period, in pixels, down to which two halves of the data agree, by Fourier ring
	// correlation. It is 2 at best, and 0 if it was not measured.
	Resolution float64
	// ShortOfMemory says that the flow was to be tried, but did not fit.
	ShortOfMemory bool
	// Seconds is the time that the recipe took on all the data, after any trial.
	Seconds float64
}

// Evidence is how a blend and the usual method predicted data that neither was fitted to.
type Evidence struct {
	// Groups is the number of views that were held out, or of groups of scattered pixels.
	Groups int `json:"groups"`
	// Better is in how many of them the blend was the closer.
	Better int `json:"better"`
	// Ratio is the blend's root mean square error over the usual method's. Both include the data's noise.
	Ratio float64 `json:"error_ratio"`
	// Clear says that the difference is more than twice its standard error.
	Clear bool `json:"clear"`
}
