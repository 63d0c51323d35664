package volume

import (
	"context"
	"fmt"
	"slices"
	"time"

	"fredholm/imaging"
	"fredholm/internal/base/atomicfile"
	"fredholm/internal/study"
)

// work makes one method's missing slices.
type work struct {
	*Job
	method   *study.Method
	label    string
	missing  []int
	done     int
	began    time.Time
	progress func(text string, fraction float64)
}

func (w *work) run(ctx context.Context) error {
	if w.missing == nil {
		return nil
	}
	if p := w.Tuned.Panel(w.method.Name).Picture; p.IsVolume() { // it was small enough to be tuned whole
		return w.store(ctx, p.Stack.First, p.Stack.First+p.Stack.Depth, p.Stack.Pages)
	}
	fixed := w.Study.Fixed(w.Tuned, w.method)
	cuts, err := fixed.Task.Slicing.Cuts(ctx, fixed)
	if err != nil {
		return fixed.Named(err)
	}
	if cuts == nil {
		return fixed.EachSlice(ctx, w.missing, func(slice int, one *study.Study) error {
			return w.solve(ctx, one, slice, slice+1)
		})
	}
	var slabs [][2]int
	for i := 1; i < len(cuts); i++ {
		if len(w.missingIn(cuts[i-1], cuts[i])) > 0 {
			slabs = append(slabs, [2]int{cuts[i-1], cuts[i]})
		}
	}
	return fixed.Task.Slicing.Slabs(ctx, fixed, slabs, func(lo, hi int, one *study.Study) error {
		return w.solve(ctx, one, lo, hi)
	})
}

func (w *work) missingIn(lo, hi int) []int {
	from, _ := slices.BinarySearch(w.missing, lo)
	to, _ := slices.BinarySearch(w.missing, hi)
	return w.missing[from:to]
}

func (w *work) solve(ctx context.Context, one *study.Study, lo, hi int) error {
	var observe func(study.Update)
	if due := len(w.missingIn(lo, hi)); hi-lo > 1 {
		observe = func(u study.Update) { w.report(float64(w.done) + u.Fraction*float64(due-1)) }
	}
	pages, err := one.SolveSlices(ctx, observe)
	if err != nil && hi-lo > 1 {
		return fmt.Errorf("slices %d:%d: %w", lo, hi, err)
	} else if err != nil {
		return fmt.Errorf("slice %d: %w", lo, err)
	}
	return w.store(ctx, lo, hi, pages)
}

// store writes those of slices lo up to hi that are missing. With no pages they are empty.
func (w *work) store(ctx context.Context, lo, hi int, pages []*imaging.Image) error {
	for _, slice := range w.missingIn(lo, hi) {
		page := *w.Tuned.Picture()
		if pages == nil {
			page.Image = imaging.NewImage(page.Image.Width, page.Image.Height)
		} else {
			page.Image = pages[slice-lo]
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err := atomicfile.Write(w.part(w.method, slice), page.WriteTIFF); err != nil {
			return err
		}
		w.done++
		w.report(float64(w.done))
	}
	return nil
}

func (w *work) report(done float64) {
	all, left := w.Hi-w.Lo, float64(len(w.missing))-done
	text := fmt.Sprintf("%sSlice %d of %d", w.label, all-len(w.missing)+w.done, all)
	if all == len(w.missing) && w.done == 0 {
		text = w.label + "The first slab"
	}
	if done >= 1 {
		text += fmt.Sprintf(", %s left", time.Duration(float64(time.Since(w.began))*left/done).Round(time.Second))
	}
	w.progress(text, 1-left/float64(all))
}
