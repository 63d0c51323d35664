package hdf5

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path"
	"slices"
	"strings"

	"fredholm/imaging/internal/raster"
	"fredholm/internal/base/limit"
	"fredholm/internal/base/number"
)

// Read opens the file at filePath. It knows the Data Exchange and NXtomo
// layouts, and otherwise offers every numeric dataset.
func Read(filePath string) (raster.Contents, error) {
	return open(filePath, func(l *layout) error {
		if data := l.find("exchange/data"); data != nil && len(data.Shape) == 3 {
			return l.dataExchange(*data)
		}
		if keys := l.named("image_key"); keys != nil {
			return l.nxTomo(keys)
		}
		return l.everything()
	})
}

// ReadMATLAB opens a MATLAB file of version 7.3. Its arrays are named and shaped as those of
// earlier versions are.
func ReadMATLAB(filePath string) (raster.Contents, error) {
	return open(filePath, func(l *layout) error {
		l.entries = slices.DeleteFunc(l.entries, func(e entry) bool {
			// An empty array is stored as the list of its dimensions.
			return len(e.Shape) < 2 || e.Class == "char" || strings.HasPrefix(e.Path, "#subsystem#")
		})
		err := l.everything()
		for i, s := range l.Stacks {
			l.Stacks[i] = s.Transposed()
			l.Stacks[i].Name = strings.NewReplacer("#refs#/", "cell.", "/", ".").Replace(s.Name)
		}
		return err
	})
}

func open(filePath string, interpret func(*layout) error) (raster.Contents, error) {
	w, err := startWorker(filePath)
	if err != nil {
		return raster.Contents{}, err
	}
	l := &layout{worker: w}
	l.Hold(w)
	list, err := w.ask(nil)
	if err != nil {
		return l.Contents, err
	}
	for _, e := range list.Entries {
		if e.Lost != "" {
			l.lost = append(l.lost, e)
		} else {
			l.entries = append(l.entries, e)
		}
	}
	err = interpret(l)
	slices.Sort(l.Linked)
	l.Linked = slices.DeleteFunc(slices.Compact(l.Linked), func(p string) bool { return p == filePath })
	return l.Contents, err
}

type layout struct {
	worker *worker
	raster.Contents
	entries, lost []entry
}

// find returns the first dataset whose path ends so, or nil.
func (l *layout) find(ending string) *entry {
	if all := l.named(ending); all != nil {
		return &all[0]
	}
	return nil
}

func (l *layout) named(ending string) (all []entry) {
	for _, e := range l.entries {
		if strings.HasSuffix("/"+e.Path, "/"+ending) {
			all = append(all, e)
		}
	}
	return all
}

// beside returns the dataset of that name in the group that holds the given path, or nil.
func (l *layout) beside(sibling, name string) *entry {
	wanted := path.Join(path.Dir(sibling), name)
	if i := slices.IndexFunc(l.entries, func(e entry) bool { return e.Path == wanted }); i >= 0 {
		return &l.entries[i]
	}
	return nil
}

// aliases returns the paths of all links to a dataset.
func (l *layout) aliases(e entry) (paths []string) {
	for _, other := range l.entries {
		if other.Path == e.Path || e.Identity != "" && other.Identity == e.Identity {
			paths = append(paths, other.Path)
		}
	}
	return paths
}

func padded(dims []uint64) (size [3]int) {
	size = [3]int{1, 1, 1}
	for i, n := range dims[:min(3, len(dims))] {
		size[max(0, 3-len(dims))+i] = int(min(n, math.MaxInt32))
	}
	return size
}

