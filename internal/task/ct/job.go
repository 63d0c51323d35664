package ct

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"fredholm/imaging"
	"fredholm/imaging/prepare"
	"fredholm/internal/base/fact"
	"fredholm/internal/base/message"
	"fredholm/internal/study"
	"fredholm/internal/task/ct/acquisition"
	"fredholm/internal/task/ct/key"
	"fredholm/internal/task/ct/prepared"
	"fredholm/internal/task/ct/slab"
	"fredholm/internal/task/internal/imagetask"
	"fredholm/internal/view"
)

// scanJob reconstructs one slice, or a slab of them.
type scanJob struct {
	*imagetask.Job
	scan   *prepared.Scan
	volume slab.Volume
	// guesses are the result's, which also keep the memory that slabs are cut for.
	guesses study.Facts
	// model is the scan, until gather makes it a stack.
	model       model
	quick       *imaging.Image
	rowSeconds  float64        // to read and repair a detector row, if any were
	attenuation *imaging.Image // of the slice shown, for each pixel of path
}

func prepareScan(ctx context.Context, s *study.Study, r *study.Result) (study.Job, error) {
	if simulated(s) {
		return prepareSimulation(s, r)
	}
	j, err := prepareMeasured(ctx, s, r)
	if err != nil {
		return nil, err
	}
	if q := question(j.scan.Acquisition); q != nil {
		return j, q
	}
	j.announceSlabs(r)
	return j, nil
}

func prepareMeasured(ctx context.Context, s *study.Study, r *study.Result) (*scanJob, error) {
	const fewColumns = 16
	in := prepared.Input{Raw: rawOf(s), Known: acquisitionOf(s), Tuned: s.OfVolume(), Slice: s.PreviewSlice()}
	m := in.Raw.Sinogram
	r.Read = message.Message{}.Count(m.Height).And(fmt.Sprintf(" views of %d detector columns", m.Width))
	if s.IsVolume() {
		r.Read = r.Read.And(fmt.Sprintf(", %d slices", s.Data.Slices))
		in.Others = func(ctx context.Context, list []int, visit func(acquisition.Raw)) error {
			if !s.Holds(list[0], list[len(list)-1]+1) {
				return errNoNeighbours
			}
			return s.EachSlice(ctx, list, func(_ int, one *study.Study) error { visit(rawOf(one)); return nil })
		}
	}
	scan, err := prepared.New(ctx, in)
	if err != nil {
		return nil, err
	}
	if m.Width < fewColumns {
		r.Warn(
			"So few columns are hardly a sinogram. If this is a table of measurements or counts, open it with that task.",
		)
	}
	return newJob(s, r, scan)
}

// question returns what must be answered before a run, or nil.
func question(a acquisition.Acquisition) *study.Question {
	switch {
	case a.Projections.Unsure():
		const text = "its pages could be either sinograms or projections; say which"
		return study.Ask(key.Stack, text, bindChoice(key.Stack, &a.Projections, stackWords).write())
	case a.Signal.Unsure():
		const text = "the detector's edges are neither the brightest nor the darkest, so it is not clear what the values are; say which"
		return study.Ask(key.Data, text, bindName(key.Data, &a.Signal).write())
	case a.Arc.Unsure():
		q := &study.Question{
			Key: key.Angles, Example: ", such as 0:180 or 0:240",
			Text: "its angles are not stated, and its views match no one arc clearly; " +
				"give the angles from the scanner's settings",
		}
		byLength := func(p, q acquisition.Arc) int { return cmp.Compare(p.To, q.To) }
		for _, arc := range slices.SortedFunc(slices.Values(a.Arc.Candidates()), byLength) {
			q.Likely = append(q.Likely, arc.String())
		}
		return q
	case a.Signal.Value == prepare.Counts && a.Corrected() && a.VoxelMM() == 0:
		return &study.Question{
			Key:  key.Pitch,
			Text: "attenuation and collimators are given in mm, so give the pixel size too",
		}
	case a.Camera.Unsure():
		const text = "half a turn could be of either kind of camera; say which"
		return study.Ask(key.Emission, text, bindName(key.Emission, &a.Camera).write())
	}
	return nil
}

