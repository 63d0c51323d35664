package solver

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/holdout"
	"fredholm/internal/base/par"
	"fredholm/internal/base/simd"
)

// likelihood is the data term on a mesh. Its potential is φ = Kᵀ(r)/views,
// with the residual ratio r = w·((μ + η)/(Kπ + b + η) − 1). Keeping η above and
// below lets negative data through unclipped.
//
// A step projects one batch of rows. The ratios of the other rows are kept from
// their last visit and stand in for them (SAGA: Defazio, Bach and
// Lacoste-Julien, 2014), so the noise of the data does not shake the particles.
type likelihood struct {
	*layout
	op         Operator
	cols       int
	data       []float32
	offset     []float32 // b + η
	eta        float32
	noise      Noise
	dispersion float64 // of the noise, with η taken for its floor

	weight      []float32
	rows        []int
	batches     [][]int
	noiseMisfit float64 // the misfit that noise alone would leave
	next        int

	fit, ratio   []float32
	misfit       []float64 // for each piece of each row
	comparing    *par.Loop
	compared     []int
	fresh, total []float32 // Kᵀ of the batch's change in r, and of all r
}

// use makes the listed rows, with the given weights, the data to fit.
func (d *likelihood) use(rows []int, weight []float32, batch int) {
	d.rows, d.weight, d.batches = rows, weight, holdout.Batches(rows, batch)
	d.noiseMisfit, d.next = 0, 0
	for _, r := range rows {
		for i := r * d.cols; i < (r+1)*d.cols; i++ {
			level := float64(max(d.data[i], 0))
			d.noiseMisfit += float64(weight[i]) * d.noise.Dispersion * (level + d.noise.Floor) / (level + float64(d.eta))
		}
	}
}

// matchMass scales density, and d.fit with it, to explain the data's total.
func (d *likelihood) matchMass(density []float32) {
	var seen, explained float64
	for _, r := range d.rows {
		for i := r * d.cols; i < (r+1)*d.cols; i++ {
			seen += float64(d.weight[i] * (d.data[i] + d.eta - d.offset[i]))
			explained += float64(d.weight[i] * d.fit[i])
		}
	}
	if k := float32(seen / explained); k > 0 && k < 1e6 {
		simd.Combine(density, k, density, 0, density)
		simd.Combine(d.fit, k, d.fit, 0, d.fit)
	}
}

func (d *likelihood) row(values []float32, r int) []float32 { return values[r*d.cols : (r+1)*d.cols] }

// wide visits all rows in pieces that are large enough to be efficient and
// small enough to stop between.
func (d *likelihood) wide(ctx context.Context, rows []int, visit func(rows []int)) {
	for piece := range slices.Chunk(rows, max(16, 1<<27/d.Len())) {
		if ctx.Err() == nil {
			visit(piece)
		}
	}
}

// backProject sets dst to Kᵀ(value(i))/views over all rows in use.
func (d *likelihood) backProject(ctx context.Context, dst, scratch []float32, value func(i int) float32) {
	clear(dst)
	d.wide(ctx, d.rows, func(rows []int) {
		par.For(len(rows), func(k int) {
			for i := rows[k] * d.cols; i < (rows[k]+1)*d.cols; i++ {
				scratch[i] = value(i)
			}
		})
		d.op.Adjoint(d.cells(d.fresh), scratch, rows)
		d.each(func(lo, hi int) { simd.Combine(dst[lo:hi], 1, dst[lo:hi], 1/float32(len(d.rows)), d.fresh[lo:hi]) })
	})
}

// project sets d.fit to K·density on the listed rows.
func (d *likelihood) project(ctx context.Context, density []float32, rows []int) {
	d.wide(ctx, rows, func(rows []int) { d.op.Forward(d.fit, d.cells(density), rows) })
}

// prime fills the memory of ratios from d.fit, which it uses up.
func (d *likelihood) prime(ctx context.Context) {
	clear(d.ratio)
	d.compare(d.rows)
	d.backProject(ctx, d.total, d.fit, func(i int) float32 { return d.ratio[i] })
}

// compare renews the ratios of the rows, and leaves their change in d.fit.
func (d *likelihood) compare(rows []int) {
	d.compared = rows
	d.comparing.Run(len(rows)*d.pieces(), 4)
}

// pieces is how many parts a row is compared in; an image is one long row.
func (d *likelihood) pieces() int { return 1 + d.cols/chunkCells }

func (d *likelihood) comparePieces(first, last int) {
	n := d.pieces()
	for k := first; k < last; k++ {
		r, piece := d.compared[k/n], k%n
		lo, hi := r*d.cols+piece*d.cols/n, r*d.cols+(piece+1)*d.cols/n
		fit, ratio, data, offset, weight := d.fit[lo:hi], d.ratio[lo:hi], d.data[lo:hi], d.offset[lo:hi], d.weight[lo:hi]
		var misfit float32
		for i := range fit {
			expected := fit[i] + offset[i]
			residual := data[i] + d.eta - expected
			now := weight[i] * residual / expected
			fit[i], ratio[i] = now-ratio[i], now
			misfit += now * residual
		}
		d.misfit[r*n+piece] = float64(misfit)
	}
}

// visit projects density on the next batch. addTo then completes the step.
func (d *likelihood) visit(density []float32) (batch []int) {
	batch = d.batches[d.next%len(d.batches)]
	d.next++
	d.op.Forward(d.fit, d.cells(density), batch)
	d.compare(batch)
	d.op.Adjoint(d.cells(d.fresh), d.fit, batch)
	return batch
}

// potential writes φ for some cells, once after each visit.
func (d *likelihood) potential(dst []float32, batch []int, lo, hi int) {
	fresh, total := d.fresh[lo:hi], d.total[lo:hi]
	simd.Combine(dst[lo:hi], 1/float32(len(batch)), fresh, 1, total)
	simd.Combine(total, 1/float32(len(d.rows)), fresh, 1, total)
}

// meanMisfit is the squared residual in units of the noise, each row as last
// seen. It is about 1 for a fit that explains all but the noise.
func (d *likelihood) meanMisfit() float64 {
	sum := 0.0
	for _, r := range d.rows {
		sum += floats.Sum(d.misfit[r*d.pieces():][:d.pieces()])
	}
	return sum / max(d.noiseMisfit, 1e-30)
}

// noiseLevel returns the SD that the data's noise gives φ where the density is.
// It needs d.fit on all rows.
func (d *likelihood) noiseLevel(ctx context.Context, density, scratch, plane []float32, rng *rand.Rand) float64 {
	key := rng.Uint64()
	d.backProject(ctx, plane, scratch, func(i int) float32 {
		return randomSign(key, i) * d.weight[i] / sqrt32(d.fit[i]+d.offset[i])
	})
	mass := d.sum(func(lo, hi int) (s float64) {
		simd.Multiply(plane[lo:hi], plane[lo:hi], plane[lo:hi])
		for _, v := range density[lo:hi] {
			s += float64(v)
		}
		return s
	})
	return math.Sqrt(d.dispersion * d.dot(plane, density) / mass)
}

// randomSign is a fair ±1 that depends only on its arguments (SplitMix64).
func randomSign(key uint64, i int) float32 {
	z := key + uint64(i)*0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return float32(z>>63)*2 - 1
}
