package ct

import (
	"cmp"
	"context"
	"fmt"
	"image"

	"fredholm/imaging"
	"fredholm/imaging/imagefile"
	"fredholm/imaging/prepare"
	"fredholm/internal/base/fact"
	"fredholm/internal/base/message"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/task/ct/acquisition"
	"fredholm/internal/task/ct/frames"
	"fredholm/internal/task/ct/infer"
	"fredholm/internal/task/ct/key"
	"fredholm/internal/task/internal/imagetask"
)

// scanFile is an open scan.
type scanFile struct {
	*imagefile.File
	array imagefile.Array
	stack frames.Stack
}

func openScan(s *study.Study) (*scanFile, error) {
	f, a, err := imagetask.Open(s, study.InputKey, s.Path)
	return &scanFile{File: f, array: a}, err
}

// arrange lays the frames out, and reads them from the study's decoded ones if those are current.
func (f *scanFile) arrange(s *study.Study, l acquisition.Layout) (decoded bool, err error) {
	if f.stack, err = frames.New(f.array, l); err != nil {
		return false, s.Named(err)
	}
	if !l.Slide.Value.Still() {
		f.stack = f.stack.WithFields(fieldOf(s, key.Flat), fieldOf(s, key.Dark))
	}
	kept, _ := study.Cached[frames.Decoded](s, study.InputKey)
	f.stack, decoded = f.stack.Using(kept, f.stamp(s))
	return decoded, nil
}

func (f *scanFile) stamp(s *study.Study) string {
	return study.Stamp(append([]string{s.Path}, f.Linked...))
}

func readScan(ctx context.Context, s *study.Study) error {
	f, err := openScan(s)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // only read
	s.Data.Stated, s.Data.Guesses = study.Values{}, study.Facts{}
	// Only DICOM and Interfile say for certain what their frames are.
	if f.Slices && measured(s) && s.Value(key.Stack) == "" && (f.Modality != "" || s.Value(key.Angles) == "") {
		return s.Named(&study.Question{
			Key: key.Simulate, Options: []string{"true"},
			Text: "it is a finished image, not a sinogram, so there is nothing to reconstruct. " +
				"It can be scanned in simulation, to compare methods on it",
		})
	}
	if err := f.checkGeometry(s); err != nil {
		return err
	}
	if err := f.survey(ctx, s); err != nil {
		return err
	}
	slice := s.PreviewSlice()
	if slice >= s.Data.Slices {
		return s.Named(fmt.Errorf("there is no slice %d; choose one from 0 to %d", slice, s.Data.Slices-1))
	}
	if err := f.load(ctx, s, slice); err != nil {
		return err
	}
	if err := f.adoptScatter(s); err != nil {
		return err
	}
	return s.Reattach("truth")
}

// checkGeometry refuses a scan whose file states what cannot be reconstructed. One who gives the
// geometry overrules the file, and is warned.
func (f *scanFile) checkGeometry(s *study.Study) error {
	if f.Unsupported == nil || !measured(s) {
		return nil
	}
	stated := " states " + spec.Sentence(f.Unsupported, "and") + ". Only a circular orbit about an upright axis, " +
		"with square pixels, can be reconstructed"
	if s.Fact(key.Cone).Given() || s.Fact(key.Fan).Given() {
		s.Data.Say(study.InputKey, message.Warn("The file"+stated+", so unless the file is wrong, the image is."))
		return nil
	}
	return s.Named(
		message.Say("it" + stated + "; use the scanner's own software. If the file is wrong, give the geometry").
			See(key.Cone),
	)
}

// load puts a slice into a study, with what the file states.
func (f *scanFile) load(ctx context.Context, s *study.Study, slice int) error {
	sinograms, err := f.stack.Sinograms(ctx, slice, slice+1)
	if err != nil {
		return err
	}
	adoptStated(s, f.File, f.array, f.stack.Layout.Slices, image.Pt(sinograms[0].Width, sinograms[0].Height))
	guessSideways(s, sinograms[0])
	return hold(s, slice, sinograms[0])
}

