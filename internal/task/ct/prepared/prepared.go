// Package prepared turns a raw detector row into a scan that is ready to solve. It runs the
// repairs and the guesses in their order, and words what the user must be told of them.
package prepared

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"fredholm/imaging"
	"fredholm/imaging/prepare"
	"fredholm/internal/base/fact"
	"fredholm/internal/base/memory"
	"fredholm/internal/base/message"
	"fredholm/internal/base/place"
	"fredholm/internal/study"
	"fredholm/internal/task/ct/acquisition"
	"fredholm/internal/task/ct/emission"
	"fredholm/internal/task/ct/infer"
	"fredholm/internal/task/ct/repair"
	"fredholm/internal/task/internal/imagetask"
)

// Input is a row and what is known of it.
type Input struct {
	Raw   acquisition.Raw
	Known acquisition.Acquisition
	// Tuned says that the guesses were made on another row of the volume, so none is made again.
	Tuned bool
	// Slice is the row's number.
	Slice int
	// Others, if not nil, visits the listed rows of the volume.
	Others func(ctx context.Context, list []int, visit func(acquisition.Raw)) error
}

// Scan is a row that is ready to solve.
type Scan struct {
	imaging.Scan
	// Acquisition has every fact that was known or has been settled. Any that is unsure must
	// be asked for before a run.
	Acquisition acquisition.Acquisition
	// Cone and Emission are nil unless they apply. Emission is also nil while the pixel size is unknown.
	Cone     *imaging.Cone
	Emission *emission.Model
	Stages   []repair.Stage
	Messages []message.Message

	// Fault, if it has any words, is a cause of misfit that was found and has not been mended.
	Fault message.Message
	// Agrees says that the views were found to be those of one object.
	Agrees bool

	found prepare.Axis // the zero value if the axis was not sought
}

func (s *Scan) say(said ...message.Message) { s.Messages = append(s.Messages, said...) }

// New prepares a row.
func New(ctx context.Context, in Input) (*Scan, error) {
	const perValue = 48 // bytes, for the stages
	if err := in.Raw.Check(); err != nil {
		return nil, err
	}
	if err := memory.Check("the sinogram", perValue*len(in.Raw.Sinogram.Pix), "bin the scan first"); err != nil {
		return nil, err
	}
	s, err := repairedAndPlaced(ctx, in)
	if err != nil {
		return nil, err
	}
	a, last := &s.Acquisition, float64(s.Bins-1)
	if d := a.Detector(); s.Center < 0 || s.Center > last {
		const text = "the rotation axis at column %g is off the detector; give a column from %g to %g"
		return nil, fmt.Errorf(text, d.FileColumn(s.Center), d.FileColumn(0), d.FileColumn(last))
	}
	s.measureNoise()
	if !in.Tuned {
		s.refine(ctx, in)
		s.settleRadius()
	}
	if err := cmp.Or(s.correct(), ctx.Err()); err != nil {
		return nil, err
	}
	s.Radius = a.Radius.Value
	s.settleSize()
	s.settleCone()
	return s, s.settleEmission()
}

// Simulated returns the scan of line integrals that need no repair, in a known geometry.
func Simulated(scan imaging.Scan, a acquisition.Acquisition) *Scan {
	s := &Scan{
		Scan:        scan,
		Acquisition: a,
		Stages:      []repair.Stage{{Title: "Simulated", Unit: repair.Integral, Sinogram: scan.Sinogram}},
	}
	s.measureNoise()
	s.settleSize()
	return s
}

// repairedAndPlaced repairs a row and finds its geometry. Only the axis tells a faulty column from
// the wall of a centred tube, so if columns were changed without it, both are done once more.
func repairedAndPlaced(ctx context.Context, in Input) (*Scan, error) {
	in.Known.Signal = infer.Signal(in.Raw, in.Known)
	axis := math.NaN()
	if center := in.Known.Center; center.Known() {
		axis = in.Known.Detector().Column(center.Value)
	}
	for {
		row, err := repair.Run(in.Raw, in.Known, axis)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		s := &Scan{Scan: row.Scan, Acquisition: row.Acquisition, Stages: row.Stages, Messages: row.Messages}
		if err := cmp.Or(s.settleGeometry(ctx, in), ctx.Err()); err != nil {
			return nil, err
		}
		if !row.ChangedColumns || !math.IsNaN(axis) {
			return s, nil
		}
		axis = s.Center
	}
}

