package imaging

import (
	"slices"
	"testing"
)

func TestABlursHalvesAreTheColoursOfAChessboard(t *testing.T) {
	m, ones := &maximisations{width: 3, height: 2}, slices.Repeat([]float32{1}, 12)
	for colour, want := range [][]float32{{1, 0, 1, 0, 1, 0, 0, 1, 0, 1, 0, 1}, {0, 1, 0, 1, 0, 1, 1, 0, 1, 0, 1, 0}} {
		if got := m.chessboard(ones, colour); !slices.Equal(got, want) {
			t.Errorf("colour %d of two pages is %v", colour, got)
		}
	}
}
