package ct

import (
	"testing"

	"gonum.org/v1/gonum/floats"
)

func FuzzAngles(f *testing.F) {
	for _, value := range []string{"0:180", "-90:90:closed"} {
		f.Add(value)
	}
	f.Fuzz(func(t *testing.T, value string) {
		if angles, err := angleRange(value, 9); err == nil && (len(angles) != 9 || floats.HasNaN(angles)) {
			t.Errorf("%q gave %v", value, angles)
		}
	})
}
