//go:build linux && !static

package hdf5

import (
	"cmp"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
	"unsafe"

	"github.com/ebitengine/purego"

	"fredholm/imaging/internal/raster"
)

type dataset struct {
	path, units string
	shape       []uint64
	values      []float32
	// A dataset with linkTo is a link, into the given file if any. One with sources is virtual,
	// with a frame from each.
	attribute, linkTo, file string
	sources                 []string
}

// write makes a file with the library itself.
func write(t testing.TB, datasets ...dataset) string {
	return writeAt(t, filepath.Join(t.TempDir(), "scan.h5"), datasets...)
}

func writeAt(t testing.TB, path string, datasets ...dataset) string {
	l, err := loadLibrary()
	if err != nil {
		t.Skip(err)
	}
	var (
		create       func(name string, flags uint32, creation, access hid) hid
		createGroup  func(at hid, name string, link, creation, access hid) hid
		createData   func(at hid, name string, kind, space, link, creation, access hid) hid
		writeData    func(dataset, kind, memory, file, transfer hid, buffer *float32) int32
		createType   func(class int32, size uintptr) hid
		createAttr   func(at hid, name string, kind, space, creation, access hid) hid
		writeAttr    func(attribute, kind hid, buffer unsafe.Pointer) int32
		softLink     func(target string, at hid, name string, link, access hid) int32
		externalLink func(file, target string, at hid, name string, link, access hid) int32
		createList   func(class hid) hid
		setVirtual   func(list, space hid, file, name string, sourceSpace hid) int32
		theUnit      = uint64(1)
	)
	purego.RegisterLibFunc(&create, l.handle, "H5Fcreate")
	purego.RegisterLibFunc(&createGroup, l.handle, "H5Gcreate2")
	purego.RegisterLibFunc(&createData, l.handle, "H5Dcreate2")
	purego.RegisterLibFunc(&writeData, l.handle, "H5Dwrite")
	purego.RegisterLibFunc(&createType, l.handle, "H5Tcreate")
	purego.RegisterLibFunc(&createAttr, l.handle, "H5Acreate2")
	purego.RegisterLibFunc(&writeAttr, l.handle, "H5Awrite")
	purego.RegisterLibFunc(&softLink, l.handle, "H5Lcreate_soft")
	purego.RegisterLibFunc(&externalLink, l.handle, "H5Lcreate_external")
	purego.RegisterLibFunc(&createList, l.handle, "H5Pcreate")
	purego.RegisterLibFunc(&setVirtual, l.handle, "H5Pset_virtual")
	listClass := symbol(l.handle, "H5P_CLS_DATASET_CREATE_ID_g")
	const truncate = 2
	file := create(path, truncate, defaults, defaults)
	for _, d := range datasets {
		for i, c := range d.path {
			if c == '/' {
				l.H5IdecRef(createGroup(file, d.path[:i], defaults, defaults, defaults))
			}
		}
		if d.file != "" {
			externalLink(d.file, d.linkTo, file, d.path, defaults, defaults)
			continue
		} else if d.linkTo != "" {
			softLink(d.linkTo, file, d.path, defaults, defaults)
			continue
		}
		space, creation := l.H5ScreateSimple(int32(len(d.shape)), &d.shape[0], nil), createList(
			**(**hid)(unsafe.Pointer(&listClass)),
		)
		for k, source := range d.sources {
			one := []uint64{1, 2, 3}
			l.H5SselectHyperslab(space, defaults, &[]uint64{uint64(k), 0, 0}[0], nil, &one[0], nil)
			setVirtual(creation, space, source, "d", l.H5ScreateSimple(3, &one[0], nil))
		}
		id := createData(file, d.path, l.nativeFloat(), space, defaults, creation, defaults)
		if d.values != nil {
			writeData(id, l.nativeFloat(), defaults, defaults, defaults, &d.values[0])
		}
		if d.units != "" {
			kind := createType(stringClass, uintptr(len(d.units)+1))
			attribute := createAttr(id, cmp.Or(d.attribute, "units"), kind, l.H5ScreateSimple(1, &theUnit, nil),
				defaults, defaults)
			writeAttr(attribute, kind, unsafe.Pointer(&[]byte(d.units + "\x00")[0]))
			l.H5IdecRef(attribute)
		}
		l.H5IdecRef(id)
	}
	l.H5IdecRef(file)
	return path
}

