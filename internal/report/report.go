// Package report puts a result into words that need no syntax, for the window and for a
// report of one page.
package report

import (
	"fmt"
	"slices"
	"strings"

	"fredholm/internal/base/message"
	"fredholm/internal/figure"
	"fredholm/internal/study"
)

// Settings lists those that were given, and those that were guessed for a reason.
func Settings(s *study.Study, r *study.Result) (lines []string) {
	for _, setting := range s.Task.Settings {
		line := setting.Label + ": " + s.UsedInWords(r, setting.Key)
		if setting.Key == "compare" && len(r.Outcomes) == 1 { // none of them ran
			continue
		}
		if s.Values[setting.Key] != "" {
			lines = append(lines, line)
		} else if g := r.Guesses[setting.Key]; g.Reason != "" && g.Value != "" {
			lines = append(lines, line+" ("+g.Reason+")")
		}
	}
	return lines
}

// New returns the report on a result. measured are further findings, taken off the figure.
func New(s *study.Study, r *study.Result, page figure.Page, measured []string) figure.Report {
	plain := func(messages []message.Message) (lines []string) {
		for _, m := range messages {
			lines = append(lines, Plain(s, m).Text)
		}
		return lines
	}
	warnings := plain(r.Warnings())
	if warnings == nil {
		warnings = []string{"None."}
	}
	findings := append(plain(r.Findings), measured...)
	if findings == nil {
		findings = []string{"None were saved with this result. Run it again to get them."}
	}
	const mostParts, across = 16, 4 // that can be read on a part of a page
	if page.Panels = slices.Clone(page.Panels); len(page.Panels) == 1 && len(page.Panels[0].Parts) > mostParts {
		p := &page.Panels[0]
		p.Title, p.Parts, p.Columns = fmt.Sprintf("%s: the first %d", p.Title, mostParts), p.Parts[:mostParts], across
	}
	out := figure.Report{Title: s.Task.Title + " – " + s.Name(), Figure: page, Sections: []figure.Section{
		{Heading: "Findings", Paragraphs: findings},
		{Heading: "Warnings", Paragraphs: warnings},
		{Heading: "Settings", Paragraphs: []string{strings.Join(Settings(s, r), ". ") + "."}},
		{Heading: "Methods", Paragraphs: []string{
			strings.Join(append([]string{Methods(s, r)}, plain(Notes(r))...), " "),
		}},
	}}
	var texts []string
	for _, section := range out.Sections {
		texts = append(texts, section.Paragraphs...)
	}
	for _, p := range page.Panels {
		texts = append(texts, p.Title, page.Captions[p.ID])
	}
	// A saved result may be an earlier version's, which its methods name.
	out.Footer = strings.TrimSpace(Explain(texts...) + " Report by " + strings.TrimSpace("Fredholm "+study.Version) +
		", a research tool, not a certified medical device.")
	return out
}
