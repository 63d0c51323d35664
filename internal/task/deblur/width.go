package deblur

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"fredholm/imaging"
	"fredholm/internal/base/message"
	"fredholm/internal/base/number"
	"fredholm/internal/base/simd"
	"fredholm/internal/base/smooth"
	"fredholm/internal/spec"
	"fredholm/internal/study"
)

var widthSetting = study.Setting{
	Key: "psf-width", Label: "Blur's width (×)", Kind: study.Number, Min: 0.2, Max: 2, Section: study.More,
	Help: "Makes the blur narrower or wider by this factor.",
}

// Finish implements study.Finisher.
func (j *blurJob) Finish(ctx context.Context, run *study.Run) error {
	if width := j.betterWidth(ctx); width < 1 && ctx.Err() == nil {
		const text = "The blur given is too wide: the image has finer detail than it would let through, " +
			"and the result will show ripples. A blur %.0f%% as wide fits better"
		run.Result.Say(j.offerWidth(message.Warn(fmt.Sprintf(text, 100*width)), width))
		j.PoorFit = math.Inf(1) // its cause has been named
	}
	return j.Job.Finish(ctx, run)
}

// offerWidth puts the fix in the blur's own numbers, where those are lengths.
func (j *blurJob) offerWidth(m message.Message, width float64) message.Message {
	given := j.Study.Values.Number(widthSetting.Key)
	shape, v, err := parsePSF(j.Study.Value("psf"))
	if err != nil || given > 0 || len(v) > 2 {
		return m.Set(widthSetting.Key, spec.Format(max(widthSetting.Min, spec.Rounded(cmp.Or(given, 1)*width, 2))))
	}
	for i := range v {
		if i == 0 || shape != "motion" {
			v[i] = spec.Rounded(v[i]*width, 3)
		}
	}
	return m.Set("psf", shape+":"+spec.Join(v))
}

// betterWidth narrows the blur for as long as that clearly helps to predict pixels that were held out.
// Too narrow a blur predicts them about as well as the right one, so only too wide a one can be found.
func (j *blurJob) betterWidth(ctx context.Context) float64 {
	const (
		narrower = 0.8 // each trial's width, as a share of the last
		// The flow's smoothing is a blur too, so even the right width loses a little to a narrower one.
		leastGain, significant = 0.028, 3.5 // a share of the loss; standard errors
	)
	t := j.newWidthTrial()
	width := 1.0
	best, last := t.losses(ctx, 1)
	given := meanLoss(best)
	for width > 0.4 && best != nil {
		own, estimate := t.losses(ctx, narrower*width)
		if own == nil {
			break
		}
		var gains []float64
		for k, loss := range best {
			if loss > 0 { // the border is not scored
				gains = append(gains, loss-own[k])
			}
		}
		gain, sd := stat.MeanStdDev(gains, nil)
		n := float64(len(gains))
		better := gain*n > leastGain*floats.Sum(best) && gain > significant*sd/math.Sqrt(n)
		calmer := gain > -significant/2*sd/math.Sqrt(n) && t.depth == 1 && ripples(last, estimate)
		if !better && !calmer {
			break
		}
		width, best, last = narrower*width, own, estimate
	}
	// Unless the residuals are now noise, or nearly so and far smaller, something else is wrong, and a
	// narrower blur only hides more of it.
	const noise, nearlyNoise, farSmaller = 1.25, 4, 0.4
	if meanLoss(best) > max(noise, min(nearlyNoise, farSmaller*given)) {
		return 1
	}
	return width
}

// ripples reports whether an estimate is far busier than that under a narrower blur. In a noisy image too wide a
// blur predicts as well as the right one, but only by ripples. Points sharpen that much too, so they are left out.
func ripples(wide, narrow *imaging.Image) bool {
	const farBusier, points = 4.4, 2.2 // a ratio; a skewness. Both are empirical.
	return busyness(wide) > farBusier*busyness(narrow) && stat.Skew(number.Widen(narrow.Pix), nil) < points
}

func meanLoss(losses []float64) float64 {
	return floats.Sum(losses) / float64(floats.Count(func(loss float64) bool { return loss > 0 }, losses))
}

