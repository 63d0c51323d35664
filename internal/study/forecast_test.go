package study

import (
	"strings"
	"testing"
)

func TestTheForecastIsForTheSlicesAskedFor(t *testing.T) {
	task := &Task{Methods: []*Method{{Name: "slow"}, {Name: "fbp", Label: "FBP", Quick: true}}}
	result := &Result{Outcomes: []Outcome{{VolumeSeconds: 3000}, {VolumeSeconds: 600}}}
	for _, c := range []struct {
		values Values
		want   string
		offers bool
	}{
		{nil, "60 minutes", true},
		{Values{"slices": "0:10"}, "6 minutes", true},
		{Values{"slices": "0:1"}, "", false},
		{Values{"method": "fbp"}, "60 minutes", false},
	} {
		s := New(task, "scan", c.values)
		s.Data.Slices = 100
		said, long := s.Forecast(result)
		if long != (c.want != "") || !strings.Contains(said.String(), c.want) ||
			strings.Contains(said.String(), "(--method fbp)") != c.offers {
			t.Errorf("%v: got %q", c.values, said)
		}
	}
}
