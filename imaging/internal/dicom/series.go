package dicom

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"

	"fredholm/imaging/internal/raster"
	"fredholm/internal/base/place"
)

// Member is what places a file in a series.
type Member struct {
	// Name is the caller's, for the file.
	Name              string
	uid, kind         string
	number, instance  float64
	depthMM, angleDeg float64 // NaN if unknown
	position          []float64
	radiograph        bool
	frames            int
	fanMM             []float64
	unsupported       []string
}

// ReadMember reads the elements before the pixels. isImage is false for a directory or a report.
func ReadMember(name string, r io.ReaderAt, size int64) (m Member, isImage bool, err error) {
	const usually = 32 << 10
	var d dataset
	for _, n := range []int64{min(size, usually), size} {
		var raw []byte
		if raw, err = raster.ReadAt(r, size, 0, n); err != nil {
			return m, false, err
		}
		d, _, err = parse(raw, func(p *parser, _ dataset) bool {
			isImage = tag(p.order.Uint16(p.data)) == tagPixels>>16
			return isImage
		})
		if isImage || n == size {
			break
		}
	}
	m = Member{
		Name:        name,
		uid:         d.text(tagSeriesUID),
		number:      d.decimal(tagSeriesNumber, 0),
		instance:    d.decimal(tagInstanceNumber, 0),
		depthMM:     math.NaN(),
		angleDeg:    d.decimal(tagPrimaryAngle, math.NaN()),
		radiograph:  d.isRadiograph(),
		frames:      raster.Whole(d.decimal(tagFrames, 1)),
		fanMM:       d.fan(),
		unsupported: d.unsupported(1),
	}
	m.kind = fmt.Sprint(d.modality(), m.number, d.short(tagRows, 0, 0), d.short(tagColumns, 0, 0))
	if o, at := d.decimals(tagOrientation), d.decimals(tagPosition); len(o) == 6 && !m.radiograph {
		normal := r3.Cross(place.Vec(o), place.Vec(o[3:]))
		m.kind += fmt.Sprint(" ", int(math.Round(normal.X)), int(math.Round(normal.Y)), int(math.Round(normal.Z)))
		if len(at) == 3 {
			m.depthMM, m.position = r3.Dot(normal, place.Vec(at)), at
		}
	} else if len(at) == 3 && !m.radiograph {
		m.depthMM = at[2]
	}
	return m, isImage, err
}

// Series is files that make one stack, in order.
type Series struct {
	Names []string
	// Projections says that they are X-ray views. AnglesDeg and FanMM go with those, if stated.
	Projections      bool
	AnglesDeg, FanMM []float64
	Unsupported      []string
	// SliceMM is the mean distance between slices, which rise in position, or 0.
	SliceMM float64
	// Step leads from each slice's position to the next, or is zero. With a tilted gantry it is not square to them.
	Step     r3.Vec
	Warnings []string
}

// Sort shares files out into series. Slices are put in order of position, and all else by
// instance number, and then as given. A file of several frames is a series of its own.
func Sort(members []Member) (all []Series) {
	uids := map[string]bool{}
	for _, m := range members {
		uids[m.uid] = true
	}
	groups, keys := map[string][]Member{}, []string{}
	for _, m := range slices.SortedStableFunc(slices.Values(members), func(a, b Member) int { return cmp.Compare(a.number, b.number) }) {
		key := m.kind
		if m.frames > 1 {
			key = m.Name
		} else if len(uids) < len(members) { // some anonymisers give each file a series of its own
			key += m.uid
		}
		if groups[key] == nil {
			keys = append(keys, key)
		}
		groups[key] = append(groups[key], m)
	}
	for _, key := range keys {
		all = append(all, newSeries(groups[key]))
	}
	return all
}

func newSeries(members []Member) (s Series) {
	placed := !slices.ContainsFunc(members, func(m Member) bool { return math.IsNaN(m.depthMM) })
	slices.SortStableFunc(members, func(a, b Member) int {
		if placed && a.depthMM != b.depthMM {
			return cmp.Compare(a.depthMM, b.depthMM)
		}
		return cmp.Compare(a.instance, b.instance)
	})
	var angles, gaps []float64
	for i, m := range members {
		s.Names, angles = append(s.Names, m.Name), append(angles, m.angleDeg)
		if placed && i > 0 {
			gaps = append(gaps, m.depthMM-members[i-1].depthMM)
		}
	}
	if s.Projections = members[0].radiograph && len(members) > 1; s.Projections {
		s.FanMM = members[0].fanMM
		if i := slices.IndexFunc(members, func(m Member) bool { return m.unsupported != nil }); i >= 0 {
			s.Unsupported = members[i].unsupported
		}
		var toAxis []float64
		for _, m := range members {
			toAxis = append(toAxis, m.fanMM[:min(1, len(m.fanMM))]...)
		}
		if s.FanMM != nil { // an arm sags by up to a hundredth
			s.Unsupported = slices.Concat(s.Unsupported,
				raster.Travelling("a source", "Distance Source to Patient", toAxis, s.FanMM[0]/100))
		}
		if slices.Min(angles) < slices.Max(angles) { // false with any NaN
			s.AnglesDeg = angles
		}
	}
	if gaps != nil {
		s.SliceMM = stat.Mean(gaps, nil)
		if first, last := members[0].position, members[len(gaps)].position; first != nil && last != nil {
			s.Step = r3.Scale(1/float64(len(gaps)), r3.Sub(place.Vec(last), place.Vec(first)))
		}
	}
	if gaps != nil && slices.Max(gaps)-slices.Min(gaps) > 0.02*slices.Max(gaps)+0.011 { // positions are rounded
		s.Warnings = []string{
			fmt.Sprintf(
				"The slices are unequally spaced, from %.4g to %.4g mm apart. If some are missing or repeated, export the series again.",
				slices.Min(gaps),
				slices.Max(gaps),
			),
		}
	}
	return s
}
