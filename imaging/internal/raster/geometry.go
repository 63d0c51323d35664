package raster

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// Leaning returns the phrase for an axis that leans towards the source, as the named key states.
// It returns none for a lean that moves no point of 2,000 pixels by more than a pixel.
func Leaning(key string, degrees float64) []string {
	const harmless = 0.05
	if math.Abs(degrees) > harmless {
		return []string{
			fmt.Sprintf("an axis that leans %.3g° towards the source, as in laminography (%s)", degrees, key),
		}
	}
	return nil
}

// Oblong returns the phrase for detector pixels that are not square, as the named key states. A
// side of 0 is not stated.
func Oblong(key string, width, height float64) []string {
	const harmless = 1e-3 // a pixel in a thousand
	if width > 0 && height > 0 && math.Abs(height/width-1) > harmless {
		return []string{fmt.Sprintf("detector pixels of %g × %g mm, which are not square (%s)", width, height, key)}
	}
	return nil
}

// Travelling returns the phrase for a sample or a source that the named key puts at several places
// during the scan. It returns none if they lie within a harmless distance.
func Travelling(what, key string, placesMM []float64, harmlessMM float64) []string {
	if len(placesMM) > 0 && slices.Max(placesMM)-slices.Min(placesMM) > harmlessMM {
		way := slices.Max(placesMM) - slices.Min(placesMM)
		return []string{fmt.Sprintf("%s that travels %.3g mm during the scan (%s)", what, way, key)}
	}
	return nil
}

// Remeasured returns a note on the keys of a header that place the rotation axis, or "" if all are zero.
// Makers count them in different directions, and the data show the axis more exactly.
func Remeasured(h Header, keys ...string) string {
	keys = slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return h.Number(normalKey(key), 0) == 0 })
	if len(keys) == 0 {
		return ""
	}
	return "The axis's place and lean are measured in the data, not taken from " + strings.Join(keys, " or ") + "."
}
