package refine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"fredholm/imaging"
	"fredholm/internal/base/simd"
	"fredholm/internal/task/ct/acquisition"
)

// problem is the misfit as a linear function of each cause's change from what was given.
type problem struct {
	*linear
	given *Fit
	moves []candidate
}

// linearise returns the problem about the fit's present values, or nil.
func (f *Fit) linearise(given *Fit, moving bool) *problem {
	p := f.rays()
	if p == nil {
		return nil
	}
	rows := f.binned(f.plain)
	residual := p.of(rows)
	slope := func(nudged *rays, by float64) []float32 {
		column := nudged.of(rows)
		simd.Combine(column, float32(1/by), column, float32(-1/by), residual)
		return column
	}
	pixel := 0.05 * float64(f.sample.step)
	spread := pixel / (p.radius * p.radius)
	columns := [][]float32{
		byAxis: slope(p.at(f.Center+pixel, f.Spread), pixel), bySpread: slope(p.at(f.Center, f.Spread+spread), spread),
		byArc: p.of(f.sample.stretching(rows)), byHardening: p.of(f.hardening(rows)),
	}
	p.calm(columns[bySpread])
	p.calm(columns[byArc])
	changes := []float64{byAxis: f.Center - given.Center, bySpread: f.Spread - given.Spread, byHardening: 0}
	if moving {
		columns, changes = append(columns, p.ofEach(f.sample.sliding(rows))...), append(changes, f.shifts(f.Motion)...)
	}
	for i, change := range changes {
		simd.Combine(residual, 1, residual, float32(-change), columns[i])
	}
	at := &problem{linear: newLinear(residual, columns), given: given}
	if moving {
		at.addMoves(f)
	}
	return at
}

// hardening returns how rows change with the square's weight, if their total is kept.
func (f *Fit) hardening(rows *imaging.Image) *imaging.Image {
	m := f.binned(f.squared)
	simd.Combine(m.Pix, 1, m.Pix, float32(-m.Stats().Sum/rows.Stats().Sum), rows.Pix)
	return m
}

// sliding returns how rows change as they are moved back by a pixel.
func (s *sample) sliding(rows *imaging.Image) *imaging.Image {
	out := imaging.NewImage(rows.Width, rows.Height)
	for i := range rows.Height {
		row := rows.Row(i)
		for b := 2; b < len(row)-2; b++ {
			out.Row(i)[b] = (8*(row[b+1]-row[b-1]) - (row[b+2] - row[b-2])) / float32(12*s.step)
		}
	}
	return out
}

// stretching returns how rows change as they are brought from a longer arc to their angles.
func (s *sample) stretching(rows *imaging.Image) *imaging.Image {
	out, middle := imaging.NewImage(rows.Width, rows.Height), stat.Mean(s.angles, nil)
	for i, angle := range s.angles {
		before, after := max(0, i-1), min(rows.Height-1, i+1)
		k := float32((angle - middle) / (s.angles[after] - s.angles[before]))
		simd.Combine(out.Row(i), k, rows.Row(before), -k, rows.Row(after))
	}
	return out
}

// addMoves chooses among jumps, and even movements over any eighths of the scan.
func (at *problem) addMoves(f *Fit) {
	const parts = 8
	moves, last := jumps(f.sample.groups), len(f.anglesDeg)-1
	for from := range parts {
		for to := from + 1; to <= parts; to++ {
			moves = append(moves, acquisition.Move{From: from * last / parts, To: to * last / parts})
		}
	}
	var candidates []candidate
	for _, move := range moves {
		done := make([]float64, len(f.sample.times))
		for i, time := range f.sample.times {
			done[i] = move.Done(time)
		}
		var terms []term
		mean := stat.Mean(done, nil)
		for _, way := range []func(float64) float64{math.Cos, math.Sin, func(float64) float64 { return 1 }} {
			mix := make([]float64, byMotion, len(at.pull))
			for i, angle := range f.sample.angles {
				mix = append(mix, (done[i]-mean)*way(angle))
			}
			terms = append(terms, at.term(mix))
		}
		// Either the sample moves, or the source and the detector do.
		candidates = append(candidates, candidate{move, 0, terms[:2]}, candidate{move, 2, terms[2:]})
	}
	_, _, terms := at.fit([]cause{byAxis, bySpread, byArc, byHardening})
	at.moves = at.chooseMoves(terms, candidates, worthwhile)
}

// fit returns the amount of each cause, followed by those of the moves' terms.
func (at *problem) fit(free []cause) (amounts []float64, misfit float64, terms []term) {
	single := slices.DeleteFunc(slices.Clone(free), func(c cause) bool { return c == byMotion })
	for _, c := range single {
		terms = append(terms, at.column(int(c)))
	}
	if len(single) < len(free) {
		terms = append(terms, termsOf(at.moves)...)
	}
	solved, misfit := at.solve(terms)
	amounts = make([]float64, byMotion)
	for i, c := range single {
		amounts[c] = solved[i]
	}
	// No spectrum bends that way, but doing so would flatten the noise of the darkest rays.
	if amounts[byHardening] < 0 {
		return at.fit(slices.DeleteFunc(slices.Clone(free), func(c cause) bool { return c == byHardening }))
	}
	return append(amounts, solved[len(single):]...), misfit, terms
}

// best returns the given fit with some causes at their best.
func (at *problem) best(free []cause) Fit {
	f := *at.given
	amounts, _, _ := at.fit(free)
	f.Center, f.Spread, f.Stretch = f.Center+amounts[byAxis], f.Spread+amounts[bySpread], amounts[byArc]
	if slices.Contains(free, byMotion) {
		f.Motion = sized(at.moves, amounts[byMotion:])
	}
	return f
}

// weakest returns the cause whose loss would raise the misfit least, and by what factor. One that
// is too small to matter costs nothing. Hardening is judged elsewhere, and stays.
func (at *problem) weakest(free []cause) (weakest cause, cost float64) {
	_, misfit, _ := at.fit(free)
	best, cost := at.best(free), math.Inf(1)
	for i, c := range free {
		_, without, _ := at.fit(slices.Delete(slices.Clone(free), i, i+1))
		if best.distance(at.given, c) < matters {
			without = 0
		} else if c == bySpread && at.given.Spread == 0 {
			without *= clearly / plainly
		}
		if own := without / misfit; c != byHardening && !(own >= cost) {
			weakest, cost = c, own
		}
	}
	return weakest, cost
}
