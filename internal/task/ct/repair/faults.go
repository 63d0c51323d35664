package repair

import (
	"fmt"

	"fredholm/imaging/prepare"
	"fredholm/internal/base/fact"
	"fredholm/internal/base/message"
	"fredholm/internal/spec"
)

// listed names the first few of some numbers.
func listed(numbers []int) string {
	names := make([]string, len(numbers))
	for i, n := range numbers {
		names[i] = fmt.Sprint(n)
	}
	return spec.Sentence(names, "and")
}

func blankViews(r *Row) (c change, err error) {
	if views := prepare.BlankViews(r.Sinogram); views != nil {
		const text = "Blank views were left out: %s, counted from 0. Check whether the beam was off for them."
		c = mended(prepare.MaskViews(r.Sinogram, views), message.Warn(fmt.Sprintf(text, listed(views))))
	}
	return c, nil
}

func strayHits(r *Row) (c change, err error) {
	if masked, n := prepare.MaskHits(r.Sinogram, r.Acquisition.Signal.Value); n > 0 {
		c = mended(masked, message.Say(fmt.Sprintf("Stray hits on the detector were left out: %d.", n)))
	}
	return c, nil
}

func gaps(r *Row) (c change, err error) {
	if masked, n := prepare.MaskGaps(r.Sinogram); n > 0 {
		c = mended(masked, message.Say(fmt.Sprintf("%d zeros in the gaps between detectors were left out.", n)))
	}
	return c, nil
}

// deadColumns passes over line integrals, unless another fault has shown that they were not repaired.
func deadColumns(r *Row) (c change, err error) {
	if !r.Acquisition.Repair.Value {
		return c, nil
	}
	if masked, columns := prepare.MaskDeadAbout(r.Sinogram, r.axis); columns != nil {
		r.ChangedColumns = true
		c = mended(masked, message.Say("Faulty detector columns were left out: "+listed(columns)+"."))
	}
	return c, nil
}

func drift(r *Row) (c change, err error) {
	if steady, share := prepare.RemoveDrift(r.Sinogram); share != 0 {
		const text = "The beam varied by %g%% between views, and was evened out by the air beside the object."
		c = mended(steady, message.Say(fmt.Sprintf(text, spec.Rounded(100*share, 2))))
	}
	return c, nil
}

func stripes(r *Row) (c change, err error) {
	a, evident := &r.Acquisition, false
	if a.Stripes.Value || !a.Stripes.Known() && a.Signal.Value != prepare.Counts {
		c.Sinogram, evident = prepare.RemoveStripesAbout(r.Sinogram, r.axis)
	}
	if evident {
		a.Stripes = a.Stripes.Or(fact.Guessed(true, "columns differ by more than their noise"))
	}
	if a.Stripes = a.Stripes.Or(fact.Guessed(false, "none were found")); !a.Stripes.Value {
		return change{}, nil
	}
	r.ChangedColumns = true
	return c, nil
}
