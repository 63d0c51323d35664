// Package heap readies memory for a short run.
package heap

// PrepareForSlice asks for huge pages under the memory that one slice usually takes.
// Faulting it in by small pages is a tenth of such a run.
func PrepareForSlice() { prepare(96 << 20) }
