package emission

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"fredholm/imaging"
	"fredholm/internal/base/message"
	"fredholm/internal/base/number"
	"fredholm/internal/base/place"
	"fredholm/internal/task/ct/acquisition"
	"fredholm/internal/task/ct/key"
)

// MostPerMM is passed by the commonest material of a map per cm. One that passes mostPerCM is neither.
const MostPerMM, mostPerCM = 0.05, 0.5

// bodyMap is a map of attenuation, or a CT.
type bodyMap struct {
	pages []*imaging.Image
	// own places the map's voxels, and scan a volume of one pixel on the scan's axis, in the same coordinates.
	own, scan place.Affine
	// located says that those are the patient's, as the map's file gives them.
	located bool
	perMM   func(value float64) float64
}

func inHU(m *acquisition.AttenuationMap) bool {
	const air = -500
	return m.Pages[len(m.Pages)/2].Stats().Min < air
}

// bulk is the value of the commonest material.
func bulk(m *acquisition.AttenuationMap) (level float64) {
	for _, page := range m.Pages {
		level = max(level, float64(number.BulkLevel(page.Pix)))
	}
	return level
}

// SoftTissue returns the attenuation per mm that was given for it, or 0 for a CT.
func SoftTissue(e acquisition.Emission) float64 {
	if e.Map == nil || inHU(e.Map) {
		return e.Attenuation.Value
	}
	level := bulk(e.Map)
	if level > MostPerMM {
		return level / 10
	}
	return level
}

func newBodyMap(a acquisition.Acquisition) (b *bodyMap, said []message.Message, err error) {
	m, slices := a.Map, max(1, a.Slices)
	b = &bodyMap{pages: m.Pages, scan: a.Volume(1), located: m.Placement != nil}
	if m.SliceMM == 0 && len(m.Pages) != slices && len(m.Pages) != 1 {
		const text = "the attenuation map %s has %d slices and the scan %d, and it does not state their spacing; " +
			"give it one slice for each of the scan's"
		return nil, nil, fmt.Errorf(text, m.Name, len(m.Pages), slices)
	}
	if b.located {
		b.own = *m.Placement
	} else {
		across, along := cmp.Or(m.PitchMM/b.scan.Spacing(0), 1), cmp.Or(m.SliceMM/b.scan.Spacing(2), 1)
		b.own = b.scan.Stretched(0, across).Stretched(1, across).Stretched(2, along)
		b.own.Frame = 0
	}
	unit, err := b.findUnit(a.Emission)
	said = append(b.align(a), message.Say("Attenuation is corrected by the map, taken as "+unit+"."))
	return b, said, err
}

// align puts the scan's axis through the map's middle. Their heights are the files' if those can be compared.
func (b *bodyMap) align(a acquisition.Acquisition) (said []message.Message) {
	slices, last := float64(max(1, a.Slices)), [3]float64{}
	for k, n := range []int{b.pages[0].Width, b.pages[0].Height, len(b.pages)} {
		last[k] = float64(n - 1)
	}
	middle, length := b.own.At(last[0]/2, last[1]/2, last[2]/2), 0.0
	for k, step := range b.own.Steps {
		length += (last[k] + 1) * math.Abs(step.Z) / b.scan.Spacing(2)
	}
	way := r3.Sub(middle, b.scan.At(0, 0, (slices-1)/2))
	switch byHeight := b.own.Frame != 0 && b.own.Frame == b.scan.Frame; {
	case byHeight && math.Abs(way.Z)/b.scan.Spacing(2) > (length-slices)/2+2:
		way.Z = 0
		said = append(
			said,
			message.Warn("The attenuation map ends before the scan does, so its last slice stands in for the rest."),
		)
	case byHeight:
		way.Z = 0
	case len(b.pages) > 1 && math.Abs(length-slices) > 2:
		const text = "The attenuation map is as long as %.0f slices, and the scan has %.0f. " +
			"Their middles were matched; check that against the anatomy, and move the map if need be"
		said = append(said, message.Warn(fmt.Sprintf(text, length, slices)).See(key.MapShift))
	}
	b.scan.Origin = r3.Add(b.scan.Origin, way)
	shift := a.MapShiftMM
	b.scan = b.scan.From(-shift[0]/b.scan.Spacing(0), shift[1]/b.scan.Spacing(1), -shift[2]/b.scan.Spacing(2))
	switch {
	case b.located && b.scan.Assumed:
		said = append(
			said,
			message.Warn("The map is placed in the patient, but the scan's orientation is not known for sure. "+
				"It was taken to have the front at the top and the head first. Check the activity on the map."),
		)
	case !b.located:
		said = append(said, message.Say("The map's file does not say how it lies in the patient, "+
			"so its slices were taken to lie as the scan's do, about the same middle."))
	}
	return said
}

