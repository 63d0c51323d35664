//go:build (linux || darwin || windows) && !static

package hdf5

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"fredholm/internal/base/limit"
)

const mostDimensions = 32 // H5S_MAX_RANK

// list returns the numeric datasets of up to three dimensions, and the links that lead nowhere.
func (f *file) list() (entries []entry, err error) {
	visits := 0
	var walk func(group hid, path string, depth int)
	walk = func(group hid, path string, depth int) {
		for i := uint64(0); visits < 100_000; i++ { // links may run in circles
			child := text(func(name *byte, size uintptr) int64 {
				return f.H5LgetNameByIdx(group, ".", defaults, defaults, i, name, size, defaults)
			})
			visits++
			if child == "" {
				return
			}
			id := f.H5Oopen(group, child, defaults)
			if id < 0 {
				entries = append(entries, entry{Path: path + child, Lost: f.linkTarget(group, child)})
				continue
			}
			if kind := f.H5IgetType(id); kind == groupID && depth < limit.Nesting {
				walk(id, path+child+"/", depth+1)
			} else if e, numeric := f.describe(id); kind == datasetID && numeric {
				e.Path = path + child
				entries = append(entries, e)
			}
			f.H5IdecRef(id)
		}
	}
	walk(f.id, "", 0)
	return entries, nil
}

// linkTarget returns the file that a link names or, if it stays in this one, the path.
func (f *file) linkTarget(group hid, name string) string {
	value := make([]byte, 4096)
	f.H5LgetVal(group, name, &value[0], uintptr(len(value)), defaults)
	target, _, _ := bytes.Cut(bytes.TrimPrefix(value, []byte{0}), []byte{0}) // a byte of flags leads an external one
	return cmp.Or(string(target), name)
}

func (f *file) fileOf(object hid) string {
	return text(func(name *byte, size uintptr) int64 { return f.H5FgetName(object, name, size) })
}

func (f *file) describe(dataset hid) (e entry, numeric bool) {
	kind, space := f.H5DgetType(dataset), f.H5DgetSpace(dataset)
	if kind < 0 || space < 0 {
		return e, false
	}
	defer f.H5IdecRef(kind)
	defer f.H5IdecRef(space)
	dims := make([]uint64, mostDimensions)
	rank, class := f.H5SgetSimpleExtentDims(space, &dims[0], nil), f.H5TgetClass(kind)
	if rank < 0 || rank > 3 || class != integerClass && class != floatClass {
		return e, false
	}
	e = entry{
		Shape: dims[:rank], Units: f.attribute(dataset, "units"), Axes: f.attribute(dataset, "axes"),
		Class: f.attribute(dataset, "MATLAB_class"), Files: []string{f.fileOf(dataset)},
	}
	var status [64]uint64
	if f.H5GgetObjinfo != nil && f.H5GgetObjinfo(dataset, ".", true, &status) >= 0 {
		// The object's number follows the file's, each being two of C's longs.
		number := status[2:4]
		if runtime.GOOS == "windows" {
			number = status[1:2]
		}
		e.Identity = fmt.Sprint(e.Files, number)
	}
	f.describeStorage(dataset, &e, nil, 0)
	return e, true
}

// describeStorage adds the compressed chunks and the sources of a dataset. The library
// reads zeros where a virtual dataset's source is missing, so each is tried. frames are
// those that the dataset fills in the entry, if it is itself a source.
func (f *file) describeStorage(dataset hid, e *entry, frames *gap, depth int) {
	const deepest, mostSources = 4, limit.Frames
	list := f.H5DgetCreatePlist(dataset)
	defer f.H5IdecRef(list)
	if chunk := make([]uint64, mostDimensions); f.H5PgetLayout(list) == chunkedLayout && f.H5PgetNfilters(list) > 0 {
		e.Chunk = chunk[:max(0, f.H5PgetChunk(list, mostDimensions, &chunk[0]))]
	}
	if frames == nil && f.H5PgetLayout(list) != virtualLayout {
		// What was never written reads as zeros. No compression packs measured data as tightly as this.
		const valuesPerByte, anyway = 1e4, 1 << 24
		size := padded(e.Shape)
		values := float64(size[0]) * float64(size[1]) * float64(size[2])
		e.Hollow = values > anyway+valuesPerByte*float64(f.H5DgetStorageSize(dataset))
	}
	var sources uintptr
	if f.H5PgetLayout(list) != virtualLayout || f.H5PgetVirtualCount(list, &sources) < 0 || depth > deepest {
		return
	}
	for i := range min(sources, mostSources) {
		name := text(func(b *byte, size uintptr) int64 { return f.H5PgetVirtualFilename(list, i, b, size) })
		inside := text(func(b *byte, size uintptr) int64 { return f.H5PgetVirtualDsetname(list, i, b, size) })
		if strings.Contains(name+inside, "%b") {
			continue // the dataset ends where such a series of files does
		}
		filled := f.framesOfSource(list, i)
		if frames != nil {
			filled = *frames
		}
		filled.File = name
		path := findSource(f.fileOf(dataset), name)
		sourceFile := f.H5Fopen(path, defaults, defaults)
		source := f.H5Oopen(sourceFile, inside, defaults)
		if source < 0 {
			e.Gaps = append(e.Gaps, filled)
		} else {
			e.Files = append(e.Files, path)
			f.describeStorage(source, e, &filled, depth+1)
		}
		f.H5IdecRef(source)
		f.H5IdecRef(sourceFile)
	}
}

func (f *file) framesOfSource(list hid, i uintptr) gap {
	space := f.H5PgetVirtualVspace(list, i)
	defer f.H5IdecRef(space)
	var start, end [mostDimensions]uint64
	if f.H5SgetSelectBounds(space, &start[0], &end[0]) < 0 {
		return gap{Last: limit.Frames}
	}
	return gap{First: int(min(start[0], limit.Frames)), Last: int(min(end[0], limit.Frames))}
}

// findSource looks where the library does.
func findSource(virtual, name string) string {
	if name == "." {
		return virtual
	}
	var places []string
	if filepath.IsAbs(name) {
		places, name = []string{name}, filepath.Base(name)
	}
	for _, prefix := range filepath.SplitList(os.Getenv("HDF5_VDS_PREFIX")) {
		places = append(places, filepath.Join(strings.ReplaceAll(prefix, "${ORIGIN}", filepath.Dir(virtual)), name))
	}
	for _, place := range append(places, filepath.Join(filepath.Dir(virtual), name)) {
		if _, err := os.Stat(place); err == nil {
			return place
		}
	}
	return name
}