// warnOfUnused tells of the settings that were given, but that this kind of scan has no use for.
func warnOfUnused(s *study.Study, r *study.Result, scan *prepared.Scan) {
	a := scan.Acquisition
	beam := a.Beam.Value.Key()
	unless := func(used bool, why message.Message, keys ...string) {
		for i := 0; !used && i < len(keys); i++ {
			s.WarnUnused(r, keys[i], why)
		}
	}
	say, transmitted := message.Say, a.Signal.Value == prepare.Transmission
	unless(scan.Noise.Growth == a.Noise.Value, say("the data show no such noise"), key.Noise)
	if simulated(s) {
		return
	}
	unless(
		a.OfProjections(),
		say("the input is not a stack of projections"),
		key.Axis,
		key.Tilt,
		key.Bin,
		key.Crop,
		key.Slide,
	)
	unless(transmitted, say("the values are not taken for the transmitted beam").See(key.Data), key.Dark)
	unless(
		transmitted || scan.Efficiency != nil,
		say("the values are not taken for the transmitted beam").See(key.Data),
		key.OpenBeam,
	)
	unless(a.Signal.Value != prepare.Integrals, say("the values are taken for line integrals").See(key.Data), key.Flat)
	unless(!transmitted || s.Data.Images[key.Flat] == nil, say("there is a flat field"), key.OpenBeam)
	unless(!a.Beam.Value.Spreads(), say("the "+beam+" beam gives the pixel size"), key.Pitch)
	unless(!a.Beam.Value.Spreads(), say("the "+beam+" beam gives it"), key.Source)
	unless(beam == key.Fan || !a.Beam.Value.Spreads(), say("a cone was given too"), key.Fan)
	unless(a.Signal.Value == prepare.Counts, say("the values are not taken for emission counts").See(key.Data),
		key.Attenuation, key.Collimator, key.Energy)
	unless(a.Map != nil, say("there is no map of attenuation"), key.MapShift)
	unless(
		a.Signal.Value != prepare.Counts,
		say("the values are taken for emission counts").See(key.Data),
		key.Hardening,
	)
	unless(a.Hardening.Value != acquisition.Hardening{}, say("no hardening is corrected"), key.HardeningScale)
}

// newJob records a prepared scan's guesses and messages, and sets its axes and units.
func newJob(s *study.Study, r *study.Result, scan *prepared.Scan) (*scanJob, error) {
	a := scan.Acquisition
	record(r.Guesses, bindings(&a))
	if a.Beam.Source == fact.Guess {
		r.Guesses[a.Beam.Value.Key()] = fact.Map(a.Beam, acquisition.Beam.String)
	}
	r.Say(scan.Messages...)
	warnOfUnused(s, r, scan)
	base, err := imagetask.NewJob(s, scan.Size, scan.Size)
	if err != nil {
		return nil, err
	}
	j := &scanJob{Job: base, scan: scan, model: scan.Scan, guesses: r.Guesses}
	j.volume = slab.Volume{Scan: scan.Scan, Slices: max(1, a.Slices), Cone: scan.Cone}
	if scan.Emission != nil {
		j.volume.Emission = &scan.Emission.Emission
	}
	j.Model, j.Frame = scan.Scan, imagetask.CentredFrame(scan.Size, scan.Size, a.VoxelMM())
	f := &j.Frame
	if measured(s) {
		imagetask.Place(f, s, r, new(scan.Volume()), s.PreviewSlice())
	}
	f.Placement.Spacing = a.SliceSpacing() * f.X.Spacing
	f.Unit, f.Quantity, f.Placement.Modality = "Attenuation per "+f.LengthUnit, view.Attenuation, "CT"
	if a.Signal.Value == prepare.Counts {
		f.Unit, f.Quantity, f.Placement.Modality = "Counts per "+f.LengthUnit, "", "NM"
	}
	j.Gain, j.Positions = 1/f.X.Spacing, f.X.Spacing*float64(scan.Bins)/2
	j.SparesMetal = a.Signal.Value != prepare.Counts
	j.Cropped = scan.Size < scan.Bins || 2*scan.Radius > float64(scan.Size)
	j.PoorFit = 6 // beam hardening and scatter alone take a good scan to 3 or 4
	d := a.Detector()
	j.DataFrame = view.Picture{
		X: view.Axis{Label: "Detector column", Origin: d.FirstColumn, Spacing: d.Bin}, Y: viewAxis(scan.AnglesDeg),
		Space: "sinogram",
	}
	return j, nil
}

func viewAxis(angles []float64) view.Axis {
	if _, even := acquisition.ArcOf(angles); !even {
		return view.Axis{Label: "View", Spacing: 1}
	}
	last := len(angles) - 1
	return view.Axis{Label: "Angle (°)", Origin: angles[0], Spacing: (angles[last] - angles[0]) / float64(last)}
}
