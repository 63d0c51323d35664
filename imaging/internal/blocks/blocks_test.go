package blocks

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
	"pgregory.net/rapid"
)

func (s Shape) filled(value func(x, y, z int) float64) []float32 {
	out := make([]float32, s.Width*s.Height*s.Depth)
	for i := range out {
		out[i] = float32(value(i%s.Width, i/s.Width%s.Height, i/s.Width/s.Height))
	}
	return out
}

func (s Shape) noise(seed uint64, sd func(x int) float64) []float32 {
	rng := rand.New(rand.NewPCG(seed, 1))
	return s.filled(func(x, _, _ int) float64 { return sd(x) * rng.NormFloat64() })
}

func one(int) float64 { return 1 }

func sum(a, b []float32) []float32 {
	out := slices.Clone(a)
	for i, v := range b {
		out[i] += v
	}
	return out
}

func distance(a, b []float32) (rms float64) {
	for i, v := range a {
		rms += math.Pow(float64(v-b[i]), 2) / float64(len(a))
	}
	return math.Sqrt(rms)
}

func TestTheTransformIsGonumsCosineTransform(t *testing.T) {
	for _, side := range []int{8, 32} {
		values, got := Shape{side, 1, 1}.noise(1, one), make([]float32, side)
		newAxis(side, side, side).transform(lines(got, 1), lines(values, 1), 1)
		var wide []float64
		for _, v := range values {
			wide = append(wide, float64(v))
		}
		for k, c := range fourier.NewQuarterWaveFFT(side).CosSequence(nil, wide) { // 4·Σ v·cos
			want := c / 4 * math.Sqrt(2/float64(side))
			if k == 0 {
				want /= math.Sqrt2
			}
			if math.Abs(float64(got[k])-want) > 1e-5 {
				t.Errorf("side %d: coefficient %d is %g, want %g", side, k, got[k], want)
			}
		}
	}
}

func TestWithNoNoiseNothingChanges(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := Shape{rapid.IntRange(1, 45).Draw(t, "width"), rapid.IntRange(1, 45).Draw(t, "height"),
			rapid.SampledFrom([]int{1, 2, 5, 8, 13}).Draw(t, "depth")}
		unit := rapid.SampledFrom([]float64{1e-20, 1, 1e20}).Draw(t, "unit")
		volume := s.noise(3, func(int) float64 { return unit })
		got := Filter(t.Context(), volume, s, Noise{make([]float32, len(volume)), 1, true},
			rapid.Bool().Draw(t, "thorough"))
		if d := distance(got, volume) / unit; !(d < 1e-4) {
			t.Fatalf("it moved by %g", d)
		}
	})
}

func TestALatticeFainterThanTheNoiseIsKept(t *testing.T) {
	for _, s := range []Shape{{128, 128, 1}, {48, 48, 32}} {
		lattice := s.filled(func(x, y, _ int) float64 {
			return 0.7 * (math.Cos(0.9*float64(x)+0.4*float64(y)) + math.Cos(0.4*float64(x)-0.9*float64(y)))
		})
		got := Filter(t.Context(), sum(lattice, s.noise(1, one)), s, Noise{s.noise(2, one), 1, false}, false)
		if d := distance(got, lattice); !(d < 0.3) { // the lattice has 0.7 and the noise 1
			t.Errorf("%v: the error is %.2f", s, d)
		}
	}
}

func TestTheNoiseIsMeasuredPlaceByPlace(t *testing.T) {
	s := Shape{256, 64, 1}
	leftOnly := func(x int) float64 { return 3 * float64(1-x/128) }
	detail := s.noise(1, func(int) float64 { return 0.1 })
	got := Filter(t.Context(), sum(detail, s.noise(2, leftOnly)), s, Noise{s.noise(3, leftOnly), 1, false}, false)
	row := 30 * s.Width
	noisy, clean := distance(got[row:][:100], detail[row:]), distance(got[row+220:][:36], detail[row+220:])
	if !(noisy < 0.6 && clean < 0.001) {
		t.Errorf("the error is %.2g where the noise has 3, and %.2g where there is none", noisy, clean)
	}
}

func TestStreaksInThePictureOfNoiseDoNotCostAnUprightLattice(t *testing.T) {
	s := Shape{48, 48, 24}
	lattice := slices.Repeat(Shape{s.Width, s.Height, 1}.noise(5, one), s.Depth) // with every frequency
	noisy, picture := sum(lattice, s.noise(1, one)), sum(lattice, s.noise(2, one))
	plain := distance(Filter(t.Context(), noisy, s, Noise{picture, 1, false}, false), lattice)
	streaked := distance(Filter(t.Context(), noisy, s, Noise{picture, 1, true}, false), lattice)
	if !(plain > 0.5 && streaked < 0.8*plain) {
		t.Errorf("the error is %.2f, and %.2f if the streaks are taken for noise", streaked, plain)
	}
}

func TestThreadsDoNotChangeTheResult(t *testing.T) {
	s := Shape{70, 90, 11}
	with := func(threads int) []float32 {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
		return Filter(t.Context(), s.noise(1, one), s, Noise{s.noise(2, one), 0.3, true}, false)
	}
	if !slices.Equal(with(1), with(5)) {
		t.Error("they differ")
	}
}

// A blur of variance v multiplies a wave of frequency ω by 1 − v·(1 − cos ω), to first order.
func TestSharpeningHasTheLaplaciansGain(t *testing.T) {
	s, frequency := Shape{20, 21, 22}, [3]float64{0.5, 1, 1.5}
	wave := s.filled(func(x, y, z int) float64 {
		return math.Cos(frequency[0]*float64(x) + frequency[1]*float64(y) + frequency[2]*float64(z))
	})
	want := 1 + 0.2*(2-math.Cos(frequency[0])-math.Cos(frequency[1])) + 0.1*(1-math.Cos(frequency[2]))
	got, i := Sharpened(wave, s, 0.2, slices.Repeat([]float32{0.1}, s.Depth)), (7*s.Height+9)*s.Width+5
	if gain := float64(got[i] / wave[i]); math.Abs(gain-want) > 1e-4 {
		t.Errorf("the gain is %g, want %g", gain, want)
	}
}

func TestALevelFarBelowTheNoiseIsKept(t *testing.T) {
	s := Shape{64, 64, 32}
	level := s.filled(func(_, _, _ int) float64 { return 0.05 })
	var mean float32
	for _, v := range Filter(t.Context(), sum(level, s.noise(1, one)), s, Noise{s.noise(2, one), 1, false}, false) {
		mean += v / float32(len(level))
	}
	if math.Abs(float64(mean)-0.05) > 0.008 {
		t.Errorf("the mean is %.3f", mean)
	}
}
