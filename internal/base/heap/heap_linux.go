package heap

import (
	"runtime"

	"golang.org/x/sys/unix"
)

func prepare(bytes int) {
	// The advice outlasts the slice, and pages that are never touched cost nothing.
	_ = unix.Madvise(make([]byte, bytes), unix.MADV_HUGEPAGE) // without huge pages, only time is lost
	runtime.GC()
}
