package mesh

import (
	"context"
	"math"
)

// curvature returns Kᵀ(information)/rows, the data term's curvature in each cell
// but for a factor that depends on the wavelength. It needs d.fit.
func (d *dataTerm) curvature(ctx context.Context) []float32 {
	h := d.newArray()
	d.backProject(ctx, h, d.scores, d.someRows(), d.information)
	return h
}

// largestEigenvalue estimates that of P·H by power iteration, where H is one
// batch's Hessian and P the preconditioner, which turns a potential into the
// change of density that it causes. A step is stable below its inverse. It
// needs d.fit.
func (d *dataTerm) largestEigenvalue(ctx context.Context, precondition func(change, potential []float32)) float64 {
	const rounds = 5 // the estimate is from below, which the steps' margins allow for
	rows := d.batches[0]
	potential := d.newArray()
	change := d.newArray()
	for i := d.lo; i < d.hi; i++ {
		potential[i] = randomSign(1, i)
	}
	eigenvalue := 1.0
	for round := 0; round < rounds && ctx.Err() == nil; round++ {
		precondition(change, potential)
		norm := d.dot(change, potential)
		d.op.Forward(d.scores, d.cells(change), rows)
		energy := 0.0
		d.eachDatum(rows, func(i int) {
			projected := d.scores[i]
			d.scores[i] *= d.information(i)
			energy += float64(projected * d.scores[i])
		})
		if !(norm > 0 && energy > 0) {
			break
		}
		eigenvalue = energy / float64(len(rows)) / norm
		d.op.Adjoint(d.cells(potential), d.scores, rows)
		k := float32(1 / math.Sqrt(d.dot(potential, potential)))
		d.each(func(lo, hi int) { scale(potential[lo:hi], k, potential[lo:hi]) })
	}
	return eigenvalue
}
