package imagefile_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"fredholm/imaging"
	"fredholm/imaging/imagefile"
	. "fredholm/internal/dev/testfiles"
)

func open(t *testing.T, content []byte) *imagefile.File {
	f, err := imagefile.Open(Write(t, "misnamed.dat", content))
	Check(t, err)
	t.Cleanup(func() { Check(t, f.Close()) })
	return f
}

func TestEveryFormatIsKnownByItsContentAndReadRight(t *testing.T) {
	for name, content := range madeFiles() {
		t.Run(name, func(t *testing.T) {
			a, ok := open(t, content).Choose("")
			if !ok || !slices.Equal(Must(a.Frame(a.Frames-1)).Pix, each[float32](0)) ||
				!slices.Equal(Must(a.FrameRows(0, 3, 5)).Pix, each[float32](0)[3*cols:]) {
				t.Errorf("%v holds %v", a, Must(a.Frame(0)))
			}
		})
	}
}

func TestGeometryIsTakenFromAStructAndDoubtIsLeftToTheUser(t *testing.T) {
	f := open(t, scanMAT())
	if !slices.Equal(f.FanMM, []float64{400, 500, 0.2}) ||
		!slices.Equal(f.Arrays[0].AnglesDeg, []float64{0, 10, 20, 30, 50}) {
		t.Errorf("fan %v, angles %v", f.FanMM, f.Arrays[0].AnglesDeg)
	}
	if a, ok := open(t, numpyArchive("first", "second")).Choose(""); ok {
		t.Errorf("%v was chosen of two alike", a)
	}
}

func TestNuclearProjectionsAreSplitByWindowAndHead(t *testing.T) {
	var pixels []int16
	for frame := range 8 {
		pixels = append(pixels, slices.Repeat([]int16{int16(frame)}, rows*cols)...)
	}
	start := func(angle string) Element { return Element{Tag: 0x00540200, VR: "DS", Text: angle} }
	f := open(t, DICOM(Explicit, "NM", rows, cols, pixels,
		Element{Tag: 0x00080008, VR: "CS", Text: `ORIGINAL\PRIMARY\TOMO\EMISSION`},
		Element{
			Tag: 0x00540010, VR: "US", Words: []uint16{1, 1, 1, 1, 2, 2, 2, 2},
		}, Element{
			Tag: 0x00540020, VR: "US", Words: []uint16{1, 1, 2, 2, 1, 1, 2, 2},
		},
		Element{Tag: 0x00540022, VR: "SQ", Items: [][]Element{{start("0")}, {start("180")}}},
		Element{
			Tag: 0x00540052, VR: "SQ",
			Items: [][]Element{{
				{Tag: 0x00181140, VR: "CS", Text: "CW"}, {Tag: 0x00181144, VR: "DS", Text: "90"}, start("0"),
			}},
		}))
	a, _ := f.Choose("window2-head2")
	both, _ := f.Choose("window1-all-heads")
	if len(f.Arrays) != 6 || f.Slices || a.Frames != 2 || Must(a.Frame(0)).Pix[0] != 6 ||
		!slices.Equal(both.AnglesDeg, []float64{0, -90, 180, 90}) {
		t.Errorf("arrays %v, angles %v", f.Arrays, both.AnglesDeg)
	}
}

func TestFolderIsReadInNaturalOrder(t *testing.T) {
	dir := t.TempDir()
	for name, v := range map[string]float32{
		"p_10.tif": 10, "p_2.tif": 2, "p_1.tif": 1, "flat_1.tif": 50, "notes.txt": 0,
	} {
		Check(t,
			os.Rename(TIFF(t, &imaging.Image{Width: 2, Height: 1, Pix: []float32{v, v}}), filepath.Join(dir, name)))
	}
	frames := Frames(t, dir)
	f := Must(imagefile.Open(dir))
	if len(frames) != 3 || frames[1].Pix[0] != 2 || frames[2].Pix[0] != 10 || Must(f.Flats.Frame(0)).Pix[0] != 50 {
		t.Errorf("frames %v", frames)
	}
}

