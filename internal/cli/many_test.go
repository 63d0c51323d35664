package cli_test

import (
	"encoding/csv"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"fredholm/internal/base/table"
	. "fredholm/internal/dev/testfiles"
)

func cells(t *testing.T, path string) [][]string {
	t.Helper()
	return Must(csv.NewReader(strings.NewReader(string(Read(t, path)))).ReadAll())
}

func TestEachRegionGetsTheFitThatItWouldAlone(t *testing.T) {
	text := "date,region,cases\n"
	for day := range 70 {
		for name, rate := range map[string]float64{"=Up": 0.04, "Down": -0.03} {
			text += fmt.Sprintf(
				"%s,%s,%.0f\n",
				table.ISO(19730+day),
				name,
				300*math.Exp(rate*float64(day))+float64(day*day%11),
			)
		}
		text += fmt.Sprintf("%s,Tiny,%d\n%[1]s,None,0\n", table.ISO(19730+day), day%9/8)
	}
	args := []string{"incidence", Write(t, "regions.csv", text), "--delay", "gamma:6,3", "--generation", "gamma:5,2"}
	all, _ := solve(t, append(args, "--by", "region")...)
	groups := cells(t, filepath.Join(all, "groups.csv"))
	var order []string
	for _, row := range groups[1:] {
		order = append(order, row[0]+" "+row[4])
	}
	if !slices.Equal(order, []string{"'=Up growing", "Down falling", "Tiny too few cases", "None "}) ||
		!strings.HasPrefix(groups[4][8], "Not fitted: ") {
		t.Errorf("groups.csv has %q", groups)
	}
	one, _ := solve(t, append(args, "--where", "region=Down")...)
	alone := cells(t, filepath.Join(one, "incidence.csv"))
	joined := cells(t, filepath.Join(all, "incidence.csv"))
	for _, row := range alone[1:] {
		if !slices.ContainsFunc(joined, func(r []string) bool { return slices.Equal(r, append(row, "Down")) }) {
			t.Fatalf("the row %q is not among the groups'", row)
		}
	}
	again, _ := solve(t, "run", filepath.Join(all, "study.fredholm"))
	if !slices.EqualFunc(cells(t, filepath.Join(again, "groups.csv")), groups, slices.Equal) {
		t.Error("the saved study gives other groups")
	}
}
