package export

import (
	"cmp"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"sync"

	"fredholm/imaging"
	"fredholm/imaging/imagefile"
	"fredholm/internal/base/atomicfile"
	"fredholm/internal/study"
	"fredholm/internal/view"
)

// Slices are one method's slices, from First on.
type Slices struct {
	Method       string
	First, Count int
	Read         func(i int) (*imaging.Image, error)
	beyond       int // how many slices after First a single image lies
}

// ImageName returns the file that holds a method's slices.
func ImageName(r *study.Result, method string) string {
	if method == r.Outcomes[0].Method {
		return "image.tif"
	}
	return "image-" + method + ".tif"
}

// heldSlices returns the own method's image, and the volumes that a result holds.
func heldSlices(r *study.Result) (all []Slices) {
	for i, o := range r.Outcomes {
		switch p := r.Panel(o.Method); {
		case p == nil || p.Picture == nil:
		case p.Picture.IsVolume():
			stack := p.Picture.Stack
			all = append(all, Slices{o.Method, stack.First, stack.Depth,
				func(i int) (*imaging.Image, error) { return stack.Grey(i), nil }, 0})
		case i == 0:
			all = append(all, Slices{o.Method, 0, 1, func(int) (*imaging.Image, error) { return p.Picture.Image, nil },
				p.Picture.Placement.Slice})
		}
	}
	return all
}

var notASCII = regexp.MustCompile(`[^ -~]|\\`)

func placed(r *study.Result, s Slices) imagefile.Volume {
	p := r.Picture()
	v := imagefile.Volume{
		Slices:      s.Count,
		Slice:       s.Read,
		PitchMM:     p.PitchMM(),
		FirstMM:     float64(s.First) * p.SliceSpacing(),
		Patient:     p.Sides != "",
		Ascending:   p.Placement.Ascending,
		Modality:    cmp.Or(p.Placement.Modality, "OT"),
		Description: "Fredholm, " + notASCII.ReplaceAllString(r.Outcomes[0].Label, "-"),
		Unit:        notASCII.ReplaceAllString(p.Unit, "-"),
	}
	if a := p.Placement.Affine; a != nil {
		v.Placement = new(a.From(0, 0, float64(s.First+s.beyond)))
	}
	if v.PitchMM > 0 {
		v.SliceMM = p.SliceSpacing()
	}
	return v
}

// imageFiles returns each method's TIFF, and the own method's in the other formats that were asked for.
func imageFiles(s *study.Study, r *study.Result, all []Slices) (files []atomicfile.File) {
	for _, one := range all {
		files = append(files, atomicfile.File{Path: ImageName(r, one.Method), Content: func(w io.Writer) error {
			return imagefile.WriteTIFF(w, one.Count, one.Read, r.Picture().PitchMM())
		}})
	}
	if all == nil {
		return nil
	}
	v, formats := placed(r, all[0]), s.Values.List("export")
	if stack := r.Picture().Stack; stack != nil && stack.Channels > 1 {
		files = append(files, channelsFile(v, stack))
	}
	if slices.Contains(formats, "nifti") {
		files = append(files, atomicfile.File{Path: "image.nii", Content: v.WriteNIfTI})
	}
	series := sync.OnceValues(v.DICOM)
	for i := 0; i < v.Slices && slices.Contains(formats, "dicom"); i++ {
		files = append(files, atomicfile.File{
			Path: fmt.Sprintf("dicom/slice-%05d.dcm", all[0].First+i), Content: func(w io.Writer) error {
				write, err := series()
				if err != nil {
					return err
				}
				return write(w, i)
			},
		})
	}
	return files
}

func channelsFile(v imagefile.Volume, stack *view.Stack) atomicfile.File {
	v.Slices, v.Slice = len(stack.Pages), func(i int) (*imaging.Image, error) { return stack.Pages[i], nil }
	return atomicfile.File{
		Path:    "channels.ome.tif",
		Content: func(w io.Writer) error { return v.WriteChannels(w, stack.Channels) },
	}
}

func isDICOM(f atomicfile.File) bool { return f.Content != nil && strings.HasPrefix(f.Path, "dicom/") }
