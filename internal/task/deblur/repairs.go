package deblur

import (
	"cmp"
	"fmt"
	"slices"

	"fredholm/imaging"
	"fredholm/imaging/prepare"
	"fredholm/internal/study"
)

var repairSetting = study.Setting{
	Key: "repair", Label: "Repair faults", Kind: study.Choice, Choices: study.OnOff, Section: study.More,
	Help: "Leave out hot and saturated pixels, and centre the image of a bead and take off its background.",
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
	// No light is sharper than in focus.
	focus := slices.MaxFunc(j.psf.Pages(j.psfDepth),
		func(a, b *imaging.Image) int { return cmp.Compare(a.Stats().Max, b.Stats().Max) })
	var hot int
	j.blurred, hot = eachPage(j.blurred, j.Pages.Channels*j.Pages.Count, func(m *imaging.Image) (*imaging.Image, int) {
		return prepare.MaskHotPixels(m, focus)
	})
	if hot > 0 {
		r.Note(fmt.Sprintf("Hot pixels, which are sharper than the blur allows, were left out: %d.", hot))
	}
	masked, n := eachPage(j.blurred, j.Pages.Channels, prepare.MaskSaturated)
	if n == 0 {
		return
	}
	done := "They were kept, so edges near them may ring"
	if float64(n) < mostSaturated*float64(len(masked.Pix)) {
		j.blurred, done = masked, "They were left out, so the brightness there is inferred"
	}
	r.Warn(fmt.Sprintf("%d pixels are saturated. %s. Do not measure them, or use a shorter exposure.", n, done))
}

// eachPage masks the pages of a tall image one by one, and counts what was masked.
func eachPage(
	tall *imaging.Image, n int, mask func(*imaging.Image) (*imaging.Image, int),
) (out *imaging.Image, count int) {
	pages := tall.Pages(n)
	for k, page := range pages {
		if masked, found := mask(page); found > 0 {
			pages[k], count = masked, count+found
		}
	}
	if count == 0 {
		return tall, 0
	}
	return imaging.Joined(pages), count
}
