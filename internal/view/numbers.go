package view

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"strconv"

	"fredholm/internal/base/number"
)

// Numbers are stored exactly in JSON, with null for a value that is not finite.
type Numbers []float64

// MarshalJSON implements json.Marshaler.
func (n Numbers) MarshalJSON() ([]byte, error) {
	out := []byte{'['}
	for i, v := range n {
		if i > 0 {
			out = append(out, ',')
		}
		if number.Finite(v) {
			out = strconv.AppendFloat(out, v, 'g', -1, 64)
		} else {
			out = append(out, "null"...)
		}
	}
	return append(out, ']'), nil
}

// UnmarshalJSON implements json.Unmarshaler.
func (n *Numbers) UnmarshalJSON(text []byte) error {
	inner := bytes.Trim(text, "[] \t\r\n")
	if len(inner) == 0 || string(text) == "null" {
		return nil
	}
	for item := range bytes.SplitSeq(inner, []byte{','}) {
		v := math.NaN()
		item = bytes.TrimSpace(item)
		if string(item) != "null" {
			var err error
			if v, err = json.Number(item).Float64(); err != nil {
				return fmt.Errorf("%.20q is not a number", item)
			}
		}
		*n = append(*n, v)
	}
	return nil
}

// ShortNumber writes a value to about four digits, and a count in full.
func ShortNumber(v float64) string {
	if size := math.Abs(v); size >= 1000 && size < 1e10 {
		return fmt.Sprintf("%.0f", v)
	}
	return fmt.Sprintf("%.4g", v)
}
