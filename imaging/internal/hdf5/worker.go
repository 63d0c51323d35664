// Package hdf5 reads HDF5 files through the system's libhdf5. The library runs
// in a second copy of the program, so the program starts without it, and a
// damaged file that crashes or hangs it takes nothing else down.
package hdf5

import (
	"bufio"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"sync"
	"syscall"
	"time"

	"fredholm/internal/base/number"
)

// workerVariable holds the file's path in the copy that reads it.
const workerVariable = "FREDHOLM_HDF5_FILE"

func init() {
	if path := os.Getenv(workerVariable); path != "" {
		serve(path)
		os.Exit(0)
	}
}

// cacheBytes is the most that the library keeps of a dataset's unpacked chunks.
const cacheBytes = 128 << 20

// entry is a numeric dataset, or a link to the Lost file or path.
type entry struct {
	Path, Lost string
	// Identity is the same for all links to a dataset, or empty if the library cannot tell.
	Identity string
	// Units, Axes and MATLAB's Class are attributes.
	Units, Axes, Class string
	// Chunk is the shape of what is compressed as one, or nil.
	Shape, Chunk []uint64
	Files        []string // that hold it
	Gaps         []gap
	// Hollow says that far less is stored than its shape declares.
	Hollow bool
}

// gap is frames of a virtual dataset whose source is missing.
type gap struct {
	File        string
	First, Last int
}

// request asks for a block of a dataset.
type request struct {
	Path         string
	Start, Count []uint64
}

type reply struct {
	Entries []entry
	Values  []byte // float32, as they lie in memory
	Err     string
}

func serve(path string) {
	// Ctrl-C reaches both copies. This one ends when the other closes its pipe.
	signal.Ignore(os.Interrupt, syscall.SIGTERM)
	in := gob.NewDecoder(bufio.NewReader(os.Stdin))
	out := gob.NewEncoder(os.Stdout)
	var r reply
	f, err := openFile(path)
	if err == nil {
		r.Entries, err = f.list()
	}
	for {
		if err != nil {
			r.Err = err.Error()
		}
		var q request
		if out.Encode(r) != nil || f == nil || in.Decode(&q) != nil {
			return
		}
		var values []float32
		values, err = f.read(q)
		r = reply{Values: number.Memory(values)}
	}
}

// worker is the other copy of the program, as seen from this one.
type worker struct {
	lock    sync.Mutex
	process *exec.Cmd
	pipe    io.Closer
	in      *gob.Decoder
	out     *gob.Encoder
}

var patience = 2 * time.Minute

func startWorker(path string) (*worker, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	w := &worker{process: exec.Command(self)}
	// Locking would need write access to an input, and fails on network disks.
	w.process.Env = append(os.Environ(), workerVariable+"="+path, "HDF5_USE_FILE_LOCKING=FALSE")
	requests, errIn := w.process.StdinPipe()
	replies, errOut := w.process.StdoutPipe()
	if err := errors.Join(errIn, errOut, w.process.Start()); err != nil {
		return nil, fmt.Errorf("the HDF5 reader could not be started: %w", err)
	}
	w.pipe = requests
	w.in = gob.NewDecoder(bufio.NewReader(replies))
	w.out = gob.NewEncoder(requests)
	return w, nil
}

// ask sends a request, or with nil takes the list that the worker begins with.
func (w *worker) ask(q *request) (r reply, err error) {
	w.lock.Lock()
	defer w.lock.Unlock()
	watchdog := time.AfterFunc(patience, func() { _ = w.process.Process.Kill() }) // it may just have ended
	defer watchdog.Stop()
	if q != nil {
		err = w.out.Encode(q)
	}
	if err != nil || w.in.Decode(&r) != nil {
		return r, errors.New("the HDF5 library crashed or hung on it, so it is probably damaged; copy it again")
	}
	if r.Err != "" {
		return r, errors.New(r.Err)
	}
	return r, nil
}

// Close ends the worker.
func (w *worker) Close() error {
	// It only reads, so how it ends does not matter.
	_, _, _ = w.pipe.Close(), w.process.Process.Kill(), w.process.Wait()
	return nil
}
