// Package repair takes a raw sinogram through an ordered list of steps, each of which finds
// one kind of fault, mends it and says so. A new repair is a function and a row in steps.
package repair

import (
	"cmp"
	"slices"

	"fredholm/imaging"
	"fredholm/imaging/prepare"
	"fredholm/internal/base/fact"
	"fredholm/internal/base/message"
	"fredholm/internal/task/ct/acquisition"
)

// Unit is what a stage's values are.
type Unit string

// The units.
const (
	Intensity Unit = "Intensity"
	Share     Unit = "Share of the beam"
	Integral  Unit = "Line integral"
	Counts    Unit = "Counts"
)

var unitsAsRead = map[prepare.Signal]Unit{
	prepare.Transmission: Intensity, prepare.Counts: Counts, prepare.Integrals: Integral,
}

// Stage is the sinogram after a step that changed it.
type Stage struct {
	Title    string
	Unit     Unit
	Sinogram *imaging.Image
}

// Row is a detector row, as far as it has been repaired.
type Row struct {
	// Scan has the sinogram, the background and the beam, but no geometry.
	imaging.Scan
	// Acquisition is the one given, with the facts that the steps settled.
	Acquisition acquisition.Acquisition
	Stages      []Stage
	Messages    []message.Message
	// ChangedColumns says that a step changed whole columns, which it does better if it knows the axis.
	ChangedColumns bool

	raw  acquisition.Raw
	axis float64
}

// change is what a step did. With no sinogram it found nothing to do.
type change struct {
	Stage
	said message.Message
}

type step struct {
	title   string
	signals []prepare.Signal
	// fault marks a step that mends a fault of the instrument, which the user can switch off.
	// It must find evidence that no object could have given the data.
	fault bool
	run   func(r *Row) (change, error)
}

var (
	anySignal   = []prepare.Signal{prepare.Transmission, prepare.Counts, prepare.Integrals}
	transmitted = anySignal[:1]
)

// steps run in this order, since each fault would mislead the steps after it.
var steps = []step{
	{"Dropped views", anySignal, false, dropViews},
	{"Flat and dark", transmitted, false, normalise},
	{"Efficiencies", []prepare.Signal{prepare.Counts}, false, efficiencies},
	{"Blank views", anySignal, true, blankViews},
	{"Stray hits", anySignal, true, strayHits},
	{"Detector gaps", []prepare.Signal{prepare.Counts}, true, gaps},
	{"Dead pixels", []prepare.Signal{prepare.Transmission, prepare.Integrals}, true, deadColumns},
	{"Beam drift", transmitted, true, drift},
	{"−log", transmitted, false, minusLog},
	{"Stripes", anySignal, false, stripes},
	{"Background", anySignal, false, background},
}

// Run repairs a row whose signal is known. axis is the rotation axis's column, or NaN. With an
// error, the row is returned as far as it got.
func Run(raw acquisition.Raw, a acquisition.Acquisition, axis float64) (*Row, error) {
	signal, switchedOff := a.Signal.Value, a.Repair.Known() && !a.Repair.Value
	r := &Row{Acquisition: a, raw: raw, axis: axis, Stages: []Stage{{"As read", unitsAsRead[signal], raw.Sinogram}}}
	r.Sinogram = raw.Sinogram
	r.Acquisition.Repair = a.Repair.Or(fact.Usual(true, ""))
	if signal == prepare.Integrals {
		r.Acquisition.Repair = a.Repair.Or(fact.Usual(false, "line integrals are usually repaired already"))
	}
	for _, s := range steps {
		if !slices.Contains(s.signals, signal) || s.fault && switchedOff {
			continue
		}
		c, err := s.run(r)
		if c.Sinogram != nil {
			c.Title, c.Unit = cmp.Or(c.Title, s.title), cmp.Or(c.Unit, r.Stages[len(r.Stages)-1].Unit)
			r.Sinogram, r.Stages = c.Sinogram, append(r.Stages, c.Stage)
		}
		if c.Sinogram != nil && s.fault {
			r.Acquisition.Repair = a.Repair.Or(fact.Guessed(true, ""))
		}
		if c.said.Parts != nil {
			r.Messages = append(r.Messages, c.said)
		}
		if err != nil {
			return r, err
		}
	}
	return r, nil
}

func mended(sinogram *imaging.Image, said message.Message) change {
	return change{Stage{Sinogram: sinogram}, said}
}
