package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"

	"fredholm/imaging"
	"fredholm/imaging/metric"
	"fredholm/internal/base/holdout"
	"fredholm/internal/base/number"
	"fredholm/internal/base/simd"
	"fredholm/internal/base/smooth"
	"fredholm/internal/dev/clinical"
	"fredholm/solver/baseline"
)

// best is the least error that a rival has reached, given the truth, and the setting that reached it.
type best struct {
	err     float64
	setting string
}

func (b *best) consider(err float64, setting string) {
	if number.Finite(err) && (b.setting == "" || err < b.err) {
		*b = best{err, setting}
	}
}

// bestOf tries every setting of a rival that has one number to set.
func bestOf(settings []float64, errorOf func(setting float64) float64) (b best) {
	for _, s := range settings {
		b.consider(errorOf(s), fmt.Sprintf("%.3g", s))
	}
	return b
}

// ladder returns values from first up to last, each the given ratio above the one before.
func ladder(first, last, ratio float64) (values []float64) {
	for v := first; v <= last; v *= ratio {
		values = append(values, v)
	}
	return values
}

// imageError is any figure of which less is better.
type imageError func(*imaging.Image) float64

func lessPSNR(truth *imaging.Image) imageError {
	return func(m *imaging.Image) float64 { return -psnr(m, truth) }
}

// everyFBP has each window, with cut-offs the given ratio apart.
func everyFBP(ratio float64) (methods []method) {
	for _, window := range clinical.Windows {
		for _, coarseness := range ladder(1, 16, ratio) {
			methods = append(methods, fbp(imaging.Filter{Window: window, Cutoff: 1 / coarseness}))
		}
	}
	return methods
}

func bestFBP(scan imaging.Scan, errorOf imageError) (b best) {
	for _, m := range everyFBP(1.13) {
		b.consider(errorOf(m.reconstruct(scan)), m.name)
	}
	return b
}

// ownWeight is the weight of total variation that FBP-then-TV chooses for itself.
func ownWeight(scan imaging.Scan) float64 {
	_, chosen, err := scan.FBPTV(ctx, imaging.Denoising{})
	return must(chosen, err).Weight
}

// bestFBPTV walks the weight downhill after each of a range of filters.
func bestFBPTV(scan imaging.Scan, errorOf imageError) (b best) {
	filters := []imaging.Filter{{Window: imaging.Ramp}, {Window: imaging.SheppLogan}}
	for _, cutoff := range []float64{0.7, 0.5, 0.35} {
		filters = append(filters, imaging.Filter{Window: imaging.SheppLogan, Cutoff: cutoff})
	}
	for _, cutoff := range []float64{1, 0.7, 0.5, 0.35, 0.25} {
		filters = append(filters, imaging.Filter{Window: imaging.Hann, Cutoff: cutoff})
	}
	weight := ownWeight(scan)
	for _, f := range filters {
		weight, _ = holdout.Descend(weight, 1.2, 20, func(weight float64) float64 {
			m := fbpTV(imaging.Denoising{Filter: f, Weight: weight})
			err := errorOf(m.reconstruct(scan))
			b.consider(err, m.name)
			return err
		})
	}
	return b
}

type emFunc func(context.Context, baseline.EMSettings) (imaging.EMResult, error)

// bestUpdate returns EM's least error, and the updates that it took. It goes on until twice
// as many have not done better. A batch of 0 is EM's own.
func bestUpdate(em emFunc, batch, width int, errorOf imageError) (least float64, updates int) {
	running, stop := context.WithCancel(ctx)
	defer stop()
	least, next := math.Inf(1), 1
	_, err := em(running, baseline.EMSettings{Updates: math.MaxInt, Batch: batch, Observe: func(k int, pix []float32) {
		if k < next {
			return
		}
		next = k + 1 + k/12
		if e := errorOf(&imaging.Image{Width: width, Height: len(pix) / width, Pix: pix}); e < least {
			least, updates = e, k
		}
		if k > 2*updates+10 {
			stop()
		}
	}})
	if !errors.Is(err, context.Canceled) {
		check(err)
	}
	return least, updates
}

// bestLucy returns Richardson–Lucy's PSNR at its best iteration.
func bestLucy(lucy emFunc, truth *imaging.Image) float64 {
	least, _ := bestUpdate(lucy, 0, truth.Width, lessPSNR(truth))
	return -least
}

// emBatches are the views in each subset that MLEM and OSEM are tried with.
var emBatches = []int{32, 128}

func bestMLEM(scan imaging.Scan, errorOf imageError) (b best) {
	for _, batch := range emBatches {
		least, updates := bestUpdate(scan.MLEM, batch, scan.Size, errorOf)
		b.consider(least, fmt.Sprintf("%d updates of %d views", updates, batch))
	}
	return b
}

// bestOSEM walks the SD of the normal filter downhill as the updates go on.
func bestOSEM(scan imaging.Scan, errorOf imageError) (b best) {
	const narrowest = 0.5 // pixels; the error of a narrower filter is too flat to walk on
	for _, batch := range emBatches {
		var sd, bestSD float64
		lowest := math.Inf(1)
		_, updates := bestUpdate(scan.MLEM, batch, scan.Size, func(m *imaging.Image) (err float64) {
			filtered := m.Clone()
			sd, err = holdout.Descend(max(sd, narrowest), 1.1, 20, func(sd float64) float64 {
				taps := simd.NormalTaps(sd, int(4*sd)+1)
				smooth.Separable(filtered.Pix, m.Pix, m.Width, taps, taps)
				return errorOf(filtered)
			})
			if err < lowest {
				lowest, bestSD = err, sd
			}
			return err
		})
		b.consider(lowest, fmt.Sprintf("%d updates of %d views, SD %.1f px", updates, batch, bestSD))
	}
	return b
}

// lungRivals is apart from lung, whose times a search would disturb.
func lungRivals() {
	sinogram := firstFrame(filepath.Join(data, "ct/lung_sinogram_noisy.png"))
	truth, views := firstFrame(filepath.Join(data, "ct/lung_truth.jpeg")), sinogram.Height
	g := imaging.NewGeometry(views, sinogram.Width, 360*float64(views)/float64(views-1)) // the turn is closed
	scan := imaging.Scan{Geometry: g, Sinogram: sinogram, Size: truth.Width}
	header("Rival at its best", "PSNR, dB", "Paper's metric")
	for _, r := range []struct {
		name string
		best func(imaging.Scan, imageError) best
	}{{"FBP", bestFBP}, {"FBP, then TV", bestFBPTV}, {"OSEM, filtered", bestOSEM}, {"MLEM", bestMLEM}} {
		byPSNR := r.best(scan, lessPSNR(truth))
		byPaper := r.best(scan, func(m *imaging.Image) float64 { return must(metric.Compare(m, truth)).Paper })
		fmt.Printf("| %s | %.1f (%s) | %.4f (%s) |\n",
			r.name, -byPSNR.err, byPSNR.setting, byPaper.err, byPaper.setting)
	}
}
