//go:build linux && !static

package hdf5

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

func nxEntry(name string, firstAngle float32) []dataset {
	detector := name + "/instrument/detector/"
	return []dataset{
		{
			path:   name + "/data/data",
			linkTo: "/" + detector + "data",
		},
		{path: name + "/data/image_key", linkTo: "/" + detector + "image_key"},
		list(name+"/instrument/bus/image_key", "", 0, 0, 0),
		frames(detector+"data", 3),
		list(detector+"image_key", "", 1, 0, 0),
		list(detector+"x_pixel_size", "Micrometres", firstAngle),
		list(name+"/sample/rotation_angle", "deg", 0, firstAngle, 90),
	}
}

func TestEachNXtomoEntryIsOneScanWithItsOwnFacts(t *testing.T) {
	c := read(t, write(t, slices.Concat(nxEntry("a", 10), nxEntry("b", 20))...))
	if len(c.Stacks) != 2 {
		t.Fatalf("%d stacks", len(c.Stacks))
	}
	if s := c.Stacks[1]; s.AnglesDeg[0] != 20 || s.PitchMM != 0.02 ||
		!slices.Contains(s.Aliases, "b/instrument/detector/data") {
		t.Errorf("%+v", s)
	}
}

func TestMissingSourcesAreNamedAndNeverReadAsZeros(t *testing.T) {
	for _, c := range []struct{ gone, refuses, warns string }{{}, {gone: "s1", warns: "s1"}, {gone: "s3", refuses: "s3"}} {
		dir, sources := t.TempDir(), []string{"s0", "s1", "s2", "s3"}
		for _, name := range slices.DeleteFunc(slices.Clone(sources), func(s string) bool { return s == c.gone }) {
			writeAt(t, filepath.Join(dir, name), frames("d", 1))
		}
		got, err := Read(writeAt(t, filepath.Join(dir, "scan"), list("e/image_key", "", 1, 1, 0, 0),
			dataset{path: "e/data", shape: []uint64{4, 2, 3}, sources: sources}))
		switch {
		case c.refuses != "":
			if err == nil || !strings.Contains(err.Error(), c.refuses) {
				t.Errorf("without %s: %v", c.gone, err)
			}
		case err != nil || !strings.Contains(fmt.Sprint(got.Stacks[0].Warnings), c.warns) ||
			got.Stacks[0].Flats.Frames+2 != len(got.Linked) || secondRow(t, got.Stacks[0], 1)[0] != 3:
			t.Errorf("without %q: %v, %+v", c.gone, err, got)
		}
		_ = got.Close()
	}
	c, err := Read(write(t, list("e/image_key", "", 0, 0), dataset{path: "e/data", file: "frames.h5", linkTo: "/d"}))
	if c.Close() != nil || err == nil || !strings.Contains(err.Error(), "frames.h5") {
		t.Errorf("a broken link gave %v", err)
	}
}

func TestDataExchangeInSinogramOrder(t *testing.T) {
	data, white := frames("exchange/data", 2), frames("exchange/data_white", 2)
	data.attribute, data.units = "axes", "y:theta:x"
	s := read(t, write(t, data, white, list("exchange/theta", "", 0, 90),
		list("measurement/instrument/detector/actual_pixel_size_x", "", 6.5e-6))).Stacks[0]
	if !s.Sinograms || s.Projections || s.PitchMM != 0.0065 || secondRow(t, *s.Flats, 0)[0] != 6 {
		t.Errorf("%+v", s)
	}
}

func TestMATLABArraysRunByColumns(t *testing.T) {
	c, err := ReadMATLAB(
		write(t, dataset{path: "scan/sino", shape: []uint64{3, 2}, values: []float32{1, 4, 2, 5, 3, 6}}),
	)
	if err != nil || c.Stacks[0].Name != "scan.sino" ||
		!slices.Equal(secondRow(t, c.Stacks[0], 0), []float32{4, 5, 6}) {
		t.Errorf("%v, %+v", err, c)
	}
	_ = c.Close()
}

func FuzzHDF5(f *testing.F) {
	for _, datasets := range [][]dataset{nxEntry("a", 1), {frames("exchange/data", 3), frames("exchange/data_dark", 1)}} {
		content, _ := os.ReadFile(write(f, datasets...))
		f.Add(content, false)
		f.Add(content, true)
	}
	path := filepath.Join(f.TempDir(), fmt.Sprint("fuzz", os.Getpid()))
	defer func(was time.Duration) { patience = was }(patience)
	patience = 2 * time.Second
	f.Fuzz(func(t *testing.T, content []byte, matlab bool) {
		if err := os.WriteFile(path, content, 0o600); err != nil {
			t.Fatal(err)
		}
		open := Read
		if matlab {
			open = ReadMATLAB
		}
		c, err := open(path)
		if _ = c.Close(); err == nil && len(c.Stacks) == 0 {
			t.Error("it gave neither a stack nor an error")
		}
	})
}

func TestASampleThatTravelsBetweenViewsIsNamed(t *testing.T) {
	for last, want := range map[float32]int{0.001: 0, 3: 1} {
		// The first frame is a flat field, for which the sample is moved away.
		entry := append(nxEntry("a", 10), list("a/sample/z_translation", "mm", 20, 0, last),
			list("a/instrument/detector/y_pixel_size", "um", 20))
		if s := read(t, write(t, entry...)).Stacks[0]; len(s.Unsupported) != want || s.SliceMM != 2*s.PitchMM {
			t.Errorf("to %g mm: %+v", last, s.Facts)
		}
	}
}
