package session

import (
	"cmp"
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

// Rows arranges the panels: the answers above, with more of the figure if there
// is room for wide panels, and up to small of the rest below.
func (v *Viewer) Rows(wide, small int) (top, bottom []Slot) {
	if p, ok := v.Panel(v.Maximised); ok {
		return []Slot{{p.ID, p}}, nil
	}
	return v.rows(wide, small)
}

func (v *Viewer) rows(wide, small int) (top, bottom []Slot) {
	if v.result == nil {
		return nil, nil
	}
	var major, minor []Slot
	for _, id := range slices.Concat(v.result.Figure, []string{pinnedID}) {
		if p, ok := v.Panel(id); ok && p.Major {
			major = append(major, v.slot(id))
		} else if ok {
			minor = append(minor, v.slot(id))
		}
	}
	// The data go last among the lesser panels, so the truth is promoted first.
	promoted := slices.Clone(minor)
	slices.SortStableFunc(promoted, func(a, b Slot) int { return cmp.Compare(rank(a), rank(b)) })
	all := slices.Concat(major, promoted)
	top = all[:min(len(all), max(wide, min(3, len(major))))]
	if small == 0 {
		return top[:min(wide, len(top))], nil
	}
	bottom = slices.DeleteFunc(slices.Concat(major, minor), func(s Slot) bool {
		return slices.ContainsFunc(top, func(t Slot) bool { return t.Default == s.Default })
	})
	for _, id := range v.result.Below {
		bottom = append(bottom, v.slot(id))
	}
	bottom = bottom[:min(small, len(bottom))]
	if _, ok := v.Panel(measure.ProfileID); ok {
		bottom = append(bottom[:min(len(bottom), small-2)], v.slot(measure.ProfileID))
	}
	return top, bottom
}

func rank(s Slot) int {
	if s.Default == "data" {
		return 1
	}
	return 0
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
	page := figure.Comparison(v.result.Layout, v.result.Captions())
	page.View, page.Panels = v.View(false), nil
	ids := []string{id}
	if id == "" {
		ids = slices.Concat(v.result.Figure, []string{pinnedID, measure.ProfileID})
	}
	for _, each := range ids {
		if p, ok := v.Panel(each); ok && id == "" {
			page.Panels = append(page.Panels, v.slot(each).Panel)
		} else if ok {
			page.Panels = append(page.Panels, p)
		}
	}
	return page
}
