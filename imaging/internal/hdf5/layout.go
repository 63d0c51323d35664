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
)

// Read opens the file at filePath. It knows the Data Exchange and NXtomo
// layouts, and otherwise offers every numeric dataset.
func Read(filePath string) (raster.Contents, error) {
	w, err := startWorker(filePath)
	if err != nil {
		return raster.Contents{}, err
	}
	l := layout{worker: w, Contents: raster.Contents{Close: w.close}}
	list, err := w.ask(nil)
	l.entries = list.Entries
	if err != nil {
		return l.Contents, err
	}
	switch data, key := l.find("exchange/data"), l.find("image_key"); {
	case data != nil && len(data.Shape) == 3:
		err = l.dataExchange(*data)
	case key != nil && len(key.Shape) == 1:
		err = l.nxTomo(*key)
	default:
		err = l.everything()
	}
	return l.Contents, err
}

type layout struct {
	*worker
	raster.Contents
	entries []entry
}

// find returns the first dataset whose path ends so, or nil.
func (l *layout) find(ending string) *entry {
	if i := slices.IndexFunc(
		l.entries,
		func(e entry) bool { return strings.HasSuffix("/"+e.Path, "/"+ending) },
	); i >= 0 {
		return &l.entries[i]
	}
	return nil
}

func (l *layout) stack(e entry) (raster.Stack, error) {
	size := [3]int{1, 1, 1}
	for i, n := range e.Shape {
		size[3-len(e.Shape)+i] = int(min(n, math.MaxInt32))
	}
	if err := limit.Stack(size[0], size[1], size[2]); err != nil {
		return raster.Stack{}, fmt.Errorf("%s: %w", e.Path, err)
	}
	return raster.Stack{
		Name: e.Path, Frames: size[0], Rows: size[1], Cols: size[2],
		Read: func(dst []float32, frame, first int) error {
			start := []uint64{uint64(frame), uint64(first), 0}
			count := []uint64{1, uint64(len(dst) / size[2]), uint64(size[2])}
			r, err := l.ask(&request{e.Path, start[3-len(e.Shape):], count[3-len(e.Shape):]})
			copy(dst, r.Values)
			return err
		},
	}, nil
}

// list reads a dataset of one row, times the factor for its units.
func (l *layout) list(e *entry, factors map[string]float64) (values []float64, err error) {
	if e == nil || len(e.Shape) > 1 {
		return nil, nil
	}
	s, err := l.stack(*e)
	if err != nil {
		return nil, err
	}
	row, factor := make([]float32, s.Cols), 1.0
	if f, known := factors[strings.TrimSuffix(e.Units, "s")]; known {
		factor = f
	}
	err = s.Read(row, 0, 0)
	for _, v := range row {
		values = append(values, float64(v)*factor)
	}
	return values, err
}

var (
	toDegrees = map[string]float64{"rad": 180 / math.Pi, "radian": 180 / math.Pi}
	// A length with no units is of no use.
	toMM = map[string]float64{
		"": 0, "pixel": 0, "m": 1e3, "cm": 10, "mm": 1, "um": 1e-3, "µm": 1e-3, "micron": 1e-3, "nm": 1e-6,
	}
)

func (l *layout) dataExchange(data entry) error {
	s, err := l.stack(data)
	if err != nil {
		return err
	}
	angles, err := l.list(l.find("exchange/theta"), toDegrees)
	l.Stacks = []raster.Stack{s}
	l.Projections = true
	l.AnglesDeg = map[string][]float64{s.Name: angles}
	for name, field := range map[string]**raster.Stack{
		"exchange/data_white": &l.Flats, "exchange/data_dark": &l.Darks,
	} {
		if e := l.find(name); e != nil {
			if s, err := l.stack(*e); err == nil { // an empty field is no field
				*field = &s
			}
		}
	}
	// The format also allows slices first, which the number of angles gives away.
	l.Projections = len(angles) == s.Frames || len(angles) != s.Rows
	if l.Flats != nil {
		l.Signal = "transmission"
	}
	return err
}

// nxTomo splits one stack by its keys: 0 a projection, 1 a flat, 2 a dark.
func (l *layout) nxTomo(key entry) error {
	data := l.find(path.Join(path.Dir(key.Path), "data"))
	keys, err := l.list(&key, nil)
	if err != nil {
		return err
	}
	if data == nil || len(data.Shape) != 3 || data.Shape[0] != uint64(len(keys)) {
		return fmt.Errorf(
			"%s has no stack of as many frames beside it; if the frames are in a linked file, keep that in the same folder",
			key.Path,
		)
	}
	all, errStack := l.stack(*data)
	angles, errAngles := l.list(l.find("rotation_angle"), toDegrees)
	pitch, errPitch := l.list(l.find(path.Join(path.Dir(key.Path), "x_pixel_size")), toMM)
	if err := errors.Join(errStack, errAngles, errPitch); err != nil {
		return err
	}
	frames := map[float64][]int{}
	var viewAngles []float64
	for f, k := range keys {
		frames[k] = append(frames[k], f)
		if k == 0 && len(angles) == len(keys) {
			viewAngles = append(viewAngles, angles[f])
		}
	}
	if frames[0] == nil {
		return fmt.Errorf("%s marks no frame as a projection; check that the scan finished", key.Path)
	}
	l.Stacks = []raster.Stack{all.Select(frames[0])}
	l.Projections = true
	l.AnglesDeg = map[string][]float64{all.Name: viewAngles}
	if frames[1] != nil {
		l.Flats, l.Signal = new(all.Select(frames[1])), "transmission"
	}
	if frames[2] != nil {
		l.Darks = new(all.Select(frames[2]))
	}
	if other := len(keys) - len(frames[0]) - len(frames[1]) - len(frames[2]); other > 0 {
		l.Notes = append(l.Notes, fmt.Sprintf("%d frames marked invalid were left out.", other))
	}
	if pitch != nil && pitch[0] > 0 {
		l.PitchMM = pitch[0]
	}
	return nil
}

func (l *layout) everything() (err error) {
	for _, e := range l.entries {
		var s raster.Stack
		if s, err = l.stack(e); err == nil {
			l.Stacks = append(l.Stacks, s)
		}
	}
	if l.Stacks != nil {
		return nil
	}
	return cmp.Or(err, errors.New("it holds no numeric dataset of up to 3 dimensions; check that it is the right file"))
}
