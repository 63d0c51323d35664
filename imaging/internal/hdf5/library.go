//go:build (linux || darwin || windows) && !static

package hdf5

import (
	"errors"
	"os"
	"unsafe"

	"github.com/ebitengine/purego"
)

// hid is libhdf5's hid_t, which has had 64 bits since version 1.10. A negative
// one, like a negative status, means failure.
type hid = int64

// Constants from libhdf5's public headers.
const (
	defaults      = 0 // H5P_DEFAULT, H5F_ACC_RDONLY, H5S_SELECT_SET, H5_INDEX_NAME and H5_ITER_INC
	groupID       = 2
	datasetID     = 5
	integerClass  = 0
	floatClass    = 1
	stringClass   = 3
	chunkedLayout = 2
	virtualLayout = 3
)

// library is the functions in use, each named as in C.
type library struct {
	handle                                       uintptr
	H5open                                       func() int32
	H5getLibversion                              func(major, minor, release *uint32) int32
	H5EsetAuto2                                  func(stack hid, handler, data uintptr) int32
	H5Fopen                                      func(name string, flags uint32, access hid) hid
	H5LgetNameByIdx                              func(at hid, group string, index, order int32, n uint64, name *byte, size uintptr, access hid) int64
	H5Oopen                                      func(at hid, name string, access hid) hid
	H5IgetType                                   func(id hid) int32
	H5IdecRef                                    func(id hid) int32
	H5DgetSpace, H5DgetType                      func(dataset hid) hid
	H5SgetSimpleExtentDims                       func(space hid, dims, most *uint64) int32
	H5SgetSimpleExtentNpoints                    func(space hid) int64
	H5ScreateSimple                              func(rank int32, dims, most *uint64) hid
	H5SselectHyperslab                           func(space hid, op int32, start, stride, count, block *uint64) int32
	H5Dread                                      func(dataset, kind, memory, file, transfer hid, buffer *float32) int32
	H5Aopen                                      func(object hid, name string, access hid) hid
	H5AgetType, H5AgetSpace                      func(attribute hid) hid
	H5Aread                                      func(attribute, kind hid, buffer unsafe.Pointer) int32
	H5TgetClass                                  func(kind hid) int32
	H5TisVariableStr                             func(kind hid) int32
	H5TgetSize                                   func(kind hid) uintptr
	H5FgetName                                   func(object hid, name *byte, size uintptr) int64
	H5LgetVal                                    func(at hid, name string, value *byte, size uintptr, access hid) int32
	H5Dopen2                                     func(at hid, name string, access hid) hid
	H5DgetCreatePlist, H5DgetAccessPlist         func(dataset hid) hid
	H5DgetStorageSize                            func(dataset hid) uint64
	H5PgetLayout, H5PgetNfilters                 func(list hid) int32
	H5PgetChunk                                  func(list hid, rank int32, dims *uint64) int32
	H5PgetVirtualCount                           func(list hid, count *uintptr) int32
	H5PgetVirtualFilename, H5PgetVirtualDsetname func(list hid, index uintptr, name *byte, size uintptr) int64
	H5PgetVirtualVspace                          func(list hid, index uintptr) hid
	H5PsetChunkCache                             func(list hid, slots, bytes uintptr, preemption float64) int32
	H5SgetSelectBounds                           func(space hid, start, end *uint64) int32
	// H5GgetObjinfo is nil in a library built without its older functions.
	H5GgetObjinfo func(at hid, name string, follow bool, status *[64]uint64) int32
}

func loadLibrary() (*library, error) {
	l, names := &library{}, libraryNames
	if own := os.Getenv("FREDHOLM_HDF5_LIBRARY"); own != "" {
		names = []string{own}
	}
	for _, name := range names {
		if l.handle == 0 {
			l.handle = load(name)
		}
	}
	if l.handle == 0 {
		return nil, errors.New(
			"it is an HDF5 file, which needs the HDF5 library; install that (Debian: libhdf5-dev; macOS: brew install hdf5; Windows: put hdf5.dll and the DLLs that it needs beside the program), or name it in FREDHOLM_HDF5_LIBRARY",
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
	purego.RegisterLibFunc(&l.H5FgetName, h, "H5Fget_name")
	purego.RegisterLibFunc(&l.H5LgetVal, h, "H5Lget_val")
	purego.RegisterLibFunc(&l.H5Dopen2, h, "H5Dopen2")
	purego.RegisterLibFunc(&l.H5DgetCreatePlist, h, "H5Dget_create_plist")
	purego.RegisterLibFunc(&l.H5DgetAccessPlist, h, "H5Dget_access_plist")
	purego.RegisterLibFunc(&l.H5DgetStorageSize, h, "H5Dget_storage_size")
	purego.RegisterLibFunc(&l.H5PgetLayout, h, "H5Pget_layout")
	purego.RegisterLibFunc(&l.H5PgetNfilters, h, "H5Pget_nfilters")
	purego.RegisterLibFunc(&l.H5PgetChunk, h, "H5Pget_chunk")
	purego.RegisterLibFunc(&l.H5PgetVirtualCount, h, "H5Pget_virtual_count")
	purego.RegisterLibFunc(&l.H5PgetVirtualFilename, h, "H5Pget_virtual_filename")
	purego.RegisterLibFunc(&l.H5PgetVirtualDsetname, h, "H5Pget_virtual_dsetname")
	purego.RegisterLibFunc(&l.H5PgetVirtualVspace, h, "H5Pget_virtual_vspace")
	purego.RegisterLibFunc(&l.H5PsetChunkCache, h, "H5Pset_chunk_cache")
	purego.RegisterLibFunc(&l.H5SgetSelectBounds, h, "H5Sget_select_bounds")
	if address := symbol(h, "H5Gget_objinfo"); address != 0 {
		purego.RegisterFunc(&l.H5GgetObjinfo, address)
	}
}

// nativeFloat is H5T_NATIVE_FLOAT, a variable that H5open sets.
func (l *library) nativeFloat() hid {
	address := symbol(l.handle, "H5T_NATIVE_FLOAT_g")
	return **(**hid)(unsafe.Pointer(&address))
}
