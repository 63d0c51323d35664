package acquisition

import (
	"image"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/fact"
)

func FuzzAngles(f *testing.F) {
	for _, value := range []string{"0:180", "-90:90:closed"} {
		f.Add(value)
	}
	f.Fuzz(func(t *testing.T, value string) {
		arc, err := ParseArc(value)
		if err != nil {
			return
		}
		if again, _ := ParseArc(arc.String()); again != arc || len(arc.Angles(9)) != 9 || floats.HasNaN(arc.Angles(9)) {
			t.Errorf("%q gave %v, with the angles %v", value, again, arc.Angles(9))
		}
	})
}

func TestAnArcComesBackFromItsAngles(t *testing.T) {
	for _, arc := range []Arc{{0, 180, false}, {10, -350, false}, {0, 360, true}, {5, 212, true}} {
		angles := arc.Angles(100)
		if got, even := ArcOf(angles); !even || got != arc {
			t.Errorf("%v came back as %v", arc, got)
		}
		angles[40] += 0.1
		if got, even := ArcOf(angles); even {
			t.Errorf("%v with one view off was taken for %v", arc, got)
		}
	}
}

func TestTheDetectorCountsInTheFilesPixels(t *testing.T) {
	l := Layout{
		Slices:      20,
		Projections: fact.Given(true),
		Frame:       image.Pt(200, 100),
		Crop:        image.Rect(10, 30, 90, 70),
		Bin:         2,
	}
	// The first pixel in hand averages the file's columns 10 and 11, and rows 30 and 31.
	if d := l.Detector(); d.Column(10.5) != 0 || d.Row(32.5) != 1 || d.FileColumn(3) != 16.5 || d.MiddleRow != 49.5 {
		t.Errorf("upright: %+v", d)
	}
	l.Horizontal = fact.Given(true)
	if d := l.Detector(); d.Column(30.5) != 0 || d.Row(10.5) != 0 || d.MiddleRow != 99.5 {
		t.Errorf("on its side: %+v", d)
	}
}

func TestABeamsLengthsGiveTheVoxelAndTheSource(t *testing.T) {
	a := Acquisition{Beam: fact.Given(Beam{ToAxisMM: 300, ToDetectorMM: 450, PitchMM: 0.3}), PitchMM: fact.Given(9.0)}
	if math.Abs(a.VoxelMM()-0.2) > 1e-12 || math.Abs(a.SourceDistance()-1500) > 1e-9 {
		t.Errorf("a voxel of %g mm, and a source at %g", a.VoxelMM(), a.SourceDistance())
	}
}
