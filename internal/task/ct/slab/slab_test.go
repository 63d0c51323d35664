package slab

import (
	"math/rand/v2"
	"testing"

	"fredholm/imaging"
	"fredholm/internal/base/memory"
)

func TestSlabsCoverTheVolumeWithinTheBudget(t *testing.T) {
	rng, cut := rand.New(rand.NewPCG(1, 1)), 0
	for range 200 {
		side := 64 + rng.IntN(400)
		v := Volume{Slices: 2 + rng.IntN(300)}
		v.Scan = imaging.Scan{
			Geometry: imaging.NewGeometry(90, side, 360),
			Sinogram: imaging.NewImage(side, 90),
			Size:     side,
		}
		if rng.IntN(2) == 0 {
			v.Scan.Source, v.Cone = float64(side*(2+rng.IntN(8))), &imaging.Cone{CentralRow: float64(v.Slices-1) / 2}
		}
		n := memory.Needs{PerVoxel: 20 + rng.IntN(130), PerDatum: 30, Overlap: 3 * rng.IntN(2), Deepest: 40}
		budget := 1e8 + rng.IntN(1e9)
		cuts := v.Cuts(n, budget)
		if cuts == nil {
			if v.Least(n) < budget*3/4 {
				t.Errorf("%d slices of %d were refused in %d bytes, where %d would do", v.Slices, side, budget,
					v.Least(n))
			}
			continue
		}
		if cut++; cuts[0] != 0 || cuts[len(cuts)-1] != v.Slices {
			t.Fatalf("%v do not cover %d slices", cuts, v.Slices)
		}
		for i, hi := range cuts[1:] {
			from, to := v.Solved(n, cuts[i], hi)
			if hi <= cuts[i] || v.Bytes(n, cuts[i], hi) > budget || from > cuts[i] || to < hi {
				t.Fatalf("slab %d of %v is solved as %d:%d, in %d of %d bytes", i, cuts, from, to,
					v.Bytes(n, cuts[i], hi), budget)
			}
		}
	}
	if cut < 100 {
		t.Errorf("only %d volumes could be cut", cut)
	}
}
