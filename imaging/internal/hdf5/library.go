//go:build (linux || darwin) && !static

package hdf5

import (
	"cmp"
	"errors"
	"os"
	"strings"
	"unsafe"

	"github.com/ebitengine/purego"

	"fredholm/internal/base/limit"
)

// hid is libhdf5's hid_t, which has had 64 bits since version 1.10. A negative
// one, like a negative status, means failure.
type hid = int64

// Constants from libhdf5's public headers.
const (
	defaults     = 0 // H5P_DEFAULT, H5F_ACC_RDONLY, H5S_SELECT_SET, H5_INDEX_NAME and H5_ITER_INC
	groupID      = 2
	datasetID    = 5
	integerClass = 0
	floatClass   = 1
	stringClass  = 3
)

// library is the functions in use, each named as in C.
type library struct {
	handle                    uintptr
	H5open                    func() int32
	H5getLibversion           func(major, minor, release *uint32) int32
	H5EsetAuto2               func(stack hid, handler, data uintptr) int32
	H5Fopen                   func(name string, flags uint32, access hid) hid
	H5LgetNameByIdx           func(at hid, group string, index, order int32, n uint64, name *byte, size uintptr, access hid) int64
	H5Oopen                   func(at hid, name string, access hid) hid
	H5IgetType                func(id hid) int32
	H5IdecRef                 func(id hid) int32
	H5DgetSpace, H5DgetType   func(dataset hid) hid
	H5SgetSimpleExtentDims    func(space hid, dims, most *uint64) int32
	H5SgetSimpleExtentNpoints func(space hid) int64
	H5ScreateSimple           func(rank int32, dims, most *uint64) hid
	H5SselectHyperslab        func(space hid, op int32, start, stride, count, block *uint64) int32
	H5Dread                   func(dataset, kind, memory, file, transfer hid, buffer *float32) int32
	H5Aopen                   func(object hid, name string, access hid) hid
	H5AgetType, H5AgetSpace   func(attribute hid) hid
	H5Aread                   func(attribute, kind hid, buffer unsafe.Pointer) int32
	H5TgetClass               func(kind hid) int32
	H5TisVariableStr          func(kind hid) int32
	H5TgetSize                func(kind hid) uintptr
}

var libraryNames = []string{
	"libhdf5_serial.so", "libhdf5.so", "libhdf5_serial.so.103", "libhdf5_serial.so.310", "libhdf5.so.103",
	"libhdf5.so.200", "libhdf5.so.310", "libhdf5.so.320", "libhdf5.dylib", "/opt/homebrew/lib/libhdf5.dylib",
	"/usr/local/lib/libhdf5.dylib",
}

func loadLibrary() (*library, error) {
	l, names := &library{}, libraryNames
	if own := os.Getenv("FREDHOLM_HDF5_LIBRARY"); own != "" {
		names = []string{own}
	}
	for _, name := range names {
		if l.handle == 0 {
			l.handle, _ = purego.Dlopen(name, purego.RTLD_NOW|purego.RTLD_GLOBAL) // most names are absent
		}
	}
	if l.handle == 0 {
		return nil, errors.New(
			"it is an HDF5 file, which needs the HDF5 library; install that (Debian: libhdf5-dev; macOS: brew install hdf5), or name it in FREDHOLM_HDF5_LIBRARY",
		)
	}
	purego.RegisterLibFunc(&l.H5getLibversion, l.handle, "H5get_libversion")
	var major, minor, release uint32
	l.H5getLibversion(&major, &minor, &release)
	if major == 1 && minor < 10 {
		return nil, errors.New("the HDF5 library is older than version 1.10; install a newer one")
	}
	l.bind()
	l.H5open()
	l.H5EsetAuto2(defaults, 0, 0)
	return l, nil
}

func (l *library) bind() {
	h := l.handle
	purego.RegisterLibFunc(&l.H5open, h, "H5open")
	purego.RegisterLibFunc(&l.H5EsetAuto2, h, "H5Eset_auto2")
	purego.RegisterLibFunc(&l.H5Fopen, h, "H5Fopen")
	purego.RegisterLibFunc(&l.H5LgetNameByIdx, h, "H5Lget_name_by_idx")
	purego.RegisterLibFunc(&l.H5Oopen, h, "H5Oopen")
	purego.RegisterLibFunc(&l.H5IgetType, h, "H5Iget_type")
	purego.RegisterLibFunc(&l.H5IdecRef, h, "H5Idec_ref")
	purego.RegisterLibFunc(&l.H5DgetSpace, h, "H5Dget_space")
	purego.RegisterLibFunc(&l.H5DgetType, h, "H5Dget_type")
	purego.RegisterLibFunc(&l.H5SgetSimpleExtentDims, h, "H5Sget_simple_extent_dims")
	purego.RegisterLibFunc(&l.H5SgetSimpleExtentNpoints, h, "H5Sget_simple_extent_npoints")
	purego.RegisterLibFunc(&l.H5ScreateSimple, h, "H5Screate_simple")
	purego.RegisterLibFunc(&l.H5SselectHyperslab, h, "H5Sselect_hyperslab")
	purego.RegisterLibFunc(&l.H5Dread, h, "H5Dread")
	purego.RegisterLibFunc(&l.H5Aopen, h, "H5Aopen")
	purego.RegisterLibFunc(&l.H5AgetType, h, "H5Aget_type")
	purego.RegisterLibFunc(&l.H5AgetSpace, h, "H5Aget_space")
	purego.RegisterLibFunc(&l.H5Aread, h, "H5Aread")
	purego.RegisterLibFunc(&l.H5TgetClass, h, "H5Tget_class")
	purego.RegisterLibFunc(&l.H5TisVariableStr, h, "H5Tis_variable_str")
	purego.RegisterLibFunc(&l.H5TgetSize, h, "H5Tget_size")
}

