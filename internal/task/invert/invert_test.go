package invert

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"fredholm/internal/base/message"
	"fredholm/internal/base/number"
	"fredholm/internal/base/table"
	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/study"
)

// file writes a header, and a row for each y.
func file(t *testing.T, header string, y []float64, row func(y float64) []float64) string {
	t.Helper()
	var text strings.Builder
	text.WriteString(header)
	for _, v := range y {
		text.WriteString(strings.ReplaceAll(strings.Trim(fmt.Sprintf("%.8g", row(v)), "[]"), " ", "\t") + "\n")
	}
	return Write(t, "data.txt", text.String())
}

func run(t *testing.T, path string, values study.Values) (*study.Result, error) {
	t.Helper()
	s, err := study.Open(t.Context(), Task(), path, values)
	if err != nil {
		return nil, err
	}
	return s.Run(t.Context(), nil)
}

func metric(r *study.Result, key string) float64 {
	all := r.Outcomes[0].Metrics
	return all[slices.IndexFunc(all, func(m study.Metric) bool { return m.Key == key })].Value
}

func reads(t *testing.T, path string, values study.Values, key string, want, tolerance float64) *study.Result {
	t.Helper()
	r, err := run(t, path, values)
	if err != nil {
		t.Fatal(err)
	}
	if got := metric(r, key); !(math.Abs(got/want-1) <= tolerance) {
		t.Errorf("%v: %s is %.4g, want %.4g", values, key, got, want)
	}
	return r
}

func says(t *testing.T, r *study.Result, words string) {
	t.Helper()
	if all := strings.Join(
		message.Strings(slices.Concat(r.Messages, r.Findings)),
		"\n",
	); !strings.Contains(
		all,
		words,
	) {
		t.Errorf("%q is not in:\n%s", words, all)
	}
}

func noise(seed uint64, sd float64) func() float64 {
	return distuv.Normal{Sigma: sd, Src: rand.NewPCG(seed, 1)}.Rand
}

func TestAComplexDecayIsPhased(t *testing.T) {
	for k, header := range []string{"", "Probe=7\nGain=3\nA\nB\nIm\tTime [ms]\tRe\n"} {
		e := noise(1, 0.3)
		path := file(t, header, number.Sequence(0.5, 0.5, 900), func(y float64) []float64 {
			z := cmplx.Rect(30*math.Exp(-y/6)+70*math.Exp(-y/80), 2.5) + complex(e(), e())
			return [][]float64{{y, real(z), imag(z)}, {imag(z), y, real(z)}}[k]
		})
		r := reads(
			t,
			path,
			study.Values{"kernel": "decay", "cut": "22"},
			"log_mean",
			math.Pow(6, 0.3)*math.Pow(80, 0.7),
			0.03,
		)
		if share := metric(r, "share_below"); math.Abs(share-30) > 1.5 || len(r.Warnings()) > 0 {
			t.Errorf("the share is %.1f; %v", share, r.Warnings())
		}
		says(t, r, []string{"Peak 2 is at", "its times are in ms"}[k])
	}
}

func TestARecoveryHasItsTimeWhateverItsSign(t *testing.T) {
	for _, seen := range []func(v float64) float64{
		math.Abs, func(v float64) float64 { return -v }, func(v float64) float64 { return v + 100 },
	} {
		e := noise(2, 0.2)
		path := file(t, "TI\tM\n", floats.LogSpan(make([]float64, 24), 10, 6000), func(y float64) []float64 {
			return []float64{y, seen(100 - 190*math.Exp(-y/700) + e())}
		})
		reads(t, path, study.Values{"kernel": "recovery"}, "log_mean", 700, 0.04)
	}
}

// By Stokes and Einstein, spheres of 50 nm in water at 25 °C have D = 4.907 µm²/s. At 173° and 633 nm,
// q = 26.39 /µm, so g₁ falls at 3,418 /s.
func TestScatteringGivesTheRadius(t *testing.T) {
	const header = "Temperature (°C): 25\nViscosity (Pa s): 0.00089\nRefractive index: 1.332\nLaser wavelength: 633 nm\n"
	e := noise(3, 0.002)
	row := func(us float64) []float64 { return []float64{us, 1 + 0.8*math.Exp(-2*3418e-6*us) + e()} }
	lags := floats.LogSpan(make([]float64, 160), 0.5, 1e6)
	values := study.Values{"kernel": "scattering"}
	says(t, reads(t, file(t, header+"Angle = 173\n", lags, row), values, "radius", 50, 0.02), "temperature 25 °C")
	if _, err := run(t, file(t, header, lags, row), values); err == nil || !strings.Contains(err.Error(), "--angle") {
		t.Errorf("with no angle: %v", err)
	}
}

