package ct

import (
	"context"

	"fredholm/imaging"
	"fredholm/internal/study"
	"fredholm/internal/view"
)

// film returns evenly spread views of a volume, upright and at a modest size.
func film(ctx context.Context, s *study.Study) (*view.Picture, error) {
	const mostViews, mostSide = 72, 384
	one := rawOf(s).Sinogram
	every, views := (max(one.Width, s.Data.Slices)-1)/mostSide+1, min(mostViews, one.Height)
	stack := &view.Stack{Channels: 1, Depth: views}
	var list []int
	for slice := 0; slice < s.Data.Slices; slice += every {
		list = append(list, slice)
	}
	if !s.Holds(0, s.Data.Slices) {
		return nil, s.Named(errNoNeighbours)
	}
	stack.Pages = imaging.NewImage((one.Width-1)/every+1, len(list)*views).Pages(views)
	err := s.EachSlice(ctx, list, func(slice int, row *study.Study) error {
		sinogram := rawOf(row).Sinogram
		for k, page := range stack.Pages {
			for x := range page.Width {
				page.Row(slice / every)[x] = sinogram.At(x*every, k*sinogram.Height/views)
			}
		}
		return nil
	})
	d := layoutOf(s).Detector()
	return &view.Picture{
		Image: stack.Pages[0], Stack: stack, Unit: "As read", Space: "film", Scale: "film", LengthUnit: "px",
		X: view.Axis{Label: "Detector column", Origin: d.FirstColumn, Spacing: d.Bin * float64(every)},
		Y: view.Axis{Label: "Detector row", Origin: d.FirstRow, Spacing: d.Bin * float64(every)},
	}, err
}
