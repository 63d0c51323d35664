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

func TestAMovingTableAndATurnedDetectorAreNamed(t *testing.T) {
	for want, d := range map[string]dataset{
		"travels 40 mm": {tagTableAlong: {value: []byte(`0\20\40`)}, tagTableUp: {value: []byte(`0\0.1\0`)}},
		"turned 10°":    {tagDetectorPrimary: {value: []byte("-10")}},
	} {
		if got := d.unsupported(3); len(got) != 1 || !strings.Contains(got[0], want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
