package ct

import (
	"context"
	"fmt"

	"fredholm/imaging"
	"fredholm/imaging/prepare"
	"fredholm/internal/base/message"
	"fredholm/internal/study"
	"fredholm/internal/task/ct/infer"
	"fredholm/internal/task/ct/key"
)

// Finish reads the residuals for the cause of a misfit.
func (j *scanJob) Finish(ctx context.Context, run *study.Run) error {
	image, residuals := j.Shown(run.Method.Name)
	metal := 0.0
	if image != nil && j.SparesMetal && run.Method.Flow { // a rival does not aim to fit
		metal = infer.ThroughMetal(image, residuals, j.scan.Geometry)
	}
	if metal > 0 {
		const text = "The rays through metal are brighter than any image allows, by %.1f times their noise, as scatter " +
			"and beam hardening make them. Dark wedges or streaks may reach far from the metal, even to the skin. " +
			"Do not read tissue there."
		run.Result.Warn(fmt.Sprintf(text, metal))
	}
	j.Advice = func() message.Message { return j.cause(residuals, metal > 0) }
	return j.Job.Finish(ctx, run)
}

// cause names what the scan and its residuals show, the surest first.
func (j *scanJob) cause(residuals *imaging.Image, metal bool) message.Message {
	firstView, lastView, inViews := infer.WorstRows(residuals)
	firstColumn, lastColumn, inColumns := infer.WorstRows(residuals.Transposed())
	axis, overruled := j.scan.OtherAxis(), ""
	for _, k := range []string{key.Radius, key.Motion, key.Hardening} {
		if v := j.Study.Values[k]; v == "off" || k == key.Radius && v != "" {
			overruled = k
		}
	}
	switch d := j.scan.Acquisition.Detector(); {
	case j.scan.Fault.Parts != nil:
		return j.scan.Fault
	case metal:
		return message.Say("Metal is the cause, as the other warning says.")
	case prepare.Unresolved(j.scan.Sinogram):
		return message.Say("Neighbouring detector columns are unrelated, so the object's detail is finer than " +
			"the pixels, as when only every so many were kept. Use the full frames, or bin them.")
	case overruled != "" && !j.scan.Agrees:
		return message.Say("The setting ").Name(overruled).
			And(" keeps the program from allowing for a common cause. Leave it to the program").Auto(overruled)
	case j.scan.Agrees:
		return message.Say("The views agree with each other, so the geometry is right. The data have less noise " +
			"than the pixels can follow, or detail was smoothed away.")
	case axis.Parts != nil:
		return axis
	case inViews:
		const text = "Most of that is in views %d to %d, as when the object moves or the beam fails. Try leaving them out"
		return message.Say(fmt.Sprintf(text, firstView, lastView)).
			Set(key.DropViews, fmt.Sprint(firstView, ":", lastView+1))
	case inColumns:
		const text = "Most of that is in detector columns %.0f to %.0f, as when those are faulty or the object runs off there."
		return message.Say(fmt.Sprintf(text, d.FileColumn(float64(firstColumn)), d.FileColumn(float64(lastColumn))))
	}
	return message.Say("It is spread over all views, and no shift, distance or hardening explains it. " +
		"The object changed as it turned, or the angles are not those given").See(key.Angles)
}
