package frames

import (
	"fredholm/imaging"
	"fredholm/imaging/imagefile"
)

// SampleViews returns a few views, spread over the scan. Each has a row for every slice or,
// of sinograms, for every so many with the middle one among them.
func (s Stack) SampleViews() (views []*imaging.Image, every int, err error) {
	const count, mostSinograms = 7, 16
	a := s.upright
	if s.ofProjections() {
		views = make([]*imaging.Image, min(count, a.Frames))
		for k := 0; k < len(views) && err == nil; k++ {
			views[k], err = a.Frame(k * a.Frames / len(views))
		}
		return views, 1, err
	}
	if s.Layout.Transposed {
		a = a.Transposed()
	}
	every = (a.Frames + mostSinograms - 1) / mostSinograms
	first := a.Frames / 2 % every
	rows := (a.Frames - first + every - 1) / every
	views = imaging.NewImage(a.Cols, rows*count).Pages(count)
	for y := range rows {
		m, err := a.Frame(first + y*every)
		if err != nil {
			return nil, 0, err
		}
		for k, view := range views {
			copy(view.Row(y), m.Row(k*a.Rows/count))
		}
	}
	return views, every, nil
}

// Sections returns two cuts through the middle of an array: the middle row of some of its
// frames, and some rows of its middle frame. One of the two is a sinogram.
func Sections(a imagefile.Array) (throughFrames, downFrame *imaging.Image, err error) {
	const samples = 16
	throughFrames, downFrame = imaging.NewImage(a.Cols, samples), imaging.NewImage(a.Cols, samples)
	read := func(dst []float32, frame, y int) {
		var row *imaging.Image
		if err == nil {
			row, err = a.FrameRows(frame, y, y+1)
		}
		if err == nil {
			copy(dst, row.Pix)
		}
	}
	for k := range samples {
		read(throughFrames.Row(k), k*a.Frames/samples, a.Rows/2)
		read(downFrame.Row(k), a.Frames/2, k*a.Rows/samples)
	}
	return throughFrames, downFrame, err
}
