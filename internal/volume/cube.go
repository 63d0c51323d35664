package volume

import (
	"context"
	"math"

	"fredholm/imaging"
	"fredholm/internal/view"
)

// Position is a voxel: its page, its row and its column.
type Position [3]int

// cube is one volume to cut. Slices are read as they are needed. The other two cuts come from a
// copy in memory, thinned if the volume is large.
type cube struct {
	view.Panel
	slice  func(page int) (*view.Picture, error)
	size   Position
	first  int
	stride Position
	thin   []*imaging.Image
	// brightest are the greatest values along the rows' and the columns' direction.
	fromFront, fromSide *imaging.Image
}

// load reads every slice once.
func (c *cube) load(ctx context.Context) error {
	const mostSide = 320
	for i, n := range c.size {
		c.stride[i] = (n + mostSide - 1) / mostSide
	}
	depth, height, width := c.size[0], c.size[1], c.size[2]
	c.fromFront, c.fromSide = imaging.NewImage(width, depth), imaging.NewImage(height, depth)
	for page := 0; page < depth && ctx.Err() == nil; page++ {
		p, err := c.slice(page)
		if err != nil {
			return err
		}
		front, side := c.fromFront.Row(page), c.fromSide.Row(page)
		copy(front, p.Image.Row(0))
		for y := range height {
			most := float32(math.Inf(-1))
			for x, v := range p.Image.Row(y) {
				if v > front[x] {
					front[x] = v
				}
				if v > most {
					most = v
				}
			}
			side[height-1-y] = most
		}
		if page%c.stride[0] == 0 {
			c.thin = append(c.thin, thinned(p.Image, c.stride[2], c.stride[1]))
		}
	}
	return ctx.Err()
}

func thinned(m *imaging.Image, across, down int) *imaging.Image {
	if across == 1 && down == 1 {
		return m
	}
	out := imaging.NewImage((m.Width-1)/across+1, (m.Height-1)/down+1)
	for y := range out.Height {
		for x := range out.Width {
			out.Row(y)[x] = m.At(x*across, y*down)
		}
	}
	return out
}

func (c *cube) coronal(row int) *view.Picture {
	m := imaging.NewImage(c.thin[0].Width, len(c.thin))
	for z, page := range c.thin {
		copy(m.Row(z), page.Row(row/c.stride[1]))
	}
	return c.upright(m, c.stride, false)
}

func (c *cube) sagittal(column int) *view.Picture {
	m := imaging.NewImage(c.thin[0].Height, len(c.thin))
	for z, page := range c.thin {
		for y := range page.Height {
			m.Row(z)[page.Height-1-y] = page.At(column/c.stride[2], y)
		}
	}
	return c.upright(m, c.stride, true)
}

// upright gives axes to an image that has a row for each slice, with a patient's head at the top.
func (c *cube) upright(m *imaging.Image, stride Position, fromSide bool) *view.Picture {
	p := *c.Picture
	p.Image, p.Stack, p.Space = m, nil, "coronal"
	p.X.Spacing *= float64(stride[2])
	if y := c.Picture.Y; fromSide {
		step := y.Spacing * float64(stride[1])
		p.X, p.Space = view.Axis{Label: y.Label, Origin: y.Origin + step*float64(m.Width-1), Spacing: -step}, "sagittal"
	}
	spacing := c.Picture.SliceSpacing()
	p.Y = view.Axis{
		Label:   "z (" + p.LengthUnit + ")",
		Origin:  float64(c.first) * spacing,
		Spacing: float64(stride[0]) * spacing,
	}
	if p.Placement.Ascending {
		p.Image = imaging.NewImage(m.Width, m.Height)
		for z := range m.Height {
			copy(p.Image.Row(m.Height-1-z), m.Row(z))
		}
		p.Y.Origin, p.Y.Spacing = p.Y.Origin+p.Y.Spacing*float64(m.Height-1), -p.Y.Spacing
	}
	if sides, ends := p.Sides, "HF"; len(sides) == 4 {
		if a := p.Placement.Affine; a != nil && !a.Ascending() {
			ends = a.Ends(2)
		}
		if p.Sides = sides[:2] + ends; fromSide {
			p.Sides = sides[3:] + sides[2:3] + ends
		}
	}
	return &p
}

// crosses returns where a voxel lies in each of the three cuts.
func (c *cube) crosses(p Position) [3][2]float64 {
	x := c.Picture.X.Origin + c.Picture.X.Spacing*float64(p[2])
	y := c.Picture.Y.Origin + c.Picture.Y.Spacing*float64(p[1])
	z := float64(c.first+p[0]) * c.Picture.SliceSpacing()
	return [3][2]float64{{x, y}, {x, z}, {y, z}}
}
