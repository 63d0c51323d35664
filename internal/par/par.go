// Package par runs loops on all cores. Callers cut work into pieces that do
// not depend on the core count, so that results do not either.
package par

import (
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
)

// For calls body(i) for each i in [0, n) and returns when all have finished.
// A panic in body is raised again in the caller, where it can be recovered.
func For(n int, body func(i int)) {
	workers := min(n, runtime.GOMAXPROCS(0))
	if workers <= 1 {
		for i := range n {
			body(i)
		}
		return
	}
	var (
		next    atomic.Int64
		failure atomic.Pointer[error]
		wg      sync.WaitGroup
	)
	work := func() {
		defer func() {
			if r := recover(); r != nil {
				err := fmt.Errorf("%v", r)
				failure.Store(&err)
			}
		}()
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			body(i)
		}
	}
	for range workers - 1 {
		wg.Go(work)
	}
	work()
	wg.Wait()
	if err := failure.Load(); err != nil {
		panic(*err)
	}
}

// Chunks calls body on consecutive ranges of [0, n), each at most size long.
func Chunks(n, size int, body func(lo, hi int)) {
	For((n+size-1)/size, func(i int) { body(i*size, min(n, (i+1)*size)) })
}
