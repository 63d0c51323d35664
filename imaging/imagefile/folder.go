package imagefile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"fredholm/imaging/internal/raster"
	"fredholm/internal/base/limit"
)

var (
	imageName = regexp.MustCompile(`(?i)^[^.].*\.(tiff?|png|jpe?g|npy|dcm)$`)
	flatName  = regexp.MustCompile(`(?i)(^|[^a-z])(flat|white|ff|ob)s?(field)?([^a-z]|$)`)
	darkName  = regexp.MustCompile(`(?i)(^|[^a-z])(dark|df|di)s?(field)?([^a-z]|$)`)
	numeral   = regexp.MustCompile(`-?\d+([.,]\d+)*`)
	digitRun  = regexp.MustCompile(`\d+`)
)

// naturalKey makes names sort with their numbers in order, 2 before 10.
func naturalKey(name string) string {
	return digitRun.ReplaceAllStringFunc(strings.ToLower(name),
		func(digits string) string { return fmt.Sprintf("%024s", digits) })
}

// mainSeries leaves out a few files that are not named like all the rest, such as frames
// for alignment. A name that only lacks the series' number may be its first, and stays.
func mainSeries(names []string) (series []string, strays int) {
	const fewest, share = 8, 0.9
	pattern := func(name string) string {
		return numeral.ReplaceAllString(strings.ToLower(strings.TrimSuffix(name, filepath.Ext(name))), "#")
	}
	counts, commonest := map[string]int{}, ""
	for _, name := range names {
		p := pattern(name)
		if counts[p]++; counts[p] > counts[commonest] {
			commonest = p
		}
	}
	if counts[commonest] < max(fewest, int(math.Ceil(share*float64(len(names))))) {
		return names, 0
	}
	series = slices.DeleteFunc(
		slices.Clone(names),
		func(name string) bool { return !strings.HasPrefix(commonest, pattern(name)) },
	)
	return series, len(names) - len(series)
}

// readFolder takes each image in a folder as one frame. Files named as flats or
// darks are set apart.
func readFolder(dir string) (c raster.Contents, err error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return c, errors.New("the folder cannot be read; ask its owner for access")
	}
	var views, flats, darks []string
	keys := map[string]string{}
	for _, e := range entries {
		name := e.Name()
		keys[name] = naturalKey(name)
		switch {
		case e.IsDir() || !imageName.MatchString(name):
		case flatName.MatchString(name):
			flats = append(flats, name)
		case darkName.MatchString(name):
			darks = append(darks, name)
		default:
			views = append(views, name)
		}
	}
	if views == nil { // a folder of flats or darks alone, or of a sample with such a name
		views, flats, darks = slices.Concat(flats, darks), nil, nil
	}
	if views == nil {
		return c, errors.New(
			"the folder has no TIFF, PNG, JPEG, .npy or .dcm files; choose the folder with the projections",
		)
	}
	views, strays := mainSeries(views)
	slices.SortFunc(views, func(a, b string) int { return cmp.Compare(keys[a], keys[b]) })
	first, _, err := read(filepath.Join(dir, views[0]))
	if err != nil {
		return c, fmt.Errorf("%s: %w", views[0], err)
	}
	_ = first.Close() // only read
	shape := first.Stacks[0]
	c = raster.Contents{
		Projections: !first.Slice, Slice: first.Slice, Modality: first.Modality, PitchMM: first.PitchMM,
		Notes: first.Notes, Stacks: []raster.Stack{folderStack(dir, views, shape)},
	}
	if flats != nil {
		c.Flats = new(folderStack(dir, flats, shape))
		c.Signal = "transmission"
	}
	if darks != nil {
		c.Darks = new(folderStack(dir, darks, shape))
	}
	c.Notes = append(
		c.Notes,
		fmt.Sprintf(
			"The folder has %d frames, taken in the order of the numbers in their names, %d flats, %d darks and %d other entries.",
			len(views),
			len(flats),
			len(darks),
			len(entries)-len(views)-len(flats)-len(darks),
		),
	)
	if strays > 0 {
		c.Notes = append(
			c.Notes,
			fmt.Sprintf("%d images were left out, since their names are not of the series.", strays),
		)
	}
	return c, limit.Stack(len(views), shape.Rows, shape.Cols)
}

func folderStack(dir string, names []string, shape raster.Stack) raster.Stack {
	return raster.Stack{
		Frames: len(names),
		Rows:   shape.Rows,
		Cols:   shape.Cols,
		Read: func(dst []float32, frame, first int) error {
			c, _, err := read(filepath.Join(dir, names[frame]))
			if err != nil {
				return fmt.Errorf("%s: %w", names[frame], err)
			}
			defer func() { _ = c.Close() }() // only read
			if s := c.Stacks[0]; s.Frames != 1 || s.Rows != shape.Rows || s.Cols != shape.Cols {
				return fmt.Errorf(
					"%s has %d frames of %d×%d pixels, where one of %d×%d is needed; move it out of the folder",
					names[frame], s.Frames, s.Rows, s.Cols, shape.Rows, shape.Cols)
			}
			if err := c.Stacks[0].Read(dst, 0, first); err != nil {
				return fmt.Errorf("%s: %w", names[frame], err)
			}
			return nil
		},
	}
}
