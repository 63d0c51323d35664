package cli_test

import (
	"io"
	"testing"

	"fredholm/internal/cli"
	. "fredholm/internal/dev/testfiles"
)

// BenchmarkLung is the whole command on the paper's scan, with every file written.
func BenchmarkLung(b *testing.B) {
	args := []string{
		"ct",
		Shared(b, "ct/lung_sinogram_noisy.png"),
		"--angles",
		"0:360:closed",
		"--size",
		"512",
		"--out",
		b.TempDir(),
	}
	for b.Loop() {
		if status := (cli.Program{Out: io.Discard, Err: io.Discard}).Run(b.Context(), args); status != 0 {
			b.Fatal("status", status)
		}
	}
}
