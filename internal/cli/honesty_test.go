package cli_test

import (
	"bytes"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/papermodel"
	"fredholm/internal/task"
)

// smallRuns returns a quick command for each task.
func smallRuns(t *testing.T) map[string][]string {
	sinogram, _ := smallScan()
	blurred, _ := phantom.Photograph(phantom.Head().Image(48), imaging.GaussianPSF(1))
	sample, counts := "x\n", "day,cases\n"
	for _, v := range papermodel.Clusters(1).Draw(300, 1).Columns[0] {
		sample += fmt.Sprintln(v)
	}
	for day, v := range papermodel.Reports(papermodel.Curve(3000, papermodel.TwoWaves), []float64{0, 0.3, 0.4, 0.3}, true, 1) {
		counts += fmt.Sprintf("%d,%g\n", day+1, v)
	}
	return map[string][]string{
		"ct":        {"ct", TIFF(t, sinogram), "--angles", "0:180"},
		"deblur":    {"deblur", TIFF(t, phantom.WithCountingNoise(blurred, 1e6, 1)), "--psf", "gaussian:1"},
		"density":   {"density", Write(t, "x.csv", sample), "--error", "normal:0.15"},
		"incidence": {"incidence", Write(t, "n.csv", counts), "--delay", "gamma:2,0.8"},
	}
}

func TestResultsAreNamedForWhatMadeThem(t *testing.T) {
	runs := smallRuns(t)
	for _, c := range []struct{ task, method, engine, label string }{
		{"ct", "wgf", "mesh", "Mesh flow"},
		{"ct", "fbp-tv", "back-projection", "FBP, then TV"},
		{"ct", "osem", "em", "OSEM, filtered"},
		{"ct", "fbp", "back-projection", "FBP"},
		{"density", "dkde", "kernel", "DKDE"},
		{"deblur", "wgf-sde", "particles", "FE-WGF particles"},
		{"density", "wgf", "grid", "Penalised grid fit"},
		{"density", "wgf-sde", "particles", "FE-WGF particles"},
		{"incidence", "wgf", "grid", "Penalised grid fit"},
		{"incidence", "wgf-sde", "particles", "FE-WGF particles"},
		{"incidence", "smc-ems", "particles", "SMC-EMS"},
	} {
		t.Run(c.task+" "+c.method, func(t *testing.T) {
			_, s := solve(t, append(runs[c.task], "--method", c.method)...)
			if s.Engine != c.engine || s.Label != c.label || s.Engine == "grid" && s.Particles != 0 ||
				len(s.Warnings) > 0 {
				t.Errorf("got %+v, want %q by %s and no warning", s, c.label, c.engine)
			}
		})
	}
}

// A setting must change the answer or draw a warning, and not both.
func TestASettingWithNoEffectSaysSo(t *testing.T) {
	answers := map[string]string{
		"ct":        "image.tif",
		"deblur":    "image.tif",
		"density":   "density.csv",
		"incidence": "incidence.csv",
	}
	settings := map[string]string{
		"smoothing": "3", "alpha": "0.37", "gamma": "0.002", "eta": "7", "steps": "2", "particles": "150", "batch": "7",
		"reference": "laplace", "folds": "2", "start": "uniform", "decay": "true", "cutoff": "0.2", "dose": "100",
		"delay-fit": "2", "week-date": "end",
	}
	for name, command := range smallRuns(t) {
		for _, method := range task.Named(name).Methods {
			t.Run(name+" "+method.Name, func(t *testing.T) {
				t.Parallel()
				result := func(flags ...string) (answer []byte, warnings string) {
					dir, s := solve(
						t,
						slices.Concat(command, []string{"--method", method.Name}, quick[name+" "+method.Name],
							flags)...)
					return Read(t, filepath.Join(dir, answers[name])), strings.Join(s.Warnings, "\n")
				}
				plain, _ := result()
				for key, value := range settings {
					if _, has := task.Named(name).Setting(key); !has {
						continue
					}
					answer, warnings := result("--" + key + "=" + value)
					if same := bytes.Equal(
						answer,
						plain,
					); same != strings.Contains(
						warnings,
						"(--"+key+") has no effect",
					) {
						t.Errorf("--%s: the answer is the same: %t; warnings: %q", key, same, warnings)
					}
				}
			})
		}
	}
}