// stack returns a dataset whose frames run along its first dimension, or along the second.
func (l *layout) stack(e entry, bySecond bool) (raster.Stack, error) {
	size, chunk := padded(e.Shape), padded(e.Chunk)
	if bySecond {
		size[0], size[1], chunk[0], chunk[1] = size[1], size[0], chunk[1], chunk[0]
	}
	if err := limit.Stack(size[0], size[1], size[2]); err != nil {
		return raster.Stack{}, fmt.Errorf("%s: %w", e.Path, err)
	}
	if e.Hollow {
		return raster.Stack{}, fmt.Errorf("%s declares %d×%d×%d values, but the file holds almost none of them; "+
			"it was not written to the end, so save or copy it again", e.Path, size[0], size[1], size[2])
	}
	l.Linked = append(l.Linked, e.Files...)
	return raster.Stack{
		Name: e.Path, Frames: size[0], Rows: size[1], Cols: size[2],
		Packed: chunk[1] > 1 && chunk[0] <= max(1, cacheBytes/(4*size[1]*size[2])),
		Read: func(dst []float32, frame, first int) error {
			start := []uint64{uint64(frame), uint64(first), 0}
			count := []uint64{1, uint64(len(dst) / size[2]), uint64(size[2])}
			if bySecond {
				start[0], start[1], count[0], count[1] = start[1], start[0], count[1], count[0]
			}
			r, err := l.worker.ask(&request{e.Path, start[3-len(e.Shape):], count[3-len(e.Shape):]})
			copy(number.Memory(dst), r.Values)
			return err
		},
	}, nil
}

// whole is stack for a dataset of which no frame may be missing.
func (l *layout) whole(e entry, bySecond bool) (raster.Stack, error) {
	if e.Gaps != nil {
		return raster.Stack{}, missing(e.Path, e.Gaps[0].File)
	}
	return l.stack(e, bySecond)
}

func missing(dataset, file string) error {
	return fmt.Errorf(
		"%s is stored in %s, which is missing or damaged; copy it along with this file, keeping the folders as they were",
		dataset,
		file,
	)
}

// list reads a dataset of one row, times a factor.
func (l *layout) list(e *entry, factor func(units string) float64) (values []float64, err error) {
	if e == nil || len(e.Shape) > 1 || padded(e.Shape)[2] == 0 {
		return nil, nil
	}
	if e.Gaps != nil {
		return nil, missing(e.Path, e.Gaps[0].File)
	}
	if padded(e.Shape)[2] > limit.Frames {
		return nil, limit.Stack(padded(e.Shape)[2], 1, 1)
	}
	l.Linked = append(l.Linked, e.Files...)
	row := make([]float32, padded(e.Shape)[2])
	r, err := l.worker.ask(&request{e.Path, make([]uint64, len(e.Shape)), e.Shape})
	copy(number.Memory(row), r.Values)
	for _, v := range row {
		values = append(values, number.AsWritten(v)*factor(e.Units))
	}
	return values, err
}

// setPitch takes the first of the datasets that gives a length. One with no units has the usual ones.
func (l *layout) setPitch(s *raster.Stack, usualUnits string, candidates ...*entry) {
	for _, e := range candidates {
		mm, _ := l.list(e,
			func(units string) float64 { return raster.Millimetres(cmp.Or(units, usualUnits)) }) // it is not essential
		if mm != nil && s.PitchMM == 0 {
			s.SetSpacing(mm[0], 0)
		}
	}
}

func (l *layout) everything() (err error) {
	seen := map[string]bool{}
	for _, e := range l.entries {
		s, problem := l.whole(e, false)
		if problem != nil && e.Gaps != nil && len(e.Shape) > 1 {
			return problem
		}
		if err = cmp.Or(problem, err); problem == nil && !seen[e.Path] {
			s.Aliases = l.aliases(e)
			for _, alias := range s.Aliases {
				seen[alias] = true
			}
			l.Stacks = append(l.Stacks, s)
		}
	}
	isImage := func(s raster.Stack) bool { return s.Rows > 1 || s.Frames > 1 }
	if l.lost != nil && !slices.ContainsFunc(l.Stacks, isImage) {
		return missing(l.lost[0].Path, l.lost[0].Lost)
	}
	if l.Stacks != nil {
		return nil
	}
	return cmp.Or(err, errors.New("it holds no numeric dataset of up to 3 dimensions; check that it is the right file"))
}
