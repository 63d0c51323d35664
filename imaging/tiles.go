package imaging

import (
	"cmp"
	"errors"
	"image"
	"slices"

	"fredholm/solver"
)

// tileMargin is how far past the blur's reach a tile's border can be felt. It is empirical.
const tileMargin = 24

// tiling cuts every page of an image into parts of at most side pixels each way that
// overlap by two margins.
type tiling struct {
	*Image
	depth, side, margin int
}

func (b tiling) tiles() (tiles []image.Rectangle) {
	side, margin := b.side, b.margin
	cuts := func(length int) (spans [][2]int) {
		n := max(1, (length-2*margin-1)/max(side-2*margin, 2*margin)+1)
		for k := range n {
			spans = append(spans, [2]int{max(0, k*length/n-margin), min(length, (k+1)*length/n+margin)})
		}
		return spans
	}
	for _, rows := range cuts(b.Height / b.depth) {
		for _, cols := range cuts(b.Width) {
			tiles = append(tiles, image.Rect(cols[0], rows[0], cols[1], rows[1]))
		}
	}
	return tiles
}

func (b tiling) part(m *Image, r image.Rectangle) *Image {
	out := NewImage(r.Dx(), r.Dy()*b.depth)
	for y := range out.Height {
		copy(out.Row(y), m.Row(y/r.Dy()*(b.Height/b.depth) + r.Min.Y + y%r.Dy())[r.Min.X:])
	}
	return out
}

// flow tunes on the tile with the most in it, and fades each tile into the next.
func (b tiling) flow(o Options, solve func(part *Image, o Options) (Result, error)) (whole Result, err error) {
	tiles, margin, height := b.tiles(), b.margin, b.Height/b.depth
	sums := map[image.Rectangle]float64{}
	for _, r := range tiles {
		sums[r] = b.part(b.Image, r).Stats().Sum
	}
	slices.SortStableFunc(tiles, func(p, q image.Rectangle) int { return cmp.Compare(sums[q], sums[p]) })
	// Each tile adds its change to the blurred image, which so stands in for those not yet done.
	whole.Image = b.Clone()
	BridgeAll(whole.Image)
	blurred := whole.Image.Clone()
	for k := 0; k < len(tiles) && whole.Reason != solver.Cancelled; k++ {
		r, own := tiles[k], o
		if o.Start != nil && o.Start.Width == b.Width && o.Start.Height == b.Height {
			own.Start = b.part(o.Start, r)
		}
		if o.Observe != nil {
			own.Observe = func(p solver.Progress) {
				p.Fraction = (float64(k) + p.Fraction) / float64(len(tiles))
				p.Estimate = func() []float32 { return whole.Image.Clone().Pix }
				p.Particles = func(int) solver.Particles { return solver.Particles{} }
				o.Observe(p)
			}
		}
		one, err := solve(b.part(b.Image, r), own)
		if errors.Is(err, solver.ErrNoSignal) && k > 0 {
			continue
		} else if err != nil {
			return Result{}, err
		}
		if k == 0 {
			whole.Report, o.Alpha, o.Eta, o.Scale = one.Report, one.Alpha, one.Eta, one.Scale
			whole.Blend, o.Blend = one.Blend, o.Blend.following(one.Blend)
		} else if whole.Particles += one.Particles; one.Reason != solver.Converged {
			whole.Reason = one.Reason
		}
		for row := range one.Image.Height {
			y := r.Min.Y + row%r.Dy()
			down := fade(y, r.Min.Y, r.Max.Y, height, margin)
			y += row / r.Dy() * height
			for x := r.Min.X; x < r.Max.X; x++ {
				share := down * fade(x, r.Min.X, r.Max.X, blurred.Width, margin)
				whole.Image.Row(y)[x] += share * (one.Image.At(x-r.Min.X, row) - blurred.At(x, y))
			}
		}
	}
	return whole, nil
}

// fade is a part's share at a place in lo up to hi. Across the middle of an overlap it
// falls to 0 as its neighbour's rises to 1.
func fade(at, lo, hi, length, margin int) float32 {
	inside := 2 * margin
	if lo > 0 {
		inside = at - lo
	}
	if hi < length {
		inside = min(inside, hi-1-at)
	}
	return min(1, max(0, 0.5+(float32(inside-margin)+0.5)/tileMargin))
}