func TestAnImpedanceIsReadInEachForm(t *testing.T) {
	for _, form := range []func(z complex128) []float64{
		func(z complex128) []float64 { return []float64{real(z), imag(z)} },
		func(z complex128) []float64 { return []float64{real(z), -imag(z)} },
		func(z complex128) []float64 { return []float64{cmplx.Abs(z), cmplx.Phase(z) * 180 / math.Pi} },
	} {
		e := noise(4, 0.002)
		path := file(t, "", floats.LogSpan(make([]float64, 60), 1e5, 0.1), func(hertz float64) []float64 {
			w := complex(0, 2*math.Pi*hertz)
			z := 10 + w*1e-6 + 20/(1+w*1e-4) + 40/(1+cmplx.Pow(w*0.02, 0.9))
			return append([]float64{hertz}, form(z*complex(1+e(), e()))...)
		})
		r := reads(t, path, study.Values{"kernel": "impedance"}, "total", 60, 0.01)
		if got := metric(r, "series_resistance"); math.Abs(got-10) > 0.1 {
			t.Errorf("the series resistance is %g", got)
		}
	}
}

func TestAnImpedanceIsFoundAfterAnotherBlockAndARest(t *testing.T) {
	rest := strings.Repeat("\t1\t0.3\n\t2\t0.4\n", 300)
	header := "TAG\tEIS\n\tT\tVf\n" + rest + "CURVE\nTime\tFreq\tZreal\tZimag\ns\tHz\tohm\tohm\n0.5\t0\t0\t0\n"
	path := file(t, header, number.Sequence(1, 1, 50), func(second float64) []float64 {
		hertz := math.Pow(10, 5-second/8)
		z := 10 + 80/(1+cmplx.Pow(complex(0, 2*math.Pi*hertz*1e-3), 0.9))
		return []float64{second, hertz, real(z), imag(z)}
	})
	reads(t, path, study.Values{"kernel": "impedance"}, "total", 80, 0.01)
}

// A normal flash convolved with an exponential has a closed form.
func TestLifetimesComeFromAShiftedFlash(t *testing.T) {
	const header, width, flash, sd = "A\nB\nC\nBin width: 0.04 ns\nChan\tData\n", 0.04, 5, 0.1
	src, channels := rand.NewPCG(5, 1), number.Sequence(1, 1, 1200)
	counted := func(mean func(t float64) float64) string {
		return file(t, header, channels, func(c float64) []float64 {
			return []float64{c, distuv.Poisson{Lambda: mean(c * width), Src: src}.Rand()}
		})
	}
	glow := func(t, x float64) float64 {
		return math.Exp(sd*sd/(2*x*x)-(t-flash)/x) * math.Erfc((sd/x-(t-flash)/sd)/math.Sqrt2) / 2
	}
	response := counted(func(t float64) float64 { return 0.5 + 5e3*distuv.Normal{Mu: flash - 0.07, Sigma: sd}.Prob(t) })
	path := counted(func(t float64) float64 { return 3 + 6000*glow(t, 0.8) + 4000*glow(t, 4) })
	r := reads(
		t,
		path,
		study.Values{"kernel": "lifetime:" + response},
		"mean_lifetime",
		(6*0.64+4*16)/(6*0.8+4*4),
		0.02,
	)
	if shift := Must(strconv.ParseFloat(r.Guesses["delay"].Value, 64)); math.Abs(shift-0.07) > 0.015 {
		t.Errorf("the shift is %g", shift)
	}
}

func TestPerfusionAllowsForADelay(t *testing.T) {
	s := Task().Example(1)
	tissue := s.Data.Lists[study.InputKey]
	for _, delay := range []int{0, 3, -2} {
		padded := slices.Concat(make([]float64, 5), tissue, slices.Repeat(tissue[len(tissue)-1:], 5))
		s.Data.Lists[study.InputKey] = padded[5-delay:][:len(tissue)]
		r := Must(s.Run(t.Context(), nil))
		found := Must(strconv.ParseFloat(r.Guesses["delay"].Value, 64))
		if flow := metric(r, "maximum"); math.Abs(flow/0.01-1) > 0.1 || math.Abs(found-float64(delay)) > 0.3 {
			t.Errorf("a delay of %d was taken for %g, and the flow is %.4f", delay, found, flow)
		}
	}
}

