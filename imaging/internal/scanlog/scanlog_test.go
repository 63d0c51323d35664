package scanlog

import (
	"slices"
	"strings"
	"testing"

	"fredholm/imaging/internal/raster"
	"fredholm/internal/base/number"
)

const (
	nikon   = "SrcToObject=80\nSrcToDetector=800\nDetectorPixelsX=20\nDetectorPixelsY=10\nDetectorPixelSizeX=0.2\nDetectorOffsetY=0.4\nProjections=4\nAngularStep=90\nInitialAngle=3\n"
	skyScan = "Number of Rows=10\nObject to Source (mm)=50\nCamera to Source (mm)=200\nImage Pixel Size (um)=25\nOptical Axis (line)=3\nRotation Step (deg)=0.5\nNumber of Files=700\n"
)

func TestLogsGiveTheCentralRowAndDoubtWhatDoesNotFit(t *testing.T) {
	s := raster.Stack{Frames: 4, Rows: 10, Cols: 20}
	if _, err := Apply([]byte(nikon), &s); err != nil || *s.CentralRow != 6.5 ||
		!slices.Equal(s.AnglesDeg, []float64{3, 93, 183, 273}) {
		t.Errorf("Nikon: %+v, %v", s.Facts, err)
	}
	s.Facts = raster.Facts{}
	if _, err := Apply([]byte(skyScan),
		&s); err != nil || *s.CentralRow != 6.5 || !slices.Equal(s.FanMM, []float64{50, 200, 0.1}) ||
		s.AnglesDeg != nil ||
		len(s.Warnings) != 1 {
		t.Errorf("SkyScan: %+v, %v", s.Facts, err)
	}
	if _, err := Apply([]byte(nikon), &raster.Stack{Frames: 4, Rows: 10, Cols: 15}); err == nil ||
		!strings.Contains(err.Error(), "20×10") {
		t.Errorf("other frames: %v", err)
	}
}

func FuzzScanLog(f *testing.F) {
	f.Add([]byte(nikon))
	f.Add([]byte(skyScan))
	f.Fuzz(func(t *testing.T, raw []byte) {
		s := raster.Stack{Frames: 4, Rows: 10, Cols: 20}
		_, err := Apply(raw, &s)
		if err == nil &&
			(slices.Min(s.FanMM) <= 0 || slices.ContainsFunc(slices.Concat(s.FanMM, s.AnglesDeg), func(v float64) bool { return !number.Finite(v) })) {
			t.Errorf("it took %+v", s.Facts)
		}
	})
}

func TestWhatNoCircularScanHasIsNamed(t *testing.T) {
	for text, want := range map[string]string{
		nikon + "ObjectTilt=0\nDetectorPixelSizeY=0.2\n": "",
		nikon + "ObjectTilt=-2,5\n":                      "leans -2.5°",
		nikon + "DetectorPixelSizeY=0.3\n":               "0.2 × 0.3 mm",
		nikon + "HelicalPitch=2.5\n":                     "helical",
		nikon + "HelicalScan=False\n":                    "",
		skyScan + "Camera X/Y Ratio=0.9985\n":            "",
		skyScan + "Camera X/Y Ratio=1.25\n":              "not square",
		skyScan + "Scanning Trajectory=ROUND\n":          "",
		skyScan + "Scanning Trajectory=SPIRAL\n":         "spiral",
	} {
		s := raster.Stack{Frames: 4, Rows: 10, Cols: 20}
		_, err := Apply([]byte(text), &s)
		if got := strings.Join(s.Unsupported, ";"); err != nil || !strings.Contains(got, want) ||
			(got == "") != (want == "") {
			t.Errorf("got %q and %v, want %q", got, err, want)
		}
	}
}

func TestUnitsAreAppliedAndOffsetsAreNamed(t *testing.T) {
	s := raster.Stack{Frames: 4, Rows: 10, Cols: 20}
	note, err := Apply([]byte(nikon+"Units=cm\nObjectRoll=0.3\nDetectorOffsetX=0\n"), &s)
	if err != nil || !slices.Equal(s.FanMM, []float64{800, 8000, 2}) || !strings.HasSuffix(note, "from ObjectRoll.") {
		t.Errorf("got %v, %q and %v", s.FanMM, note, err)
	}
}
