// Package spec reads and writes numbers and lists as users type them in settings.
package spec

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"fredholm/solver/kernel"
)

// Number returns a number that has been checked, or 0 if there is none.
func Number(checked string) float64 {
	x, _ := strconv.ParseFloat(checked, 64)
	return x
}

// Format writes a number so that it reads back exactly.
func Format(v float64) string {
	if v == math.Trunc(v) && math.Abs(v) < 1e16 {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}

// Join writes numbers between commas.
func Join(values []float64) string {
	parts := make([]string, len(values))
	for i, v := range values {
		parts[i] = Format(v)
	}
	return strings.Join(parts, ",")
}

// Split reads numbers between separators. They must be small enough to square.
func Split(text, separator string) (values []float64, ok bool) {
	for part := range strings.SplitSeq(text, separator) {
		v, err := strconv.ParseFloat(strings.TrimSpace(part), 64)
		if err != nil || !(math.Abs(v) < 1e100) {
			return nil, false
		}
		values = append(values, v)
	}
	return values, true
}

// Rounded keeps the given number of significant digits.
func Rounded(v float64, digits int) float64 {
	r, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64)
	return r
}

// Sentence lists items as "a, b or c", cutting a long list short.
func Sentence(items []string, last string) string {
	const most = 12
	switch n := len(items); {
	case n < 2:
		return strings.Join(items, "")
	case n > most:
		return fmt.Sprintf("%s %s %d more", strings.Join(items[:most-1], ", "), last, n-most+1)
	default:
		return strings.Join(items[:n-1], ", ") + " " + last + " " + items[n-1]
	}
}

// Mixture reads W,MEAN,SD for each component. The weights are scaled to add
// up to 1.
func Mixture(text string) (m kernel.Mixture, err error) {
	v, ok := Split(text, ",")
	total := 0.0
	for ; ok && len(v) >= 3 && v[0] > 1e-100 && v[2] > 1e-100; v = v[3:] {
		m = append(m, kernel.Component{Weight: v[0], Mean: v[1], SD: v[2]})
		total += v[0]
	}
	if !ok || len(v) > 0 {
		return nil, errors.New(
			"must give a weight, a mean and an SD for each part, as in mixture:0.6,8,2.5,0.4,15,5, with weights and SDs above zero",
		)
	}
	for i := range m {
		m[i].Weight /= total
	}
	return m, nil
}
