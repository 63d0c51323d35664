package ct

import (
	"image"

	"fredholm/internal/base/fact"
	"fredholm/internal/base/place"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/task/ct/acquisition"
	"fredholm/internal/task/ct/key"
	"fredholm/internal/task/internal/imagetask"
)

// This file is the edge between a study's settings, which are text, and the typed acquisition.

// Among the stated values, frameKey is the columns and rows of a projection in the file, and
// rowSpacingKey is the distance between slices in pixels, unless that is 1.
const frameKey, rowSpacingKey = "frame-size", "row-spacing"

// words are a choice's two values, for false and for true.
type words [2]string

var (
	stackWords  = words{"sinograms", "projections"}
	axisWords   = words{"vertical", "horizontal"}
	angleWords  = words{"degrees", "radians"}
	onOffWords  = words{"off", "on"}
	switchWords = words{"false", "true"}
)

// binding ties a fact to its setting, in both directions.
type binding struct {
	key   string
	read  func(text fact.Fact[string])
	write func() fact.Fact[string]
}

func bind[T comparable](key string, f *fact.Fact[T], parse func(string) T, format func(T) string) binding {
	return binding{
		key,
		func(text fact.Fact[string]) { *f = fact.Map(text, parse) },
		func() fact.Fact[string] { return fact.Map(*f, format) },
	}
}

func bindNumber[T int | float64](key string, f *fact.Fact[T]) binding {
	return bind(key, f, func(s string) T { return T(spec.Number(s)) },
		func(v T) string { return spec.Format(float64(v)) })
}

func bindName[T ~string](key string, f *fact.Fact[T]) binding {
	return bind(key, f, func(s string) T { return T(s) }, func(v T) string { return string(v) })
}

func bindChoice(key string, f *fact.Fact[bool], w words) binding {
	return bind(key, f, func(s string) bool { return s == w[1] }, func(yes bool) string {
		if yes {
			return w[1]
		}
		return w[0]
	})
}

func bindMotion(key string, f *fact.Fact[acquisition.Motion], parts int) binding {
	return bind(key, f, checked(motionParser(parts)), func(m acquisition.Motion) string { return m.Format(parts) })
}

// checked is for text that has been checked, or else stands for the zero value.
func checked[T any](parse func(string) (T, error)) func(string) T {
	return func(text string) T { v, _ := parse(text); return v }
}

func layoutBindings(l *acquisition.Layout) []binding {
	return []binding{
		bindChoice(key.Stack, &l.Projections, stackWords),
		bindChoice(key.Axis, &l.Horizontal, axisWords),
		bindNumber(key.Tilt, &l.TiltDeg),
		bindMotion(key.Slide, &l.Slide, acquisition.AlongAxis),
	}
}

// bindings lists the facts that a preparation can settle. A new guess needs a line here, and
// is then shown, saved, and shared by all the slices of a volume.
func bindings(a *acquisition.Acquisition) []binding {
	return []binding{
		bindName(key.Data, &a.Signal),
		bindNumber(key.OpenBeam, &a.OpenBeam),
		bindName(key.Noise, &a.Noise),
		bindChoice(key.Repair, &a.Repair, onOffWords),
		bindChoice(key.Stripes, &a.Stripes, onOffWords),
		bind(key.Angles, &a.Arc, checked(acquisition.ParseArc), acquisition.Arc.String), // a list is none
		bindChoice(key.AngleUnit, &a.Radians, angleWords),
		bindChoice(key.Reverse, &a.Reversed, switchWords),
		bindNumber(key.Source, &a.Source),
		bindNumber(key.Center, &a.Center),
		bindNumber(key.CentralRow, &a.CentralRow),
		bindMotion(key.Motion, &a.Motion, acquisition.InSlice),
		bind(key.Hardening, &a.Hardening, checked(acquisition.ParseHardening), acquisition.Hardening.String),
		bindNumber(key.HardeningScale, &a.HardeningScale),
		bindNumber(key.Pitch, &a.PitchMM),
		bindNumber(key.Radius, &a.Radius),
		bindNumber(key.Size, &a.Size),
		bindName(key.Emission, &a.Camera),
	}
}

// record lists the facts that neither the user nor the file gave.
func record(guesses study.Facts, all []binding) {
	for _, b := range all {
		if f := b.write(); f.Known() && !f.Told() {
			guesses[b.key] = f
		}
	}
}