// quick shortens the methods that would take most of that test's time.
var quick = map[string][]string{
	"ct wgf-sde": {"--particles=2000"}, "deblur wgf-sde": {"--particles=2000"},
	"density wgf-sde": {"--particles=100"}, "density smc-ems": {"--particles=100", "--steps=5"},
	"density osl-em": {"--steps=5"}, "incidence wgf-sde": {"--particles=200"},
	"incidence smc-ems": {"--particles=200", "--steps=5"},
}

func TestASettingGoesToTheParticlesIfTheGridHasNoUseForIt(t *testing.T) {
	dir, s := solve(t, append(smallRuns(t)["incidence"], "--compare", "wgf-sde", "--particles", "321")...)
	if len(s.Warnings) > 0 || s.Particles != 0 ||
		!bytes.Contains(Read(t, filepath.Join(dir, "summary.json")), []byte("321 particles")) {
		t.Errorf("summary: %+v", s)
	}
}

func TestBadRunsWarnWhateverWasGiven(t *testing.T) {
	command := smallRuns(t)["ct"]
	for flags, want := range map[string]string{
		"--alpha 0.005 --gamma 8":          "did not settle",
		"--center 25":                      "misses the data",
		"--center 25 --alpha 0.01":         "misses the data",
		"--center 25 --smoothing 2":        "misses the data",
		"--center 25 --method wgf-sde":     "misses the data",
		"--center 25 --reference gaussian": "misses the data",
		"--alpha 0.01 --smoothing 2":       "(--smoothing) has no effect",
		"--method fbp --uncertainty":       "(--uncertainty) has no effect",
	} {
		t.Run(flags, func(t *testing.T) {
			if _, s := solve(
				t,
				slices.Concat(command, strings.Fields(flags))...); !strings.Contains(
				strings.Join(s.Warnings, " "),
				want,
			) {
				t.Errorf("got %q, want %q", s.Warnings, want)
			}
		})
	}
}

func TestEpidemicRivalsShareTheDefaultsModel(t *testing.T) {
	patterns := map[string][]string{}
	for _, method := range []string{"wgf", "rl", "ride"} {
		dir, _ := solve(t, append(smallRuns(t)["incidence"], "--method", method)...)
		_, r, err := task.Load(filepath.Join(dir, "study.fredholm"))
		Check(t, err)
		// The fit over its trend is the weekly pattern.
		trend := r.Panel("data").Chart.Series[1].Y
		for day, fitted := range r.Sheets[0].Columns[2].Values[21:28] {
			patterns[method] = append(patterns[method], fmt.Sprintf("%.6f", fitted/trend[21+day]))
		}
		if !slices.Equal(patterns[method], patterns["wgf"]) || patterns[method][5] == "1.000000" {
			t.Errorf("%s has the pattern %v, and the default %v", method, patterns[method], patterns["wgf"])
		}
	}
}

func TestSmoothingActsOnTheRivalToo(t *testing.T) {
	// With less noise FBP would choose the ramp, than which nothing is sharper.
	noisy := TIFF(t, phantom.WithCountingNoise(phantom.Head().Sinogram(imaging.NewGeometry(48, 64, 180), 64), 1e5, 1))
	roughness := func(smoothing string) (sum float64) {
		dir, _ := solve(t, "ct", noisy, "--angles", "0:180", "--compare", "fbp", "--smoothing", smoothing)
		_, r, err := task.Load(filepath.Join(dir, "study.fredholm"))
		Check(t, err)
		pix := r.Panel("fbp").Picture.Image.Pix
		for i, v := range pix[1:] {
			sum += float64((v - pix[i]) * (v - pix[i]))
		}
		return sum
	}
	if sharp, usual, soft := roughness("0.125"), roughness("1"), roughness("8"); !(sharp > usual && usual > soft) {
		t.Errorf("FBP's roughness is %g, %g and %g as the smoothing grows", sharp, usual, soft)
	}
}
