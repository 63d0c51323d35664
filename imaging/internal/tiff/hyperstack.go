package tiff

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"fredholm/imaging/internal/raster"
	"fredholm/internal/base/limit"
)

// imageJ applies the channels, calibration and pixel size in ImageJ's description.
func (f *file) imageJ(description string, d directory, pages []*page) (stacks []raster.Stack, err error) {
	keys := raster.ParseHeader(description, "=")
	size := func(key string) int { return max(1, keys.Integer(key, 1)) }
	s := stackOf(pages)
	// ImageJ gives a large stack one directory, and stores its frames end to end.
	if p := pages[0]; len(pages) == 1 && p.plain() {
		start, _ := f.element(p.offsets, 0)
		if s, err = raster.Contiguous("", f.r, f.size, start, p.sample, size("images"), p.height, p.width); err != nil {
			return nil, err
		}
	}
	const straightLine = "0"
	if function := keys.Text("cf"); function == straightLine {
		s = s.Scaled(keys.Number("c1", 1), keys.Number("c0", 0))
	} else if function != "" {
		s.Warnings = []string{
			"ImageJ's calibration of the values is not a straight line, and was not applied. To apply it, save the image with 32 bits.",
		}
	}
	unit := raster.Millimetres(keys.Text("unit"))
	s.SetSpacing(unit*f.inverse(d[tagXResolution]),
		cmp.Or(raster.Millimetres(keys.Text("yunit")), unit)*f.inverse(d[tagYResolution]))
	s.SetSliceSpacing(cmp.Or(raster.Millimetres(keys.Text("zunit")), unit) * keys.Number("spacing", 0))
	channels, depth, times := size("channels"), size("slices"), size("frames")
	if channels == 1 && min(depth, times) == 1 || pages[0].samples > 1 {
		return []raster.Stack{s}, nil
	}
	if max(channels, depth, times) > limit.Frames || channels*depth*times != s.Frames {
		return nil, fmt.Errorf(
			"it has %d pages, not the %d channels of %d slices at %d times that it describes; save it again", s.Frames,
			channels, depth, times)
	}
	return s.Split(raster.Dimension{Name: "channel", Size: channels}, raster.Dimension{Size: depth},
		raster.Dimension{Name: "time", Size: times})
}

type omePixels struct {
	DimensionOrder                                          string  `xml:",attr"`
	SizeX, SizeY, SizeC, SizeZ, SizeT                       int     `xml:",attr"`
	PhysicalSizeX, PhysicalSizeY, PhysicalSizeZ             float64 `xml:",attr"`
	PhysicalSizeXUnit, PhysicalSizeYUnit, PhysicalSizeZUnit string  `xml:",attr"`
	TiffData                                                []omePlanes
}

// omePlanes is a run of pages, and the plane that the first of them holds.
type omePlanes struct {
	IFD, PlaneCount        *int `xml:",attr"`
	FirstC, FirstZ, FirstT int  `xml:",attr"`
	UUID                   string
}

// pages returns the page of each plane, in the order of the dimensions. It returns nil unless TiffData
// puts them all among one file's pages.
func (p omePixels) pages(dimensions []raster.Dimension, planes, inFile int) []int {
	if planes > inFile {
		return nil
	}
	pages := slices.Repeat([]int{-1}, planes)
	for _, run := range p.TiffData {
		first, count, plane := 0, planes, 0
		if run.IFD != nil {
			first, count = *run.IFD, 1
		}
		if run.PlaneCount != nil {
			count = *run.PlaneCount
		}
		for _, d := range slices.Backward(dimensions) {
			at := map[string]int{"channel": run.FirstC, "": run.FirstZ, "time": run.FirstT}[d.Name]
			if plane = plane*d.Size + at; at < 0 || at >= d.Size {
				return nil
			}
		}
		if run.UUID != p.TiffData[0].UUID || first < 0 || first > inFile || count > min(inFile-first, planes-plane) {
			return nil
		}
		for k := range count {
			pages[plane+k] = first + k
		}
	}
	if slices.Contains(pages, -1) {
		return nil
	}
	return pages
}

// dimensions returns those after X and Y, and how many pages they span.
func (p omePixels) dimensions(samples int) (dimensions []raster.Dimension, pages int) {
	all := map[rune]raster.Dimension{
		'C': {Name: "channel", Size: p.SizeC / samples}, 'Z': {Size: p.SizeZ}, 'T': {Name: "time", Size: p.SizeT},
	}
	pages = 1
	for _, letter := range strings.TrimPrefix(p.DimensionOrder, "XY") + "CZT" {
		if d, known := all[letter]; known {
			d.Size = min(max(d.Size, 1), limit.Frames+1)
			dimensions, pages = append(dimensions, d), pages*d.Size
			delete(all, letter)
		}
	}
	return dimensions, pages
}

// ome applies the images, channels and pixel size in OME's description.
func ome(description string, all raster.Stack, samples int) (stacks []raster.Stack, err error) {
	var described struct {
		Images []omePixels `xml:"Image>Pixels"`
	}
	decoder := xml.NewDecoder(strings.NewReader(description))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	if decoder.Decode(&described) != nil {
		all.Warnings = []string{"Its OME description cannot be read, so any channels are mixed in one stack."}
		return []raster.Stack{all}, nil //nolint:nilerr // the pixels are still of use
	}
	images := slices.DeleteFunc(described.Images,
		func(p omePixels) bool { return p.SizeX != all.Cols || p.SizeY != all.Rows })
	taken := 0
	for i, p := range images {
		dimensions, pages := p.dimensions(samples)
		s := all.Every(taken, 1, min(pages, all.Frames-taken))
		if placed := p.pages(dimensions, pages, all.Frames); placed != nil {
			s = all.Select(placed)
		}
		s.SetSpacing(p.PhysicalSizeX*raster.Millimetres(cmp.Or(p.PhysicalSizeXUnit, "um")),
			p.PhysicalSizeY*raster.Millimetres(cmp.Or(p.PhysicalSizeYUnit, "um")))
		s.SetSliceSpacing(p.PhysicalSizeZ * raster.Millimetres(cmp.Or(p.PhysicalSizeZUnit, "um")))
		if pages > s.Frames { // one of several files
			if s.Frames > 1 && p.SizeC > samples {
				s.Warnings = append(
					s.Warnings,
					"It holds only part of the channels and planes that it describes. Check that its pages are of one channel.",
				)
			}
			return append(stacks, s), nil
		}
		if len(images) > 1 {
			s.Name = "image" + strconv.Itoa(i+1)
		}
		parts, err := s.Split(dimensions...)
		stacks, taken = append(stacks, parts...), taken+pages
		if err != nil || taken >= all.Frames {
			return stacks, err
		}
	}
	return []raster.Stack{all}, nil
}
