package mesh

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

// dataTerm gives the potential φ = Kᵀs/rows, where s is the likelihood's score.
//
// A step projects one batch B of the rows. The scores s̄ of all rows are kept from
// their last visit and stand in for the rest, as in SAGA (Defazio, Bach and
// Lacoste-Julien, NeurIPS 2014), so the choice of batch does not shake the
// particles:
//
//	φ = K_Bᵀ(s − s̄)/|B| + Kᵀs̄/rows.
type dataTerm struct {
	*grid
	op         Operator
	cols       int
	likelihood likelihood

	weight      []float32 // 1 for a datum in use, else 0
	rows        []int
	batches     [][]int
	visits      int
	noiseMisfit float64 // the misfit that noise alone would leave

	fit, scores  []float32
	misfit       []float64 // for each piece of each row
	comparing    *par.Loop
	compared     []int
	fresh, total []float32 // K_Bᵀ(s − s̄), and Kᵀs̄/rows
}

func newDataTerm(g *grid, op Operator, l likelihood) *dataTerm {
	rows, cols := op.Shape()
	d := &dataTerm{
		grid: g, op: op, cols: cols, likelihood: l,
		fit: make([]float32, rows*cols), scores: make([]float32, rows*cols),
		fresh: g.newArray(), total: g.newArray(),
	}
	d.misfit = make([]float64, rows*d.pieces())
	d.comparing = par.NewLoop(d.comparePieces)
	return d
}

// use makes the listed rows, with the given weights, the data to fit.
func (d *dataTerm) use(rows []int, weight []float32, batch int) {
	d.rows, d.weight = rows, weight
	d.batches = holdout.Batches(rows, batch)
	d.noiseMisfit, d.visits = 0, 0
	d.eachDatum(rows, func(i int) { d.noiseMisfit += float64(weight[i]) * d.likelihood.noiseMisfit(i) })
}

func (d *dataTerm) eachDatum(rows []int, visit func(i int)) {
	for _, r := range rows {
		for i := r * d.cols; i < (r+1)*d.cols; i++ {
			visit(i)
		}
	}
}

// information is the curvature of a datum's term at d.fit.
func (d *dataTerm) information(i int) float32 {
	return d.weight[i] / d.likelihood.variance(i, d.fit[i])
}

// matchMass scales density, and d.fit with it, to explain the data's total.
func (d *dataTerm) matchMass(density []float32) {
	var seen, explained float64
	d.eachDatum(d.rows, func(i int) {
		seen += float64(d.weight[i] * d.likelihood.signal(i))
		explained += float64(d.weight[i] * d.fit[i])
	})
	if k := float32(seen / explained); k > 0 && k < 1e6 {
		scale(density, k, density)
		scale(d.fit, k, d.fit)
	}
}

// inParts visits rows in parts that are large enough to be efficient, and small
// enough that a run can be stopped between them.
func (d *dataTerm) inParts(ctx context.Context, rows []int, visit func(rows []int)) {
	const cellVisits = 1 << 27 // some tens of milliseconds
	for part := range slices.Chunk(rows, max(16, cellVisits/d.size())) {
		if ctx.Err() == nil {
			visit(part)
		}
	}
}

// backProject sets dst to the mean of Kᵀ(value) over the listed rows.
func (d *dataTerm) backProject(ctx context.Context, dst, scratch []float32, rows []int, value func(i int) float32) {
	clear(dst)
	d.inParts(ctx, rows, func(part []int) {
		par.For(len(part), func(k int) {
			d.eachDatum(part[k:k+1], func(i int) { scratch[i] = value(i) })
		})
		d.op.Adjoint(d.cells(d.fresh), scratch, part)
		d.each(func(lo, hi int) { addScaled(dst[lo:hi], 1/float32(len(rows)), d.fresh[lo:hi]) })
	})
}

// someRows returns enough of the rows in use for a smooth sum over them all.
func (d *dataTerm) someRows() []int {
	const enough = 96
	return holdout.Batches(d.rows, enough)[0]
}

