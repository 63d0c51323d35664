package cli_test

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/report"
	"fredholm/internal/task"
)

type blendSummary struct {
	Blend, Label, Engine string
	UsualMethod          string            `json:"usual_method"`
	HeldOut              *imaging.Evidence `json:"held_out"`
	ResolutionPixels     float64           `json:"resolution_px"`
	ResolutionMM         float64           `json:"resolution_mm"`
	Findings             []string
}

func blendOf(t *testing.T, dir string) (s blendSummary) {
	Check(t, json.Unmarshal(Read(t, filepath.Join(dir, "summary.json")), &s))
	return s
}

// weave is a noisy scan of a disc with a faint pattern, for each of some rows.
func weave(size, rows int) (sinograms []*imaging.Image, truth *imaging.Image) {
	fine := imaging.NewImage(2*size, 2*size)
	for i := range fine.Pix {
		x, y := float64(i%fine.Width-size)/2, float64(i/fine.Width-size)/2
		if math.Hypot(x, y) < 0.45*float64(size) {
			fine.Pix[i] = float32(2 * (1 + 0.15*math.Sin(x+0.3*y+math.Sin(y/9))) / float64(size))
		}
	}
	clean := phantom.Scan(fine, 2, imaging.NewGeometry(3*size/2, size, 180))
	for seed := range uint64(rows) {
		sinograms = append(sinograms, phantom.WithPhotonNoise(clean, 5000, seed))
	}
	return sinograms, phantom.Shrink(fine, 2)
}

func TestABlendIsNamedAndShowsItsEvidence(t *testing.T) {
	scan, _ := weave(96, 1)
	args := []string{"ct", TIFF(t, scan...), "--angles", "0:180", "--pitch", "0.5"}
	dir, _ := solve(t, args...)
	s := blendOf(t, dir)
	if e := s.HeldOut; s.Label != "Blend" || s.Engine != "blend" || s.UsualMethod != "FBP" || e.Groups != 18 ||
		e.Ratio >= 1 || !e.Clear || s.ResolutionPixels < 2 || s.ResolutionMM != s.ResolutionPixels/2 {
		t.Fatalf("got %+v, with %+v", s, e)
	}
	if !says(s.Findings, fmt.Sprint("closer than FBP in ", s.HeldOut.Better)) || !says(s.Findings, "Fourier ring") {
		t.Errorf("the findings are %q", s.Findings)
	}
	st, r, err := task.Load(filepath.Join(dir, "study.fredholm"))
	if Check(t, err); !strings.Contains(report.Methods(st, r), "Yu and Sapiro") || r.Outcomes[0].Blend.Evidence == nil {
		t.Errorf("the study has lost the evidence, or its methods are: %s", report.Methods(st, r))
	}
	again, _ := solve(t, append(args, "--blend", s.Blend)...)
	if d := distance(image(t, again),
		image(t, dir)); d > 0.01 { // the flow starts from another image, and settles only so far
		t.Errorf("--blend %s gives an image that differs by %.4f", s.Blend, d)
	}
	smoother := Must(st.Smoothed(3, r).Run(t.Context(), nil))
	if got := smoother.Outcomes[0].Blend; got == nil || got.Recipe != s.Blend+",smoothing:3" {
		t.Errorf("the slider makes %s into %+v", s.Blend, got)
	}
}

func TestAGivenAlphaIsTheFlowAlone(t *testing.T) {
	scan, _ := weave(64, 1)
	args := []string{"ct", TIFF(t, scan...), "--angles", "0:180", "--alpha", "0.003"}
	dir, _ := solve(t, args...)
	if s := blendOf(t, dir); s.Label != "Mesh flow" || s.Engine != "mesh" || s.Blend != "" || s.HeldOut != nil {
		t.Errorf("got %+v", s)
	}
	if _, s := solve(t, append(args, "--blend", "blocks")...); s.Engine != "blocks" ||
		!says(s.Warnings, "(--alpha) has no effect") {
		t.Errorf("with no share for the flow: %+v", s)
	}
	refuses(t, 2, append(args, "--blend", "fbp", "--out", t.TempDir()), "--blend", `no part "fbp"`)
}

func TestALargeStackOfTextureIsFilteredWithNoSeamsAndNoIterations(t *testing.T) {
	scan, truth := weave(144, 110)
	args := []string{"ct", TIFF(t, scan...), "--angles", "0:180", "--stack", "sinograms"}
	dir, _ := solve(t, args...)
	rival, _ := solve(t, append(args, "--method", "fbp", "--slices", "0:1")...)
	if s := blendOf(t, dir); strings.Contains(s.Blend, "flow") {
		t.Errorf("the blend is %s", s.Blend)
	}
	slabs, usual := pages(t, dir, "image.tif"), distance(image(t, rival), truth)
	for z, page := range slabs {
		if d := distance(page, truth); d > 0.7*usual {
			t.Fatalf("slice %d is off by %.3f, and FBP by %.3f", z, d, usual)
		}
	}
	part, _ := solve(t, append(args, "--slices", "50:60")...)
	if !slices.Equal(imaging.Joined(pages(t, part, "image.tif")).Pix, imaging.Joined(slabs[50:60]).Pix) {
		t.Error("a part differs from the whole")
	}
}

// The reference is the ramp FDK of 240 other views of the same printed lattice.
func TestTheDefaultLeadsFDKOnAMeasuredLattice(t *testing.T) {
	const first, margin, radius = 96, 23, 56
	reference := Frames(t, Shared(t, "cone/other_views.tif"))
	score := func(flags ...string) float64 {
		dir, _ := solve(t, append([]string{
			"ct", Shared(t, "cone/views"), "--cone", "308.7,457.7,0.370", "--angles", "0:360", "--bin", "2",
			"--slices", fmt.Sprint(first, ":", first+len(reference)),
		}, flags...)...)
		var squares, power float64
		for z, page := range pages(t, dir, "image.tif") {
			for i, want := range reference[z].Pix {
				x, y := margin+i%reference[z].Width, margin+i/reference[z].Width
				if math.Hypot(float64(x-page.Width/2), float64(y-page.Height/2)) <= radius {
					squares, power = squares+math.Pow(float64(page.At(x, y)-want), 2), power+float64(want*want)
				}
			}
		}
		return math.Sqrt(squares / power)
	}
	ours, fdk := score(), score("--method", "fbp")
	if t.Logf("the default differs by %.3f, and FDK by %.3f", ours, fdk); ours > 0.2 || ours > 0.92*fdk {
		t.Error("that is too much")
	}
}
