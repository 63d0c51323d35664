// Package simd holds the inner loops. Each has AVX2 assembly, chosen
// at run time, and a pure-Go twin that defines what it computes. The wrappers
// check every bound, because the assembly checks none.
package simd

// Lanes is the vector width. Loops run fastest on multiples of it.
const Lanes = 8

// RoundUp returns the least multiple of Lanes that is at least n.
func RoundUp(n int) int { return (n + Lanes - 1) &^ (Lanes - 1) }

// vectorPart is how many of n elements the assembly takes.
func vectorPart(n int) int {
	if !useAVX2 {
		return 0
	}
	return n &^ (Lanes - 1)
}
