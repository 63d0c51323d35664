package imagefile_test

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"image"
	"image/color"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"fredholm/imaging/imagefile"
	. "fredholm/internal/dev/testfiles"
)

func gzipped(raw []byte) []byte {
	var out bytes.Buffer
	z := gzip.NewWriter(&out)
	Must(z.Write(raw))
	_ = z.Close()
	return out.Bytes()
}

func bigEndian(frames int) []byte {
	return Must(binary.Append(nil, binary.BigEndian, slices.Repeat(each[uint16](0), frames)))
}

func put[T int16 | int32 | float32](header []byte, order binary.ByteOrder, at int, values ...T) {
	Must(binary.Encode(header[at:], order, values))
}

// niftiFile stores each value as 2·v − 20. With a code, its indices run to the right and front.
func niftiFile(order binary.ByteOrder, code int16, shape ...int16) []byte {
	h := make([]byte, 352)
	put(h, order, 0, int32(348))
	put(h, order, 40, append([]int16{int16(len(shape))}, shape...)...)
	put(h, order, 70, int16(4))
	put[float32](h, order, 80, 0.5, 0.5)
	put[float32](h, order, 108, 352, 0.5, 10)
	put(h, order, 254, code)
	put[float32](h, order, 280, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0)
	h[123] = 2
	copy(h[344:], "n+1")
	stored := each[int16](-10)
	for i := range stored {
		stored[i] *= 2
	}
	return Must(binary.Append(h, order, stored))
}

func mrcFile(sections int32) []byte {
	h, le := make([]byte, 1024+16), binary.LittleEndian
	put(h, le, 0, cols, rows, sections, 6, 0, 0, 0, cols, rows, sections)
	put[float32](h, le, 40, 20*cols, 20*rows)
	put[int32](h, le, 64, 1, 2, 3, 0, 0, 0, 0, 16)
	copy(h[208:], "MAP ")
	return append(h, little(slices.Repeat(each[uint16](0), int(sections))...)...)
}

func metaImage(packed bool) []byte {
	values := bigEndian(1)
	if packed {
		values = deflate(values)
	}
	return append(
		fmt.Appendf(nil, "ObjectType = Image\nNDims = 2\nBinaryDataByteOrderMSB = True\nCompressedData = %v\n"+
			"ElementSpacing = 0.4 0.8\nDimSize = 7 5\nElementType = MET_USHORT\nElementDataFile = LOCAL\n", packed),
		values...)
}

const interfileHeader = `!INTERFILE :=
patient name := ` + PatientName + `
!number format := unsigned integer ; big-endian unless said
!Number Of Bytes_Per Pixel := 2
!matrix size [1] := 7
!matrix size [2] := 5
!number of projections := 2
!extent of rotation := 180
!direction of rotation := CCW
start angle := 0
`

// fortranNumPy has frame f hold the usual values plus f.
func fortranNumPy(frames int) []byte {
	header := fmt.Sprintf("{'descr': '<u2', 'fortran_order': True, 'shape': (%d, %d, %d), }", frames, rows, cols)
	out := append([]byte("\x93NUMPY\x01\x00"), append(little(uint16(len(header))), header...)...)
	for i := range frames * rows * cols {
		out = append(out, little(uint16(value(i/frames/rows, i/frames%rows))+uint16(i%frames))...)
	}
	return out
}

func withEXIF(pngFile []byte, orientation byte) []byte {
	const afterHeader = 33
	chunk := append([]byte("eXIfMM\x00*\x00\x00\x00\x08\x00\x01\x01\x12\x00\x03\x00\x00\x00\x01\x00"), orientation, 0,
		0, 0, 0, 0, 0)
	be := binary.BigEndian
	return slices.Concat(pngFile[:afterHeader], be.AppendUint32(nil, uint32(len(chunk)-4)),
		be.AppendUint32(chunk, crc32.ChecksumIEEE(chunk)), pngFile[afterHeader:])
}

func TestEXIFPutsTheFirstStoredValuesWhereItSays(t *testing.T) {
	// Where the first value goes, and the one after it in its row.
	for orientation, want := range map[byte][4]int{
		1: {0, 0, 1, 0}, 2: {6, 0, 5, 0}, 3: {6, 4, 5, 4}, 4: {0, 4, 1, 4},
		5: {0, 0, 0, 1}, 6: {4, 0, 4, 1}, 7: {4, 6, 4, 5}, 8: {0, 6, 0, 5},
	} {
		a := open(t, withEXIF(madeFiles()["PNG"], orientation)).Arrays[0]
		at := func(x, y int) float64 { return float64(Must(a.FrameRows(0, y, y+1)).Pix[x]) }
		if at(want[0], want[1]) != value(0, 0) || at(want[2], want[3]) != value(1, 0) {
			t.Errorf("orientation %d gave %v", orientation, Must(a.Frame(0)))
		}
	}
}

func TestAlphaDoesNotDarken(t *testing.T) {
	m := image.NewNRGBA(image.Rect(0, 0, 2, 1))
	m.SetNRGBA(0, 0, color.NRGBA{90, 90, 90, 0})
	m.SetNRGBA(1, 0, color.NRGBA{30, 60, 90, 100})
	var file bytes.Buffer
	Check(t, png.Encode(&file, m))
	if got := Must(open(t, file.Bytes()).Arrays[0].Frame(0)).Pix; !slices.Equal(got, []float32{90, 60}) {
		t.Errorf("got %v", got)
	}
}

