// Package epidemic recovers an infection curve from delayed reports. It turns
// the reports into a problem for the solver: it repairs corrections, and
// measures the weekly pattern and the noise.
package epidemic

import (
	"errors"
	"fmt"
	"slices"
)

// Report is the count for the days from First to Last, numbered from 0. Where reports go
// by the hour, so do all the days in this package. What is unknown has no report.
type Report struct {
	First, Last int
	Count       float64
	// If High is above Low, the count is only known to lie between them.
	Low, High float64
	// Doubt, if above 0, is by how many times more than usual the count varies, as one that was completed does.
	Doubt float64
}

func (r Report) inflation() float64 { return max(1, r.Doubt) }

// Censored reports whether only bounds are known.
func (r Report) Censored() bool { return r.High > r.Low }

func (r Report) middle() float64 { return float64(r.First+r.Last) / 2 }

func (r Report) days() float64 { return float64(r.Last - r.First + 1) }

// Usable reports data from which no curve can be had.
func Usable(reports []Report) error {
	const fewest = 5
	if len(reports) < fewest {
		return fmt.Errorf("there are too few counts: %d, where at least %d are needed", len(reports), fewest)
	}
	if !(total(reports) > 0) {
		return errors.New(
			"the counts add up to nothing, so there is no curve to recover; check the column and the filter",
		)
	}
	return nil
}

func total(reports []Report) (sum float64) {
	for _, r := range reports {
		sum += r.Count
	}
	return sum
}

// Correction is a negative count, which was taken from other days.
type Correction struct {
	Day    int
	Amount float64
}

// Corrected returns reports with the same total and no negative count. A negative
// correction is taken from the days before it, in proportion to their counts.
func Corrected(reports []Report) (out []Report, corrections []Correction) {
	out = slices.Clone(reports)
	for i, r := range reports {
		if r.Count >= 0 {
			continue
		}
		// The window grows until the correction is a small share of it.
		from := i
		for from > 0 && (i-from < 14 || positive(out[from:i]) < -10*r.Count) {
			from--
		}
		window := out[from:i]
		if positive(window) < -r.Count {
			window = out
		}
		out[i].Count = 0
		spread(window, r.Count)
		corrections = append(corrections, Correction{r.Last, r.Count})
	}
	return out, corrections
}

func positive(reports []Report) (sum float64) {
	for _, r := range reports {
		sum += max(0, r.Count)
	}
	return sum
}

func spread(reports []Report, amount float64) {
	k := max(0, 1+amount/positive(reports))
	for i, r := range reports {
		if r.Count > 0 {
			reports[i].Count *= k
		}
	}
}
