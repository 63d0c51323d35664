package refine

import (
	"context"
	"math"

	"fredholm/imaging"
	"fredholm/internal/base/simd"
	"fredholm/internal/spec"
	"fredholm/internal/task/ct/acquisition"
)

// Evidence is how well the data support a correction for hardening.
type Evidence int

// The grades.
const (
	// None says that the data speak against it, or that it would change too little.
	None Evidence = iota
	// Flattens says that it evens out the image, but that an object with a dense rim would fit as well.
	Flattens
	// Fits says that the views agree better with it.
	Fits
)

// A correction must raise the deepest shadow by a share between these. No tube needs more.
const leastBend, mostBend = 0.02, 2

// Hardening has two candidates. The first makes each region of the image even, which is what
// a single material needs. The second makes the views agree best, whatever the object is made of.
func (f *Fit) Hardening(ctx context.Context) (acquisition.Hardening, Evidence) {
	if !f.sample.whole {
		return acquisition.Hardening{}, None // opposite rays harden alike, and the image is not to be trusted
	}
	h := hardeningTrial{rays: f.rays()}
	for k, pooled := range []*imaging.Image{f.plain, f.squared, f.sample.power(3)} {
		h.powers[k] = f.binned(pooled)
		h.totals[k] = h.powers[k].Stats().Sum
	}
	h.deepest = h.powers[0].Stats().Max
	images, seen := f.images(ctx, h.powers)
	if !seen {
		return acquisition.Hardening{}, None
	}
	even, found := evenest(images, h.plausible)
	if !found {
		even = acquisition.Hardening{}
	}
	// The views' masses tell most, unless the beam drifted.
	for _, h.flickerWeight = range []float64{1, h.flickerWeight} {
		for k, m := range h.powers {
			h.residuals[k] = h.of(m)
		}
		if best, fits := h.judge(even, images); fits {
			return best, Fits
		}
	}
	before, noise := h.excess(acquisition.Hardening{})
	if after, _ := h.excess(even); found && after+noise < worthwhile*(before+noise) {
		return even, Flattens
	}
	return acquisition.Hardening{}, None
}

// hardeningTrial is the first three powers of the line integrals, of which any correction is made.
type hardeningTrial struct {
	*rays
	powers    [3]*imaging.Image
	totals    [3]float64
	residuals [3][]float32
	deepest   float64
}

// excess returns the misfit under a correction, less its noise, which the correction changes too.
func (t *hardeningTrial) excess(h acquisition.Hardening) (excess, noise float64) {
	r, scale := make([]float32, len(t.residuals[0])), t.totals[0]/(t.totals[0]+h.A*t.totals[1]+h.B*t.totals[2])
	for k, weight := range []float64{1, h.A, h.B} {
		simd.Combine(r, 1, r, float32(scale*weight), t.residuals[k])
	}
	noise = t.noise(r, r)
	return float64(simd.Dot(r, r)) - noise, noise
}

// plausible reports whether a correction bends the way that a spectrum needs, and enough to matter.
func (t *hardeningTrial) plausible(h acquisition.Hardening) bool {
	const thicker = 1.5 // other slices may be so much
	shallow, deep := t.totals[1]/t.totals[0]/2, h.At(t.deepest)/t.deepest
	return h.Rises(thicker*t.deepest) && deep < 1+mostBend && deep > (1+leastBend)*h.At(shallow)/shallow
}

// judge returns a correction that makes the views agree better, if there is one. even may be none.
func (t *hardeningTrial) judge(
	even acquisition.Hardening,
	images [3]*imaging.Image,
) (best acquisition.Hardening, fits bool) {
	const (
		chance = 5 // SDs of the noise's misfit, which a gain must exceed
		// A correction that evens the image out needs only this gain in the misfit, and for most of itself.
		leastGain, most = 0.1, 0.7
	)
	before, noise := t.excess(acquisition.Hardening{})
	doubt, least := chance*noise*math.Sqrt(2/t.freedom()), before
	for bend := leastBend; bend < mostBend; bend *= 1.05 {
		h := acquisition.Hardening{A: spec.Rounded(bend/t.deepest, 3)}
		if own, _ := t.excess(h); own < least {
			best, least = h, own
		}
	}
	// Scatter cups an image too, and the views tell less of that. So they may bear only a part of
	// the correction, and it is cut to just under twice the part that they like best.
	share, gain := 0.0, 0.0
	for part := 0.05; part < 1.01; part += 0.05 {
		if own, _ := t.excess(scaled(even, part)); before-own > gain {
			share, gain = min(1, 1.9*part), before-own
		}
	}
	borne, _ := t.excess(scaled(even, share))
	if share > most && borne < before && gain > max(doubt, leastGain*(before+noise), (before-least)/clearly) {
		return scaled(even, share), true
	}
	// What metal or bone needs would bulge the tissue about it, so the image must stay as even as it was.
	return best, t.plausible(best) && before-least > doubt && clearly*(least+noise) < before+noise &&
		unevenness(images, best) <= unevenness(images, acquisition.Hardening{})
}

func scaled(h acquisition.Hardening, share float64) acquisition.Hardening {
	return acquisition.Hardening{A: spec.Rounded(share*h.A, 3), B: spec.Rounded(share*h.B, 3)}
}
