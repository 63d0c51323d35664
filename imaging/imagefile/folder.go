package imagefile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"fredholm/imaging/internal/dicom"
	"fredholm/imaging/internal/raster"
	"fredholm/imaging/internal/series"
	"fredholm/internal/base/inputfile"
	"fredholm/internal/base/limit"
)

// frameName is for files whose content does not matter until they are read. Even an empty
// one is then reported, where leaving it out would shift the angles.
var frameName = regexp.MustCompile(`(?i)\.(tiff?|png|jpe?g|npy)$`)

var errNoFrames = errors.New(
	"the folder has no TIFF, PNG, JPEG, .npy or DICOM files; choose the folder with the projections",
)

// folder is a folder's files by what they hold. Names are relative, with slashes.
type folder struct {
	dir     string
	frames  []string
	members []dicom.Member
	// wholes hold a scan by themselves, and are directly in the folder.
	wholes []string
	others int
	raster.Contents
}

// readFolder takes each image in a folder as one frame, or opens the one scan in it.
func readFolder(dir string) (c raster.Contents, formatName string, err error) {
	f := &folder{dir: dir}
	if err := f.list(); err != nil {
		return c, "", err
	}
	// Pictures beside a scan are its previews.
	switch {
	case len(f.members) == 1 && len(f.frames) < 2:
		return f.readOne(f.members[0].Name, "its DICOM file")
	case len(f.members) > 1 && 2*len(f.members) >= len(f.frames):
		err = f.readDICOM()
	case len(f.wholes) == 1 && len(f.frames) < 3:
		return f.readOne(f.wholes[0], f.wholes[0])
	case f.frames != nil:
		err = f.readFrames()
	case f.wholes != nil:
		err = fmt.Errorf("the folder holds %d scans or images, such as %s; open one of them", len(f.wholes),
			f.wholes[0])
	default:
		err = errNoFrames
	}
	if err != nil {
		_ = f.Close() // the first error is the one to tell
	}
	return f.Contents, folderFormat, err
}

func (f *folder) path(name string) string { return filepath.Join(f.dir, filepath.FromSlash(name)) }

// list looks through the folder, and as far below it as DICOM media go.
func (f *folder) list() error {
	const deepest, mostFiles = 6, 2 * limit.Frames
	var names []string
	err := fs.WalkDir(os.DirFS(f.dir), ".", func(name string, e fs.DirEntry, err error) error {
		switch {
		case name == "." && err != nil:
			return errors.New("the folder cannot be read; ask its owner for access")
		case name == ".":
		case len(names) > mostFiles:
			return fmt.Errorf("it holds over %d files; choose the folder of one scan", mostFiles)
		case e.IsDir() && (err != nil || e.Name()[0] == '.' || strings.Count(name, "/") >= deepest || isResults(f.path(name))):
			return fs.SkipDir
		case !e.IsDir() && e.Name()[0] != '.':
			names = append(names, name)
		}
		return nil
	})
	series.Sort(names)
	for i := 0; i < len(names) && err == nil; i++ {
		if err = f.add(names[i]); err != nil {
			err = fmt.Errorf("%s: %w", names[i], err)
		}
	}
	return err
}

// isResults reports whether a folder is one that this program writes to.
func isResults(dir string) bool {
	entries, _ := os.ReadDir(dir) // an unreadable one is passed over anyway
	return slices.ContainsFunc(entries,
		func(e fs.DirEntry) bool { return e.Name() == "summary.json" || strings.HasPrefix(e.Name(), "parts-") })
}

func (f *folder) add(name string) error {
	depth := strings.Count(name, "/")
	if frameName.MatchString(name) && depth <= 1 {
		f.frames = append(f.frames, name)
		return nil
	}
	file, size, err := inputfile.Open(f.path(name))
	if err != nil {
		f.others++
		if strings.EqualFold(filepath.Ext(name), ".dcm") {
			return err
		}
		return nil
	}
	defer func() { _ = file.Close() }() // only read
	switch format, known := recognise(file); {
	case format.name == "DICOM":
		m, isImage, err := dicom.ReadMember(name, file, size)
		if isImage {
			f.members = append(f.members, m)
		}
		return err
	case known && format.name != "text" && format.name != "NumPy archive" && depth == 0:
		f.wholes = append(f.wholes, name)
	default:
		f.others++
	}
	return nil
}

