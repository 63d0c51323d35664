package imagetask

import (
	"fredholm/imaging"
	"fredholm/internal/study"
	"fredholm/internal/view"
)

// Pages says how a model's tall images are made up: of Channels, each of Count pages, of which
// the first is slice First. Slices Lo up to Hi are the result, and Shown is among them.
type Pages struct {
	Channels, First, Count int
	Lo, Hi, Shown          int
	// Colour says that the channels are red, green and blue.
	Colour bool
	// Empty lists the slices in which nothing at all was measured. They take nothing from their neighbours.
	Empty []int
}

// OnePage is a plain image.
var OnePage = Pages{Channels: 1, Count: 1, Hi: 1}

// Stack returns the result's part of a tall image, sharing its memory.
func (p Pages) Stack(tall *imaging.Image) *view.Stack {
	s := &view.Stack{Channels: p.Channels, Depth: p.Hi - p.Lo, First: p.Lo, Page: p.Shown - p.Lo, Colour: p.Colour}
	for _, channel := range tall.Pages(p.Channels) {
		s.Pages = append(s.Pages, channel.Pages(p.Count)[p.Lo-p.First:p.Hi-p.First]...)
	}
	return s
}

// shown returns the slice that is shown, in grey.
func (p Pages) shown(tall *imaging.Image) *imaging.Image { return p.Stack(tall).Grey(p.Shown - p.Lo) }

// ExportSetting asks for the result in other viewers' formats.
var ExportSetting = study.Setting{
	Key: "export", Label: "Also save as", Kind: study.List, Choices: []string{"nifti", "dicom"}, Section: study.More,
	Labels: map[string]string{"nifti": "NIfTI file", "dicom": "DICOM series"},
	Help:   "For other viewers: image.nii, and the folder dicom.",
}

// MemorySetting bounds the memory.
var MemorySetting = study.Setting{
	Key: "memory", Label: "Memory (GB)", Kind: study.Number, Min: 0.05, Max: 1e5, Section: study.Expert,
	Help: "The most to use, in GB. Large volumes and images are solved in parts that fit.",
}
