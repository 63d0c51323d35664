package deblur

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"

	"fredholm/imaging"
	"fredholm/imaging/imagefile"
	"fredholm/internal/base/fact"
	"fredholm/internal/base/message"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/task/internal/imagetask"
)

// Among the stated values, channelsKey is how many channels the pages have, and colourKey says that
// they are red, green and blue.
const channelsKey, colourKey = "channels", "colour"

func isStack(s *study.Study) bool { return s.Data.Slices > 1 }

var channelName = regexp.MustCompile(`^channel\d+$`)

// open opens the input, and returns its channels unless one was chosen.
func open(s *study.Study) (f *imagefile.File, channels []imagefile.Array, err error) {
	f, a, err := imagetask.OpenAny(s, study.InputKey, s.Path, func(f *imagefile.File) bool {
		all := !slices.ContainsFunc(f.Arrays, func(a imagefile.Array) bool { return !channelName.MatchString(a.Name) })
		if all {
			channels = f.Arrays
		}
		return all
	})
	if err != nil || channels != nil {
		return f, channels, err
	}
	if channels = a.Colours(); channels == nil {
		return f, []imagefile.Array{a}, nil
	}
	s.Data.Stated[colourKey] = "true"
	// The colours are kept apart, so the note that they were averaged does not hold.
	averaged := func(m message.Message) bool { return m.String() == imagefile.ColourNote }
	s.Data.Messages[study.InputKey] = slices.DeleteFunc(s.Data.Messages[study.InputKey], averaged)
	return f, channels, nil
}

// readBlurred keeps the slice in grey. Its pages are each channel's whole stack if the blur may
// span planes, and else each channel's slice.
func readBlurred(_ context.Context, s *study.Study) error {
	s.Data.Stated = study.Values{}
	f, channels, err := open(s)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // only read
	s.Data.Slices = channels[0].Frames
	imagetask.AdoptUnits(s, f)
	if f.SRGB {
		s.Data.Stated[lightSetting.Key] = sRGB
	}
	if f.SliceMM > 0 && isStack(s) {
		s.Data.Stated["spacing"] = spec.Format(f.SliceMM)
	}
	layout, whole := imagetask.Pages{Channels: len(channels), Count: 1, Hi: 1}, isStack(s) && maySpanPlanes(s)
	var pages, shown []*imaging.Image
	for k := 0; whole && k < len(channels); k++ {
		own, err := imagetask.ReadPages(channels[k])
		if err != nil {
			return s.Named(err)
		}
		pages = append(pages, own...)
	}
	if s.Data.Guesses = nil; whole {
		brightest := slices.MaxFunc(pages,
			func(a, b *imaging.Image) int { return cmp.Compare(a.Stats().Max, b.Stats().Max) })
		frame := slices.Index(pages, brightest) % s.Data.Slices
		s.Data.Guesses = study.Facts{"slice": fact.Guessed(fmt.Sprint(frame), "the brightest is shown")}
	}
	for _, a := range channels {
		m, err := a.Frame(s.PreviewSlice())
		if err != nil {
			return err
		}
		shown = append(shown, m)
	}
	if !whole {
		pages = shown
	}
	s.Data.Images[study.InputKey] = shown[0]
	if len(channels) > 1 {
		s.Data.Images[study.InputKey] = layout.Stack(imaging.Joined(shown)).Grey(0)
		s.Data.Stated[channelsKey] = fmt.Sprint(len(channels))
	}
	if len(pages) == 1 {
		pages = nil
	}
	imagetask.SetPages(s, study.InputKey, pages)
	if s.Values["truth"] == "" {
		return nil
	}
	return s.Reattach("truth")
}

// maySpanPlanes is spansPlanes before the blur's file has been read.
func maySpanPlanes(s *study.Study) bool {
	value := s.Values["psf"]
	if value == "" || isPSFSpec(value) {
		shape, v, _ := parsePSF(value)
		return len(v) > 1 && shape != "motion"
	}
	f, err := imagefile.Open(value)
	if err != nil {
		return false // reading it reports that
	}
	defer func() { _ = f.Close() }() // only read
	return f.Arrays[0].Frames > 1
}

// readAnswer loads a truth or a reference: the slice's, or for a whole stack all of it.
func readAnswer(s *study.Study, key, path string) error {
	if key != "truth" || !isStack(s) || !maySpanPlanes(s) {
		return imagetask.Read(s, key, path)
	}
	f, a, err := imagetask.Open(s, key, path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // only read
	pages, err := imagetask.ReadPages(a)
	if err == nil {
		imagetask.SetPages(s, key, pages)
	}
	return err
}

// dataOf returns what is deblurred as one tall image, and how that is made up.
func dataOf(s *study.Study) (*imaging.Image, imagetask.Pages) {
	m, pages := s.Data.Images[study.InputKey], imagetask.PagesOf(s, study.InputKey)
	layout := imagetask.OnePage
	layout.Channels = max(1, int(spec.Number(s.Data.Stated[channelsKey])))
	depth, slice := len(pages)/layout.Channels, s.PreviewSlice()
	if depth == 0 || len(pages)%layout.Channels != 0 || depth > 1 && slice >= depth || pages[0].Width != m.Width ||
		pages[0].Height != m.Height {
		return m, imagetask.OnePage
	}
	layout.Colour = s.Data.Stated[colourKey] != "" && layout.Channels == 3
	if depth > 1 && spansPlanes(s) {
		layout.Count, layout.Hi, layout.Shown = depth, depth, slice
	} else if depth > 1 {
		for c := range layout.Channels {
			pages[c] = pages[c*depth+slice]
		}
		pages = pages[:layout.Channels]
	}
	return imaging.Joined(pages), layout
}