// project sets d.fit to K·density on the listed rows.
func (d *dataTerm) project(ctx context.Context, density []float32, rows []int) {
	d.inParts(ctx, rows, func(rows []int) { d.op.Forward(d.fit, d.cells(density), rows) })
}

// remember fills the memory of scores from d.fit, which it uses up.
func (d *dataTerm) remember(ctx context.Context) {
	clear(d.scores)
	d.compare(d.rows)
	d.backProject(ctx, d.total, d.fit, d.rows, func(i int) float32 { return d.scores[i] })
}

// compare renews the scores of the rows, and leaves their change in d.fit.
func (d *dataTerm) compare(rows []int) {
	d.compared = rows
	d.comparing.Run(len(rows)*d.pieces(), 4)
}

// pieces is how many parts a row is compared in; an image is one long row.
func (d *dataTerm) pieces() int { return 1 + d.cols/chunkCells }

func (d *dataTerm) comparePieces(first, last int) {
	n := d.pieces()
	for k := first; k < last; k++ {
		row, piece := d.compared[k/n], k%n
		lo := row*d.cols + piece*d.cols/n
		hi := row*d.cols + (piece+1)*d.cols/n
		d.misfit[row*n+piece] = float64(d.likelihood.compare(lo, d.fit[lo:hi], d.scores[lo:hi], d.weight[lo:hi]))
	}
}

func (d *dataTerm) nextBatch() []int { return d.batches[d.visits%len(d.batches)] }

// visit projects density on the next batch. potential then completes the step.
func (d *dataTerm) visit(density []float32) (batch []int) {
	batch = d.nextBatch()
	d.visits++
	d.op.Forward(d.fit, d.cells(density), batch)
	d.compare(batch)
	d.op.Adjoint(d.cells(d.fresh), d.fit, batch)
	return batch
}

// potential writes φ for some cells, once after each visit.
func (d *dataTerm) potential(dst []float32, batch []int, lo, hi int) {
	fresh, total := d.fresh[lo:hi], d.total[lo:hi]
	simd.Combine(dst[lo:hi], 1/float32(len(batch)), fresh, 1, total)
	simd.Combine(total, 1/float32(len(d.rows)), fresh, 1, total)
}

// batchPotential sets dst to φ of the next batch alone, with no memory.
func (d *dataTerm) batchPotential(dst, density []float32) {
	for _, r := range d.nextBatch() {
		clear(d.scores[r*d.cols:][:d.cols])
	}
	share := 1 / float32(len(d.visit(density)))
	d.each(func(lo, hi int) { scale(dst[lo:hi], share, d.fresh[lo:hi]) })
}

// meanMisfit is the squared residual in units of the noise, each row as last
// seen. It is about 1 for a fit that explains all but the noise.
func (d *dataTerm) meanMisfit() float64 {
	sum := 0.0
	for _, r := range d.rows {
		sum += floats.Sum(d.misfit[r*d.pieces():][:d.pieces()])
	}
	return sum / max(d.noiseMisfit, 1e-30)
}

// noiseLevel returns the SD that the data's noise gives φ where the density is,
// from one draw of random signs (Hutchinson, Commun. Stat. Simul. Comput. 18,
// 1989). It needs d.fit on all rows, and overwrites the scores.
func (d *dataTerm) noiseLevel(ctx context.Context, density, scratch []float32, rng *rand.Rand) float64 {
	key, rows := rng.Uint64(), d.someRows()
	d.backProject(ctx, scratch, d.scores, rows, func(i int) float32 {
		return randomSign(key, i) * d.weight[i] * d.likelihood.scoreSD(i, d.fit[i])
	})
	mass := d.sum(func(lo, hi int) (sum float64) {
		simd.Multiply(scratch[lo:hi], scratch[lo:hi], scratch[lo:hi])
		for _, v := range density[lo:hi] {
			sum += float64(v)
		}
		return sum
	})
	return math.Sqrt(d.dot(scratch, density) / mass * float64(len(rows)) / float64(len(d.rows)))
}

// randomSign is a fair ±1 that depends only on its arguments (SplitMix64).
func randomSign(key uint64, i int) float32 {
	z := key + uint64(i)*0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return float32(z>>63)*2 - 1
}
