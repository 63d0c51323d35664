package slurm

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os/exec"
	"regexp"

	"fredholm/internal/base/atomicfile"
)

// jobs is the record of a volume's last submission. Cluster is empty for the local one.
type jobs struct{ Array, Gather, Cluster string }

func (j jobs) save(path string) error {
	err := atomicfile.Write(path, func(w io.Writer) error { return json.NewEncoder(w).Encode(j) })
	if errors.Is(err, fs.ErrNotExist) {
		return nil // the job has already gathered the parts and removed their folder
	}
	return err
}

func (j jobs) onCluster() []string {
	if j.Cluster == "" {
		return nil
	}
	return []string{"--clusters=" + j.Cluster}
}

// With --clusters, squeue names the cluster even if it lists no job.
var jobLine = regexp.MustCompile(`(?m)^\s*\d`)

// queued asks after a job. No answer is an error, since a guess could submit the work twice.
func (j jobs) queued(ctx context.Context, id string) (bool, error) {
	if id == "" {
		return false, nil
	}
	out, err := exec.CommandContext(ctx, "squeue", append(j.onCluster(), "--noheader", "--format=%i", "--jobs="+id,
		"--states=PENDING,RUNNING,CONFIGURING,SUSPENDED")...).CombinedOutput()
	if err != nil && !bytes.Contains(out, []byte("Invalid job id")) {
		return false, fmt.Errorf("squeue could not tell whether job %s is still in the queue (%w: %s); try again later",
			id, err, bytes.TrimSpace(out))
	}
	return err == nil && jobLine.Match(out), nil
}
