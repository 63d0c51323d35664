package imaging

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"fredholm/imaging/internal/cone"
	"fredholm/internal/base/number"
	"fredholm/internal/base/simd"
	"fredholm/solver"
)

// Scan is a sinogram ready to reconstruct. Results are in the sinogram's units
// for each pixel of path, so projecting one gives the sinogram back.
type Scan struct {
	Geometry
	// Sinogram holds line integrals or emission counts. NaN marks a value that
	// was not measured.
	Sinogram *Image
	// Background, if not nil, is the part of Sinogram that is expected with no
	// object, such as random coincidences in PET.
	Background *Image
	// Efficiency, if not nil, is how well each ray's detectors count. It does not act on the
	// background. Iterative methods model it in a Stack, and not in a single Scan.
	Efficiency *Image
	// Size is the width of the result; 0 means the detector's.
	Size int
	// Radius is how far from the axis the object reaches, in pixels; 0 means
	// as far as the sinogram shows. An object larger than Size is still solved
	// for whole, and then cropped.
	Radius float64
	// Beam, if not nil, says that Sinogram is the logarithm of a transmitted beam.
	Beam *Beam
	// Noise, if not nil, is the result of MeasureNoise, which is otherwise called.
	Noise *ScanNoise
}

// scanModel is what every method needs of a scan.
type scanModel struct {
	Scan
	net       *Image // less the background, and with the gaps bridged
	noise     solver.Noise
	projector *Projector
	rampTaps  []float32
	filter    Filter // the one that suits FBP, once it has been chosen
	// trialRamp and trialFBP, if not nil, are what a blend's trial made of the views that are not held
	// out. They save making the same again.
	trialRamp, trialFBP *Image
	variant             cone.Variant
	overhangs           bool // the object was said to reach past the detector
}

func (s Scan) model() (*scanModel, error) {
	m, err := s.bridged()
	if err != nil {
		return nil, err
	}
	m.noise = EstimateNoise(s.evened())
	if m.Radius == 0 {
		m.Radius = m.objectRadius(pooledPeaks(m.net))
	}
	return m, m.addProjector()
}

func (m *scanModel) addProjector() (err error) {
	m.Radius = max(m.Radius, 4)
	// The same parity as the result keeps the two grids' pixels aligned.
	size := 2*int(math.Ceil(m.Radius)) + 2 + m.Size%2
	m.projector, err = NewProjector(m.Geometry, size, m.Radius)
	m.rampTaps = Filter{Window: SheppLogan}.taps(m.Bins)
	return err
}

func (s Scan) check() error {
	m, g := s.Sinogram, s.Geometry
	differs := func(other *Image) bool { return other == nil || other.Width != m.Width || other.Height != m.Height }
	switch {
	case m.Height != len(g.AnglesDeg) || m.Width != g.Bins || len(m.Pix) != m.Width*m.Height:
		return fmt.Errorf("the sinogram has %d rows of %d columns, but the geometry has %d angles and %d columns",
			m.Height, m.Width, len(g.AnglesDeg), g.Bins)
	case s.Background != nil && differs(s.Background):
		return errors.New("the background and the sinogram differ in size")
	case s.Efficiency != nil && differs(s.Efficiency):
		return errors.New("the efficiencies and the sinogram differ in size")
	case s.Beam != nil && differs(s.Beam.Shares):
		return errors.New("the beam's shares and the sinogram differ in size")
	}
	return g.check()
}

func (s Scan) bridged() (*scanModel, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	if s.Size == 0 {
		s.Size = s.Bins
	}
	if s.Size < 2 {
		return nil, errors.New("the image must be at least 2 pixels wide")
	}
	m := &scanModel{Scan: s, net: s.bridgedNet(), overhangs: s.reachesPastDetector()}
	if !hasSignal(m.net.Pix) {
		return nil, solver.ErrNoSignal
	}
	return m, nil
}

func (s Scan) reachesPastDetector() bool { return s.Radius > s.radiusAt(s.reach())-1 }

func hasSignal(values []float32) bool {
	return slices.ContainsFunc(values, func(v float32) bool { return v > 0 && number.Finite(v) })
}

// bridgedNet returns the sinogram less the background, as even detectors would give it, and with its gaps bridged.
func (s Scan) bridgedNet() *Image {
	net := s.Sinogram.Clone()
	if b := s.Background; b != nil {
		simd.Combine(net.Pix, 1, net.Pix, -1, b.Pix)
	}
	for i := 0; s.Efficiency != nil && i < len(net.Pix); i++ {
		net.Pix[i] /= s.Efficiency.Pix[i]
	}
	BridgeAll(net)
	return net
}

// BridgeAll bridges the gaps in each row of a sinogram. A row with no value at all is
// made from the rows about it.
func BridgeAll(m *Image) {
	empty := false
	for y := range m.Height {
		if row := m.Row(y); slices.ContainsFunc(row, number.Finite) {
			BridgeGaps(row)
		} else {
			empty = true
		}
	}
	if empty {
		columns := m.Transposed()
		for x := range columns.Height {
			BridgeGaps(columns.Row(x))
		}
		copy(m.Pix, columns.Transposed().Pix)
	}
}

