package delay

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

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
	_, delays, err := FromTable(Must(table.Parse([]byte("Days;share\n3;1,5\n1;0,5\n"), "")))
	if err != nil || !floats.Equal(delays[0], []float64{0, 0.25, 0, 0.75}) {
		t.Errorf("got %v, %v", delays, err)
	}
	_, _, err = FromTable(Must(table.Parse([]byte("p\n0.5\n0.5\n"), "")))
	if err == nil || !strings.Contains(err.Error(), "day 0 or day 1") {
		t.Errorf("a bare list gave %v", err)
	}
}

func FuzzParse(f *testing.F) {
	for _, spec := range []string{"gamma:11,5", "lognormal:0.5,300", "mixture:1,2,3,4,5,6", Flu1918, "gamma:365,0.01"} {
		f.Add(spec)
	}
	f.Fuzz(func(t *testing.T, spec string) {
		d, err := Parse(spec)
		if err == nil && (!(floats.Min(d) >= 0) || !(math.Abs(floats.Sum(d)-1) < 1e-9) || len(d) > MaxDays+1) {
			t.Errorf("%q gave %v", spec, d)
		}
	})
}
