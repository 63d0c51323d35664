//go:build slurm

package slurm

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	. "fredholm/internal/dev/testfiles"
)

// This needs the one-node cluster that `make slurm-test` starts.
func TestVolumeThroughSlurmEqualsTheLocalOne(t *testing.T) {
	t.Run("slice by slice", func(t *testing.T) { killAndResume(t, "off", "[123]") })
	t.Run("in a slab", func(t *testing.T) { killAndResume(t, "on", "4") })
}

// killAndResume kills the second of three tasks. lost matches the number of slices that are redone.
func killAndResume(t *testing.T, neighbours, lost string) {
	run := func(name string, args ...string) string {
		out, err := exec.Command(name, args...).CombinedOutput()
		if err != nil {
			t.Fatalf("%s %v: %v: %s", name, args, err, out)
		}
		return string(out)
	}
	await := func(done func() bool) {
		for deadline := time.Now().Add(3 * time.Minute); !done(); time.Sleep(100 * time.Millisecond) {
			if time.Now().After(deadline) {
				t.Fatal("the queue is stuck:\n", run("squeue"))
			}
		}
	}
	drained := func() bool { return run("squeue", "--noheader") == "" }
	var stack []*imaging.Image
	for z := range uint64(12) {
		stack = append(stack,
			phantom.WithCountingNoise(phantom.Head().Sinogram(imaging.NewGeometry(180, 320, 180), 320), 1e7, z))
	}
	program, local, out := os.Getenv("FREDHOLM_PROGRAM"), t.TempDir(), filepath.Join(t.TempDir(), "it's a $folder")
	args := []string{
		Write(t, `a "scan" 血.tif`, Read(t, TIFF(t, stack...))),
		"--angles",
		"0:180",
		"--stack",
		"sinograms",
		"--steps",
		"600",
		"--neighbours",
		neighbours,
	}
	run(program, append([]string{"ct", "--out", local}, args...)...)
	submit := func() string {
		return run(program, append([]string{"slurm", "--out", out, "--per-task", "4"}, args...)...)
	}

	array := regexp.MustCompile(`12 slices in 3 tasks as job (\d+)`).FindStringSubmatch(submit())[1]
	await(func() bool {
		if neighbours == "on" { // a slab's slices appear all at once
			return run("squeue", "--noheader", "--states=RUNNING", "--jobs="+array+"_1") != ""
		}
		return Must(filepath.Glob(filepath.Join(out, "parts-*", "slice-000004.tif"))) != nil
	})
	run("scancel", "--signal=KILL", "--full", array+"_1")
	await(drained)
	if _, err := os.Stat(filepath.Join(out, "image.tif")); err == nil {
		t.Fatal("a volume with missing slices was gathered")
	}
	if again := submit(); !regexp.MustCompile("Submitted " + lost + " slices in 1 tasks").MatchString(again) {
		t.Fatalf("more than the killed task's slices were redone: %s", again)
	}
	await(drained)
	if !bytes.Equal(Read(t, filepath.Join(out, "image.tif")), Read(t, filepath.Join(local, "image.tif"))) {
		t.Error("the volumes differ")
	}
	if again := submit(); !strings.Contains(again, "already complete") {
		t.Errorf("a finished volume was submitted again: %s", again)
	}
}
