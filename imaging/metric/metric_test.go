package metric

import (
	"math"
	"testing"

	"fredholm/imaging"
)

func TestScoresAgainstScikitImage(t *testing.T) {
	truth, m := imaging.NewImage(20, 16), imaging.NewImage(20, 16)
	for i := range truth.Pix {
		truth.Pix[i], m.Pix[i] = float32(i*i%17), 3*float32(i*i%17+i%5)
	}
	// From peak_signal_noise_ratio and structural_similarity, after the same scaling.
	want := Scores{PSNR: 20.132816, SSIM: 0.9552080, Paper: 0.009721680}
	got, err := Compare(m, truth)
	if err != nil || math.Abs(got.PSNR-want.PSNR) > 1e-4 || math.Abs(got.SSIM-want.SSIM) > 1e-5 ||
		math.Abs(got.Paper-want.Paper) > 1e-7 {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
}
