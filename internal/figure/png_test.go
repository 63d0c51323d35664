package figure

import (
	"bytes"
	"image"
	"image/png"
	"math/rand/v2"
	"testing"

	. "fredholm/internal/dev/testfiles"
)

func TestPNGDecodesToTheSamePixels(t *testing.T) {
	for _, height := range []int{1, 5, 67} {
		m, rng := image.NewRGBA(image.Rect(0, 0, 33, height)), rand.New(rand.NewPCG(1, 1))
		for i := range m.Pix {
			m.Pix[i] = byte(rng.Uint32())
			if i%4 == 3 {
				m.Pix[i] = 255
			}
		}
		var file bytes.Buffer
		Check(t, writePNG(&file, m, 300))
		if got, ok := Must(png.Decode(&file)).(*image.RGBA); !ok || !bytes.Equal(got.Pix, m.Pix) {
			t.Errorf("%d rows come back changed", height)
		}
	}
}
