package simd

import (
	"math"
	"math/rand/v2"
	"testing"

	"fredholm/internal/base/number"
)

// workbench hands out random slices, each between guard cells, and remembers
// them so that everything a kernel could have touched is compared.
type workbench struct {
	*rand.Rand
	all [][]float32
}

func (b *workbench) slice(n int, lo, hi float32) []float32 {
	const guard = 24
	whole := make([]float32, n+2*guard)
	for i := range whole {
		whole[i] = lo + (hi-lo)*b.Float32()
	}
	b.all = append(b.all, whole)
	return whole[guard : guard+n : guard+n]
}

func (b *workbench) sweep(last int) *Sweep {
	step := []float32{1, MaxSweepStep, 0.3 + b.Float32()}[b.IntN(3)]
	s := &Sweep{Last: last, Near: b.Float32(), Far: b.Float32()}
	s.Aim(60*b.Float32()-40, step)
	return s
}

func (b *workbench) column(last int) []float32 {
	c := b.slice(last+1+2*ColumnMargin, 0, 1)
	for i := range c {
		c[i] = c[min(max(i, ColumnMargin), ColumnMargin+last)]
	}
	return c
}

var kernels = map[string]func(b *workbench, n int){
	"Smear": func(b *workbench, n int) {
		step := []float64{1, -1, 0, 2*b.Float64() - 1}[b.IntN(4)]
		Smear(b.slice(n, 0, 1), b.slice(2*n+12, -1, 1), float64(n)+[]float64{0, 1 - 1e-9, b.Float64()}[b.IntN(3)],
			step, 1+0.42*b.Float32())
	},
	"Spread": func(b *workbench, n int) {
		b.sweep(n).Spread(b.slice(n, 0, 1), b.slice(n, 0, 1), b.column(n))
	},
	"Collect": func(b *workbench, n int) {
		b.sweep(n).Collect(b.slice(n, 0, 1), b.column(n), b.column(n))
	},
	"Link": func(b *workbench, n int) {
		l := Link{b.slice(n, -1, 1), b.slice(n, 0, 2), b.slice(n, 0, 3), b.slice(n, 0, 1), 5}
		l.Ascend(b.slice(n+5, 0, 1), b.slice(n+5, 0, 1), 0, n)
	},
	"Mix": func(b *workbench, n int) {
		count := 1 + b.IntN(17)
		dst, src := Lines{b.slice(Lanes*(n+3), -1, 1), n + 3}, Lines{b.slice(count*(n+1), -1, 1), n + 1}
		Mix(dst, src, b.slice(count*Lanes, -1, 1), n, b.IntN(2) == 0)
	},
	"Dots": func(b *workbench, n int) {
		var dots [8]float64
		Dots(&dots, number.Widen(b.slice(4*n+9, -1, 1)), n+3, number.Widen(b.slice(2*n+1, -1, 1)), n+1, n)
		copy(b.slice(8, 0, 0), number.Narrow(dots[:]))
	},
	"Threshold": func(b *workbench, n int) {
		b.slice(1, 0, 0)[0] = Threshold(b.slice(n, -1, 1), b.slice(n, 0, 0.2), 2)
	},
	"Wiener": func(b *workbench, n int) {
		b.slice(1, 0, 0)[0] = Wiener(b.slice(n, -1, 1), b.slice(n, -1, 1), b.slice(n, 0.01, 0.2))
	},
	"Variation3": func(b *workbench, n int) {
		three := func() [3][]float32 { return [3][]float32{b.slice(n, -1, 1), b.slice(n, -1, 1), b.slice(n, -1, 1)} }
		Ascend3(three(), three(), b.slice(n, -1, 1), 0.3)
		Descend3(b.slice(n, 0, 1), b.slice(n, -1, 1), three(), three(), 0.3)
	},
	"AddProduct": func(b *workbench, n int) {
		AddProduct(b.slice(n, -1, 1), b.Float32(), b.slice(n, -1, 1), b.slice(n, -1, 1))
	},
	"TransposeAll": func(b *workbench, n int) { TransposeAll(b.slice(13*n, 0, 1), 13, b.slice(11*n, 0, 1), n, 11, n) },
	"Trace": func(b *workbench, n int) {
		band := Band{Width: 40, Stride: 64, Lines: 1 + b.IntN(16), First: b.IntN(9), Pix: make([]float32, 16*64)}
		for y := range 16 {
			copy(band.Pix[y*64+1:], b.slice(40, 0, 1))
		}
		origin, slope := b.slice(n, 0, 0), b.slice(n, 0, 0)
		start := 60*b.Float32() - 10
		gap := MaxRaySpacing * (2*b.Float32() - 1)
		tilt := 2*b.Float32() - 1
		for i := range origin {
			origin[i], slope[i] = start+gap*float32(i), tilt
		}
		Trace(b.slice(n, 0, 1), origin, slope, &band, true)
	},
	"SmearFan": func(b *workbench, n int) {
		row := make([]float32, 100+2*FanMargin)
		copy(row[FanMargin:], b.slice(100, 0, 1))
		f := Fan{
			70, 120*b.Float32() - 60, 2*b.Float32() - 1, 1, 0.002*b.Float32() - 0.001, 0.8, 0.001, 0.3, 0.6,
			0.5, 0.4,
		}
		SmearFan(b.slice(n, 0, 1), row, &f, true)
	},
	"Filter": func(b *workbench, n int) {
		taps, stride := b.slice(1+b.IntN(9), -1, 1), 1+b.IntN(4)
		Filter(b.slice(n, 0, 1), b.slice(n+(len(taps)-1)*stride, -1, 1), taps, stride)
	},
	"Combine":         func(b *workbench, n int) { Combine(b.slice(n, 0, 1), 0.3, b.slice(n, 0, 1), -2, b.slice(n, 0, 1)) },
	"Multiply":        func(b *workbench, n int) { Multiply(b.slice(n, 0, 1), b.slice(n, 0, 1), b.slice(n, 0, 1)) },
	"Dot":             func(b *workbench, n int) { b.slice(1, 0, 0)[0] = Dot(b.slice(n, -1, 1), b.slice(n, -1, 1)) },
	"SubtractSquares": func(b *workbench, n int) { SubtractSquares(b.slice(n, 0, 1), b.slice(n, 0, 1), 0.3, 2) },
	"AddPull":         func(b *workbench, n int) { AddPull(b.slice(n, 0, 1), b.slice(n, 0, 1), b.slice(n, 0, 1), 0.3, 2) },
	"ExpFromMax": func(b *workbench, n int) {
		values := b.slice(n+1, -100, -20)
		b.slice(1, 0, 0)[0] = ExpFromMax(values)
		for i, v := range values {
			values[i] = 20 * float32(math.Log(float64(v))) // so that relative errors of 1e-5 show
		}
	},
	"Transpose": func(b *workbench, _ int) { Transpose(b.slice(88, 0, 1), 11, b.slice(72, 0, 1), 9) },
	"Variation": func(b *workbench, n int) {
		p := func() []float32 { return b.slice(n+24, -1, 1) }
		v := Variation{p(), p(), p(), p(), p(), p(), p(), b.slice(n+24, 0, 2), b.slice(n+24, 0, 0.4), 11}
		v.Ascend(p(), p(), 12, 12+n)
		v.AddDivergence(p(), 0.7, 12, 12+n)
	},
	"Swarm": func(b *workbench, n int) {
		p := func(lo, hi float32) []float32 { return b.slice(n+24, lo, hi) }
		s := Swarm{p(-0.5, 0.5), p(-0.5, 0.5), p(0, 2), 11}
		s.Move(&Field{p(-1, 1), p(-1, 1), p(0, 2), p(0, 2), p(0, 1), p(0, 1), 0.02, 0.2, 0.01}, 12, 12+n)
		s.Deposit(p(0, 1), 12, 12+n)
	},
}