// guessSideways is for pages that are sinograms. A list of angles tells by its length instead.
func guessSideways(s *study.Study, sinogram *imaging.Image) {
	_, err := acquisition.ParseArc(cmp.Or(s.Values[key.Angles], "0:180"))
	if ofProjections(s) || !measured(s) || s.Fact(key.Transpose).Known() || err != nil ||
		s.Data.Lists[study.InputKey] != nil || !infer.Sideways(sinogram) {
		return
	}
	s.Data.Guesses[key.Transpose] = fact.Guessed("true", "its columns have one total, and its rows do not")
	s.Data.Say(study.InputKey, message.Warn("The sinogram seems to lie on its side, so its columns were taken for "+
		"the angles. If its rows are, say so").Switch(key.Transpose, false))
}

// hold gives a study a slice's sinogram, its fields and its background.
func hold(s *study.Study, slice int, sinogram *imaging.Image) error {
	s.Data.Images[study.InputKey] = sinogram
	if err := cmp.Or(takeFieldRow(s, key.Flat, slice), takeFieldRow(s, key.Dark, slice)); err != nil {
		return s.Named(err)
	}
	takeSinogram(s, key.Flat, slice)
	takeSinogram(s, key.Background, slice)
	return nil
}

// readSlices holds a few rows of the input at a time.
func readSlices(ctx context.Context, s *study.Study, list []int, visit func(slice int, one *study.Study) error) error {
	f, err := openScan(s.Copy())
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // only read
	if _, err := f.arrange(s, layoutOf(s)); err != nil {
		return err
	}
	return f.stack.Each(ctx, list, func(slice int, sinogram *imaging.Image) error {
		one := s.OfSlice(slice)
		if err := hold(one, slice, sinogram); err != nil {
			return err
		}
		return visit(slice, one)
	})
}

// adoptStated takes over the settings that a file gives for an array of so many slices and sinograms of a size.
func adoptStated(s *study.Study, f *imagefile.File, a imagefile.Array, slices int, sinogram image.Point) {
	stated := s.Data.Stated
	delete(s.Data.Lists, study.InputKey)
	if angles := a.AnglesDeg; angles != nil {
		s.Data.Lists[study.InputKey], stated[key.Angles] = angles, fmt.Sprint(len(angles), " uneven angles")
		if arc, even := acquisition.ArcOf(angles); even {
			stated[key.Angles] = arc.String()
		}
		if len(angles) != sinogram.Y && len(angles) == sinogram.X {
			stated[key.Transpose] = "true"
		}
	}
	if f.Signal != "" {
		stated[key.Data] = f.Signal
	}
	if f.FanMM != nil && f.Projections && slices > 1 {
		stated[key.Cone] = spec.Join(f.FanMM)
	} else if f.FanMM != nil {
		stated[key.Fan] = spec.Join(f.FanMM)
	}
	if f.CentralRow != nil {
		stated[key.CentralRow] = spec.Format(*f.CentralRow)
	}
	if f.OpenBeam > 0 && f.Flats == nil {
		stated[key.OpenBeam] = spec.Format(f.OpenBeam)
	}
	if f.SliceMM > 0 && f.PitchMM > 0 && f.SliceMM != f.PitchMM {
		stated[rowSpacingKey] = spec.Format(f.SliceMM / f.PitchMM)
	}
	imagetask.AdoptUnits(s, f)
	if measured(s) && f.Signal != string(prepare.Counts) { // it is that of the frames, and not of what they give
		delete(stated, imagetask.PlacementKey)
	}
	if f.EnergyKeV > 0 {
		stated[key.Energy] = spec.Format(f.EnergyKeV)
	}
	if len(f.Arrays) > 1 {
		stated[imagetask.ArraySetting.Key] = a.Name
	}
}

// Stated returns the settings that a file gives for one of its arrays.
func Stated(f *imagefile.File, a imagefile.Array) study.Values {
	holder := study.New(nil, "", nil)
	f.Focus(a)
	views := max(a.Rows, len(a.AnglesDeg)*min(1, a.Frames-1))
	adoptStated(holder, f, a, a.Rows, image.Pt(a.Cols, views))
	for _, key := range []string{imagetask.PlacementKey, imagetask.ModalityKey, rowSpacingKey} {
		delete(holder.Data.Stated, key)
	}
	return holder.Data.Stated
}
