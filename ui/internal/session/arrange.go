package session

import (
	"slices"

	"fredholm/internal/figure"
	"fredholm/internal/study"
	"fredholm/internal/view"
	"fredholm/ui/internal/measure"
)

const pinnedID = "pinned"

// withPinned returns a result's panels with the pinned answer among them: as a
// picture of its own, or as one more curve.
func withPinned(r, pinned *study.Result, name string) []view.Panel {
	panels := slices.Clone(r.Panels)
	if pinned == nil || pinned == r {
		return panels
	}
	own := pinned.Outcomes[0]
	if old := pinned.Panel(own.Method); old != nil && old.Picture != nil {
		return append(panels,
			view.Panel{ID: pinnedID, Title: name + ": " + old.Title, Major: true, Picture: old.Picture})
	}
	for i, p := range panels {
		if old := pinned.Panel(p.ID); p.ID == view.AnswerID && old != nil {
			panels[i] = withPinnedCurves(p, *old, own.Label, name)
		}
	}
	return panels
}

func withPinnedCurves(p, old view.Panel, label, name string) view.Panel {
	if p.Chart == nil || old.Chart == nil {
		return p
	}
	chart := *p.Chart
	for _, s := range old.Chart.Series {
		if s.Name == label {
			s.Name, s.Rank = name, 5
			chart.Series = append(slices.Clone(chart.Series), s)
		}
	}
	p.Chart = &chart
	return p
}

// Slot is a place on screen and the panel in it.
type Slot struct {
	Default string // the ID of the panel that belongs there
	Panel   view.Panel
}

// Swap shows another panel in a slot.
func (v *Viewer) Swap(s Slot, id string) {
	if v.Maximised != "" {
		v.Maximised = id
		return
	}
	v.swapped[s.Default] = id
}

// Rows arranges the panels: the main ones, and up to small of the rest below them if those are unfolded.
func (v *Viewer) Rows(small int) (main, below []Slot) {
	if p, ok := v.Panel(v.Maximised); ok {
		return []Slot{{p.ID, p}}, nil
	}
	main, rest := v.arranged()
	if !v.showsDiagnostics() {
		rest = nil
	} else if i := slices.IndexFunc(rest, func(s Slot) bool { return s.Default == v.pointedTo }); i >= small {
		rest[0], rest[i] = rest[i], rest[0]
	}
	below = rest[:min(small, len(rest))]
	// The profile's room is made before its line is drawn, so that the pictures do not move under the pointer.
	if profile := v.slot(measure.ProfileID); profile.Panel.ID != "" || v.Tool == Profile && v.main() != nil {
		if profile.Panel.ID == "" {
			profile.Panel = view.Panel{ID: measure.ProfileID, Title: "Drag a line across a picture"}
		}
		below = append(below[:min(len(below), small-2)], profile)
	}
	return main, below
}

// showsDiagnostics reports whether the lesser panels are on show. Before a run they are how the data are checked.
func (v *Viewer) showsDiagnostics() bool {
	return v.Diagnostics || v.result != nil && len(v.result.Outcomes) == 0 && !v.Solving
}

// Reveal unfolds the diagnostics, if a panel is among them.
func (v *Viewer) Reveal(id string) {
	if _, rest := v.arranged(); slices.ContainsFunc(rest, func(s Slot) bool { return s.Default == id }) {
		v.Diagnostics, v.pointedTo, v.Maximised = true, id, ""
		delete(v.swapped, id)
	}
}

// followWarnings reveals what a warning points to, once: the user may fold it away again.
func (v *Viewer) followWarnings() {
	for _, m := range v.result.Warnings() {
		if text := m.String(); m.Panel != "" && v.result.Panel(m.Panel) != nil && !slices.Contains(v.followed, text) {
			v.followed = append(v.followed, text)
			v.Reveal(m.Panel)
		}
	}
}

func (v *Viewer) arranged() (main, rest []Slot) {
	const mostMain = 6
	if v.result == nil {
		return nil, nil
	}
	first, others := v.result.Arranged()
	if _, ok := v.Panel(pinnedID); ok {
		first = slices.Insert(first, min(1, len(first)), pinnedID)
	}
	for i, id := range slices.Concat(first, others) {
		if i < min(len(first), mostMain) {
			main = append(main, v.slot(id))
		} else {
			rest = append(rest, v.slot(id))
		}
	}
	return main, rest
}

func (v *Viewer) slot(id string) Slot {
	p, ok := v.Panel(v.swapped[id])
	if !ok {
		p, _ = v.Panel(id)
	}
	return Slot{id, p}
}

// Page returns the figure as it is on screen: of one panel, or of the whole
// comparison if id is empty.
func (v *Viewer) Page(id string) figure.Page {
	page := figure.Page{View: v.View(false), Captions: v.result.Captions()}
	if id == "" {
		main, _ := v.arranged()
		for _, s := range main {
			page.Panels = append(page.Panels, s.Panel)
		}
		id = measure.ProfileID
	}
	if p, ok := v.Panel(id); ok {
		page.Panels = append(page.Panels, p)
	}
	return page
}

// Columns returns how many of the main panels stand side by side in a room of the given shape. Charts get the
// full width, and pictures whatever shows them largest.
func (v *Viewer) Columns(main []Slot, width, height float64) (best int) {
	var panels []view.Panel
	for _, s := range main {
		panels = append(panels, s.Panel)
	}
	if view.Stacked(panels) {
		return 1
	}
	aspect, largest := 1.0, 0.0
	if i := slices.IndexFunc(panels, figure.Bare); i >= 0 {
		aspect = v.auto.Aspect(panels[i])
	}
	const preferRow = 1.1 // images are easier to compare side by side
	for columns := len(main); columns >= 1; columns-- {
		rows := (len(main) + columns - 1) / columns
		size, spare := min(width/float64(columns)/aspect, height/float64(rows)), rows*columns-len(main)
		if size > preferRow*largest && spare <= len(main)%2 {
			best, largest = columns, size
		}
	}
	return best
}
