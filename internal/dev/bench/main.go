// Bench measures Fredholm beside its peers, and prints the tables of
// docs/benchmarks.md. Its arguments are the program and, optionally, the parts
// to run.
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"fredholm/imaging"
)

var (
	ctx     = context.Background()
	program string
	scratch string
	data    = os.Getenv("FREDHOLM_TESTDATA")

	blended = imaging.Options{Blend: &imaging.Blending{}}
)

func main() {
	if len(os.Args) < 2 {
		log.Fatal("usage: bench PROGRAM [PART…]")
	}
	program = os.Args[1]
	scratch = must(os.MkdirTemp("", "fredholm-bench-"))
	defer func() { _ = os.RemoveAll(scratch) }() // only scratch
	for _, part := range []struct {
		name   string
		public bool
		run    func()
	}{
		{"lung", true, lung}, {"lungrivals", true, lungRivals}, {"phantoms", false, phantoms},
		{"lowdose", true, lowDose}, {"liver", true, liver},
		{"stacks", true, stacks}, {"cone", false, cone}, {"zstacks", false, zStacks}, {"bars", true, bars},
		{"nodules", false, nodules}, {"scale", false, scale},
		{"uncertainty", false, uncertainty}, {"deblur", false, deblur},
		{"density", false, density}, {"mixture", false, mixture}, {"shapes", false, shapes},
		{"bands", false, bands}, {"outbreak", true, outbreak}, {"rt", true, reproduction}, {"latest", true, latest},
		{"equations", false, equations},
	} {
		if len(os.Args) > 2 && !slices.Contains(os.Args[2:], part.name) {
			continue
		}
		fmt.Printf("\n## %s\n\n", part.name)
		if part.public && data == "" {
			fmt.Println("Skipped: FREDHOLM_TESTDATA is not set.")
			continue
		}
		part.run()
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func header(names ...string) {
	fmt.Printf("| %s |\n|%s\n", strings.Join(names, " | "), strings.Repeat("---|", len(names)))
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// run is what one process did.
type run struct {
	seconds, megabytes float64
	output             []byte
	Alpha              float64
	SolveSeconds       float64 `json:"solve_seconds"`
	Metrics            map[string]float64
}

func execute(name string, args ...string) (r run) {
	// A direct child's peak memory would start from this program's.
	peak := filepath.Join(scratch, "peak")
	cmd := exec.Command("time", append([]string{"--format=%M", "--output=" + peak, name}, args...)...)
	start := time.Now()
	cmd.Stderr = os.Stderr
	r.output = must(cmd.Output())
	r.seconds = time.Since(start).Seconds()
	r.megabytes = must(strconv.ParseFloat(strings.TrimSpace(string(must(os.ReadFile(peak)))), 64)) / 1024
	return r
}

func out(name string) string { return filepath.Join(scratch, "out", name) }

// solve runs the program, and reads its summary.
func solve(args ...string) run {
	r := execute(program, append(args, "--quiet", "--out", out(""))...)
	check(json.Unmarshal(must(os.ReadFile(out("summary.json"))), &r))
	return r
}
