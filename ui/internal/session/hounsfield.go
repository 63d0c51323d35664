package session

import (
	"strings"

	"fredholm/internal/figure"
	"fredholm/internal/view"
	"fredholm/ui/internal/measure"
)

// calibration turns attenuation into Hounsfield units, by two clicks.
type calibration struct {
	// awaits is "water" or "air" while a click on that is awaited.
	awaits     string
	missed     bool
	water, air float64
	// It holds for pictures with this unit of length and, if that is the pixel, this width.
	unit  string
	width int
}

// CanCalibrate reports whether the images are attenuation, or were until they were calibrated.
func (v *Viewer) CanCalibrate() bool {
	return v.result != nil && v.result.Picture() != nil && v.result.Picture().Quantity == view.Attenuation
}

// Calibrate drops any calibration, and waits for a click on water.
func (v *Viewer) Calibrate() {
	v.calibration = calibration{awaits: "water"}
	v.recontrast()
}

// Awaits returns what is to be clicked next, or "".
func (v *Viewer) Awaits() string { return v.calibration.awaits }

// Missed reports whether the last click was on something that cannot be that.
func (v *Viewer) Missed() bool { return v.calibration.missed }

// Calibrated reports whether the images are in HU by such clicks.
func (v *Viewer) Calibrated() bool { return v.CanCalibrate() && v.main().Quantity == view.Hounsfield }

// Click takes the water or the air, and reports whether it was wanted.
func (v *Viewer) Click(p view.Panel, at figure.Point) bool {
	c := &v.calibration
	if c.awaits == "" || p.Picture == nil || p.Picture.Scale != "image" {
		return false
	}
	c.missed = false
	switch level := measure.Around(p.Picture, at); {
	case c.awaits == "water" && level > 0:
		c.awaits, c.water = "air", level
	case c.awaits == "air" && level < c.water/2:
		c.awaits, c.air, c.unit, c.width = "", level, p.Picture.LengthUnit, v.main().Image.Width
		v.recontrast()
	default:
		c.missed = true
	}
	return true
}

func (v *Viewer) recontrast() {
	clear(v.chosen.Windows)
	v.rebuild()
}

// inHU converts the panels, if there is a calibration for them.
func (v *Viewer) inHU() {
	c, main := v.calibration, v.main()
	if !v.CanCalibrate() || main == nil || main.LengthUnit != c.unit || c.unit != "mm" && main.Image.Width != c.width {
		return
	}
	hu := func(value float64) float64 { return 1000 * (value - c.water) / (c.water - c.air) }
	for i, panel := range v.panels {
		if panel.Picture == nil || !strings.HasPrefix(panel.Picture.Scale, "image") {
			continue
		}
		p := *panel.Picture
		p.Image, p.Unit, p.Quantity, p.Positive, p.Stack = p.Image.Clone(), "HU", view.Hounsfield, false, nil
		for k, value := range p.Image.Pix {
			p.Image.Pix[k] = float32(hu(float64(value)))
		}
		if p.Ceiling != 0 {
			p.Ceiling = hu(p.Ceiling)
		}
		v.panels[i].Picture = &p
	}
}
