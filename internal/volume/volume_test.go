package volume

import (
	"bytes"
	"context"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/study"
	"fredholm/internal/task"
)

const slicesInScan, views, bins = 5, 40, 48

// scans returns one volume as a stack of sinograms and as one of projections.
// Its first slice is empty, and a rod off centre brightens from slice to slice.
func scans(t *testing.T) (sinograms, projections string) {
	bySlice := []*imaging.Image{imaging.NewImage(bins, views)}
	byView := make([]*imaging.Image, views)
	for z := 1; z < slicesInScan; z++ {
		object := phantom.Ellipses{{Value: 1, A: 0.8, B: 0.7}, {Value: float64(z), X: 0.4, Y: 0.25, A: 0.15, B: 0.15}}
		bySlice = append(bySlice,
			phantom.WithCountingNoise(object.Sinogram(imaging.NewGeometry(views, bins, 180), bins), 1e7, uint64(z)))
	}
	for v := range byView {
		byView[v] = imaging.NewImage(bins, slicesInScan)
		for z, m := range bySlice {
			copy(byView[v].Row(z), m.Row(v))
		}
	}
	return TIFF(t, bySlice...), TIFF(t, byView...)
}

func tuned(t *testing.T, path, dir string, values study.Values) *Job {
	j := Must(NewJob(Must(study.Open(t.Context(), task.Named("ct"), path, values)), dir, nil))
	Check(t, j.Tune(t.Context(), nil, nil))
	return j
}

func finish(t *testing.T, j *Job) []*imaging.Image {
	Check(t, errors.Join(j.Solve(t.Context(), func(string, float64) {}), j.Gather(t.Context())))
	return Frames(t, j.Folder.Path("image.tif"))
}

func same(a, b []*imaging.Image) bool {
	return slices.EqualFunc(a, b, func(a, b *imaging.Image) bool { return slices.Equal(a.Pix, b.Pix) })
}

func TestVolumeIsTheSameHoweverItIsMade(t *testing.T) {
	sinograms, projections := scans(t)
	first := tuned(t, sinograms, t.TempDir(), nil)
	whole := finish(t, first)
	if len(whole) != slicesInScan || whole[0].Stats().Max != 0 ||
		!same(finish(t, tuned(t, projections, t.TempDir(), nil)), whole) {
		t.Error("sinograms and projections differ")
	}
	if !same(finish(t, tuned(t, sinograms, t.TempDir(), study.Values{"slices": "3:5"})), whole[3:]) {
		t.Error("a part differs from the whole")
	}
	saved, _, err := task.Load(first.Folder.Path("study.fredholm"))
	Check(t, err)
	again := Must(NewJob(saved, t.TempDir(), nil))
	Check(t, again.Tune(t.Context(), nil, nil))
	if !saved.HoldsVolume() || !same(finish(t, again), whole) {
		t.Error("the saved study does not repeat it")
	}
}

func TestAStoppedRunResumesToTheSameVolume(t *testing.T) {
	short, _ := scans(t)
	tall := TIFF(t, slices.Repeat(Frames(t, short), 6)...)
	for _, c := range []struct {
		name, path string
		values     study.Values
		stopAfter  int
		missing    []int
	}{
		{"slice by slice", short, study.Values{"neighbours": "off"}, 3, []int{3, 4}},
		{"within a slab", short, study.Values{}, 3, []int{3, 4}},
		{"in the second slab", tall, study.Values{}, 27, []int{27, 28, 29}},
	} {
		t.Run(c.name, func(t *testing.T) {
			whole, dir := finish(t, tuned(t, c.path, t.TempDir(), c.values)), t.TempDir()
			ctx, stop := context.WithCancel(t.Context())
			defer stop()
			j := tuned(t, c.path, dir, c.values)
			err := j.Solve(ctx, func(string, float64) {
				if len(whole)-len(j.Missing()) >= c.stopAfter {
					stop()
				}
			})
			smoother := maps.Clone(c.values)
			smoother["smoothing"] = "2"
			other := tuned(t, c.path, dir, smoother)
			if len(other.Missing()) != len(whole) || os.RemoveAll(other.Parts) != nil {
				t.Error("slices made with other settings count as done")
			}
			resumed := tuned(t, c.path, dir, c.values)
			if !errors.Is(err, context.Canceled) || !slices.Equal(resumed.Missing(), c.missing) ||
				resumed.Gather(t.Context()) == nil ||
				!same(finish(t, resumed), whole) {
				t.Errorf("the stopped run (%v) does not resume to the same volume", err)
			}
			if left := Must(filepath.Glob(filepath.Join(dir, "parts-*"))); left != nil {
				t.Errorf("%v were left behind", left)
			}
		})
	}
}

func TestBrowserCutsThroughTheSameVoxel(t *testing.T) {
	sinograms, _ := scans(t)
	j := tuned(t, sinograms, t.TempDir(), nil)
	want := finish(t, j)[3].At(33, 17) // in the rod
	r := Must(Must(InFolder(t.Context(), j.Folder.Path(""), j.Study, j.Tuned)).At(Position{3, 17, 33}))
	cut := func(id string) *imaging.Image { return r.Panel(id).Picture.Image }
	if want < 3.5 || cut("axial").At(33, 17) != want || cut("coronal").At(33, 3) != want ||
		cut("sagittal").At(bins-1-17, 3) != want {
		t.Errorf("the cuts miss the value %g", want)
	}
}

func TestAChangeInALinkedFileStartsAfresh(t *testing.T) {
	header := Write(t, "scan.mhd",
		"NDims = 3\nDimSize = 16 3 40\nElementType = MET_UCHAR\nElementDataFile = scan.raw\n")
	values := bytes.Repeat([]byte{0, 1, 2}, 16*40)
	parts := func(changed time.Time) string {
		raw := filepath.Join(filepath.Dir(header), "scan.raw")
		Check(t, errors.Join(os.WriteFile(raw, values, 0o600), os.Chtimes(raw, changed, changed)))
		return filepath.Base(
			Must(NewJob(Must(study.Open(t.Context(), task.Named("ct"), header, nil)), t.TempDir(), nil)).Parts,
		)
	}
	first, again := parts(time.Unix(1e9, 0)), parts(time.Unix(1e9, 0))
	values[0] = 9 // outside the slice that the study holds
	if changed := parts(time.Unix(2e9, 0)); first != again || changed == first {
		t.Errorf("the parts go to %s, %s and %s", first, again, changed)
	}
}
