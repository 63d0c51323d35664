package acquisition

import (
	"slices"
	"testing"
)

func TestMotionIsReadAsItIsWritten(t *testing.T) {
	for _, text := range []string{Off, "0:3:1.5,-2,0", "0:1:0,0,1/5:9:2,0,0"} {
		if m, err := ParseMotion(text, InSlice); err != nil || m.Format(InSlice) != text {
			t.Errorf("%s became %s, %v", text, m.Format(InSlice), err)
		}
	}
	for _, text := range []string{"", "1", "3:3:1,1,1", "0:3:1", "0.5:3:1,1,1", "-1:3:1,1,1", "0:3:1e99,0,0", "0:1:1,1,1/"} {
		if _, err := ParseMotion(text, InSlice); err == nil {
			t.Errorf("%q was taken", text)
		}
	}
}

func TestShiftsAreFromTheMeanPlaceAcrossAndTheFirstAlong(t *testing.T) {
	m := Motion{{From: 1, To: 2, By: [3]float64{4, 0, 2}}}
	if got := m.Across([]float64{0, 180, 0, 180}); !slices.Equal(got, []float64{-3, 1, 3, -1}) {
		t.Errorf("across: %v", got)
	}
	if got := m.Along(4); !slices.Equal(got, []float64{0, 0, 4, 4}) {
		t.Errorf("along: %v", got)
	}
}

func TestHardeningMustRise(t *testing.T) {
	for h, want := range map[Hardening]bool{{}: true, {-0.12, 0.11}: true, {-0.3, 0}: false, {-1, 0.3}: false} {
		if h.Rises(3) != want {
			t.Errorf("%v is taken wrongly", h)
		}
	}
}
