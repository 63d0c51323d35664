package solver_test

import (
	"context"
	"fmt"

	"fredholm/solver"
)

// shake is how many cells the camera moved sideways.
const shake = 5

// camera makes each pixel the mean of that many cells. All its data are one row.
type camera struct{ grid solver.Grid }

func (c camera) Grid() solver.Grid       { return c.grid }
func (c camera) Shape() (rows, cols int) { return 1, c.grid.Len() - shake + 1 }

func (c camera) Forward(data, density []float32, _ []int) {
	clear(data)
	for i := range data {
		for _, v := range density[i : i+shake] {
			data[i] += v / shake
		}
	}
}

func (c camera) Adjoint(density, data []float32, _ []int) {
	clear(density)
	for i, v := range data {
		for k := range shake {
			density[i+k] += v / shake
		}
	}
}

// An operator of your own needs only its action and its transpose's.
func ExampleSolveMesh() {
	op := camera{solver.Grid{Width: 32, Height: 32}}
	bar := make([]float32, op.grid.Len()) // 3 cells wide, and 100 bright
	for y := 8; y < 24; y++ {
		copy(bar[y*32+15:], []float32{100, 100, 100})
	}
	_, cols := op.Shape()
	data := make([]float32, cols)
	op.Forward(data, bar, nil)

	problem := solver.MeshProblem{Operator: op, Data: data, Noise: solver.Noise{Dispersion: 0.01}, Blurs: true}
	result, err := solver.SolveMesh(context.Background(), problem, solver.Settings{})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("measured %.0f, recovered %.0f0\n", data[16*32+14], result.Density[16*32+16]/10)
	// Output: measured 60, recovered 100
}
