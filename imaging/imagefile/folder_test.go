package imagefile_test

import (
	"fmt"
	"strings"
	"testing"

	"fredholm/imaging"
	"fredholm/imaging/imagefile"
	. "fredholm/internal/dev/testfiles"
)

func level(t *testing.T, v float32) []byte {
	return Read(t, TIFF(t, &imaging.Image{Width: 2, Height: 1, Pix: []float32{v, v}}))
}

func TestFolderIsReadInNaturalOrder(t *testing.T) {
	dir := inFolder(t, map[string][]byte{
		"p_10.tif": level(t, 10), "p_2.tif": level(t, 2), "p_1.tif": level(t, 1), "flats/1.tif": level(t, 50),
		"dark_1.tif": level(t, 40), "notes.txt": []byte("x"), "out/summary.json": nil, "out/flat.tif": level(t, 3),
	})
	frames, f := Frames(t, dir), Must(imagefile.Open(dir))
	if len(frames) != 3 || frames[1].Pix[0] != 2 || frames[2].Pix[0] != 10 || f.Flats.Frames != 1 ||
		Must(f.Flats.Frame(0)).Pix[0] != 50 {
		t.Errorf("frames %v", frames)
	}
	if f.Darks != nil || !strings.Contains(fmt.Sprint(f.Warnings), "brighter than the views") {
		t.Errorf("a bright dark field gave the warnings %q", f.Warnings)
	}
}

func TestAFolderWithOneScanOpensIt(t *testing.T) {
	dir := inFolder(t,
		map[string][]byte{"scan.mat": scanMAT(), "preview.png": madeFiles()["PNG"], "log.txt": []byte("1")})
	if f := Must(imagefile.Open(dir)); f.Format != "MATLAB" || f.Close() != nil {
		t.Errorf("it was read as %s", f.Format)
	}
}
