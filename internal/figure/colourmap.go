package figure

import (
	"image/color"

	"fredholm/internal/view"

	"gonum.org/v1/plot/palette"
	"gonum.org/v1/plot/palette/moreland"
)

// ColourMaps names the maps for values without a sign. The first is the
// default; the others rise evenly in lightness.
var ColourMaps = []string{"Grey", "Inverted grey", "Black body", "Kindlmann"}

type colourTable [256]color.RGBA

var (
	colourTables = map[string]*colourTable{
		"Grey": greys(0), "Inverted grey": greys(255),
		"Black body": tabulate(moreland.ExtendedBlackBody()), "Kindlmann": tabulate(moreland.Kindlmann()),
	}
	signedColours = tabulate(moreland.SmoothBlueRed())
	// missingColour marks values that were left out.
	missingColour = color.RGBA{0, 150, 136, 255}
)

func greys(invert uint8) *colourTable {
	var t colourTable
	for i := range t {
		v := uint8(i) ^ invert
		t[i] = color.RGBA{v, v, v, 255}
	}
	return &t
}

func tabulate(m palette.ColorMap) *colourTable {
	m.SetMin(0)
	m.SetMax(1)
	var t colourTable
	for i := range t {
		if c, err := m.At((float64(i) + 0.5) / 256); err == nil {
			t[i], _ = color.RGBAModel.Convert(c).(color.RGBA)
		}
	}
	return &t
}

func (v View) colours(p *view.Picture) *colourTable {
	switch {
	case p.Signed:
		return signedColours
	case colourTables[v.ColourMap] != nil && (!p.Contours || v.ColourMap != ColourMaps[0]):
		return colourTables[v.ColourMap]
	case p.Contours:
		return colourTables["Black body"]
	}
	return colourTables[ColourMaps[0]]
}