func TestALongSeriesSaysThatNoDelayWasSought(t *testing.T) {
	e, y := noise(3, 0.01), number.Sequence(0, 0.01, 2001)
	input := file(t, "t\tc\n", y, func(y float64) []float64 { return []float64{y, math.Exp(-y)} })
	// exp(−t) convolved with itself is t·exp(−t).
	path := file(t, "t\tg\n", y, func(y float64) []float64 { return []float64{y, y*math.Exp(-y) + e()} })
	r := reads(t, path, study.Values{"kernel": "convolution:" + input}, "total", 1, 0.05)
	if guess := r.Guesses["delay"]; guess.Value != "0" || !strings.Contains(guess.Reason, "none is sought") {
		t.Errorf("the delay is told as %+v", guess)
	}
}

// ∫ exp(−xy)·x·exp(−x) dx = 1/(1 + y)², and that f has the total 1 and the mean 2.
func TestAFormulaAndItsMatrixAgreeWithAClosedForm(t *testing.T) {
	e, y, x := noise(6, 1e-4), number.Sequence(0, 0.05, 120), number.Sequence(0.125, 0.25, 48)
	path := file(t, "y\tg\n", y, func(y float64) []float64 { return []float64{y, 1/(1+y)/(1+y) + e()} })
	reads(t, path, study.Values{"kernel": "formula:x > 0 ? exp(-x*y) : max(0, 1/2)", "range": "0:12"}, "mean", 2, 0.02)
	reads(t, path, study.Values{"kernel": "formula:exp(-x*y)"}, "total", 1, 0.01)
	places := strings.ReplaceAll(strings.Trim(fmt.Sprint(x), "[]"), " ", "\t") + "\n"
	for header, labelled := range map[string]bool{"": false, places: false, "\t" + places: true, "y\t" + places: true} {
		matrix := file(t, header, y, func(y float64) (row []float64) {
			if labelled {
				row = []float64{y}
			}
			for _, x := range x {
				row = append(row, math.Exp(-x*y))
			}
			return row
		})
		values := study.Values{"kernel": "matrix:" + matrix}
		if header == "" {
			values["range"] = "0:12"
		}
		reads(t, path, values, "mean", 2, 0.02)
	}
}

func TestRefusalsNameTheirCause(t *testing.T) {
	y := number.Sequence(1, 1, 60)
	curve := func(g func(y float64) float64) string {
		e := noise(7, 0.01)
		return file(t, "t\tg\n", y, func(y float64) []float64 { return []float64{y, g(y) + e()} })
	}
	falls := curve(func(y float64) float64 { return math.Exp(-y / 9) })
	wide := file(t, "", y[:8], func(float64) []float64 { return y })
	for _, c := range []struct{ path, kernel, want string }{
		{falls, "", "say what was measured"},
		{falls, "laplace", "is not known"},
		{falls, "matrix", "must be written matrix:FILE"},
		{falls, "matrix:" + wide, "transposed"},
		{falls, "matrix:" + file(t, "", y[:9], func(float64) []float64 { return y[:5] }), "9 rows and 5 columns"},
		{falls, "formula:sqrt(x-y)", "not finite near x"},
		{falls, "formula:exp(-t/x)", `the name "t"`},
		{falls, "formula:len(1..1000000)", "may hold only numbers"},
		{falls, `formula:"a" + "b"`, "may hold only numbers"},
		{falls, "formula:x.y", "may hold only numbers"},
		{falls, "formula:2x", "cannot be read"},
		{falls, "formula:0", "the kernel is zero"},
		{falls, "formula:-exp(-y/x)", "opposite sign"},
		{falls, "recovery", "take them for a decay"},
		{falls, "impedance", "imaginary part"},
		{curve(func(y float64) float64 { return 1 - math.Exp(-y/9) }), "decay", "take them for a recovery"},
		{curve(math.Sin), "decay", "no amounts that are zero or above"},
		{curve(func(float64) float64 { return 0 }), "decay", "stands out from their noise"},
	} {
		if _, err := run(
			t,
			c.path,
			study.Values{"kernel": c.kernel},
		); err == nil ||
			!strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.kernel, err, c.want)
		}
	}
}

func TestAKernelsFolderIsNotSaved(t *testing.T) {
	y := number.Sequence(1, 1, 9)
	path := file(t, "", y, func(y float64) []float64 { return []float64{y, 1 / y} })
	s := Must(study.Open(t.Context(), Task(), path, study.Values{"kernel": "convolution:" + path}))
	if got := s.SavedValues()["kernel"]; got != "convolution:data.txt" ||
		!slices.Equal(s.Files(), []string{path, path}) {
		t.Errorf("saved as %q, with the files %q", got, s.Files())
	}
}

