package contest

import (
	"math"
	"slices"
	"testing"
)

func TestOnlyAClearWinIsSure(t *testing.T) {
	c := Contest[float64]{Alike: func(a, b float64) bool { return math.Abs(a-b) < 10 }}
	for arc, misfit := range map[float64]float64{180: 3, 240: 1, 245: 1.1, 300: math.NaN()} {
		c.Enter(arc, misfit)
	}
	if arc, sure := c.Winner(2); arc != 240 || !sure {
		t.Errorf("by a margin of 2, %g won: %v", arc, sure)
	}
	if rivals := c.Rivals(4); !slices.Equal(rivals, []float64{180}) {
		t.Errorf("by a margin of 4, the rivals are %v", rivals)
	}
	if Overturns(1, 0.6, 2) || !Overturns(1, 0.4, 2) || Overturns(0, 0, 2) || Overturns(1, math.NaN(), 2) {
		t.Error("the usual reading must stand unless it is clearly beaten")
	}
}
