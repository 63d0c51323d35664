// Package slurm hands a volume to a Slurm cluster: a job array makes the missing
// slices, and a job that depends on it gathers them.
package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"fredholm/internal/base/atomicfile"
	"fredholm/internal/study"
	"fredholm/internal/volume"
)

// Submission is a volume to submit. All its paths must be absolute, and mean
// the same on every node.
type Submission struct {
	Job     *volume.Job
	Program string
	Out     string
	PerTask int      // slices in each task of the array; 0 to choose
	Options []string // for sbatch, such as --partition=cpu
}

// mostTasks keeps within Slurm's default MaxArraySize.
const mostTasks = 1000

// Receipt is what was submitted.
type Receipt struct {
	Array, Gather string // job numbers; Array is empty if no slice was missing
	Tasks, Slices int
}

func (s Submission) perTask() int {
	n := s.Job.Hi - s.Job.Lo
	return max(cmp.Or(s.PerTask, max(8, n/200)), (n+mostTasks-1)/mostTasks)
}

// command is the ct command for the study, ready for a range and a stage.
func (s Submission) command() string {
	rangeless := *s.Job.Study
	rangeless.Values = maps.Clone(rangeless.Values)
	delete(rangeless.Values, "slices")
	words := slices.Concat([]string{s.Program}, rangeless.Arguments(), []string{"--out", s.Out})
	for i, w := range words {
		words[i] = study.Quote(w)
	}
	return "exec " + strings.Join(words, " ")
}

// Scripts returns the array's script and the gathering job's. sbatch reads
// #SBATCH lines only up to the first command, so no name can pose as one.
func (s Submission) Scripts() (task, gather string) {
	const head = "#!/bin/sh\nset -eu\n"
	task = head + fmt.Sprintf(
		"first=$((%d + SLURM_ARRAY_TASK_ID * %d))\nend=$((first + %[2]d))\n[ \"$end\" -le %[3]d ] || end=%[3]d\n",
		s.Job.Lo, s.perTask(), s.Job.Hi) +
		s.command() + ` --slices "$first:$end" --threads "${SLURM_CPUS_PER_TASK:-0}" --stage slices` + "\n"
	return task, head + s.command() + fmt.Sprintf(" --slices %d:%d --stage gather\n", s.Job.Lo, s.Job.Hi)
}

// Submit submits what is missing. The job must have been tuned.
func (s Submission) Submit(ctx context.Context) (r Receipt, err error) {
	if _, err := exec.LookPath("sbatch"); err != nil {
		return r, errors.New(
			"sbatch was not found; run this on a login node of a Slurm cluster, or use 'fredholm ct' to work on this machine",
		)
	}
	record := filepath.Join(s.Job.Parts, "job")
	if earlier, err := os.ReadFile(record); err == nil && queued(ctx, string(earlier)) {
		return r, fmt.Errorf("job %s for this volume is still in the queue; wait for it, or cancel it with scancel",
			earlier)
	}
	missing := s.Job.Missing()
	var tasks []string
	for _, slice := range missing {
		tasks = append(tasks, fmt.Sprint((slice-s.Job.Lo)/s.perTask()))
	}
	tasks = slices.Compact(tasks)
	r.Tasks, r.Slices = len(tasks), len(missing)
	task, gather := s.Scripts()
	flags := []string{"--job-name=fredholm-gather", "--output=slurm-%j.log"}
	if tasks != nil {
		r.Array, err = s.sbatch(ctx, task, "--job-name=fredholm", "--output=slurm-%A_%a.log",
			"--array="+strings.Join(tasks, ","))
		if err != nil {
			return r, err
		}
		// After any ending, so that a failed task is reported and nothing waits for ever.
		flags = append(flags, "--dependency=afterany:"+r.Array)
	}
	if r.Gather, err = s.sbatch(ctx, gather, flags...); err != nil {
		return r, err
	}
	if err = atomicfile.Write(record, func(w io.Writer) error {
		_, err := io.WriteString(w, r.Gather)
		return err
	}); errors.Is(err, fs.ErrNotExist) {
		err = nil // the job has already gathered the parts and removed their folder
	}
	return r, err
}

var jobNumber = regexp.MustCompile(`(?m)^(\d+)(;.*)?$`) // --parsable prints NUMBER or NUMBER;CLUSTER

func (s Submission) sbatch(ctx context.Context, script string, flags ...string) (id string, err error) {
	cmd := exec.CommandContext(
		ctx,
		"sbatch",
		slices.Concat(s.Options, []string{"--parsable", "--chdir=" + s.Out}, flags)...)
	cmd.Stdin = strings.NewReader(script)
	out, err := cmd.CombinedOutput()
	found := jobNumber.FindSubmatch(out)
	if err != nil || found == nil {
		return "", fmt.Errorf(
			"sbatch refused the job: %s; give what your cluster needs with --sbatch, as in --sbatch=--partition=cpu",
			strings.TrimSpace(string(out)))
	}
	return string(found[1]), nil
}

func queued(ctx context.Context, id string) bool {
	out, err := exec.CommandContext(ctx, "squeue", "--noheader", "--jobs="+id, "--states=PENDING,RUNNING,CONFIGURING,SUSPENDED").
		Output()
	return err == nil && len(out) > 0
}
