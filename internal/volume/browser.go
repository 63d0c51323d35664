package volume

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"fredholm/imaging/imagefile"
	"fredholm/internal/export"
	"fredholm/internal/study"
	"fredholm/internal/view"
)

// Browser cuts a finished volume, and those of its rivals, in three planes.
type Browser struct {
	Size Position
	// Start is where to look first: the middle of the slice that was tuned on.
	Start Position
	// Result is the one that it was made from.
	Result *study.Result
	cubes  []*cube
}

// InMemory returns a browser of the volumes that a result holds, or nil if it holds none.
func InMemory(ctx context.Context, r *study.Result) (*Browser, error) {
	if !r.Picture().IsVolume() {
		return nil, nil
	}
	b := &Browser{Result: r}
	for _, p := range r.Panels {
		if stack := p.Picture; stack.IsVolume() {
			b.cubes = append(b.cubes, &cube{
				Panel: p,
				first: stack.Stack.First,
				size:  Position{stack.Stack.Depth, stack.Image.Height, stack.Image.Width},
				slice: func(page int) (*view.Picture, error) { return stack.Turned(page), nil },
			})
		}
	}
	return b, b.load(ctx, r.Picture().Stack.Page)
}

// InFolder returns a browser of the volumes that a study left in a folder, or nil if they are not there.
func InFolder(ctx context.Context, dir string, s *study.Study, r *study.Result) (*Browser, error) {
	lo, hi, err := s.SliceRange()
	if err != nil || !s.IsVolume() || r.Picture() == nil || !madeBy(dir, r) {
		return nil, err
	}
	b := &Browser{Result: r}
	for _, o := range r.Outcomes {
		path, p := filepath.Join(dir, export.ImageName(r, o.Method)), r.Panel(o.Method)
		if p == nil || p.Picture == nil {
			continue
		}
		size := Position{hi - lo, p.Picture.Image.Height, p.Picture.Image.Width}
		f, err := imagefile.Open(path)
		if err != nil {
			break
		}
		defer func() { _ = f.Close() }() // only read
		a := f.Arrays[0]
		if size != (Position{a.Frames, a.Rows, a.Cols}) {
			break
		}
		// The file stays open only while all of it is read, so that it can be replaced later.
		open := true
		defer func() { open = false }()
		b.cubes = append(b.cubes, &cube{Panel: *p, first: lo, size: size, slice: func(page int) (*view.Picture, error) {
			var err error
			picture := *p.Picture
			if open {
				picture.Image, err = a.Frame(page)
			} else {
				picture.Image, err = readFrame(path, page)
			}
			return &picture, err
		}})
	}
	if b.cubes == nil {
		return nil, nil
	}
	page := s.PreviewSlice() - lo
	if page < 0 || page >= hi-lo {
		page = (hi - lo) / 2
	}
	return b, b.load(ctx, page)
}

// madeBy reports whether a folder's summary is of this very run, which its time tells.
func madeBy(dir string, r *study.Result) bool {
	var summary struct {
		Seconds float64 `json:"solve_seconds"`
	}
	text, _ := os.ReadFile(filepath.Join(dir, "summary.json")) // with none, there was no run
	return json.Unmarshal(text, &summary) == nil && summary.Seconds == r.Outcomes[0].Seconds
}

func (b *Browser) load(ctx context.Context, page int) error {
	b.Size = b.cubes[0].size
	b.Start = Position{page, b.Size[1] / 2, b.Size[2] / 2}
	for _, c := range b.cubes {
		if err := c.load(ctx); err != nil {
			return err
		}
	}
	return nil
}

// Cuts are the beginnings of the IDs of the panels across each of a Position's axes.
var Cuts = [3]string{"axial", "coronal", "sagittal"}

// AxisOf returns the axis that a panel cuts across, or −1.
func AxisOf(id string) int {
	return slices.IndexFunc(Cuts[:], func(cut string) bool { return strings.HasPrefix(id, cut) })
}

// At returns the result with the cuts through a voxel as its figure. The first rival's slice
// stands beside the own method's, and all else can be picked.
func (b *Browser) At(p Position) (*study.Result, error) {
	r := *b.Result
	r.Panels, r.Figure, r.Below = nil, nil, nil
	for i, c := range b.cubes {
		axial, err := c.slice(p[0])
		if err != nil {
			return nil, err
		}
		names := [2]string{"Cut", "Cut"}
		if c.Picture.Sides != "" {
			names = [2]string{"Coronal", "Sagittal"}
		}
		marks, unit := c.crosses(p), c.Picture.LengthUnit
		for k, panel := range []view.Panel{
			{ID: Cuts[0], Title: fmt.Sprint(c.Title, ", slice ", c.first+p[0]), Picture: axial},
			{ID: Cuts[1], Title: fmt.Sprintf("%s at y = %.3g %s", names[0], marks[0][1], unit), Picture: c.coronal(p[1])},
			{ID: Cuts[2], Title: fmt.Sprintf("%s at x = %.3g %s", names[1], marks[0][0], unit), Picture: c.sagittal(p[2])},
			{ID: "mip", Title: "Maximum intensity", Picture: c.upright(c.fromFront, Position{1, 1, 1}, false)},
			{ID: "mip-side", Title: "Maximum intensity, side", Picture: c.upright(c.fromSide, Position{1, 1, 1}, true)},
		} {
			if i > 0 {
				panel.ID += "-" + c.ID
			}
			if i > 0 && k > 0 {
				panel.Title += " (" + c.Title + ")"
			}
			if panel.Picture = new(*panel.Picture); k > 2 {
				panel.Picture.Scale += ", brightest"
			} else {
				panel.Picture.Cross = &marks[k]
			}
			panel.Major = k < 3 || len(b.cubes) == 1
			r.Offer(panel)
			if i == 0 && k < 4 {
				r.Figure = append(r.Figure, panel.ID)
			} else if i == 1 && k == 0 {
				r.Figure = slices.Insert(r.Figure, 1, panel.ID)
			}
		}
	}
	// The panels of the slice that was tuned on come first, so that the contrast holds still.
	r.Panels = slices.Concat(b.Result.Panels, r.Panels)
	for _, id := range slices.Concat([]string{view.DataID}, b.Result.Below) {
		if p := r.Panel(id); p != nil && !p.Picture.IsVolume() {
			r.Below = append(r.Below, id)
		}
	}
	return &r, nil
}

// Locate returns the voxel under a point of the cut across an axis, which passes through the voxel at.
func (b *Browser) Locate(axis int, at Position, x, y float64) Position {
	c := b.cubes[0]
	cell := func(a view.Axis, v float64) int { return int(math.Round((v - a.Origin) / a.Spacing)) }
	page := int(math.Round(y/c.Picture.SliceSpacing())) - c.first
	return [3]Position{
		{at[0], cell(c.Picture.Y, y), cell(c.Picture.X, x)},
		{page, at[1], cell(c.Picture.X, x)},
		{page, cell(c.Picture.Y, x), at[2]},
	}[axis]
}