// sharedGuesses lists what is settled once for all slices of a volume.
func sharedGuesses(s *study.Study) []string {
	keys := []string{key.Axis, key.Tilt, key.Slide, key.Cone, key.Fan}
	for _, b := range bindings(new(acquisition.Acquisition)) {
		if !s.Fact(b.key).Told() {
			keys = append(keys, b.key)
		}
	}
	return keys
}

func layoutOf(s *study.Study) acquisition.Layout {
	l := acquisition.Layout{
		Slices: s.Data.Slices, Transposed: s.Value(key.Transpose) == "true", Bin: s.Values.Integer(key.Bin),
		RowSpacing: s.Data.Stated.Number(rowSpacingKey),
	}
	l.Crop, _ = parseCrop(s.Value(key.Crop)) // it was checked, or is empty
	if size, _ := spec.Split(s.Data.Stated[frameKey], ","); len(size) == 2 {
		l.Frame = image.Pt(int(size[0]), int(size[1]))
	}
	for _, b := range layoutBindings(&l) {
		b.read(s.Fact(b.key))
	}
	return l
}

func emissionOf(s *study.Study) (e acquisition.Emission) {
	e.Collimator, _ = parseCollimator(s.Value(key.Collimator)) // it was checked, or is empty
	e.Attenuation = fact.Map(s.Fact(key.Attenuation), spec.Number)
	e.EnergyKeV = fact.Map(s.Fact(key.Energy), spec.Number)
	e.MapShiftMM = checked(parseShift)(s.Value(key.MapShift))
	if pages, stated := imagetask.PagesOf(s, key.Attenuation), s.Data.Lists[key.Attenuation]; pages != nil &&
		len(stated) >= 2 {
		e.Map = &acquisition.AttenuationMap{
			Name:      s.Data.Names[key.Attenuation],
			Pages:     pages,
			PitchMM:   stated[0],
			SliceMM:   stated[1],
			Placement: place.FromNumbers(stated[2:]),
		}
	}
	return e
}

// acquisitionOf returns what the user gave, what the file states, and what was guessed in reading it.
func acquisitionOf(s *study.Study) acquisition.Acquisition {
	stated := s.Data.Stated
	a := acquisition.Acquisition{
		Layout: layoutOf(s), Emission: emissionOf(s), Beam: beamOf(s), Modality: stated[imagetask.ModalityKey],
		Placement: imagetask.Placement(s),
	}
	for _, b := range bindings(&a) {
		b.read(s.Fact(b.key))
	}
	a.DroppedViews, _ = parseViews(s.Value(key.DropViews)) // it was checked, or is empty
	if angles := s.Data.Lists[key.Angles]; angles != nil {
		a.Listed = acquisition.AngleList{Angles: angles, File: s.Data.Names[key.Angles], Given: true}
	} else if !a.Arc.Given() {
		a.Listed = acquisition.AngleList{Angles: s.Data.Lists[study.InputKey], File: "the file"}
	}
	return a
}

// beamOf prefers what the user gave to what the file states, and a cone to a fan.
func beamOf(s *study.Study) fact.Fact[acquisition.Beam] {
	text, isCone := s.Fact(key.Cone), true
	if fan := s.Fact(key.Fan); !text.Known() || fan.Given() && !text.Given() {
		text, isCone = fan, false
	}
	return fact.Map(text, func(value string) acquisition.Beam {
		b, _ := parseBeam(value) // lengths from a file that make no sense are none
		b.Cone = isCone
		return b
	})
}

// rawOf returns the detector row that a study holds.
func rawOf(s *study.Study) acquisition.Raw {
	images := s.Data.Images
	raw := acquisition.Raw{
		Sinogram: images[study.InputKey], Flat: images[key.Flat], Dark: images[key.Dark],
		Background: images[key.Background], BackgroundName: s.Data.Names[key.Background],
	}
	if s.Value(key.Transpose) == "true" {
		if raw.Sinogram = raw.Sinogram.Transposed(); raw.Background != nil {
			raw.Background = raw.Background.Transposed()
		}
		if raw.Flat != nil && raw.Flat.Height > 1 {
			raw.Flat = raw.Flat.Transposed()
		}
	}
	return raw
}
