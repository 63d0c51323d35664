package curve

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestBandMatrixMatchesDenseAlgebra(t *testing.T) {
	const n, reach = 17, 4
	rng := rand.New(rand.NewPCG(1, 1))
	band := newBandMatrix(n, reach)
	dense := mat.NewDense(n, n, nil)
	for k := range 80 {
		first, whole := k%(n-reach), mat.NewVecDense(n, nil)
		v := whole.RawVector().Data[first:][:reach+1]
		for i := range v {
			v[i] = rng.NormFloat64()
		}
		band.addOuter(first, v, 2)
		dense.RankOne(dense, 2, whole, whole)
	}
	var inverse mat.Dense
	logDet, _ := mat.LogDet(dense)
	if inverse.Inverse(dense) != nil || !band.factor() || math.Abs(band.logDet()-logDet) > 1e-8 {
		t.Fatalf("log determinant %g, want %g", band.logDet(), logDet)
	}
	z := band.inverseBand()
	for i := range n {
		for k, v := range z.row(i) {
			if math.Abs(v-inverse.At(i, i+k)) > 1e-9 {
				t.Fatalf("the inverse has %g at (%d, %d), want %g", v, i, i+k, inverse.At(i, i+k))
			}
		}
	}
}
