// Package testfiles gives tests their files: the public data sets, and ones
// that they make.
package testfiles

import (
	"bytes"
	"flag"
	"os"
	"path/filepath"
	"testing"

	_ "pgregory.net/rapid" // registers its flags

	"fredholm/imaging"
	"fredholm/imaging/imagefile"
)

// Property tests are seeded, so that a failure repeats. -rapid.seed tries others.
func init() { _ = flag.Set("rapid.seed", "1") }

// Shared returns the path of a public data file, or skips the test if
// FREDHOLM_TESTDATA does not name their folder.
func Shared(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("FREDHOLM_TESTDATA")
	if dir == "" {
		t.Skip("FREDHOLM_TESTDATA is not set, so the public data are not tested")
	}
	return filepath.Join(dir, name)
}

// Write puts content in a new folder under the given name.
func Write[T string | []byte](t testing.TB, name string, content T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	Check(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// Read returns a file's content.
func Read(t testing.TB, path string) []byte {
	t.Helper()
	raw, err := os.ReadFile(path)
	Check(t, err)
	return raw
}

// TIFF writes frames to a new file.
func TIFF(t testing.TB, frames ...*imaging.Image) string {
	t.Helper()
	var out bytes.Buffer
	Check(t, imagefile.WriteTIFF(&out, len(frames), func(i int) (*imaging.Image, error) { return frames[i], nil }, 0))
	return Write(t, "scan.tif", out.Bytes())
}

// Frames reads the frames of a file's first array.
func Frames(t testing.TB, path string) (frames []*imaging.Image) {
	t.Helper()
	f, err := imagefile.Open(path)
	Check(t, err)
	for i := range f.Arrays[0].Frames {
		m, err := f.Arrays[0].Frame(i)
		Check(t, err)
		frames = append(frames, m)
	}
	Check(t, f.Close())
	return frames
}

// Check ends the test on an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Must returns v, and panics on an error, which fails the test at that line.
func Must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
