package dicom

import (
	"strings"
	"testing"
)

func TestATiltedArmAndOblongPixelsAreNamed(t *testing.T) {
	const frames = 11
	for _, c := range []struct{ angle, increments, spacing, want string }{
		{"0.4", "", `0.2\0.2`, ""},
		{"-25", "", "", "leans -25°"},
		{"0", "2", "", "leans 20°"},
		{"1", `0\-9\0`, "", "leans -8°"},
		{"", "", `0.3\0.2`, "0.2 × 0.3 mm"},
	} {
		d := dataset{
			tagSecondaryAngle: {value: []byte(c.angle)}, tagSecondaryIncrement: {value: []byte(c.increments)},
			tagImagerSpacing: {value: []byte(c.spacing)},
		}
		if got := strings.Join(
			d.unsupported(frames),
			";",
		); !strings.Contains(got, c.want) ||
			(got == "") != (c.want == "") {
			t.Errorf("%+v gives %q", c, got)
		}
	}
}
