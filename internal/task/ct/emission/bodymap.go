package emission

import (
	"cmp"
	"fmt"
	"math"

	"fredholm/imaging"
	"fredholm/internal/base/message"
	"fredholm/internal/base/number"
	"fredholm/internal/task/ct/acquisition"
)

// MostPerMM is passed by the commonest material of a map per cm. One that passes mostPerCM is neither.
const MostPerMM, mostPerCM = 0.05, 0.5

// bodyMap is a map of attenuation, or a CT, whose centre is taken for the scan's.
type bodyMap struct {
	pages []*imaging.Image
	// across and along are its pixels and slices for each of the scan's.
	across, along float64
	slices        int // the scan's
	pitchMM       float64
	flipped       bool
	perMM         func(value float64) float64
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
	m, pitchMM := a.Map, a.VoxelMM()
	b = &bodyMap{
		pages: m.Pages, across: pitchMM / cmp.Or(m.PitchMM, pitchMM), along: 1, slices: max(1, a.Slices),
		pitchMM: pitchMM, flipped: a.Patient && m.Ascending != a.Ascending,
	}
	if m.SliceMM > 0 {
		b.along = pitchMM * a.SliceSpacing() / m.SliceMM
	} else if len(m.Pages) != b.slices && len(m.Pages) != 1 {
		const text = "the attenuation map %s has %d slices and the scan %d, and it does not state their spacing; " +
			"give it one slice for each of the scan's"
		return nil, nil, fmt.Errorf(text, m.Name, len(m.Pages), b.slices)
	}
	unit, err := b.findUnit(m, a.Camera.Value)
	said = append(said, message.Say(
		"Attenuation is corrected by the map, taken as "+unit+", and centred on the scan. Scatter stays."))
	if covered := float64(len(b.pages)) / b.along; len(b.pages) > 1 && math.Abs(covered-float64(b.slices)) > 2 {
		const text = "The attenuation map is as long as %.0f slices, and the scan has %d. " +
			"Their middles were matched; check that against the anatomy."
		said = append(said, message.Warn(fmt.Sprintf(text, covered, b.slices)))
	}
	return b, said, err
}

// findUnit sets perMM, and names the unit.
func (b *bodyMap) findUnit(m *acquisition.AttenuationMap, camera acquisition.Camera) (unit string, err error) {
	switch level := bulk(m); {
	case inHU(m):
		// Above water, bone attenuates these photons less than it does X-rays (Carney et al., Med. Phys. 33, 2006).
		water, bone, photons := WaterAt140keV, 0.6, "technetium-99m's photons"
		if camera == acquisition.PET {
			water, bone, photons = WaterAt511keV, 0.53, "PET's photons"
		}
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

// slice returns one of the scan's, for each pixel of path. The map's end slices stand in for those beyond.
func (b *bodyMap) slice(number, size int) *imaging.Image {
	z := (float64(number) - float64(b.slices-1)/2) * b.along
	if b.flipped {
		z = -z
	}
	last, out := len(b.pages)-1, imaging.NewImage(size, size)
	// Each pixel is the mean of enough points to meet every one of the map's that it covers.
	n, deep := min(8, int(math.Ceil(b.across))), min(8, int(math.Ceil(b.along)))
	offset := func(k, n int) float64 { return (float64(k)+0.5)/float64(n) - 0.5 }
	at := func(fine, length int) int {
		return int(math.Floor(float64(length)/2 + offset(fine, size*n)*float64(size)*b.across))
	}
	share := b.pitchMM / float64(n*n*deep)
	for k := range deep {
		page := b.pages[int(min(max(math.Round(float64(last)/2+z+offset(k, deep)*b.along), 0), float64(last)))]
		for i := range size * size * n * n {
			x, y := i%(size*n), i/(size*n)
			column, row := at(x, page.Width), at(y, page.Height)
			if min(column, row) < 0 || column >= page.Width || row >= page.Height {
				continue
			}
			if v := b.perMM(float64(page.At(column, row))); v > 0 && v < 1 {
				out.Row(y / n)[x/n] += float32(share * v)
			}
		}
	}
	return out
}
