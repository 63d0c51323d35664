// Package emission models what happens to photons between a tracer and the camera: the body's
// attenuation, from its outline or from a map, and a collimator's blur.
package emission

import (
	"cmp"
	"context"
	"errors"

	"fredholm/imaging"
	"fredholm/imaging/prepare"
	"fredholm/internal/base/message"
	"fredholm/internal/base/par"
	"fredholm/internal/base/place"
	"fredholm/internal/task/ct/acquisition"
	"fredholm/solver"
)

// Model is how to correct an emission scan.
type Model struct {
	imaging.Emission // without its maps
	// perPixel is the attenuation within the outline, unless there is a body.
	perPixel float64
	body     *bodyMap
	shiftMM  [3]float64
}

// New returns the model of an acquisition whose camera and pixel size are known, and what to tell of it.
func New(a acquisition.Acquisition) (m *Model, said []message.Message, err error) {
	pitchMM := a.VoxelMM()
	m = &Model{perPixel: pitchMM * a.Attenuation.Value, shiftMM: a.MapShiftMM}
	m.Pairs = a.Camera.Value == acquisition.PET
	if c := a.Collimator; c != nil {
		m.Collimator = &imaging.Collimator{
			Width: c.WidthMM / pitchMM, Slope: c.Slope, Orbit: c.OrbitMM / pitchMM, RowSpacing: a.SliceSpacing(),
		}
	}
	if a.Map != nil {
		m.body, said, err = newBodyMap(a)
	} else if m.perPixel > 0 {
		said = append(said, message.Say("Attenuation is corrected as if the body's convex outline were filled evenly. "+
			"Lungs then read too high."))
	}
	return m, append(said, checkEnergy(a.Emission)...), err
}

// Maps returns the attenuation of each row from first on, or nil if there is none.
func (m *Model) Maps(
	ctx context.Context, typical imaging.Scan, rows []imaging.Scan, first int,
) ([]*imaging.Image, error) {
	if m.body == nil && m.perPixel == 0 {
		return nil, nil
	}
	maps, errs := make([]*imaging.Image, len(rows)), make([]error, len(rows))
	par.For(len(rows), func(k int) {
		if m.body != nil {
			maps[k] = m.body.slice(first+k, max(typical.Size, typical.Bins))
			return
		}
		row := imaging.Scan{
			Geometry: typical.Geometry, Sinogram: rows[k].Sinogram, Background: rows[k].Background,
			Efficiency: rows[k].Efficiency,
		}
		maps[k], errs[k] = m.outline(ctx, row)
	})
	return maps, cmp.Or(errs...)
}

// outline fills the body's outline. Attenuation brightens the rim and so widens that, which
// a second look, at the corrected image, undoes.
func (m *Model) outline(ctx context.Context, row imaging.Scan) (*imaging.Image, error) {
	const cycles = 28 // across the field, which noise hardly disturbs
	filter := imaging.Filter{Window: imaging.Hann, Cutoff: min(0.7, 2*cycles/float64(row.Bins))}
	stack, body := imaging.Stack{Typical: row, Rows: []imaging.Scan{row}}, imaging.NewImage(row.Bins, row.Bins)
	for range 2 {
		smooth, _, err := stack.FBP(ctx, filter)
		if errors.Is(err, solver.ErrNoSignal) {
			break
		} else if err != nil {
			return nil, err
		}
		body = prepare.Outline(smooth)
		body.Scale(m.perPixel)
		stack.Emission = &imaging.Emission{Attenuation: []*imaging.Image{body}, Pairs: m.Pairs}
	}
	return body, nil
}

// OnMap returns the placement of slices so many pixels wide, in the coordinates of a map that has any.
func (m *Model) OnMap(v place.Affine, size int) place.Affine {
	if m.body != nil && m.body.located {
		v.Origin = m.body.scan.At(-float64(size-1)/2, -float64(size-1)/2, 0)
	}
	return v
}
