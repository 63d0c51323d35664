package deblur

import (
	"fmt"

	"fredholm/imaging/prepare"
	"fredholm/internal/study"
)

var repairSetting = study.Setting{
	Key: "repair", Label: "Repair faults", Kind: study.Choice, Choices: study.OnOff, Section: study.More,
	Help: "Leave out hot and saturated pixels, and centre the image of a bead.",
}

// repair mends what no scene under this blur could have given.
func (j *blurJob) repair(r *study.Result) {
	// A larger area left out would be filled in darker than its clipped value.
	const mostSaturated = 0.02
	switch j.Study.Value("repair") {
	case "off":
		return
	case "":
		r.Guess("repair", "on", "")
	}
	b := &j.blurred
	if centred, right, down := prepare.CentreBead(b.PSF); right != 0 || down != 0 {
		b.PSF = centred
		r.Note(
			fmt.Sprintf("The bead was off centre, and was moved by %d pixels to the right and %d down.", right, down),
		)
	}
	if masked, n := prepare.MaskHotPixels(b.Image, b.PSF); n > 0 {
		b.Image = masked
		r.Note(fmt.Sprintf("Hot pixels, which are sharper than the blur allows, were left out: %d.", n))
	}
	masked, n := prepare.MaskSaturated(b.Image)
	if n == 0 {
		return
	}
	done := "They were kept, so edges near them may ring"
	if float64(n) < mostSaturated*float64(len(masked.Pix)) {
		b.Image, done = masked, "They were left out, so the brightness there is inferred"
	}
	r.Warn(fmt.Sprintf("%d pixels are saturated. %s. Do not measure them, or use a shorter exposure.", n, done))
}
