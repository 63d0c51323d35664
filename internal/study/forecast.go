package study

import (
	"fmt"
	"math"
	"slices"

	"fredholm/internal/base/message"
)

// Forecast tells roughly how long a volume will take, given the result on its preview, and offers
// a quick method. It reports false if the wait is under a minute.
func (s *Study) Forecast(r *Result) (said message.Message, long bool) {
	const minute = 60
	var seconds float64
	for _, o := range r.Outcomes {
		seconds += o.VolumeSeconds
	}
	lo, hi, err := s.SliceRange()
	if seconds *= float64(hi-lo) / float64(max(1, s.Data.Slices)); err != nil || seconds < minute {
		return said, false
	}
	said = message.Say("These slices will take roughly " + roughly(seconds/minute) + " on this computer.")
	if quick := slices.IndexFunc(s.Task.Methods, func(m *Method) bool { return m.Quick }); quick >= 0 &&
		!s.Methods()[0].Quick {
		m := s.Task.Methods[quick]
		said = said.And(" The quick way, with more noise, is "+m.Label).Set("method", m.Name)
	}
	return said, true
}

func roughly(minutes float64) string {
	switch {
	case minutes < 1.5:
		return "a minute"
	case minutes < 12.5:
		return fmt.Sprintf("%.0f minutes", minutes)
	case minutes < 90:
		return fmt.Sprintf("%.0f minutes", 5*math.Round(minutes/5))
	}
	return fmt.Sprintf("%.0f hours", max(2, minutes/60))
}
