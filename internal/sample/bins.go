package sample

import (
	"maps"
	"math"
	"slices"

	"fredholm/solver/kernel"
)

// Bin is observations of one column that lie together and have alike errors.
type Bin struct {
	Cell  int
	Count float64
	Law   kernel.Law
}

// Bins counts a column's values in the cells centred on origin + i·spacing, for
// i below cells. Rows whose error SDs differ by more than about 10% are counted
// apart. Values off the grid are left out.
func (s *Sample) Bins(k kernel.Additive, column int, origin, spacing float64, cells int) []Bin {
	spread, _ := SpreadOf(k)
	classes := map[int][]Bin{}
	typical := s.Noise[column] * s.Scale[column]
	for _, row := range s.Rows {
		cell := math.Round((s.Columns[column][row] - origin) / spacing)
		class := 0
		if !(cell >= 0 && cell < float64(cells)) {
			continue
		}
		if spread.PerRow != nil {
			class = int(math.Round(10 * math.Log(max(spread.PerRow[column][row], spacing/4)/typical)))
		}
		if classes[class] == nil {
			classes[class] = make([]Bin, cells)
		}
		if b := &classes[class][int(cell)]; b.Count == 0 {
			*b = Bin{int(cell), 1, k.Law(column, int(row))}
		} else {
			b.Count++
		}
	}
	var bins []Bin
	for _, class := range slices.Sorted(maps.Keys(classes)) {
		bins = append(bins, slices.DeleteFunc(classes[class], func(b Bin) bool { return b.Count == 0 })...)
	}
	return bins
}

// Extent returns the range of a column, less its far outliers.
func (s *Sample) Extent(column int) (lo, hi float64) {
	below, above := Fences(s.Columns[column])
	lo, hi = above, below
	for _, v := range s.Columns[column] {
		if v >= below && v <= above {
			lo, hi = min(lo, v), max(hi, v)
		}
	}
	return lo, hi
}

// SameInEveryRow reports whether an error does not vary from row to row.
func SameInEveryRow(k kernel.Additive) bool {
	spread, _ := SpreadOf(k)
	return spread.PerRow == nil
}

// Builtin returns a kernel as Additive if it is one of ours. Another's rows
// could differ in ways that binning would hide.
func Builtin(k kernel.Kernel) (kernel.Additive, bool) {
	switch k.(type) {
	case kernel.Normal, kernel.Laplace, kernel.Mixture:
		a, ok := k.(kernel.Additive)
		return a, ok
	}
	return nil, false
}
