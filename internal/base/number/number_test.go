package number

import (
	"math"
	"slices"
	"testing"
)

func TestTheBulkLevelIgnoresAirMetalAndGaps(t *testing.T) {
	air, tissue := make([]float32, 700), slices.Repeat([]float32{1}, 280)
	metal, gaps := slices.Repeat([]float32{9}, 20), slices.Repeat([]float32{float32(math.NaN())}, 400)
	if got := BulkLevel(slices.Concat(air, metal, gaps, tissue)); got != 1 {
		t.Errorf("got %g, want the tissue's 1", got)
	}
}