func TestPixelSizesComeOutInMillimetres(t *testing.T) {
	for name, want := range map[string]float64{"NIfTI": 0.5, "MRC": 2e-6, "MetaImage": 0.4, "TIFF": 0} {
		f := open(t, madeFiles()[name])
		if f.PitchMM != want || (f.Warnings != nil) != (name == "MetaImage") {
			t.Errorf("%s: %g mm, with the warnings %q", name, f.PitchMM, f.Warnings)
		}
	}
}

func TestAPatientsNIfTIIsSeenFromTheFeet(t *testing.T) {
	f, want := open(t, niftiFile(binary.LittleEndian, 1, cols, rows)), each[float32](0)
	slices.Reverse(want)
	if got := Must(f.Arrays[0].Frame(0)).Pix; !f.Slices || !f.Patient || !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}

// inFolder writes files, and returns their folder.
func inFolder(t *testing.T, files map[string][]byte) string {
	dir := t.TempDir()
	for name, content := range files {
		Check(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o700))
		Check(t, os.WriteFile(filepath.Join(dir, name), content, 0o600))
	}
	return dir
}

func TestHeadersFindTheFilesBesideThem(t *testing.T) {
	dir := inFolder(t, map[string][]byte{
		"a.hs": []byte(interfileHeader + "name of data file := C:\\old\\a.s\n" +
			"number of detector heads := 2\nstart angle := 180\n"),
		"a.s": bigEndian(4), "b.mrc": mrcFile(3), "b.tlt": []byte("-60\n0\n58.5\n"),
		"c.mrc": mrcFile(2), "c.rawtlt": []byte("-60\n0\n60\n"),
		"d.mhd": bytes.Replace(metaImage(false), []byte("LOCAL"), []byte("gone.raw"), 1),
	})
	for name, want := range map[string][]float64{"a.hs": {0, 90, 180, 270}, "b.mrc": {-60, 0, 58.5}} {
		f := Must(imagefile.Open(filepath.Join(dir, name)))
		if a, _ := f.Choose(""); !slices.Equal(a.AnglesDeg, want) || !f.Projections || len(f.Linked) != 1 {
			t.Errorf("%s: angles %v, linked to %v", name, a.AnglesDeg, f.Linked)
		}
		Check(t, f.Close())
	}
	for name, want := range map[string]string{"c.mrc": "3 angles for 2", "d.mhd": "gone.raw"} {
		if err := readAll(filepath.Join(dir, name)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

const (
	imageJChannels = "ImageJ=1.54\nimages=4\nchannels=2\nslices=2\ncf=0\nc0=-5\nc1=2\nunit=\\u00B5m\n"
	omeChannels    = `<?xml version="1.0"?><OME><Image><Pixels DimensionOrder="XYZCT" SizeX="7" SizeY="5" ` +
		`SizeC="2" SizeZ="2" SizeT="1" PhysicalSizeX="250" PhysicalSizeXUnit="nm"/></Image></OME>`
)

// described returns a TIFF whose page k holds k, at four pixels to the unit.
func described(description string, pages int) []byte {
	out := slices.Concat([]byte("II*\x00\x10\x01\x00\x00"), little[int32](4, 1),
		fmt.Appendf(nil, "%-256s", description))
	for k := range int32(pages) {
		const entries = 7
		pixels := int32(len(out)) + 2 + 12*entries + 4
		out = append(out, little[uint16](entries)...)
		for _, e := range [entries][4]int32{
			{256, 4, 1, cols}, {257, 4, 1, rows}, {258, 4, 1, 8}, {270, 2, int32(len(description)), 16},
			{273, 4, 1, pixels}, {279, 4, 1, rows * cols}, {282, 5, 1, 8},
		} {
			out = append(out, little(e[0]|e[1]<<16, e[2], e[3])...)
		}
		out = slices.Concat(out, little((pixels+rows*cols)*min(1, int32(pages)-1-k)),
			bytes.Repeat([]byte{byte(k)}, rows*cols))
	}
	return out
}

func TestChannelsAreKeptApartAndCalibrated(t *testing.T) {
	for description, want := range map[string][]float32{imageJChannels: {-3, 1}, omeChannels: {2, 3}} {
		f := open(t, described(description, 4))
		_, evident := f.Choose("")
		a, _ := f.Choose("channel2")
		got := []float32{Must(a.Frame(0)).Pix[0], Must(a.Frame(1)).Pix[0]}
		if evident || a.Frames != 2 || !slices.Equal(got, want) || math.Abs(f.PitchMM-0.00025) > 1e-12 {
			t.Errorf("%.6s: %v holds %v, at %g mm", description, f.Arrays, got, f.PitchMM)
		}
	}
}

func TestDecodedRowsAreThoseOfTheFile(t *testing.T) {
	a := open(t, fortranNumPy(11)).Arrays[0].Transposed()
	d := Must(a.Decode(t.Context(), 2, 6))
	defer func() { Check(t, d.Close()) }()
	for _, span := range [][2]int{{2, 6}, {3, 4}, {0, 3}} {
		got := Must(a.Using(d).FrameRows(10, span[0], span[1]))
		if !slices.Equal(got.Pix, Must(a.FrameRows(10, span[0], span[1])).Pix) ||
			float64(got.Pix[1]) != value(span[0], 1)+10 {
			t.Errorf("rows %v are %v", span, got.Pix)
		}
	}
}
