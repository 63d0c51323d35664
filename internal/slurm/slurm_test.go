package slurm

import (
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"fredholm/imaging"
	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/study"
	"fredholm/internal/task"
	"fredholm/internal/volume"
)

// The real scheduler is tested by `make slurm-test`.
func TestScriptsPassNamesAsTextAndCoverTheSlices(t *testing.T) {
	const awkward = "it's $(a) `b` \"c\"\n#SBATCH --d 血"
	path := Write(t, awkward, Read(t, TIFF(t, slices.Repeat([]*imaging.Image{imaging.NewImage(8, 12)}, 7)...)))
	program := Write(t, "print args", "#!/bin/sh\nprintf '%s|' \"$@\"\n")
	Check(t, os.Chmod(program, 0o700))
	job := Must(
		volume.NewJob(Must(study.Open(t.Context(), task.Named("ct"), path, study.Values{"slices": "1:6"})),
			t.TempDir(), nil),
	)
	each, gather := Submission{Job: job, Program: program, Out: "/" + awkward, PerTask: 3}.Scripts()
	for _, c := range [][3]string{
		{each, "0", "1:4|--threads|0|--stage|slices"}, {each, "1", "4:6|--threads|0|--stage|slices"},
		{gather, "", "1:6|--stage|gather"},
	} {
		cmd := exec.Command("sh")
		cmd.Stdin = strings.NewReader(c[0])
		cmd.Env = []string{"SLURM_ARRAY_TASK_ID=" + c[1]}
		if got := string(Must(cmd.Output())); got != "ct|"+path+"|--out|/"+awkward+"|--slices|"+c[2]+"|" {
			t.Errorf("the program got %q", got)
		}
	}
}
