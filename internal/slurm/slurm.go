// Package slurm hands a volume to a Slurm cluster: a job array makes the missing
// slices, and a job that depends on it gathers them.
package slurm

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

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

// bounds returns where each task begins, and where the last one ends. Unless their size was
// given, tasks end where slabs do, so that no slab is solved twice.
func (s Submission) bounds(slabs []int) []int {
	lo, hi := s.Job.Lo, s.Job.Hi
	least := max(cmp.Or(s.PerTask, max(8, (hi-lo)/200)), (hi-lo+mostTasks-1)/mostTasks)
	bounds := []int{lo}
	for slice := lo + 1; slice < hi; slice++ {
		if slice-bounds[len(bounds)-1] >= least && (slabs == nil || s.PerTask > 0 || slices.Contains(slabs, slice)) {
			bounds = append(bounds, slice)
		}
	}
	return append(bounds, hi)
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

// scripts returns the array's script and the gathering job's. sbatch reads
// #SBATCH lines only up to the first command, so no name can pose as one.
func (s Submission) scripts(bounds []int) (task, gather string) {
	const head = "#!/bin/sh\nset -eu\n"
	task = head + "set -- " + strings.Trim(fmt.Sprint(bounds), "[]") + "\nshift \"$SLURM_ARRAY_TASK_ID\"\n" +
		s.command() + ` --slices "$1:$2" --threads "${SLURM_CPUS_PER_TASK:-0}" --stage slices` + "\n"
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
	var earlier jobs
	if text, err := os.ReadFile(record); err == nil {
		_ = json.Unmarshal(text, &earlier) // a damaged record names no job
	}
	gathering, errGather := earlier.queued(ctx, earlier.Gather)
	slicing, errArray := earlier.queued(ctx, earlier.Array)
	if err := cmp.Or(errGather, errArray); err != nil {
		return r, err
	}
	if gathering {
		return r, fmt.Errorf("job %s for this volume is still in the queue; wait for it, or cancel it with scancel",
			earlier.Gather)
	}
	slabs, err := s.Job.Cuts(ctx)
	if err != nil {
		return r, err
	}
	missing, bounds := s.Job.Missing(), s.bounds(slabs)
	var tasks []string
	for _, slice := range missing {
		next, _ := slices.BinarySearch(bounds, slice+1)
		tasks = append(tasks, fmt.Sprint(next-1))
	}
	tasks = slices.Compact(tasks)
	r.Tasks, r.Slices = len(tasks), len(missing)
	task, gather := s.scripts(bounds)
	options, throttle := withoutArray(s.Options)
	var now jobs
	if slicing { // only its gathering job is lacking
		now = jobs{Array: earlier.Array, Cluster: earlier.Cluster}
	} else if tasks != nil {
		now.Array, now.Cluster, err = s.sbatch(ctx, task, options, "--job-name=fredholm", "--output=slurm-%A_%a.log",
			"--array="+strings.Join(tasks, ",")+throttle)
		if err != nil {
			return r, err
		}
		if err := now.save(record); err != nil {
			return r, err
		}
	}
	flags := []string{"--job-name=fredholm-gather", "--output=slurm-%j.log"}
	if now.Array != "" {
		// After any ending, so that a failed task is reported and nothing waits for ever.
		flags = append(append(flags, "--dependency=afterany:"+now.Array), now.onCluster()...)
	}
	if now.Gather, now.Cluster, err = s.sbatch(ctx, gather, options, flags...); err != nil && now.Array != "" {
		return r, fmt.Errorf(
			"job %s is making the slices, and running this again will add only the job that gathers them: %w",
			now.Array, err)
	} else if err != nil {
		return r, err
	}
	r.Array, r.Gather = now.Array, now.Gather
	return r, now.save(record)
}

var arrayOption = regexp.MustCompile(`^(?:--arr(?:ay?)?|-a)[= ]?[-\d,:]*(%\d+)?$`)

// withoutArray takes out the user's --array, of which only the limit on running tasks, as in %4, is of use.
func withoutArray(options []string) (rest []string, throttle string) {
	for i := 0; i < len(options); i++ {
		option := options[i]
		if (option == "--array" || option == "-a") && i+1 < len(options) {
			i++
			option += "=" + options[i]
		}
		if found := arrayOption.FindStringSubmatch(option); found != nil {
			throttle = found[1]
		} else {
			rest = append(rest, option)
		}
	}
	return rest, throttle
}

var jobNumber = regexp.MustCompile(`(?m)^(\d+)(?:;(.*))?$`) // --parsable prints NUMBER or NUMBER;CLUSTER

func (s Submission) sbatch(
	ctx context.Context, script string, options []string, flags ...string,
) (id, cluster string, err error) {
	cmd := exec.CommandContext(ctx, "sbatch",
		slices.Concat(options, []string{"--parsable", "--chdir=" + s.Out}, flags)...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "SBATCH_ARRAY_INX=") })
	cmd.Stdin = strings.NewReader(script)
	out, err := cmd.CombinedOutput()
	found := jobNumber.FindSubmatch(out)
	if err != nil || found == nil {
		return "", "", fmt.Errorf(
			"sbatch refused the job: %s; give what your cluster needs with --sbatch, as in --sbatch=--partition=cpu",
			strings.TrimSpace(string(out)))
	}
	return string(found[1]), string(found[2]), nil
}
