package delay

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"fredholm/internal/base/number"
	"fredholm/internal/base/table"
	. "fredholm/internal/dev/testfiles"
)

func TestSpecsHaveTheirMeanAndSD(t *testing.T) {
	for _, spec := range []string{"gamma:12,4", "lognormal:12,4", "mixture:1,12,4"} {
		// Rounding to days adds a variance of 1/12.
		if mean, sd := Must(Parse(spec)).Moments(); math.Abs(mean-12) > 0.03 || math.Abs(sd-4.01) > 0.05 {
			t.Errorf("%s has mean %.3f and SD %.3f", spec, mean, sd)
		}
	}
}

func TestEMRecoversAMixture(t *testing.T) {
	m := Fit(Must(Parse("mixture:0.6,18,2.5,0.4,25,5")), 2)
	got := []float64{m[0].Weight, m[0].Mean, m[0].SD, m[1].Mean, m[1].SD}
	if !floats.EqualApprox(got, []float64{0.6, 18, 2.5, 25, 5}, 0.02) {
		t.Errorf("got %v", m)
	}
}

func TestTableSaysWhereItStarts(t *testing.T) {
	got, err := FromTable(Must(table.Parse([]byte("Days;share\n3;1,5\n1;0,5\n"), "")))
	if err != nil || !floats.Equal(got.Delays[0], []float64{0, 0.25, 0, 0.75}) {
		t.Errorf("got %v, %v", got, err)
	}
	_, err = FromTable(Must(table.Parse([]byte("p\n0.5\n0.5\n"), "")))
	if err == nil || !strings.Contains(err.Error(), "day 0 or day 1") {
		t.Errorf("a bare list gave %v", err)
	}
}

func FuzzParse(f *testing.F) {
	for _, spec := range []string{"gamma:11,5", "lognormal:0.5,300", "mixture:1,2,3,4,5,6", Flu1918, "gamma:365,0.01", "gamma:3mo,2w+flu-onset"} {
		f.Add(spec)
	}
	f.Fuzz(func(t *testing.T, spec string) {
		d, err := Parse(spec)
		if err == nil && (!(floats.Min(d) >= 0) || !(math.Abs(floats.Sum(d)-1) < 1e-9) || len(d) > MaxDays+2) {
			t.Errorf("%q gave %v", spec, d)
		}
	})
}

func TestPublishedDelaysHaveTheirSourcesPercentiles(t *testing.T) {
	for name, want := range map[string][3]float64{ // the median, and a late percentile
		"covid-onset": {5.1, 0.975, 11.5}, "flu-onset": {1.4, 0.95, 2.8}, "measles-onset": {12.5, 0.95, 17.7},
		"rsv-onset": {4.4, 0.95, 6.3}, "sars-onset": {4, 0.95, 10.6},
	} {
		d := Must(ParseIn(name, Hour))
		at := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, number.Sequence(0, Hour, len(d)), d) }
		if math.Abs(at(0.5)/want[0]-1) > 0.02 || math.Abs(at(want[1])/want[2]-1) > 0.02 {
			t.Errorf("%s has %.2f and %.2f, want %v", name, at(0.5), at(want[1]), want)
		}
	}
}

func FuzzDelayTable(f *testing.F) {
	f.Add("day,p\n0,0.2\n2,0.7\n3,0.9\n5,1\n")
	f.Add("weeks\n" + strings.Repeat("1.5\n3\n", 6))
	f.Add("a,b\n" + strings.Repeat("2020-01-01,2020-01-04\n", 11))
	f.Fuzz(func(t *testing.T, text string) {
		parsed, err := table.Parse([]byte(text), "")
		if err != nil {
			return
		}
		if got, err := FromTable(parsed); err == nil && !(math.Abs(floats.Sum(got.Delays[0])-1) < 1e-6) {
			t.Errorf("it adds up to %g", floats.Sum(got.Delays[0]))
		}
	})
}

// Day d stands for d ± ½, and day 0 for its later half alone.
func TestOtherStepsShareOutEachDayByItsOverlap(t *testing.T) {
	for share, want := range map[float64]Daily{
		0.5: {0.05, 0.1, 0.1, 0.175, 0.25, 0.175, 0.1, 0.05},
		2:   {0.2, 0.7, 0.1},
	} {
		got, err := Daily{0.1, 0.2, 0.5, 0.2}.InSteps(share)
		if err != nil || !floats.EqualApprox(got, want, 1e-9) {
			t.Errorf("in steps of %g days: got %.3f and %v, want %.3f", share, got, err, want)
		}
	}
}
