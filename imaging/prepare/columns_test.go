package prepare

import (
	"slices"
	"testing"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
)

// The quick test that spares clean scans must not spare a fault just above the least that counts.
func TestAFaintDeadColumnIsFound(t *testing.T) {
	m := phantom.Ellipses{{Value: 1, A: 0.5, B: 0.6}}.Sinogram(imaging.NewGeometry(60, 64, 180), 64)
	if _, columns := MaskDead(m); columns != nil {
		t.Errorf("a clean scan has the dead columns %v", columns)
	}
	fault := float32(0.035 * m.Stats().Max)
	for y := range m.Height {
		m.Row(y)[5] += fault
	}
	if _, columns := MaskDead(m); !slices.Equal(columns, []int{5}) {
		t.Errorf("got %v", columns)
	}
}
