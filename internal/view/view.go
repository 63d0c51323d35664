// Package view is what a result shows: panels of pictures and charts, and sheets
// of numbers. It draws nothing, and is saved as it is in a study file.
package view

import (
	"fmt"
	"slices"
)

// Layout is a result's panels and where they go.
type Layout struct {
	Panels []Panel `json:"panels"`
	// Figure and Below name the panels of the comparison figure, and those
	// that tell how the run went.
	Figure []string `json:"figure"`
	Below  []string `json:"below"`
	Sheets []Sheet  `json:"sheets,omitempty"`
}

// The IDs of panels that several tasks have. AnswerID is that of the recovered curve.
const (
	AnswerID      = "answer"
	DataID        = "data"
	ResidualsID   = "residuals"
	ConvergenceID = "convergence"
	// GroupsID has a part for each group, with the group's name for its title.
	GroupsID = "groups"
)

// Panel is one plot: a picture, a chart, or a grid of smaller panels.
type Panel struct {
	ID    string `json:"id"`
	Title string `json:"title"`
	// Major panels get the most room on screen.
	Major   bool     `json:"major,omitempty"`
	Picture *Picture `json:"picture,omitempty"`
	Chart   *Chart   `json:"chart,omitempty"`
	Parts   []Panel  `json:"parts,omitempty"` // by rows
	Columns int      `json:"columns,omitempty"`
}

// Panel returns the panel with the given ID, or nil.
func (l *Layout) Panel(id string) *Panel {
	if i := slices.IndexFunc(l.Panels, func(p Panel) bool { return p.ID == id }); i >= 0 {
		return &l.Panels[i]
	}
	return nil
}

// Show adds a panel to the comparison figure.
func (l *Layout) Show(p Panel) {
	l.Offer(p)
	l.Figure = append(l.Figure, p.ID)
}

// ShowBelow adds a panel that tells how the run went.
func (l *Layout) ShowBelow(p Panel) {
	l.Offer(p)
	l.Below = append(l.Below, p.ID)
}

// Offer adds a panel that shows only when the user picks it.
func (l *Layout) Offer(p Panel) { l.Panels = append(l.Panels, p) }

// Walk visits panels and their parts, each with a name of its own.
func Walk(prefix string, panels []Panel, visit func(name string, p *Panel)) {
	for i := range panels {
		name := fmt.Sprint(prefix, "/", i)
		visit(name, &panels[i])
		Walk(name, panels[i].Parts, visit)
	}
}

// Drawable checks what a figure relies on.
func (l *Layout) Drawable() bool {
	for _, id := range slices.Concat(l.Figure, l.Below) {
		if l.Panel(id) == nil {
			return false
		}
	}
	return len(l.Figure) > 0 && !slices.ContainsFunc(l.Panels, Panel.broken)
}

func (p Panel) broken() bool {
	switch {
	case p.Picture != nil:
		return p.Picture.Image == nil || p.Picture.X.Spacing == 0 || p.Picture.Y.Spacing == 0 ||
			p.Picture.Stack != nil && p.Picture.Stack.broken(p.Picture.Image)
	case p.Chart != nil:
		return slices.ContainsFunc(p.Chart.Series, Series.broken)
	}
	return p.Columns < 1 || slices.ContainsFunc(p.Parts, Panel.broken)
}

// Arranged parts the panels into those that a user came to see, and the rest. The main ones are the answers,
// and the data only if there is no second answer to hold the first against.
func (l *Layout) Arranged() (main, rest []string) {
	answers := 0
	for _, id := range l.Figure {
		if p := l.Panel(id); p.Major && p.Picture != nil && id != DataID {
			answers++
		}
	}
	for _, id := range l.Figure {
		if l.Panel(id).Major && (id != DataID || answers < 2) {
			main = append(main, id)
		} else {
			rest = append(rest, id)
		}
	}
	if len(main) == 0 || len(main) == 1 && len(rest) > 0 && l.Panel(main[0]).Picture != nil {
		at := max(0, slices.Index(rest, "truth"))
		if len(rest) > 0 {
			main, rest = append(main, rest[at]), slices.Delete(rest, at, at+1)
		}
	}
	return main, append(rest, l.Below...)
}

// Stacked reports whether panels are charts, which then stand one above another at full width.
func Stacked(panels []Panel) bool {
	const most = 3
	return len(panels) <= most && !slices.ContainsFunc(panels, func(p Panel) bool { return p.Chart == nil })
}
