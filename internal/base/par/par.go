// Package par runs loops on all cores. Callers cut work into pieces that do
// not depend on the core count, so that results do not either.
package par

import (
	"fmt"
	"runtime"
	"sync/atomic"
	"time"
)

// Loop is a parallel loop that can run again and again without allocating. One
// goroutine runs it at a time.
type Loop struct {
	body            func(lo, hi int)
	n, size, chunks int
	// Each worker has a share of neighbouring chunks, so that from loop to loop
	// the same rows stay in the same core's cache. It then helps with the others.
	shares     []share
	unfinished atomic.Int64
	done       chan struct{}
	failure    atomic.Pointer[error]
}

type share struct {
	// unclaimed counts down as chunks are taken. A helper that comes late finds
	// it below zero, or finds the next run and helps with that.
	unclaimed atomic.Int64
	_         [56]byte // a cache line to itself
}

// NewLoop returns a loop over body.
func NewLoop(body func(lo, hi int)) *Loop {
	return &Loop{body: body, shares: make([]share, runtime.GOMAXPROCS(0)), done: make(chan struct{}, 1)}
}

// Run calls the body on consecutive ranges of [0, n), each at most size long,
// and returns when all have finished. A panic in the body is raised again in
// the caller, where it can be recovered.
func (l *Loop) Run(n, size int) {
	chunks := (n + size - 1) / size
	extra := min(chunks, runtime.GOMAXPROCS(0)) - 1
	if extra < 1 {
		for lo := 0; lo < n; lo += size {
			l.body(lo, min(n, lo+size))
		}
		return
	}
	l.n, l.size, l.chunks = n, size, chunks
	l.unfinished.Store(int64(chunks))
	for s := range l.shares {
		l.shares[s].unclaimed.Store(int64(l.first(s+1) - l.first(s)))
	}
	for range extra {
		if int(helpers.Load()) < extra {
			go help(int(helpers.Add(1)))
		}
		select {
		case calls <- l:
		default: // the helpers are all busy
		}
	}
	l.work(0)
	spin(func() bool { return len(l.done) > 0 })
	<-l.done
	if err := l.failure.Swap(nil); err != nil {
		panic(*err)
	}
}

var (
	calls   = make(chan *Loop, 64)
	helpers atomic.Int64
)

func help(worker int) {
	for l := range calls {
		l.work(worker)
		spin(func() bool { return len(calls) > 0 })
	}
}

// spin waits a moment without sleeping. A solver's loops follow each other
// closely, and waking a thread would take as long as many of them do.
func spin(ready func() bool) {
	for start := time.Now(); !ready() && time.Since(start) < 100*time.Microsecond; {
	}
}

// first returns the first chunk of a share.
func (l *Loop) first(s int) int { return s * l.chunks / len(l.shares) }

func (l *Loop) work(worker int) {
	for k := range l.shares {
		s := (worker + k) % len(l.shares)
		for unclaimed := &l.shares[s].unclaimed; unclaimed.Load() > 0; {
			if left := unclaimed.Add(-1); left >= 0 {
				l.chunk(l.first(s+1) - 1 - int(left))
			}
		}
	}
}

func (l *Loop) chunk(i int) {
	defer func() {
		if r := recover(); r != nil {
			l.failure.Store(new(fmt.Errorf("%v", r)))
		}
		if l.unfinished.Add(-1) == 0 {
			l.done <- struct{}{}
		}
	}()
	l.body(i*l.size, min(l.n, (i+1)*l.size))
}

// Chunks runs a loop once.
func Chunks(n, size int, body func(lo, hi int)) { NewLoop(body).Run(n, size) }

// For calls body(i) for each i in [0, n).
func For(n int, body func(i int)) { Chunks(n, 1, func(i, _ int) { body(i) }) }