func TestMissingGDCMIsNamed(t *testing.T) {
	t.Setenv("PATH", "")
	jpeg := bytes.Replace(madeFiles()["DICOM "+RLE], []byte(RLE+" "), []byte("1.2.840.10008.1.2.4 "), 1)
	_, err := imagefile.Open(Write(t, "a.dcm", jpeg))
	if err == nil || !strings.Contains(err.Error(), "libgdcm-tools") {
		t.Errorf("got %v", err)
	}
}

// readAll opens a file and reads its first and last frames.
func readAll(path string) error {
	f, err := imagefile.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }()
	for _, a := range f.Arrays {
		for _, frame := range []int{0, a.Frames - 1} {
			if _, err := a.Frame(frame); err != nil {
				return err
			}
		}
	}
	return nil
}

func TestFalsePromisesAreRefusedBeforeAllocating(t *testing.T) {
	nested := matArray(6, "", 1, 1, matElement(9, little(1.0)))
	sequence := Element{Tag: 0x00091001, VR: "SQ"}
	for range 50 {
		nested = matStruct("s", []string{"s"}, nested)
		sequence = Element{Tag: 0x00091001, VR: "SQ", Items: [][]Element{{sequence}}}
	}
	huge := func(content []byte, from, to string) []byte {
		return bytes.Replace(content, []byte(from), []byte(to), 1)
	}
	for name, content := range map[string][]byte{
		"TIFF past the limit": handTIFF(map[uint16]uint32{256: 1 << 30, 257: 1 << 30, 258: 16}, 273, 279, make([]byte, 70)),
		"TIFF too short":      handTIFF(map[uint16]uint32{256: 8000, 257: 8000, 258: 32, 259: 8}, 273, 279, deflate(make([]byte, 70))),
		"npy too short":       huge(numpy(), "(5, 7), }   ", "(9000, 7000)"),
		"DICOM too short":     huge(madeFiles()["DICOM "+Explicit], "IS\x02\x002 ", "IS\x06\x00100000"),
		"DICOM nested":        DICOM(Explicit, "CT", rows, cols, each[int16](0), sequence),
		"MAT too short":       matFile(matArray(6, "a", 8000, 8000, matElement(9, little(1.0)))),
		"MAT nested":          matFile(nested),
		"MAT bomb":            matFile(matElement(15, deflate(make([]byte, 600<<20)))),
	} {
		path := Write(t, "promise.dat", content)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		err := readAll(path)
		runtime.ReadMemStats(&after)
		used := after.TotalAlloc - before.TotalAlloc
		if err == nil || !strings.Contains(err.Error(), "promise.dat") || used > 8<<20 {
			t.Errorf("%s: %v, after allocating %d bytes", name, err, used)
		}
	}
}

func TestAFileCutAnywhereIsRefusedOrReadWhole(t *testing.T) {
	path := filepath.Join(t.TempDir(), "cut")
	for name, content := range madeFiles() {
		for n := 0; n < len(content) && name != "CSV"; n++ {
			Check(t, os.WriteFile(path, content[:n], 0o600))
			if readAll(path) == nil && !slices.Equal(Frames(t, path)[0].Pix, each[float32](0)) {
				t.Fatalf("%s cut to %d bytes was misread", name, n)
			}
		}
	}
}

func fuzzFormat(f *testing.F, kinds ...string) {
	for name, content := range madeFiles() {
		if slices.ContainsFunc(kinds, func(k string) bool { return strings.Contains(name, k) }) {
			f.Add(content)
		}
	}
	path := filepath.Join(f.TempDir(), fmt.Sprint("fuzz", os.Getpid()))
	f.Setenv("PATH", "") // gdcmconv is not ours to fuzz
	f.Fuzz(func(t *testing.T, content []byte) {
		Check(t, os.WriteFile(path, content, 0o600))
		if err := readAll(path); err != nil && !strings.Contains(err.Error(), path) {
			t.Errorf("the error does not name the file: %v", err)
		}
	})
}

func FuzzTIFF(f *testing.F)  { fuzzFormat(f, "TIFF") }
func FuzzDICOM(f *testing.F) { fuzzFormat(f, "DICOM") }
func FuzzMAT(f *testing.F)   { fuzzFormat(f, "MAT") }
func FuzzNumPy(f *testing.F) { fuzzFormat(f, "np") }
