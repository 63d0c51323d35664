package message

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"testing"
)

func TestTheCommandLinesWording(t *testing.T) {
	for want, m := range map[string]Message{
		"Try a full turn (--angles 0:360).":   Warn("Try a full turn").Set("angles", "0:360"),
		"Turn it round (--transpose).":        Warn("Turn it round").Switch("transpose", true),
		"Leave it (--reverse=false).":         Warn("Leave it").Switch("reverse", false),
		"Leave the step (--gamma auto) to us": Say("Leave the step").Auto("gamma").And(" to us"),
		"Choose with --column.":               Say("Choose with ").Name("column").And("."),
		"a, b and c":                          List([]Message{Say("a"), Say("b"), Say("c")}, "and"),
	} {
		if got := m.String(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestTwoEndingsDoNotShareMemory(t *testing.T) {
	stem := Say("a").And("b").And("c")
	first, second := stem.And("1"), stem.And("2")
	if first.String() != "abc1" || second.String() != "abc2" {
		t.Errorf("got %q and %q", first, second)
	}
}

func TestAnErrorKeepsItsPartsAndItsCauseThroughWrapping(t *testing.T) {
	inner := Say("it is too large; allow more").See("memory").Wrap(fs.ErrInvalid)
	err := fmt.Errorf("slice 3: %w; sorry", In("ward/scan.tif", inner))
	m := Of(err)
	if m.Error() != err.Error() || m.Setting != "memory" || !errors.Is(err, fs.ErrInvalid) ||
		!slices.Contains(m.Parts, Part{Kind: Path, Text: "ward/scan.tif"}) {
		t.Errorf("%q became %#v", err, m)
	}
}
