package imagefile_test

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"fredholm/imaging/imagefile"
	. "fredholm/internal/dev/testfiles"
)

func text(tag uint32, vr, value string) Element { return Element{Tag: tag, VR: vr, Text: value} }

// head is at a start angle of PS3.3: 0 at the back, and 90 at the patient's left.
type head struct {
	start                float64
	byOrientation, blank bool
}

// camera scans a point at (8, 5), to the patient's left and front, on 41 columns.
type camera struct {
	heads                   []head
	views, rotations, gates int
	step                    float64
	collimator              string
}

const cameraColumns = 41

func (c camera) file() []byte {
	var pixels []int16
	var vectors [3][]uint16
	var heads, rotations [][]Element
	for r := range cmp.Or(c.rotations, 1) {
		turned := float64(r*c.views) * c.step
		rotations = append(rotations, []Element{
			text(0x00181140, "CS", map[bool]string{true: "CC", false: "CW"}[c.step > 0]),
			text(0x00181144, "DS", fmt.Sprint(math.Abs(c.step))),
			text(0x00540200, "DS", fmt.Sprint(c.heads[0].start+turned)),
		})
		for h, own := range c.heads {
			for k := range c.views * cmp.Or(c.gates, 1) {
				// From the back, the patient's left is on the viewer's left.
				sin, cos := math.Sincos((own.start + turned + c.step*float64(k%c.views)) * math.Pi / 180)
				row := make([]int16, cameraColumns)
				row[cameraColumns/2+int(math.Round(-8*cos-5*sin))] = 100
				pixels = append(pixels, row...)
				for i, n := range []int{h, r, k % c.views} {
					vectors[i] = append(vectors[i], uint16(n+1))
				}
			}
		}
	}
	for _, h := range c.heads {
		item := []Element{text(0x00181181, "CS", cmp.Or(c.collimator, "PARA"))}
		if sin, cos := math.Sincos(h.start * math.Pi / 180); h.byOrientation {
			item = append(item, text(0x00200037, "DS", fmt.Sprintf(`%.4f\%.4f\0\0\0\-1`, -cos, sin)))
		} else if !h.blank {
			item = append(item, text(0x00540200, "DS", fmt.Sprint(h.start)))
		}
		heads = append(heads, item)
	}
	return DICOM(Explicit, "NM", 1, cameraColumns, pixels,
		text(0x00080008, "CS", `ORIGINAL\PRIMARY\GATED TOMO\EMISSION`),
		Element{Tag: 0x00540020, VR: "US", Words: vectors[0]}, Element{Tag: 0x00540050, VR: "US", Words: vectors[1]},
		Element{Tag: 0x00540090, VR: "US", Words: vectors[2]}, Element{Tag: 0x00540022, VR: "SQ", Items: heads},
		Element{Tag: 0x00540052, VR: "SQ", Items: rotations})
}

func TestSPECTViewsPutAPointWhereItIsInThePatient(t *testing.T) {
	for name, c := range map[string]struct {
		camera
		frames int
		warns  string
	}{
		"one head":       {camera{heads: []head{{start: 30}}, views: 12, step: 30}, 12, ""},
		"clockwise":      {camera{heads: []head{{start: 225}}, views: 12, step: -15}, 12, ""},
		"a head behind":  {camera{heads: []head{{start: 0}, {start: 270}}, views: 6, step: 15}, 12, ""},
		"by orientation": {camera{heads: []head{{start: 40, byOrientation: true}, {start: 160, byOrientation: true}}, views: 6, step: -20}, 12, ""},
		"two rotations":  {camera{heads: []head{{start: 0}, {start: 180}}, views: 3, rotations: 2, step: 30}, 12, ""},
		"gated":          {camera{heads: []head{{start: 0}}, views: 12, gates: 3, step: 30}, 12, ""},
		"unplaced heads": {camera{heads: []head{{blank: true}, {start: 90, blank: true}}, views: 6, step: 30}, 6, "one head"},
		"a pinhole":      {camera{heads: []head{{}}, views: 12, step: 30, collimator: "PINH"}, 12, "pinhole"},
	} {
		f := open(t, c.file())
		a, _ := f.Choose("")
		if said := strings.Join(f.Warnings,
			" "); a.Frames != c.frames || !f.Patient || !strings.Contains(said, c.warns) ||
			(said == "") != (c.warns == "") {
			t.Fatalf("%s: %v of %v, with the warnings %q", name, a, f.Arrays, said)
		}
		for view, angle := range a.AnglesDeg {
			sin, cos := math.Sincos(angle * math.Pi / 180)
			column := slices.Index(Must(a.Frame(view)).Pix, float32(100*cmp.Or(c.gates, 1))) - cameraColumns/2
			if math.Abs(float64(column)-8*cos-5*sin) > 0.51 ||
				math.Abs(angle-a.AnglesDeg[0]-c.step*float64(view)) > 0.01 {
				t.Errorf("%s: view %d, at %g°, has the point at %d", name, view, angle, column)
			}
		}
	}
}