// nativeFloat is H5T_NATIVE_FLOAT, a variable that H5open sets.
func (l *library) nativeFloat() hid {
	address, _ := purego.Dlsym(l.handle, "H5T_NATIVE_FLOAT_g") // every version has it
	return **(**hid)(unsafe.Pointer(&address))
}

type file struct {
	*library
	id hid
	// open holds each dataset once read, and with it the library's cache of chunks.
	open map[string]hid
}

func openFile(path string) (*file, error) {
	l, err := loadLibrary()
	if err != nil {
		return nil, err
	}
	f := &file{l, l.H5Fopen(path, defaults, defaults), map[string]hid{}}
	if f.id < 0 {
		return nil, errors.New(
			"the HDF5 library cannot open it; it may be cut short or still being written, so copy it again",
		)
	}
	return f, nil
}

func (f *file) list() (entries []entry, err error) {
	visits := 0
	var walk func(group hid, path string, depth int)
	walk = func(group hid, path string, depth int) {
		name := make([]byte, 1024)
		for i := uint64(0); visits < 20_000; i++ { // links may run in circles
			n := f.H5LgetNameByIdx(group, ".", defaults, defaults, i, &name[0], uintptr(len(name)), defaults)
			visits++
			if n < 0 {
				return
			}
			child := string(name[:min(n, int64(len(name)-1))])
			id := f.H5Oopen(group, child, defaults)
			if id < 0 {
				continue // a link to a file that is not there
			}
			if kind := f.H5IgetType(id); kind == groupID && depth < limit.Nesting {
				walk(id, path+"/"+child, depth+1)
			} else if e, numeric := f.describe(id); kind == datasetID && numeric {
				e.Path = strings.TrimPrefix(path+"/"+child, "/")
				entries = append(entries, e)
			}
			f.H5IdecRef(id)
		}
	}
	walk(f.id, "", 0)
	return entries, nil
}

func (f *file) describe(dataset hid) (e entry, numeric bool) {
	kind, space := f.H5DgetType(dataset), f.H5DgetSpace(dataset)
	if kind < 0 || space < 0 {
		return e, false
	}
	defer f.H5IdecRef(kind)
	defer f.H5IdecRef(space)
	const mostDimensions = 32 // H5S_MAX_RANK
	dims := make([]uint64, mostDimensions)
	rank := f.H5SgetSimpleExtentDims(space, &dims[0], nil)
	class := f.H5TgetClass(kind)
	return entry{
			Shape: dims[:max(rank, 0)],
			Units: f.units(dataset),
		}, rank >= 0 && rank <= 3 &&
			(class == integerClass || class == floatClass)
}

func (f *file) units(dataset hid) string {
	attribute := f.H5Aopen(dataset, "units", defaults)
	if attribute < 0 {
		return ""
	}
	kind, space := f.H5AgetType(attribute), f.H5AgetSpace(attribute)
	defer f.H5IdecRef(attribute)
	defer f.H5IdecRef(kind)
	defer f.H5IdecRef(space)
	const longest = 64
	text := make([]byte, longest)
	switch {
	case f.H5TgetClass(kind) != stringClass || f.H5SgetSimpleExtentNpoints(space) != 1 || f.H5TgetSize(kind) > longest:
	case f.H5TisVariableStr(kind) > 0:
		var c *byte
		if f.H5Aread(attribute, kind, unsafe.Pointer(&c)) >= 0 && c != nil {
			for i := 0; i < longest && *c != 0; i, c = i+1, (*byte)(unsafe.Add(unsafe.Pointer(c), 1)) {
				text[i] = *c
			}
		}
	default:
		f.H5Aread(attribute, kind, unsafe.Pointer(&text[0]))
	}
	return strings.ToLower(strings.Trim(string(text), " \x00"))
}

func (f *file) read(q request) ([]float32, error) {
	if f.open[q.Path] == 0 {
		f.open[q.Path] = f.H5Oopen(f.id, q.Path, defaults)
	}
	n := uint64(1)
	for _, c := range q.Count {
		n *= c
	}
	values := make([]float32, cmp.Or(n, 1))
	space := f.H5DgetSpace(f.open[q.Path])
	memory := f.H5ScreateSimple(1, &n, nil)
	defer f.H5IdecRef(space)
	defer f.H5IdecRef(memory)
	if len(q.Count) > 0 && f.H5SselectHyperslab(space, defaults, &q.Start[0], nil, &q.Count[0], nil) < 0 ||
		f.H5Dread(f.open[q.Path], f.nativeFloat(), memory, space, defaults, &values[0]) < 0 {
		return nil, errors.New(
			"the HDF5 library cannot read " + q.Path + "; the file is damaged, or needs a compression plug-in that is not installed",
		)
	}
	return values, nil
}
