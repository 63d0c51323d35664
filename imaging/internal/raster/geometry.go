package raster

import (
	"fmt"
	"math"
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
