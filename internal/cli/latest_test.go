package cli_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"fredholm/internal/base/table"
	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/papermodel"
	"fredholm/internal/task/incidence/delay"
)

const generation = "gamma:5,2"

// steady returns 100 days of reports from infections with a constant Rt.
func steady(rt float64) []float64 {
	infections := papermodel.Renewal(slices.Repeat([]float64{rt}, 100), Must(delay.Parse(generation)), 60_000, 1)
	return papermodel.Reports(infections, Must(delay.Parse(lag)), false, 1)
}

// latestRt returns Rt and its band on the last day that is not provisional, and the answer in words.
func latestRt(t *testing.T, text string, flags ...string) (rt [3]float64, said string, s summary) {
	dir, s := solve(
		t,
		append(
			[]string{"incidence", Write(t, "in.csv", []byte(text)), "--delay", lag, "--generation", generation},
			flags...)...)
	file := filepath.Join(dir, "incidence.csv")
	day := slices.Index(column(t, file, "provisional"), 1) - 1
	for i, name := range []string{"rt", "rt_lower", "rt_upper"} {
		rt[i] = column(t, file, name)[day]
	}
	return rt, string(Must(os.ReadFile(filepath.Join(dir, "summary.json")))), s
}

func TestOddLastDaysDoNotTurnTheTrend(t *testing.T) {
	for word, c := range map[string]struct{ rt, factor float64 }{"holiday": {1.1, 0.35}, "backlog": {0.92, 2.5}} {
		y := steady(c.rt)
		floats.Scale(c.factor, y[len(y)-3:])
		rt, said, s := latestRt(t, lines("date,n", len(y), func(d int) string { return dated(d, math.Round(y[d])) }))
		if math.Abs(rt[0]-c.rt) > 0.04 || !says(s.Warnings, word) || c.rt > 1 && strings.Contains(said, "peaked") {
			t.Errorf("%s: Rt %.2f, want %g; %v", word, rt, c.rt, s.Warnings)
		}
	}
}

func TestAChangeThatRestsOnTheLastDaysIsNotCalled(t *testing.T) {
	y := steady(1.1)
	floats.Mul(y[len(y)-3:], []float64{0.7, 0.45, 0.3})
	rt, said, _ := latestRt(t, lines("date,n", len(y), func(d int) string { return dated(d, math.Round(y[d])) }),
		"--repairs", "off", "--drop-last", "0")
	if rt[0] > 1 || strings.Contains(said, "were falling") || strings.Contains(said, "peaked") {
		t.Errorf("Rt %.2f: %s", rt, said)
	}
}

func TestNoTrendFromAHandfulOfDeaths(t *testing.T) {
	_, said, s := latestRt(t, lines("date,deaths", 90, func(d int) string {
		return dated(d, map[bool]float64{true: 1}[d < 10 || d > 85])
	}))
	if !says(s.Warnings, "too few") || strings.Contains(said, "were growing at") ||
		!strings.Contains(said, "atal infections") {
		t.Error(said)
	}
}

func TestImportedCasesDoNotRaiseRt(t *testing.T) {
	// With a steady 80 imported cases a day and an Rt of 0.6, there are 120 local ones.
	rng := rand.New(rand.NewPCG(1, 1))
	text := lines("date,local,imported,all", 100, func(d int) string {
		local, imported := distuv.Poisson{Lambda: 120, Src: rng}.Rand(), distuv.Poisson{Lambda: 80, Src: rng}.Rand()
		return fmt.Sprint(dated(d, local), ",", imported, ",", local+imported)
	})
	for _, counted := range []string{"local", "all"} {
		if rt, _, s := latestRt(
			t,
			text,
			"--column",
			counted,
			"--imported",
			"imported",
		); math.Abs(rt[0]-0.6) > 0.04 ||
			len(s.Warnings) > 0 {
			t.Errorf("%s: Rt %.2f, want 0.6; %v", counted, rt, s.Warnings)
		}
	}
	if _, _, s := latestRt(t, text, "--column", "local"); !says(s.Warnings, "--imported imported") {
		t.Errorf("the column is not offered: %v", s.Warnings)
	}
}

func TestAListIsCompletedForCasesStillToCome(t *testing.T) {
	y, rng := steady(1.15), rand.New(rand.NewPCG(1, 1))
	wait := distuv.NewCategorical(Must(delay.Parse("gamma:5,3")), rng)
	var list strings.Builder
	list.WriteString("onset,entered\n")
	for day, n := range y {
		for range int(n) {
			if in := day + int(wait.Rand()); in < len(y) {
				fmt.Fprintln(&list, table.ISO(monday+day)+","+table.ISO(monday+in))
			}
		}
	}
	if rt, _, _ := latestRt(t, list.String()); math.Abs(rt[0]-1.15) > 0.04 || rt[1] > 1.15 || rt[2] < 1.15 {
		t.Errorf("Rt %.2f, want 1.15", rt)
	}
	dir, _ := solve(t, "incidence", Write(t, "in.csv", []byte(list.String())), "--delay", lag)
	file := filepath.Join(dir, "incidence.csv")
	got, _, err := Must(table.Read(file, "")).Numbers(7, table.NumberFormat{})
	Check(t, err)
	for age := 3; age < 10; age++ {
		if completed, want := got[len(got)-age], y[len(y)-age]; math.Abs(completed/want-1) > 0.12 {
			t.Errorf("%d days from the end: %.0f, want %g", age, completed, want)
		}
	}
}

func TestCodesAndOpenClassesInASample(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	bins, values := make([]int, 8), "x\n"
	for i := range 3000 {
		v := math.Round(100 + 12*rng.NormFloat64())
		bins[min(max(0, int(v-65)/10), 7)]++
		values += fmt.Sprintln(
			map[int]string{7: "-99", 9: "999"}[i%100] + map[bool]string{true: fmt.Sprint(v)}[i%100 != 7 && i%100 != 9],
		)
	}
	classes := lines("x,n", 8, func(k int) string {
		return fmt.Sprint(
			cmp.Or(map[int]string{0: "under 75", 7: "135+"}[k], fmt.Sprint(65+10*k, "-", 74+10*k)),
			",",
			bins[k],
		)
	})
	for text, flags := range map[string][]string{values: nil, classes: {"--column", "x", "--weights", "n"}} {
		dir, s := solve(
			t,
			append([]string{"density", Write(t, "in.csv", []byte(text)), "--error", "normal:5"}, flags...)...)
		if e := cdfError(
			t,
			dir,
			distuv.Normal{Mu: 100, Sigma: math.Sqrt(144 - 25)},
		); e > 0.03 ||
			flags == nil && !says(s.Warnings, "999") {
			t.Errorf("%v: an error of %.3f; %v", flags, e, s.Warnings)
		}
	}
}

func TestRtsBandAllowsForAGenerationTimeThatIsOff(t *testing.T) {
	y := steady(1.3)
	file := Write(t, "in.csv", lines("date,n", len(y), func(d int) string { return dated(d, y[d]) }))
	for doubt, holds := range map[string]bool{"0": false, "10": true} {
		dir, _ := solve(t, "incidence", file, "--delay", lag, "--generation", "gamma:5.6,2", "--doubt", doubt)
		if lower := column(t, filepath.Join(dir, "incidence.csv"), "rt_lower"); (lower[len(lower)-25] < 1.3) != holds {
			t.Errorf("with a doubt of %s%%, the band begins at %.3f", doubt, lower[len(lower)-25])
		}
	}
}