// findUnit sets perMM, and names the unit.
func (b *bodyMap) findUnit(e acquisition.Emission) (unit string, err error) {
	m := e.Map
	switch level := bulk(m); {
	case inHU(m):
		water, bone, photons := conversion(e)
		b.perMM = func(hu float64) float64 { return water * (1 + min(hu, bone*hu)/1000) }
		return "a CT in HU, converted for " + photons, nil
	case !(level > 0 && level <= mostPerCM):
		const text = "most of the attenuation map %s is near %.3g, which is neither per mm, per cm nor HU; convert it"
		return "", fmt.Errorf(text, m.Name, level)
	case level > MostPerMM:
		b.perMM = func(v float64) float64 { return v / 10 }
		return "per cm", nil
	}
	b.perMM = func(v float64) float64 { return v }
	return "per mm", nil
}

// slice returns one of the scan's, for each pixel of path. Along the patient, the map's ends stand in for what is beyond.
func (b *bodyMap) slice(number, size int) *imaging.Image {
	out, sizes := imaging.NewImage(size, size), [3]int{b.pages[0].Width, b.pages[0].Height, len(b.pages)}
	// Each pixel is the mean of enough points to meet every one of the map's voxels that it covers.
	var points [3]int
	var steps [3]r3.Vec // in the map's voxels
	voxel := func(at r3.Vec) r3.Vec { x, y, z := b.own.Voxel(at); return r3.Vec{X: x, Y: y, Z: z} }
	for k, step := range b.scan.Steps {
		steps[k] = voxel(r3.Add(b.own.Origin, step))
		points[k] = int(min(8, max(1, math.Ceil(r3.Norm(steps[k])-1e-6))))
	}
	corner := -float64(size) / 2
	fine := place.Affine{Origin: voxel(b.scan.At(corner, corner, float64(number)-0.5))}
	for k, n := range points {
		fine.Steps[k] = r3.Scale(1/float64(n), steps[k])
	}
	lengthwise := slices.IndexFunc([]int{0, 1, 2}, func(k int) bool { return strings.Contains(b.own.Ends(k), "H") })
	share := b.scan.Spacing(0) / float64(points[0]*points[1]*points[2])
	for z := range points[2] {
		for y := range size * points[1] {
			for x := range size * points[0] {
				at, inside := fine.At(float64(x)+0.5, float64(y)+0.5, float64(z)+0.5), true
				index := [3]int{int(math.Floor(at.X + 0.5)), int(math.Floor(at.Y + 0.5)), int(math.Floor(at.Z + 0.5))}
				for k, i := range index {
					index[k] = min(max(i, 0), sizes[k]-1)
					inside = inside && (index[k] == i || k == lengthwise)
				}
				if v := b.perMM(float64(b.pages[index[2]].At(index[0], index[1]))); inside && v > 0 && v < 1 {
					out.Row(y / points[1])[x/points[0]] += float32(share * v)
				}
			}
		}
	}
	return out
}