// BridgeGaps replaces each run of values that are not finite by a straight
// line between its neighbours. A row with none to go by becomes zero.
func BridgeGaps(row []float32) {
	last := -1
	for i := 0; i <= len(row); i++ {
		if i < len(row) && !number.Finite(row[i]) {
			continue
		}
		for j := last + 1; j < i; j++ {
			switch {
			case last >= 0 && i < len(row):
				row[j] = row[last] + (row[i]-row[last])*float32(j-last)/float32(i-last)
			case last >= 0:
				row[j] = row[last]
			case i < len(row):
				row[j] = row[i]
			default:
				row[j] = 0
			}
		}
		last = i
	}
}

// viewRuns is how many runs the views are pooled in: few enough to sink the noise, while a
// small object far out still stands out in one of them.
const viewRuns = 8

func runLength(views int) int { return (views + viewRuns - 1) / viewRuns }

// pooledPeaks returns each column's highest mean in a run of views.
func pooledPeaks(net *Image) []float32 {
	length, profile, peaks := runLength(net.Height), make([]float32, net.Width), make([]float32, net.Width)
	for first := 0; first < net.Height; first += length {
		clear(profile)
		for v := first; v < min(net.Height, first+length); v++ {
			simd.Combine(profile, 1, profile, 1/float32(length), net.Row(v))
		}
		for b, v := range profile {
			peaks[b] = max(peaks[b], v)
		}
	}
	return peaks
}

// objectRadius is how far from the axis the pooled peaks of some sinograms show anything.
// Solving only that far saves time and keeps noise out of the empty surround.
func (m *scanModel) objectRadius(each ...[]float32) float64 {
	length, peaks := runLength(len(m.AnglesDeg)), make([]float32, m.Bins)
	for _, row := range each {
		for b, v := range row {
			peaks[b] = max(peaks[b], v)
		}
	}
	top := float64(slices.Max(peaks))
	threshold := min(0.02*top, max(0.002*top, 4*math.Sqrt(m.noise.Dispersion*m.noise.Floor/float64(length))))
	extent := 0.0
	for b, v := range peaks {
		if float64(v) > threshold {
			extent = max(extent, math.Abs(float64(b)-m.Center))
		}
	}
	// Between sparse views the object can reach farther than in any of them.
	extent = extent/math.Cos(min(math.Pi/3, m.widestGap()/2)) + 3
	return m.radiusAt(min(extent, m.reach()))
}

// widestGap is the largest angle between neighbouring directions of view.
func (g Geometry) widestGap() float64 {
	phases := make([]float64, len(g.AnglesDeg))
	for i, a := range g.AnglesDeg {
		phases[i] = wrap(a*math.Pi/180, math.Pi)
	}
	slices.Sort(phases)
	gap := phases[0] + math.Pi - phases[len(phases)-1]
	for i := 1; i < len(phases); i++ {
		gap = max(gap, phases[i]-phases[i-1])
	}
	return gap
}

// rampLoss weights a view's residuals by the ramp filter. By the Fourier slice
// theorem its mean over unseen views is the image's squared error plus a
// constant, where plain squares would count mostly the coarse errors.
func (m *scanModel) rampLoss(residuals []float32) float64 {
	filtered := make([]float32, len(residuals))
	m.rampFilter(filtered, residuals)
	return float64(simd.Dot(filtered, residuals))
}

func (m *scanModel) rampFilter(dst, row []float32) {
	reversed := slices.Clone(row)
	slices.Reverse(reversed)
	simd.Filter(dst, m.rampTaps[1:], reversed, 1)
}

func (m *scanModel) cropped(density []float32) *Image {
	n := m.projector.disc.size
	return (&Image{n, n, density}).Centred(m.Size, m.Size)
}

// FBP reconstructs by filtered back projection. If f has no Window, the window
// and its cut-off are chosen from the data; the filter used is returned.
func (s Scan) FBP(ctx context.Context, f Filter) (*Image, Filter, error) {
	m, f, err := s.withFilter(ctx, f)
	if err != nil {
		return nil, f, err
	}
	sinogram, g := m.extended()
	image, err := filteredImage(ctx, sinogram, g, newDisc(m.Size, max(s.Radius, s.radiusAt(s.reach()))), f)
	return image, f, err
}

// withFilter chooses a filter if f has no Window.
func (s Scan) withFilter(ctx context.Context, f Filter) (*scanModel, Filter, error) {
	if f.Window != "" {
		m, err := s.bridged()
		return m, f, err
	}
	m, err := s.model()
	if err != nil {
		return nil, f, err
	}
	return m, m.chooseFilter(ctx), nil
}

// extended returns the sinogram continued as far as the object reaches, fading
// from its edge values. A step at the edge would ring through the whole image.
func (m *scanModel) extended() (*Image, Geometry) {
	g := m.Geometry
	pad := int(m.Radius - min(g.Center, float64(g.Bins-1)-g.Center))
	if !m.overhangs || pad < 1 {
		return m.net, g
	}
	g.Bins, g.Center = g.Bins+2*pad, g.Center+float64(pad)
	wide := m.net.Centred(g.Bins, m.net.Height)
	for y := range wide.Height {
		row := wide.Row(y)
		for k := 1; k <= pad; k++ {
			fade := float32(math.Cos(math.Pi / 2 * float64(k) / float64(pad+1)))
			row[pad-k], row[g.Bins-1-pad+k] = row[pad]*fade, row[g.Bins-1-pad]*fade
		}
	}
	return wide, g
}