// AxisIn returns the axis's column in a row, or NaN if that cannot be told well.
func AxisIn(ctx context.Context, raw acquisition.Raw, known acquisition.Acquisition) float64 {
	const mostError = 0.3 // columns
	if raw.Check() != nil {
		return math.NaN()
	}
	s, err := repairedAndPlaced(ctx, Input{Raw: raw, Known: known})
	if err != nil || s.Acquisition.Arc.Unsure() || !(s.found.Error < mostError) {
		return math.NaN()
	}
	return s.found.Column
}

// Row repairs another row of the volume as this one was. A row of air is data too.
func (s *Scan) Row(raw acquisition.Raw) (imaging.Scan, error) {
	a := s.Acquisition
	if imagetask.CheckVaries(raw.Sinogram) != nil {
		a.Repair, a.Stripes = fact.Usual(false, ""), fact.Usual(false, "")
	}
	row, err := repair.Run(raw, a, s.Center)
	if errors.Is(err, study.ErrNothing) {
		err = nil
	}
	if err != nil {
		return row.Scan, err
	}
	return s.hardened(s.steadied(row.Scan)), nil
}

func (s *Scan) settleRadius() {
	a := &s.Acquisition
	if !a.Radius.Known() && a.Signal.Value != prepare.Counts {
		if a.Radius = infer.Overhang(s.Scan); a.Radius.Known() {
			s.say(tooWide)
		}
	}
	if !a.Radius.Known() && s.Source > 0 && a.IsCone() {
		a.Radius = infer.Holder(s.Scan)
	}
}

func (s *Scan) settleSize() {
	a := &s.Acquisition
	a.Size = a.Size.Or(infer.Size(s.Scan))
	s.Size = a.Size.Value
}

func (s *Scan) measureNoise() {
	a := &s.Acquisition
	noise, law := infer.Noise(s.Scan, *a)
	s.Noise, a.Noise = &noise, law
	s.say(ofNoise(s.Scan, s.Stages[0].Sinogram)...)
}

func (s *Scan) settleCone() {
	a := &s.Acquisition
	switch b := a.Beam; {
	case a.Slices <= 1 && b.Given() && b.Value.Cone && b.Value.Spreads():
		s.say(centralRowAlone)
	case a.Slices <= 1 || s.Source == 0:
	case a.IsCone():
		d := a.Detector()
		a.CentralRow = a.CentralRow.Or(fact.Usual(d.MiddleRow, "the detector's middle"))
		s.Cone = &imaging.Cone{CentralRow: d.Row(a.CentralRow.Value)}
	default:
		s.say(ofFans(s.Geometry, *a)...)
	}
}

func (s *Scan) settleEmission() (err error) {
	a := &s.Acquisition
	if a.Signal.Value != prepare.Counts {
		return nil
	}
	if !a.Attenuates() {
		s.say(uncorrected(*a))
	}
	if !a.Corrected() && s.Efficiency != nil {
		s.Emission = &emission.Model{Emission: imaging.Emission{Pairs: true}}
	}
	if !a.Corrected() || a.VoxelMM() == 0 {
		return nil
	}
	a.Camera = infer.Camera(*a, s.AnglesDeg, emission.SoftTissue(a.Emission))
	var said []message.Message
	s.Emission, said, err = emission.New(*a)
	s.say(said...)
	return err
}

// Volume returns the placement of the result's slices. With a map that is placed, it is in the map's coordinates.
func (s *Scan) Volume() place.Affine {
	v := s.Acquisition.Volume(s.Size)
	if s.Emission != nil {
		v = s.Emission.OnMap(v, s.Size)
	}
	return v
}