func TestInstrumentsFilesGiveTheirKnownValues(t *testing.T) {
	in := func(name string) string { return Shared(t, "kernels/"+name) }
	reads(t, in("CPMG_bunter.txt"), study.Values{"kernel": "decay"}, "log_mean", 12.777, 0.03)
	reads(t, in("IR_bunter.txt"), study.Values{"kernel": "recovery"}, "log_mean", 17.435, 0.03)
	reads(t, in("Lanczos3.dat"), study.Values{"kernel": "decay"}, "log_mean", 0.2532, 0.03)
	reads(t, in("polypropylene.ASC"), study.Values{"kernel": "scattering", "column": "90"}, "radius", 64.1, 0.05)
	reads(t, in("Atto550_DNA.txt"), study.Values{"kernel": "lifetime:" + in("irf.txt")}, "mean_lifetime", 3.61, 0.05)
	reads(t, in("Circuit1_EIS_1.z"), study.Values{"kernel": "impedance"}, "total", 46.7, 0.02)
	says(t, Must(run(t, in("PFG_water.csv"), study.Values{"kernel": "decay"})), "There is one peak")
}

func TestPublishedPerfusionCurvesGiveTheirFlows(t *testing.T) {
	const tissue, artery, flow, step = 1, 2, 4, 5
	curves, mean := Must(table.Read(Shared(t, "kernels/dsc_data.csv"), "")), 0.0
	for row := range curves.Len() {
		cell := func(column int) float64 { return Must(strconv.ParseFloat(curves.Cell(row, column), 64)) }
		write := func(column int) string {
			text := ""
			for i, v := range strings.Fields(curves.Cell(row, column)) {
				text += fmt.Sprintln(float64(i)*cell(step), v)
			}
			return Write(t, "curve.txt", text)
		}
		r := Must(run(t, write(tissue), study.Values{"kernel": "convolution:" + write(artery)}))
		mean += math.Abs(6000*metric(r, "maximum")/cell(flow)-1) / float64(curves.Len())
	}
	if !(mean < 0.03) {
		t.Errorf("the flows are %.1f%% off", 100*mean)
	}
}

// FuzzData reads a text as the data and as the kernel's file, under each kernel.
func FuzzData(f *testing.F) {
	const rows = "1\t9\t-1\n2\t7\t-2\n4\t5\t-3\n8\t3\t-2\n16\t2\t-1\n32\t1\t0\n"
	f.Add("Angle: 90\nTemperature [K]: 293\nWavelength: 633\nf\tRe\tIm\n"+rows, "x*y")
	f.Add("0,0\n1,5\n2,3\n3,2\n4,1\n5,0\n", "exp(-y/x)")
	f.Fuzz(underEachKernel)
}

func underEachKernel(t *testing.T, text, formula string) {
	path := Write(t, "data.txt", text)
	for _, kernel := range []string{
		"decay", "recovery", "scattering", "impedance", "convolution:" + path, "lifetime:" + path, "matrix:" + path,
		"formula:" + formula,
	} {
		if _, err := run(
			t,
			path,
			study.Values{"kernel": kernel},
		); err != nil &&
			strings.Contains(err.Error(), "internal fault") {
			t.Fatalf("%s: %v, on:\n%s", kernel, err, text)
		}
	}
}

func TestOddTablesNeverPanic(t *testing.T) {
	for seed := range uint64(40) {
		rng, text := rand.New(rand.NewPCG(seed, 9)), "Angle: 90\nTemperature: 20\nWavelength: 633\n\n"
		place := []func(i float64) float64{
			func(i float64) float64 { return i }, math.Exp, func(i float64) float64 { return math.Floor(i/3) - 1 },
		}[rng.IntN(3)]
		value := []func(i float64) float64{
			func(float64) float64 { return rng.NormFloat64() }, func(i float64) float64 { return math.Round(99 * math.Exp(-i/3)) },
			func(float64) float64 { return float64(rng.IntN(9) / 7) }, func(i float64) float64 { return 1e40 * math.Abs(i-4) },
		}[rng.IntN(4)]
		columns := 1 + rng.IntN(2)
		for i := range 3 + rng.IntN(25) {
			text += fmt.Sprint(place(float64(i)))
			for range columns {
				text += fmt.Sprint("\t", value(float64(i)))
			}
			text += "\n"
		}
		underEachKernel(t, text, "exp(-y/x)")
	}
}
