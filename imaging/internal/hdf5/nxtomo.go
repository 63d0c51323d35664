package hdf5

import (
	"cmp"
	"fmt"
	"math"
	"path"
	"regexp"
	"slices"
	"strings"

	"fredholm/imaging/internal/raster"
)

// NXtomo's image keys.
const (
	projectionKey = iota
	flatKey
	darkKey
)

func plain(string) float64 { return 1 }

// nxTomo makes a stack of each dataset that has image keys beside it. Links give one dataset
// several paths, and an instrument may write keys for devices that are no cameras.
func (l *layout) nxTomo(keys []entry) (err error) {
	seen := map[string]bool{}
	for _, key := range keys {
		data := l.beside(key.Path, "data")
		if data == nil || len(key.Shape) != 1 || len(data.Shape) != 3 || data.Shape[0] != key.Shape[0] ||
			seen[data.Path] {
			continue
		}
		for _, alias := range l.aliases(*data) {
			seen[alias] = true
		}
		s, problem := l.scan(*data, key)
		if err = cmp.Or(err, problem); problem == nil {
			l.Stacks = append(l.Stacks, s)
		} else {
			l.Warnings = append(l.Warnings, "The scan in "+data.Path+" is incomplete, and cannot be used.")
		}
	}
	if l.Stacks != nil {
		return nil
	}
	for _, e := range slices.Backward(l.lost) { // the instrument's own link comes after those to it
		if path.Base(e.Path) == "data" && l.beside(e.Path, "image_key") != nil {
			err = cmp.Or(err, missing(e.Path, e.Lost))
		}
	}
	return cmp.Or(err,
		fmt.Errorf("%s has no stack of as many frames beside it; check that the scan finished", keys[0].Path))
}

// scan splits a stack by its keys.
func (l *layout) scan(data, key entry) (s raster.Stack, err error) {
	all, errStack := l.stack(data, false)
	keys, errKeys := l.list(&key, plain)
	control, errControl := l.list(l.nearby(data, "image_key_control"), plain)
	angles, source, errAngles := l.rotation(data, len(keys))
	if err := cmp.Or(errStack, errKeys, errControl, errAngles); err != nil {
		return s, err
	}
	frames, lost := map[float64][]int{}, map[float64]string{}
	var viewAngles []float64
	for f, k := range keys {
		if len(control) == len(keys) && control[f] < 0 {
			k = control[f] // a view taken again to check the alignment
		}
		if i := slices.IndexFunc(data.Gaps, func(g gap) bool { return g.First <= f && f <= g.Last }); i >= 0 {
			lost[k] = data.Gaps[i].File
			continue
		}
		frames[k] = append(frames[k], f)
		if k == projectionKey && angles != nil {
			viewAngles = append(viewAngles, angles[f])
		}
	}
	s = all.Select(frames[projectionKey])
	for k, what := range []string{"projections", "flat fields", "dark fields"} {
		switch file := lost[float64(k)]; {
		case file == "":
		case k == projectionKey:
			return s, missing("part of "+data.Path, file)
		default:
			s.Warnings = append(s.Warnings, fmt.Sprintf(
				"The file %s is missing, so the %s in it were left out; %d remain. Copy it along with this file.",
				path.Base(file), what, len(frames[float64(k)])))
		}
	}
	if s.Frames == 0 {
		return s, fmt.Errorf("%s marks no frame as a projection; check that the scan finished", key.Path)
	}
	s.Projections, s.AnglesDeg, s.Aliases = true, viewAngles, l.aliases(data)
	if frames[flatKey] != nil {
		s.Flats, s.Signal = new(all.Select(frames[flatKey])), "transmission"
	}
	if frames[darkKey] != nil {
		s.Darks = new(all.Select(frames[darkKey]))
	}
	if other := len(keys) - s.Frames - len(frames[flatKey]) - len(frames[darkKey]); other > 0 && len(lost) == 0 {
		l.Note(fmt.Sprintf("%d frames marked as invalid or for alignment were left out.", other))
	}
	if angles != nil && path.Base(source) != "rotation_angle" {
		l.Note("The angles are those in " + source + ".")
	}
	l.setPitch(&s, "", l.beside(source, "x_pixel_size"), l.nearby(data, "x_pixel_size"))
	for _, name := range []string{"x_translation", "y_translation", "z_translation"} {
		l.checkTravel(&s, l.beside(source, name), len(keys), frames[projectionKey])
	}
	l.checkPixels(&s, l.nearby(data, "x_pixel_size"), l.nearby(data, "y_pixel_size"))
	return s, nil
}

// nearby returns the dataset of that name beside any link to the data, or nil.
func (l *layout) nearby(data entry, name string) *entry {
	for _, alias := range l.aliases(data) {
		if e := l.beside(alias, name); e != nil {
			return e
		}
	}
	return nil
}

var angleName = regexp.MustCompile(`(?i)theta|rot|angle|omega`)

// rotation returns each frame's angle: NXtomo's own from the data's entry, or else the
// widest sweep of a motor that is named like one.
func (l *layout) rotation(data entry, frames int) (degrees []float64, source string, err error) {
	root := func(p string) string { return strings.SplitN(p, "/", 2)[0] }
	otherEntries := map[string]bool{}
	for _, key := range l.named("image_key") {
		otherEntries[root(key.Path)] = root(key.Path) != root(data.Path)
	}
	widest := 0.0
	for _, e := range l.entries {
		if len(e.Shape) != 1 || e.Shape[0] != uint64(frames) || otherEntries[root(e.Path)] ||
			!angleName.MatchString(e.Path) {
			continue
		}
		values, err := l.list(&e, raster.Degrees)
		if values == nil || err != nil {
			if path.Base(e.Path) == "rotation_angle" {
				return nil, "", err
			}
			continue
		}
		sweep := slices.Max(values) - slices.Min(values)
		if path.Base(e.Path) == "rotation_angle" && sweep > 0 {
			sweep = math.MaxFloat32
			if path.Base(path.Dir(e.Path)) == "sample" {
				sweep = math.MaxFloat64
			}
		}
		if sweep > widest {
			degrees, source, widest = values, e.Path, sweep
		}
	}
	return degrees, source, nil
}
