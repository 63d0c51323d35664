package mesh

import (
	"math"
	"math/rand/v2"
	"testing"

	"fredholm/solver/internal/engine"
)

// normalMatrix is a Gaussian kernel written out in full, from each cell of a
// grid to some points.
type normalMatrix struct {
	width  int
	points [][2]float64
	sd     float64
}

func (m normalMatrix) kernel(x, y float64, j int) float64 {
	dx, dy := x-m.points[j][0], y-m.points[j][1]
	return math.Exp(-(dx*dx+dy*dy)/(2*m.sd*m.sd)) / (2 * math.Pi * m.sd * m.sd)
}

func (m normalMatrix) Shape() (rows, cols int) { return 1, len(m.points) }

func (m normalMatrix) entry(cell, j int) float32 {
	return float32(m.kernel(float64(cell%m.width), float64(cell/m.width), j))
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
	op := normalMatrix{width: 60, sd: 7}
	var data []float32
	for range 40 {
		op.points = append(op.points, [2]float64{15 + 30*rng.Float64(), 12 + 26*rng.Float64()})
		data = append(data, 1+rng.Float32())
	}
	problem := Problem{
		Width: 60, Height: 50, Operator: op, Data: data, Axes: [2]engine.Axis{{Spacing: 1}, {Spacing: 1}},
		Measurement: Counts(), Model: Projections(),
	}
	learnt := func(engine.Moments) engine.Reference { return nil }
	run, err := newRun(t.Context(), problem, engine.Settings{SDE: true, Alpha: 0.01, Particles: 400, Reference: learnt})
	if err != nil {
		t.Fatal(err)
	}
	sde, _ := run.stepper.(*langevin)
	s := sde.swarm
	d, _ := run.data.likelihood.(*shiftedPoisson)
	s.deposit(sde.now)
	run.data.batchPotential(sde.potential, sde.now)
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
		diff = diff + math.Pow(float64(gx)-bx, 2) + math.Pow(float64(gy)-by, 2)
		size = size + bx*bx + by*by
	}
	if e := math.Sqrt(diff / size); !(e < 0.03) {
		t.Errorf("the drifts differ by %.1f%%", 100*e)
	}
}