// frames returns n frames of 2×3 pixels that count up from 0.
func frames(path string, n uint64) dataset {
	d := dataset{path: path, shape: []uint64{n, 2, 3}}
	for i := range 6 * n {
		d.values = append(d.values, float32(i))
	}
	return d
}

func list(path, units string, values ...float32) dataset {
	return dataset{path: path, units: units, shape: []uint64{uint64(len(values))}, values: values}
}

func read(t *testing.T, path string) raster.Contents {
	c, err := Read(path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = c.Close() })
	return c
}

func secondRow(t *testing.T, s raster.Stack, frame int) []float32 {
	row := make([]float32, 3)
	if err := s.Read(row, frame, 1); err != nil {
		t.Fatal(err)
	}
	return row
}

func TestDataExchange(t *testing.T) {
	c := read(
		t,
		write(t, frames("exchange/data", 3), frames("exchange/data_white", 1),
			list("exchange/theta", "radians", 0, math.Pi/4, math.Pi/2)),
	)
	angles := c.Stacks[0].AnglesDeg
	if math.Abs(angles[2]-90) > 1e-4 || !c.Stacks[0].Projections || c.Stacks[0].Flats.Frames != 1 ||
		c.Stacks[0].Darks != nil ||
		!slices.Equal(secondRow(t, c.Stacks[0], 2), []float32{15, 16, 17}) {
		t.Errorf("%+v", c)
	}
}

func TestNXtomo(t *testing.T) {
	c := read(
		t,
		write(t, frames("detector/data", 5), list("detector/image_key", "", 2, 1, 0, 3, 0),
			list("detector/x_pixel_size", "um", 6.5), list("sample/rotation_angle", "degree", 0, 0, 10, 15, 20)),
	)
	if !slices.Equal(c.Stacks[0].AnglesDeg, []float64{10, 20}) || secondRow(t, c.Stacks[0], 1)[0] != 27 ||
		secondRow(t, *c.Stacks[0].Flats, 0)[0] != 9 ||
		c.Stacks[0].Darks.Frames != 1 ||
		math.Abs(c.Stacks[0].PitchMM-0.0065) > 1e-9 {
		t.Errorf("%+v", c)
	}
}

func TestMissingLibraryIsNamed(t *testing.T) {
	path := write(t, frames("a/b", 1))
	t.Setenv("FREDHOLM_HDF5_LIBRARY", "/nowhere/libhdf5.so")
	if c, err := Read(path); c.Close() != nil || err == nil || !strings.Contains(err.Error(), "libhdf5-dev") {
		t.Errorf("got %v", err)
	}
}

func TestACrashOrAHangInTheLibraryIsOnlyAnError(t *testing.T) {
	path := write(t, frames("a/b", 1))
	defer func(was time.Duration) { patience = was }(patience)
	for _, signal := range []os.Signal{syscall.SIGSEGV, syscall.SIGSTOP, syscall.SIGINT} {
		w, err := startWorker(path)
		if err != nil {
			t.Fatal(err)
		}
		_, first := w.ask(nil)
		if err := w.process.Process.Signal(signal); err != nil || first != nil {
			t.Fatal(err, first)
		}
		patience = time.Second
		time.Sleep(200 * time.Millisecond) // for the signal to land
		_, err = w.ask(&request{"a/b", []uint64{0, 0, 0}, []uint64{1, 1, 1}})
		if (signal == syscall.SIGINT) != (err == nil) || err != nil && !strings.Contains(err.Error(), "damaged") {
			t.Errorf("%v gave %v", signal, err)
		}
		patience, _ = time.Minute, w.Close()
	}
}

func TestAFileThatDeclaresFarMoreThanItHoldsIsRefused(t *testing.T) {
	c, err := ReadMATLAB(write(t, dataset{path: "scan", shape: []uint64{1000, 4000, 4000}}))
	_ = c.Close()
	if err == nil || !strings.Contains(err.Error(), "holds almost none") {
		t.Errorf("got %v", err)
	}
}