func TestAssemblyMatchesPureGo(t *testing.T) {
	if !useAVX2 {
		t.Skip("this processor has no AVX2")
	}
	defer func() { useAVX2 = true }()
	for name, kernel := range kernels {
		for n := range 150 {
			var benches [2]workbench
			for i := range benches {
				benches[i].Rand = rand.New(rand.NewPCG(uint64(n), 0))
				useAVX2 = i == 0
				kernel(&benches[i], n)
			}
			for k, fast := range benches[0].all {
				for i, want := range benches[1].all[k] {
					if !(math.Abs(float64(fast[i]-want)) <= 2e-4) {
						t.Fatalf("%s on %d values: slice %d has %g at %d, and pure Go %g", name, n, k, fast[i], i, want)
					}
				}
			}
		}
	}
}

func TestDepositKeepsMassAndCentre(t *testing.T) {
	const stride, at = 16, 5*16 + 7
	s := Swarm{make([]float32, 160), make([]float32, 160), make([]float32, 160), stride}
	s.Weight[at], s.Dx[at], s.Dy[at] = 2, 0.25, -0.5
	density := make([]float32, 160)
	s.Deposit(density, 32, 128)
	var mass, x, y float32
	for i, v := range density {
		mass += v
		x += v * float32(i%stride)
		y += v * float32(i/stride)
	}
	if mass != 2 || x/mass != 7.25 || y/mass != 4.5 {
		t.Errorf("mass %g at (%g, %g), want 2 at (7.25, 4.5)", mass, x/mass, y/mass)
	}
}
