package batch_test

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"fredholm/internal/batch"
	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/study"
	"fredholm/internal/task"
)

func decays(t *testing.T) batch.Job {
	j := batch.Job{Task: task.Named("invert"), Values: study.Values{"kernel": "decay"}, In: t.TempDir()}
	for name, x := range map[string]float64{"a.csv": 5, "b.csv": 0, "c.csv": 20, ".hidden": 0} {
		text := "not a table"
		for i := 1.0; i < 100 && x > 0; i++ {
			text += fmt.Sprintf("\n%g,%.3f", i, math.Exp(-i/x))
		}
		Check(t, os.WriteFile(filepath.Join(j.In, name), []byte(text), 0o600))
	}
	j.Out = filepath.Join(j.In, "out")
	return j
}

func TestABadFileDoesNotEndTheRun(t *testing.T) {
	j := decays(t)
	sheet := batch.Sheet(Must(j.Run(t.Context(), func(string, float64) {})))
	means := sheet.Columns[4].Values
	if len(means) != 3 || sheet.Columns[1].Texts[1] != "failed" || math.Abs(means[0]-5) > 0.1 ||
		math.Abs(means[2]-20) > 0.4 {
		t.Errorf("the table is %v", sheet)
	}
	if text := string(Read(t, filepath.Join(j.Out, "results.csv"))); strings.Contains(text, j.In) {
		t.Errorf("the table names the folder: %s", text)
	}
	Read(t, filepath.Join(j.Out, "c-csv", "solution.csv"))
}

func TestStoppingKeepsTheFinishedFiles(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	rows := Must(decays(t).Run(ctx, func(stage string, _ float64) {
		if stage == "File 3 of 3" {
			stop()
		}
	}))
	if status := batch.Sheet(rows).Columns[1].Texts; rows[0].Err != nil || status[2] != "stopped" {
		t.Errorf("the files are %q", status)
	}
}
