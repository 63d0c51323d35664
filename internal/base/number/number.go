// Package number has the small operations on floats that the standard library
// offers for float64 alone, or not at all.
package number

import (
	"encoding/binary"
	"math"
	"slices"
	"strconv"
	"unsafe"

	"golang.org/x/sys/cpu"
)

// Finite reports whether v is neither NaN nor infinite.
func Finite[T float32 | float64](v T) bool {
	return v*0 == 0 // one comparison, where math.IsNaN and math.IsInf take three
}

// AllFinite reports whether no value is NaN or infinite.
func AllFinite[T float32 | float64](values []T) bool {
	for _, v := range values {
		if !Finite(v) {
			return false
		}
	}
	return true
}

// Sqrt32 is math.Sqrt for a float32.
func Sqrt32(x float32) float32 { return float32(math.Sqrt(float64(x))) }

// Abs32 is math.Abs for a float32, with no branch.
func Abs32(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }

// RootMeanSquare passes over zeros and values that are not finite. It is NaN if there are no others.
func RootMeanSquare(values []float32) float64 {
	var squares, n float64
	for _, v := range values {
		if Finite(v) && v != 0 {
			squares, n = squares+float64(v)*float64(v), n+1
		}
	}
	return math.Sqrt(squares / n)
}

// Widen returns a copy in float64.
func Widen(values []float32) []float64 {
	out := make([]float64, len(values))
	for i, v := range values {
		out[i] = float64(v)
	}
	return out
}

// Narrow returns a copy in float32.
func Narrow(values []float64) []float32 {
	out := make([]float32, len(values))
	for i, v := range values {
		out[i] = float32(v)
	}
	return out
}

// Exps returns the exponential of each value.
func Exps(logs []float64) []float64 {
	out := make([]float64, len(logs))
	for i, v := range logs {
		out[i] = math.Exp(v)
	}
	return out
}

// Sequence returns n evenly spaced values.
func Sequence(first, step float64, n int) []float64 {
	out := make([]float64, n)
	for i := range out {
		out[i] = first + step*float64(i)
	}
	return out
}

// Indices returns 0, 1, …, n−1.
func Indices(n int) []int {
	out := make([]int, n)
	for i := range out {
		out[i] = i
	}
	return out
}

// Memory returns the bytes that the values lie in.
func Memory[T float32 | float64](values []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), int(unsafe.Sizeof(T(0)))*len(values))
}

// Bytes returns the values as raw little-endian floats, which may share their memory.
func Bytes[T float32 | float64](values []T) []byte {
	if !cpu.IsBigEndian {
		return Memory(values)
	}
	raw, _ := binary.Append(nil, binary.LittleEndian, values) // floats always encode
	return raw
}

// BulkLevel returns the median of the values above the mean, from some thousands of
// them. In a slice that is the level of its commonest material, whatever air
// surrounds it and whatever small dense things it holds.
func BulkLevel(values []float32) float32 {
	var some []float32
	sum := 0.0
	for i := 0; i < len(values); i += len(values)/10000 | 1 {
		if Finite(values[i]) {
			some = append(some, values[i])
			sum += float64(values[i])
		}
	}
	if some == nil {
		return 0
	}
	slices.Sort(some)
	above, _ := slices.BinarySearch(some, float32(sum/float64(len(some))))
	return some[(min(above, len(some)-1)+len(some)-1)/2]
}

// AsWritten widens a value through its shortest decimal, so that 0.2 stays 0.2.
func AsWritten(v float32) float64 {
	wide, _ := strconv.ParseFloat(strconv.FormatFloat(float64(v), 'g', -1, 32), 64) // NaN parses too
	return wide
}

// Dense returns 1 for each pixel of an X-ray image that is at least so many times as dense as its
// commonest material, and 0 for the rest; or nil if there is none.
func Dense(pixels []float32, leastDensity float32) (mask []float32) {
	// They must have this share of the densest too, and be rare: more of them are the object itself.
	const leastShare, mostArea = 0.3, 0.03
	threshold, area := max(leastDensity*BulkLevel(pixels), leastShare*slices.Max(pixels)), 0.0
	mask = make([]float32, len(pixels))
	for i, v := range pixels {
		if v > threshold {
			mask[i] = 1
			area++
		}
	}
	if area == 0 || area > mostArea*float64(len(pixels)) {
		return nil
	}
	return mask
}
