// Package picture reads PNG and JPEG files as grey values.
package picture

import (
	"encoding/binary"
	"fmt"
	"image"
	"image/color"
	_ "image/jpeg" // registers the decoder
	_ "image/png"  // registers the decoder
	"io"

	"fredholm/imaging/internal/raster"
	"fredholm/internal/base/limit"
	"fredholm/internal/base/memory"
)

// Read decodes the file. Values keep its range: up to 255, or 65535 for 16 bits.
func Read(r io.ReaderAt, size int64) (raster.Contents, error) {
	var c raster.Contents
	config, format, err := image.DecodeConfig(io.NewSectionReader(r, 0, size))
	if err != nil {
		return c, damaged(err)
	}
	if err := limit.Stack(1, config.Height, config.Width); err != nil {
		return c, err
	}
	// Neither format packs more than about 8,000 pixels into a byte.
	if int64(config.Height*config.Width) > 9000*size {
		return c, limit.ErrTruncated
	}
	const bytesPerPixel = 12 // decoded, and as grey
	if err := memory.Check("the picture", bytesPerPixel*config.Height*config.Width, "crop or bin it"); err != nil {
		return c, err
	}
	m, _, err := image.Decode(io.NewSectionReader(r, 0, size))
	if err != nil {
		return c, damaged(err)
	}
	values, coloured := grey(m)
	if coloured {
		c.Notes = append(c.Notes, raster.ColourNote)
	}
	if format == "jpeg" {
		c.Notes = append(c.Notes, "JPEG files lose detail; use the original PNG or TIFF if you have it.")
	}
	if o, ok := m.(interface{ Opaque() bool }); ok && !o.Opaque() {
		c.Note("The picture is partly transparent; its colours are used as if it were not.")
	}
	s := raster.InMemory("", config.Height, config.Width, values)
	s.Packed = true
	for k := 0; coloured && k < 3; k++ {
		s.Colours = append(s.Colours, colour(m, k))
	}
	h := readHeader(r, size, format)
	if turn := h.orientation; turn > 1 {
		s = upright(s, turn)
		for k, one := range s.Colours {
			s.Colours[k] = upright(one, turn)
		}
		c.Note("The picture was turned or mirrored as its EXIF tag asks.")
	}
	s.SRGB = h.sRGB
	c.Stacks = []raster.Stack{s}
	return c, nil
}

func damaged(err error) error {
	return fmt.Errorf("the picture cannot be decoded (%w); save or copy it again", err)
}

func grey(m image.Image) (values []float32, coloured bool) {
	b := m.Bounds()
	values = make([]float32, 0, b.Dx()*b.Dy())
	if g, ok := m.(*image.Gray); ok {
		for y := range b.Dy() {
			for _, v := range g.Pix[y*g.Stride:][:b.Dx()] {
				values = append(values, float32(v))
			}
		}
		return values, false
	}
	if g, ok := m.(*image.Gray16); ok {
		for y := range b.Dy() {
			for x := range b.Dx() {
				values = append(values, float32(binary.BigEndian.Uint16(g.Pix[y*g.Stride+2*x:])))
			}
		}
		return values, false
	}
	divisor := 3 * unit(m)
	for y := b.Min.Y; y < b.Max.Y; y++ {
		for x := b.Min.X; x < b.Max.X; x++ {
			red, green, blue := straight(m.At(x, y))
			coloured = coloured || red != green || green != blue
			values = append(values, float32(red+green+blue)/divisor)
		}
	}
	return values, coloured
}

// unit is what a stored 1 becomes in 16 bits.
func unit(m image.Image) float32 {
	if model := m.ColorModel(); model == color.Gray16Model || model == color.RGBA64Model ||
		model == color.NRGBA64Model {
		return 1
	}
	return 257
}

// colour returns red, green or blue.
func colour(m image.Image, k int) raster.Stack {
	b, divisor := m.Bounds(), unit(m)
	return raster.Stack{Frames: 1, Rows: b.Dy(), Cols: b.Dx(), Read: func(dst []float32, _, first int) error {
		for i := range dst {
			red, green, blue := straight(m.At(b.Min.X+i%b.Dx(), b.Min.Y+first+i/b.Dx()))
			dst[i] = float32([3]uint32{red, green, blue}[k]) / divisor
		}
		return nil
	}}
}

// straight returns a colour's channels as stored, where RGBA would multiply them by alpha.
func straight(c color.Color) (red, green, blue uint32) {
	switch c := c.(type) {
	case color.NRGBA:
		return 257 * uint32(c.R), 257 * uint32(c.G), 257 * uint32(c.B)
	case color.NRGBA64:
		return uint32(c.R), uint32(c.G), uint32(c.B)
	}
	red, green, blue, _ = c.RGBA()
	return red, green, blue
}
