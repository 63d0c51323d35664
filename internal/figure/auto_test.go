package figure

import (
	"testing"

	"fredholm/imaging/phantom"
	"fredholm/internal/view"
)

func TestAPictureOpensFittedToItsObject(t *testing.T) {
	body := phantom.Ellipses{{Value: 1, A: 0.5, B: 0.25, X: 0.3}, {Value: 2, A: 0.05, B: 0.05, X: 0.3}}.Image(200)
	p := &view.Picture{
		Image: body, Space: "image", Scale: "image", LengthUnit: "mm", Quantity: view.Attenuation,
		X: view.Axis{Origin: -99.5, Spacing: 1}, Y: view.Axis{Origin: 99.5, Spacing: -1},
	}
	v := View{}.Fitted([]view.Panel{{Picture: p}})
	b, w := v.Boxes["image"], v.Windows["image"]
	if b.X.Lo > -20 || b.X.Lo < -30 || b.X.Hi < 80 || b.X.Hi > 90 || b.Y.Hi < 25 || b.Y.Hi > 32 || b.Y.Lo > -25 {
		t.Errorf("the box is %v", b)
	}
	if w.Lo < 0.75 || w.Lo > 0.9 || w.Hi < 1.1 || w.Hi > 1.25 {
		t.Errorf("the window is %v", w)
	}
	p.Quantity = "" // counts keep their hot spots
	if w := (View{}).Fitted([]view.Panel{{Picture: p}}).Windows["image"]; w.Lo != 0 || w.Hi < 2.9 {
		t.Errorf("the window of counts is %v", w)
	}
}