func TestPaddingDoesNotPassForTissue(t *testing.T) {
	pixels := each[int16](7)
	pixels[9], pixels[10] = 2000, 2040
	a := open(t, DICOM(Implicit, "CT", rows, cols, pixels, Element{Tag: 0x00280120, VR: "SS", Words: []uint16{2047}},
		Element{Tag: 0x00280121, VR: "SS", Words: []uint16{2000}})).Arrays[0]
	if got := Must(a.FrameRows(0, 1, 2)).Pix; !slices.Equal(got[1:5], []float32{110, 7, 7, 155}) {
		t.Errorf("got %v", got)
	}
}

func TestXRayFramesAreProjections(t *testing.T) {
	f := open(t, DICOM(Explicit, "XA", rows, cols, slices.Repeat(each[int16](0), 3),
		text(0x00181510, "DS", "-100"), text(0x00181520, "DS", `0\1.5\4`), text(0x00181164, "DS", `0.3\0.3`),
		text(0x00181110, "DS", "1200"), text(0x00181111, "DS", "750")))
	if f.Slices || !f.Projections || !slices.Equal(f.Arrays[0].AnglesDeg, []float64{-100, -98.5, -96}) ||
		!slices.Equal(f.FanMM, []float64{750, 1200, 0.3}) {
		t.Errorf("got %+v", f)
	}
}

func TestDICOMFoldersAreSortedByContent(t *testing.T) {
	slice := func(series, depth int) []byte {
		return DICOM(Explicit, "CT", rows, cols, each[int16](float64(depth)),
			text(0x0020000e, "UI", fmt.Sprint("1.", series)), text(0x00200011, "IS", fmt.Sprint(series)),
			text(0x00200013, "IS", fmt.Sprint(9-depth)), text(0x00200032, "DS", fmt.Sprint(`0\0\`, depth)),
			text(0x00200037, "DS", `1\0\0\0\1\0`))
	}
	dir := inFolder(t, map[string][]byte{
		"A/S/dark":   slice(2, 5),
		"A/S/ff":     slice(2, 1),
		"A/S/x.dcm":  slice(2, 2),
		"A/T/1":      slice(7, 0),
		"A/T/2":      slice(7, 1),
		"README.TXT": []byte("a viewer"),
	})
	f := Must(imagefile.Open(dir))
	defer func() { Check(t, f.Close()) }()
	var depths []float32
	for _, m := range Frames(t, dir) {
		depths = append(depths, m.Pix[0])
	}
	if _, evident := f.Choose(""); evident || !slices.Equal(depths, []float32{1, 2, 5}) || !f.Slices ||
		!strings.Contains(fmt.Sprint(f.Warnings), "from 1 to 3 mm") {
		t.Errorf("%v, at the depths %v, with the warnings %q", f.Arrays, depths, f.Warnings)
	}
	if f.Focus(f.Arrays[1]); f.Warnings != nil {
		t.Errorf("the even series has the warnings %q", f.Warnings)
	}
}