func (f *folder) readOne(name, called string) (c raster.Contents, formatName string, err error) {
	if c, formatName, err = read(f.path(name)); err != nil {
		return c, "", fmt.Errorf("%s: %w", called, err)
	}
	c.Linked = append(c.Linked, f.path(name))
	return c, formatName, nil
}

func (f *folder) readDICOM() error {
	all := dicom.Sort(f.members)
	for i, one := range all {
		roles := series.Roles{Views: [][]string{one.Names}}
		if one.Projections && one.AnglesDeg == nil {
			roles = series.Assign(one.Names)
			roles.Views = [][]string{slices.DeleteFunc(one.Names, func(name string) bool {
				return slices.Contains(roles.Flats, name) || slices.Contains(roles.Darks, name)
			})}
		}
		stacks, err := f.seriesStacks(roles)
		if err != nil && len(all) == 1 {
			return err
		}
		if err != nil {
			f.Warnings = append(f.Warnings,
				fmt.Sprintf("Series %d cannot be read. Open one of its files to see why.", i+1))
		}
		for _, s := range stacks {
			if len(all) > 1 {
				s.Name, s.Preferred = strings.TrimSuffix(fmt.Sprint("series", i+1, "-", s.Name), "-"), false
			}
			if one.Projections {
				s.Projections, s.Slice, s.AnglesDeg, s.FanMM = true, false, one.AnglesDeg, one.FanMM
				s.Unsupported = one.Unsupported
			}
			s.SetSliceSpacing(one.SliceMM)
			if s.Placement != nil && len(one.Names) > 1 {
				a := *s.Placement
				a.Steps[2] = one.Step
				s.Placement = a.Checked()
			}
			s.Warnings = slices.Concat(s.Warnings, one.Warnings)
			f.Stacks = append(f.Stacks, s)
		}
	}
	if f.Stacks == nil {
		return errors.New("none of its DICOM series can be read; open one of the files to see why")
	}
	f.Note(
		fmt.Sprintf(
			"The folder has %d DICOM images in %d series. Slices are in order of position, and views of instance number.",
			len(f.members),
			len(all),
		),
	)
	return nil
}

// seriesStacks returns one stack of many files, or those of a single one.
func (f *folder) seriesStacks(roles series.Roles) ([]raster.Stack, error) {
	if names := roles.Views[0]; len(names) == 1 {
		c, _, err := read(f.path(names[0]))
		if err == nil {
			f.Hold(&c)
			f.Linked = append(f.Linked, f.path(names[0]))
		}
		return c.Stacks, err
	}
	s, err := f.scan(roles.Views[0], roles)
	if err != nil {
		return nil, err
	}
	return []raster.Stack{s}, nil
}

func (f *folder) readFrames() error {
	// With images in the folder itself, subfolders count only for their flats and darks.
	roles := series.Assign(f.frames)
	if direct := slices.DeleteFunc(slices.Clone(f.frames),
		func(name string) bool { return strings.Contains(name, "/") }); len(
		direct,
	) > 2 {
		below := slices.DeleteFunc(slices.Concat(roles.Flats, roles.Darks),
			func(name string) bool { return !strings.Contains(name, "/") })
		roles = series.Assign(slices.Concat(direct, below))
	}
	lists := roles.Views
	if len(lists) > 1 {
		lists = append(lists, slices.Concat(lists...))
		series.Sort(lists[len(lists)-1])
	}
	for i, views := range lists {
		s, err := f.scan(views, roles)
		if err != nil {
			return err
		}
		if len(lists) > 1 {
			s.Name = strings.TrimSuffix(views[0], filepath.Ext(views[0]))
		}
		if i == len(roles.Views) {
			s.Name = "all"
		} else if number, found := series.Skipped(views, slices.Concat(roles.Flats, roles.Darks)); found {
			s.Warnings = append(s.Warnings, fmt.Sprintf(
				"The file numbered %d is missing from the series, so evenly spaced angles will not fit. Restore it, or give a file of angles.",
				number,
			))
		}
		f.Stacks = append(f.Stacks, s)
	}
	views := len(lists[len(lists)-1])
	f.Note(fmt.Sprintf(
		"The folder has %d frames, taken in the order of the numbers in their names, %d flats, %d darks and %d other entries.",
		views,
		len(roles.Flats),
		len(roles.Darks),
		len(f.frames)+len(f.members)+len(f.wholes)+f.others-views-len(roles.Flats)-len(roles.Darks),
	))
	if roles.Strays > 0 {
		f.Note(fmt.Sprintf("%d images were left out, since their names are not of the series.", roles.Strays))
	}
	return nil
}
