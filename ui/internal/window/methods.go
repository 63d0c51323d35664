package window

import (
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"fredholm/internal/report"
	"fredholm/internal/study"
	"fredholm/internal/view"
)

// methodTable lists each method's figures, and under them what their words mean.
type methodTable struct{ root *fyne.Container }

func newMethodTable() *methodTable { return &methodTable{container.New(column{})} }

func (t *methodTable) show(r *study.Result) {
	var words []string
	t.root.Objects = nil
	for _, o := range r.Outcomes {
		names, values := figuresOf(o)
		figures := container.NewBorder(nil, nil, nil,
			&widget.Label{Text: strings.Join(values, "\n"), Alignment: fyne.TextAlignTrailing},
			&widget.Label{Text: strings.Join(names, "\n"), Truncation: fyne.TextTruncateClip})
		t.root.Objects = append(t.root.Objects, heading(o.Label), caption(o.Detail), figures)
		words = append(append(words, o.Label, o.Detail), names...)
	}
	if meaning := report.Explain(words...); meaning != "" {
		t.root.Objects = append(t.root.Objects, caption(meaning))
	} else if len(r.Outcomes) == 0 {
		t.root.Objects = append(t.root.Objects, caption("Each method's fit and time are listed here after a run."))
	}
}

func figuresOf(o study.Outcome) (names, values []string) {
	names, values = []string{"Time"}, []string{view.Digits(max(o.Seconds, 0.01), 2) + " s"}
	for _, m := range o.Metrics {
		if m.Key != "paper_metric" {
			names, values = append(names, m.Label), append(values, view.Digits(m.Value, 3))
		}
	}
	return names, values
}
