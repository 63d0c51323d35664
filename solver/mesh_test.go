package solver

import (
	"math"
	"math/rand/v2"
	"testing"
)

// normalMatrix is a Gaussian kernel written out in full, from each cell of a
// grid to some points.
type normalMatrix struct {
	grid   Grid
	points [][2]float64
	sd     float64
}

func (m normalMatrix) kernel(x, y float64, j int) float64 {
	dx, dy := x-m.points[j][0], y-m.points[j][1]
	return math.Exp(-(dx*dx+dy*dy)/(2*m.sd*m.sd)) / (2 * math.Pi * m.sd * m.sd)
}

func (m normalMatrix) Grid() Grid              { return m.grid }
func (m normalMatrix) Shape() (rows, cols int) { return 1, len(m.points) }

func (m normalMatrix) entry(cell, j int) float32 {
	return float32(m.kernel(float64(cell%m.grid.Width), float64(cell/m.grid.Width), j))
}

func (m normalMatrix) Forward(data, density []float32, _ []int) {
	clear(data)
	for cell, v := range density {
		for j := range data {
			data[j] += v * m.entry(cell, j)
		}
	}
}

func (m normalMatrix) Adjoint(density, data []float32, _ []int) {
	clear(density)
	for cell := range density {
		for j, v := range data {
			density[cell] += v * m.entry(cell, j)
		}
	}
}

// With data μⱼ at points yⱼ the drift is Σⱼ ((μⱼ + η)/(Σᵢ wᵢk(Xᵢ, yⱼ) + η) − 1)·∇k(x, yⱼ).
func TestMeshDriftMatchesTheDirectFormula(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	op := normalMatrix{grid: Grid{60, 50}, sd: 7}
	var data []float32
	for range 40 {
		op.points, data = append(op.points, [2]float64{15 + 30*rng.Float64(), 12 + 26*rng.Float64()}), append(data, 1+rng.Float32())
	}
	run, err := newMeshRun(t.Context(), MeshProblem{Operator: op, Data: data, Axes: [2]Axis{{0, 1}, {0, 1}}}, Settings{Scheme: SDE, Alpha: 0.01, Particles: 400})
	if err != nil {
		t.Fatal(err)
	}
	sde, _ := run.flow.(*meshSDE)
	s, d := sde.swarm, run.data
	s.deposit(sde.now)
	sde.drift()
	ratios := make([]float64, len(data))
	for j := range ratios {
		fit := float64(d.eta)
		for i, w := range s.weight {
			fit += float64(w) * op.kernel(float64(s.x[i]), float64(s.y[i]), j)
		}
		ratios[j] = float64(d.data[j]+d.eta)/fit - 1
	}
	var diff, size float64
	for i := range s.x {
		x, y := float64(s.x[i]), float64(s.y[i])
		var bx, by float64
		for j, p := range op.points {
			k := ratios[j] * op.kernel(x, y, j) / (op.sd * op.sd)
			bx, by = bx+k*(p[0]-x), by+k*(p[1]-y)
		}
		gx, gy := sde.cornerOf(s.x[i], s.y[i]).gradient(sde.potential)
		diff, size = diff+math.Pow(float64(gx)-bx, 2)+math.Pow(float64(gy)-by, 2), size+bx*bx+by*by
	}
	if e := math.Sqrt(diff / size); !(e < 0.03) {
		t.Errorf("the drifts differ by %.1f%%", 100*e)
	}
}

func TestReferenceGradientsMatchTheirPotentials(t *testing.T) {
	m := Moments{[]float64{0.3, -1}, []float64{2, 0.7}}
	bumps := make([]float32, 30)
	for i := range bumps {
		bumps[i] = float32(1 + i*i%7)
	}
	image, _ := NewTabulated(Grid{6, 5}, [2]Axis{{-3, 1.3}, {2, -1.1}}, bumps)
	curve, _ := NewTabulated(Grid{30, 1}, [2]Axis{{-3, 0.23}}, bumps)
	for _, r := range []Reference{Gaussian(m), Laplace(m), Student{m, 4}, Uniform{}, image, curve} {
		x, grad, spare := []float64{0.77, -0.41}, make([]float64, 2), make([]float64, 2)
		u := r.Potential(grad, x)
		for k := range x {
			x[k] += 1e-7
			if slope := (r.Potential(spare, x) - u) / 1e-7; math.Abs(slope-grad[k]) > 1e-4 {
				t.Errorf("%T: gradient %g, but slope %g", r, grad[k], slope)
			}
			x[k] -= 1e-7
		}
	}
}

func TestInterpolateBestFindsAParabolasFoot(t *testing.T) {
	var trials []Trial
	for _, a := range []float64{0.01, 0.05, 0.1} {
		trials = append(trials, Trial{a, math.Pow(math.Log(a/0.04), 2)})
	}
	if got := interpolateBest(trials); math.Abs(got-0.04) > 1e-9 {
		t.Errorf("got %g, want 0.04", got)
	}
}
