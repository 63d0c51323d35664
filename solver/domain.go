package solver

import (
	"context"
	"math"
	"slices"

	"fredholm/internal/base/simd"
)

// domain marks with 1 the cells that may hold mass, and those of them whose
// eight neighbours may too.
type domain struct{ inside, interior []float32 }

// linked is 1 where a cell and those right of and below it are all inside.
func (m domain) linked(i, width int) float32 { return m.inside[i] * m.inside[i+1] * m.inside[i+width] }

func newDomain(ctx context.Context, d *likelihood) domain {
	m := domain{d.plane(), d.plane()}
	// One batch with every datum counted shows what the operator reaches.
	rows := d.batches[0]
	for _, r := range rows {
		for i := range d.row(d.fit, r) {
			d.fit[r*d.cols+i] = 1
		}
	}
	if ctx.Err() == nil {
		d.op.Adjoint(d.cells(m.interior), d.fit, rows)
	}
	least := 1e-3 * slices.Max(m.interior)
	for y := 1; y < d.Height-1; y++ {
		for i := d.lo + y*d.Width + 1; i < d.lo+(y+1)*d.Width-1; i++ {
			if m.interior[i] >= least {
				m.inside[i] = 1
			}
		}
	}
	d.blur(m.interior, m.inside, binomialTaps)
	for i, v := range m.interior {
		m.interior[i] = float32(int(v + 0.01))
	}
	return m
}

// curvature returns Kᵀ(w/(Kπ + b + η))/views, the data term's stiffness in each
// cell but for a factor that depends on the wavelength. It needs d.fit.
func (d *likelihood) curvature(ctx context.Context) []float32 {
	h := d.plane()
	d.backProject(ctx, h, d.ratio, func(i int) float32 { return d.weight[i] / (d.fit[i] + d.offset[i]) })
	return h
}

// stiffest estimates by power iteration the largest rate at which one batch's
// potential answers a change in the density, where respond turns a potential
// into the change that it causes. A step is stable below its inverse. It needs
// d.fit.
func (d *likelihood) stiffest(ctx context.Context, respond func(change, potential []float32)) float64 {
	const rounds = 5
	rows, potential, change := d.batches[0], d.plane(), d.plane()
	for i := d.lo; i < d.hi; i++ {
		potential[i] = randomSign(1, i)
	}
	rate := 1.0
	for round := 0; round < rounds && ctx.Err() == nil; round++ {
		respond(change, potential)
		size := d.dot(change, potential)
		d.op.Forward(d.ratio, d.cells(change), rows)
		energy := 0.0
		for _, r := range rows {
			for i := r * d.cols; i < (r+1)*d.cols; i++ {
				v := d.ratio[i]
				d.ratio[i] *= d.weight[i] / (d.fit[i] + d.offset[i])
				energy += float64(v * d.ratio[i])
			}
		}
		if !(size > 0 && energy > 0) {
			break
		}
		rate = energy / float64(len(rows)) / size
		d.op.Adjoint(d.cells(potential), d.ratio, rows)
		k := float32(1 / math.Sqrt(d.dot(potential, potential)))
		d.each(func(lo, hi int) { simd.Combine(potential[lo:hi], k, potential[lo:hi], 0, potential[lo:hi]) })
	}
	return rate
}
