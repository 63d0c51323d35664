package cli_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	. "fredholm/internal/dev/testfiles"
)

func distance(m, truth *imaging.Image) float64 {
	var squares, size float64
	for i, v := range truth.Pix {
		squares, size = squares+math.Pow(float64(m.Pix[i]-v), 2), size+float64(v*v)
	}
	return math.Sqrt(squares / size)
}

func TestAnAxisNearTheEdgeDoublesTheField(t *testing.T) {
	const bins, wide = 96, 168
	for _, c := range []struct{ center, source float64 }{{11.5, 0}, {83.5, 0}, {11.5, 400}} {
		g := imaging.NewGeometry(240, bins, 360)
		g.Center, g.Source = c.center, c.source
		object := append(sample(), phantom.Ellipse{Value: 0.2, X: -0.3, Y: 0.6, A: 0.2, B: 0.15})
		args := []string{
			"ct",
			TIFF(t, phantom.WithCountingNoise(object.Sinogram(g, wide), 1e9, 1)),
			"--angles",
			"0:360",
		}
		if c.source > 0 {
			args = append(args, "--fan", "400,800,2")
		}
		for _, method := range []string{"wgf", "fbp"} {
			dir, s := solve(t, append(args, "--method", method)...)
			m := image(t, dir)
			if m.Width != wide || distance(m, object.Image(wide)) > 0.08 || len(s.Warnings) > 0 {
				t.Fatalf("%+v, %s: %d pixels wide, axis %.1f, %v, error %.3f", c, method, m.Width, s.Center, s.Warnings,
					distance(m.Centred(wide, wide), object.Image(wide)))
			}
		}
	}
}

func TestAnArcThatCannotBeToldIsAskedFor(t *testing.T) {
	counts, _ := detected(append(sample(), phantom.Ellipse{Value: 0.5, X: -0.4, Y: 0.6, A: 0.2, B: 0.1}),
		imaging.NewGeometry(100, bodySize, 100), 1e5, 1, 0)
	refuses(t, 1, []string{"ct", TIFF(t, counts)}, "--angles")
}

func TestACroppedImageRaisesNoAlarm(t *testing.T) {
	counts, _ := detected(sample(), imaging.NewGeometry(120, bodySize, 180), 1e5, 1, 0)
	for _, method := range []string{"wgf", "fbp"} {
		if _, s := solve(t, "ct", TIFF(t, counts), "--angles", "0:180", "--size", "40", "--method", method); len(
			s.Warnings,
		) > 0 {
			t.Errorf("%s: %v", method, s.Warnings)
		}
	}
}

// projections returns the beam behind a rod of the sample's section, from one height to
// another, whose axis leans by the given degrees.
func projections(from, to, tilt float64) (frames []*imaging.Image) {
	const views, rows, cols, fine = 90, 40, 64, 8
	g := imaging.NewGeometry(views, fine*cols, 180)
	section := sample().Sinogram(g, fine*cols)
	sin, cos := math.Sincos(tilt * math.Pi / 180)
	for v := range views {
		m := imaging.NewImage(cols, rows)
		for i := range m.Pix {
			dx, dy := float64(i%cols)-(cols-1)/2.0, float64(i/cols)-(rows-1)/2.0
			across, height := cos*dx-sin*dy, sin*dx+cos*dy+rows/2
			for k := 0; k < fine && height > from && height < to; k++ {
				column := min(max(int(math.Round(fine*across+fine*cols/2-fine/2))+k, 0), fine*cols-1)
				m.Pix[i] += 0.15 * section.At(column, v) / (fine * fine)
			}
		}
		m = phantom.WithPhotonNoise(m, 5e4, uint64(v))
		for i, integral := range m.Pix {
			m.Pix[i] = float32(math.Round(5e4 * math.Exp(-float64(integral))))
		}
		frames = append(frames, m)
	}
	return frames
}

func TestHowTheObjectLiesInTheFramesIsFound(t *testing.T) {
	sideways := projections(4, 36, 0)
	for i, m := range sideways {
		sideways[i] = m.Transposed()
	}
	folder := t.TempDir()
	plain := projections(-9, 99, 0)
	for i, m := range plain {
		Check(t, os.Rename(TIFF(t, m), filepath.Join(folder, fmt.Sprintf("p%d.tif", i))))
	}
	Check(t, os.Rename(TIFF(t, plain[40]), filepath.Join(folder, "p0_check.tif")))
	truth := sample().Image(64)
	truth.Scale(0.15)
	for said, path := range map[string]string{
		"--tilt 0 ":         TIFF(t, plain...),
		"--tilt -":          TIFF(t, projections(-9, 99, -3)...),
		"--axis horizontal": TIFF(t, sideways...),
		"misses the object": TIFF(t, projections(2, 12, 0)...),
		"not of the series": folder,
	} {
		dir := t.TempDir()
		status, _, messages := run(t, "ct", path, "--angles", "0:180", "--slices", "7:8", "--out", dir)
		if status != 0 || !strings.Contains(messages, said) || strings.Contains(messages, "Warning") {
			t.Errorf("want %q and no warning: %s", said, messages)
		} else if e := distance(image(t, dir), truth); e > 0.08 {
			t.Errorf("%q: an error of %.3f", said, e)
		}
	}
}

func TestATiltForSinogramsSaysThatItHasNoEffect(t *testing.T) {
	counts, _ := detected(sample(), imaging.NewGeometry(60, bodySize, 180), 1e5, 1, 0)
	_, s := solve(t, "ct", TIFF(t, counts, counts), "--angles", "0:180", "--method", "fbp", "--tilt", "2")
	if !strings.Contains(fmt.Sprint(s.Warnings), "(--tilt) has no effect") {
		t.Errorf("got %q", s.Warnings)
	}
}