// widthTrial is a part of the image, and a copy without the pixels that are held out.
type widthTrial struct {
	blur      blur
	part, fit *imaging.Image
	depth     int
	held      []int
	options   imaging.Options
}

func (j *blurJob) newWidthTrial() *widthTrial {
	const oneIn = 8
	t, rng := &widthTrial{blur: blur{j.psf, j.psfDepth}}, rand.New(rand.NewPCG(1, 1))
	t.part, t.depth = j.busiestPart()
	t.fit = t.part.Clone()
	for i, v := range t.part.Pix {
		if rng.IntN(oneIn) == 0 && number.Finite(v) {
			t.fit.Pix[i], t.held = float32(math.NaN()), append(t.held, i)
		}
	}
	return t
}

// losses returns the squared residual of each pixel held out, and the estimate; or nil if the part cannot be solved.
func (t *widthTrial) losses(ctx context.Context, width float64) ([]float64, *imaging.Image) {
	const pointsFill, lighter, pointSteps = 0.1, 0.3, 1000
	b := t.blur.stretched([3]float64{width, width, width})
	result, err := b.over(t.fit, t.depth).Flow(ctx, t.options)
	// Smoothing widens points most, which a narrower blur would make up for. They get less of it, and more steps.
	if err == nil && width == 1 && t.depth == 1 && t.options.Smoothing == 0 &&
		math.Pow(result.Image.Stats().Mean()/number.RootMeanSquare(result.Image.Pix), 2) < pointsFill {
		t.options.Smoothing, t.options.Steps = lighter, pointSteps
		return t.losses(ctx, width)
	}
	if err != nil {
		return nil, nil
	}
	residuals, err := b.over(t.part, t.depth).Residuals(result.Whole())
	if err != nil {
		return nil, nil
	}
	// Haze from beyond the part leaves smooth residuals, which say nothing of the width.
	const hazeSD = 4
	haze, taps := residuals.Clone(), simd.NormalTaps(hazeSD, 3*hazeSD)
	for i, v := range haze.Pix {
		if !number.Finite(v) {
			haze.Pix[i] = 0
		}
	}
	for _, page := range haze.Pages(t.depth) {
		smooth.Separable(page.Pix, page.Pix, page.Width, taps, taps)
	}
	squares := make([]float64, len(t.held))
	for k, i := range t.held {
		if v := residuals.Pix[i]; v != 0 {
			squares[k] = math.Pow(float64(v-haze.Pix[i]), 2)
		}
	}
	return squares, result.Image
}

// busiestPart returns a block of one channel, small enough to be solved several times, where it varies most.
func (j *blurJob) busiestPart() (part *imaging.Image, depth int) {
	const imageSide, stackSide, mostPlanes = 128, 40, 24
	side := imageSide + j.psf.Width
	if depth = min(j.Pages.Count, mostPlanes); depth > 1 {
		side = stackSide
	}
	starts := func(length, part int) (all []int) {
		steps := min(8, 2*(length-part+part-1)/part)
		for k := range steps + 1 {
			all = append(all, k*(length-part)/max(1, steps))
		}
		return all
	}
	most := -1.0
	for _, channel := range j.blurred.Pages(j.Pages.Channels) {
		pages := channel.Pages(j.Pages.Count)
		width, height := min(side, pages[0].Width), min(side, pages[0].Height)
		for _, z := range starts(len(pages), depth) {
			for _, y := range starts(pages[0].Height, height) {
				for _, x := range starts(pages[0].Width, width) {
					block := imaging.NewImage(width, height*depth)
					for row := range block.Height {
						copy(block.Row(row), pages[z+row/height].Row(y + row%height)[x:])
					}
					if own := busyness(block); own > most {
						part, most = block, own
					}
				}
			}
		}
	}
	return part, depth
}

// busyness is the sum of the squared differences along rows.
func busyness(m *imaging.Image) (sum float64) {
	const apart = 2
	for i := apart; i < len(m.Pix); i++ {
		if d := float64(m.Pix[i] - m.Pix[i-apart]); i%m.Width >= apart && number.Finite(d) {
			sum += d * d
		}
	}
	return sum
}
