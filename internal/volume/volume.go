// Package volume reconstructs a stack, a slice or a slab at a time. Each finished slice is a
// file of its own until all are gathered, so a run that is killed loses none,
// and several machines can share the work.
package volume

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"fredholm/imaging"
	"fredholm/imaging/imagefile"
	"fredholm/internal/base/atomicfile"
	"fredholm/internal/export"
	"fredholm/internal/study"
	"fredholm/internal/study/archive"
)

// Job is a volume and the folder that it goes to.
type Job struct {
	Study *study.Study
	// Parts is the folder of finished slices. Its name holds the study's
	// fingerprint, so slices made with other settings are never mixed in.
	Parts  string
	Lo, Hi int
	// Tuned is the result on the preview slice, whose choices all slices share.
	Tuned  *study.Result
	Folder export.Folder
}

// NewJob prepares the folder. inputs are files that must not be replaced.
func NewJob(s *study.Study, dir string, inputs []string) (j *Job, err error) {
	j = &Job{Study: s, Parts: filepath.Join(dir, "parts-"+s.Fingerprint())}
	if j.Lo, j.Hi, err = s.SliceRange(); err != nil {
		return nil, err
	}
	j.Folder, err = export.NewFolder(dir, inputs)
	return j, err
}

// Tune takes the choices of an earlier run into this folder, or else those of
// known, or else solves the preview slice to make them.
func (j *Job) Tune(ctx context.Context, known *study.Result, observe func(study.Update)) (err error) {
	path := filepath.Join(j.Parts, "tuned"+archive.Extension)
	if _, j.Tuned, err = archive.Load(path, []*study.Task{j.Study.Task}); err == nil && j.Tuned != nil {
		return nil
	}
	j.Tuned = known
	if known == nil || known.Stopped {
		if j.Tuned, err = j.Study.Run(ctx, observe); cmp.Or(ctx.Err(), err) != nil {
			return cmp.Or(ctx.Err(), err)
		}
	}
	if err := os.MkdirAll(j.Parts, 0o777); err != nil {
		return atomicfile.Explain(j.Parts, err)
	}
	return export.Study(path, j.Study, j.Tuned)
}

func (j *Job) part(m *study.Method, slice int) string {
	if m.Name == j.Tuned.Outcomes[0].Method {
		return filepath.Join(j.Parts, fmt.Sprintf("slice-%06d.tif", slice))
	}
	return filepath.Join(j.Parts, fmt.Sprintf("slice-%06d-%s.tif", slice, m.Name))
}

// methods lists those that worked on the preview slice.
func (j *Job) methods() []*study.Method {
	return slices.DeleteFunc(j.Study.Methods(),
		func(m *study.Method) bool { return j.Tuned.Outcome(m.Name).Method == "" })
}

func (j *Job) missing(m *study.Method) (missing []int) {
	for slice := j.Lo; slice < j.Hi; slice++ {
		if _, err := os.Stat(j.part(m, slice)); err != nil {
			missing = append(missing, slice)
		}
	}
	return missing
}

// Missing lists the slices that some method has still to do. The job must have been tuned.
func (j *Job) Missing() (missing []int) {
	for _, m := range j.methods() {
		missing = append(missing, j.missing(m)...)
	}
	slices.Sort(missing)
	return slices.Compact(missing)
}

// Cuts returns where the own method's slabs begin and end, or nil if it solves slices alone.
func (j *Job) Cuts(ctx context.Context) ([]int, error) {
	if j.Tuned.Picture().IsVolume() {
		return nil, nil
	}
	return j.Study.Task.Slicing.Cuts(ctx, j.Study.Fixed(j.Tuned, j.methods()[0]))
}

// Solve makes the missing slices. As it goes it tells the share done, in words
// with the time left too.
func (j *Job) Solve(ctx context.Context, progress func(text string, fraction float64)) error {
	for i, m := range j.methods() {
		w := &work{Job: j, method: m, missing: j.missing(m), began: time.Now(), progress: progress}
		if i > 0 {
			w.label = j.Tuned.Outcome(m.Name).Label + ": "
		}
		if err := w.run(ctx); err != nil {
			return err
		}
	}
	return nil
}

// Gather joins the slices into image.tif, writes the other results beside it,
// and only then removes the parts.
func (j *Job) Gather(ctx context.Context) error {
	if missing := j.Missing(); missing != nil {
		return fmt.Errorf(
			"%d slices are not finished, the first being %d; run the same command again to redo just those",
			len(missing), missing[0])
	}
	whole, err := j.Study.WithSlices(ctx)
	if err != nil {
		return err
	}
	var all []export.Slices
	for _, m := range j.methods() {
		all = append(
			all,
			export.Slices{Method: m.Name, First: j.Lo, Count: j.Hi - j.Lo, Read: func(i int) (*imaging.Image, error) {
				image, err := readFrame(j.part(m, j.Lo+i), 0)
				if err != nil {
					err = errors.Join(err, errors.New("remove that part and run the same command again"))
				}
				return image, cmp.Or(ctx.Err(), err)
			}},
		)
	}
	shown, err := finished(j.Tuned, j.Study.PreviewSlice(), all)
	if err == nil {
		err = j.Folder.WriteVolume(ctx, whole, shown, all)
	}
	if err != nil {
		return err
	}
	j.Tuned = shown
	for _, m := range j.methods() {
		for slice := j.Lo; slice < j.Hi; slice++ {
			_ = os.Remove(j.part(m, slice)) // a part left behind only takes up room
		}
	}
	// Another range of the same volume may still be using the folder.
	left, _ := os.ReadDir(j.Parts)
	if !slices.ContainsFunc(left, func(e os.DirEntry) bool { return strings.HasPrefix(e.Name(), "slice-") }) {
		_ = os.RemoveAll(j.Parts)
	}
	return nil
}

func readFrame(path string, i int) (*imaging.Image, error) {
	f, err := imagefile.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // only read
	return f.Arrays[0].Frame(i)
}
