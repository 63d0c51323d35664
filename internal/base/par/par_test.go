package par

import (
	"fmt"
	"strings"
	"testing"
)

func TestChunksCoverEachIndexOnce(t *testing.T) {
	for n := range 40 {
		seen := make([]int, n)
		Chunks(n, 7, func(lo, hi int) {
			for i := lo; i < hi; i++ {
				seen[i]++
			}
		})
		for i, times := range seen {
			if times != 1 {
				t.Fatalf("of %d, index %d was visited %d times", n, i, times)
			}
		}
	}
}

func TestPanicReachesTheCaller(t *testing.T) {
	defer func() {
		if r := recover(); !strings.Contains(fmt.Sprint(r), "broken") {
			t.Errorf("recovered %v", r)
		}
	}()
	For(100, func(i int) {
		if i%2 == 1 {
			panic("broken")
		}
	})
}
