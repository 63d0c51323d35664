package report_test

import (
	"errors"
	"regexp"
	"slices"
	"strings"
	"testing"

	"fredholm/internal/base/message"
	"fredholm/internal/figure"
	"fredholm/internal/report"
	"fredholm/internal/study"
	"fredholm/internal/task"
)

var (
	syntax  = regexp.MustCompile(`--[a-z]|[a-z]:\d|\d:\d`)
	acronym = regexp.MustCompile(`\b[A-Z]{2,}(-[A-Z]+)?\b`)
	// Users know these better than what they stand for.
	familiar = []string{"CT", "PET", "SPECT", "DICOM", "COVID", "SARS", "RSV", "US"}
)

func TestSettingsOutsideExpertNeedNoSyntax(t *testing.T) {
	for _, each := range task.All() {
		st := each.Example(0)
		for _, s := range each.Settings {
			if s.Section != study.Basic && s.Section != study.More {
				continue
			}
			texts := []string{s.Label, s.Plain}
			if s.Plain == "" {
				texts[1] = s.Help
			}
			if s.Form != nil {
				texts = append(texts, s.Form.Rule)
				for _, shape := range s.Form.Shapes(st) {
					texts = append(texts, shape.Label)
				}
			}
			text := strings.Join(texts, " | ")
			if syntax.MatchString(text) {
				t.Errorf("%s --%s: %s", each.Name, s.Key, text)
			}
			for _, word := range acronym.FindAllString(text, -1) {
				if report.Explain(word) == "" && !slices.Contains(familiar, word) {
					t.Errorf("%s --%s: %s is not explained", each.Name, s.Key, word)
				}
			}
		}
	}
}

func TestValuesComeBackFromTheirFields(t *testing.T) {
	for _, c := range []struct {
		task              int
		key, value, words string
	}{
		{0, "angles", "10:-350:closed", "start 10°, arc 360°, clockwise, at the end"},
		{0, "cone", "410,553,0.2", "to detector 553 mm"},
		{0, "crop", "1:9,2:8", "first row 2"},
		{1, "psf", "motion:15,30", "Motion (length 15 pixels, direction 30°)"},
		{2, "bounds", ":100", "highest 100"},
		{2, "error", "laplace:2.5", "Laplace"},
		{3, "delay", "lognormal:18h,6h", "Lognormal (mean 18, spread (SD) 6, hours)"},
	} {
		st := task.All()[c.task].Example(0)
		s, _ := st.Task.Setting(c.key)
		shapes := s.Form.Shapes(st)
		k, fields := study.Match(shapes, c.value)
		if k < 0 {
			t.Fatalf("%s has no shape", c.value)
		}
		if again, _ := shapes[k].Value(fields); again != c.value || !strings.Contains(st.InWords(s, c.value), c.words) {
			t.Errorf("%s came back as %s, and reads %q", c.value, again, st.InWords(s, c.value))
		}
	}
}

func TestAMessageLosesItsFlagAndKeepsItsFix(t *testing.T) {
	st, say := task.All()[0].Example(0), message.Say
	for _, c := range []struct {
		message.Message
		want report.Message
	}{
		{say("the axis may be off").See("center"), report.Message{Text: "The axis may be off.", Key: "center"}},
		{
			say("Try a full turn").Set("angles", "0:360"),
			report.Message{Text: "Try a full turn.", Key: "angles", Value: "0:360", Fixes: true},
		},
		{
			say("Turn it round").Switch("transpose", true),
			report.Message{Text: "Turn it round.", Key: "transpose", Value: "true", Fixes: true},
		},
		{
			say("The filter").Drop("filter").And(" has no effect here"),
			report.Message{Text: "The filter has no effect here.", Key: "filter", Fixes: true},
		},
		{
			say("").Path("scan.tif").And(" has a peak on ").Date("2024-02-09").And("."),
			report.Message{Text: "scan.tif has a peak on 9 Feb 2024."},
		},
		{say("").Count(12500).And(" rows, by ").Name("size"), report.Message{Text: "12,500 rows, by “Image size”."}},
		// What the user wrote stays as it is, whatever it looks like.
		{
			message.Of(message.In("patient/cases-2020-03-01.csv", errors.New(`it holds "2020-13-01 (--size 3)"`))),
			report.Message{Text: `cases-2020-03-01.csv: it holds "2020-13-01 (--size 3)".`},
		},
	} {
		if got := report.Plain(st, c.Message); got != c.want {
			t.Errorf("%q gave %+v", c.Message, got)
		}
	}
}

func TestAReportNamesTheVersionThatMadeTheResult(t *testing.T) {
	defer func(was string) { study.Version = was }(study.Version)
	study.Version = "1.2.3"
	s := task.Named("density").Example(0)
	r, err := s.Run(t.Context(), nil)
	study.Version = "4.5.6"
	if err != nil || !strings.Contains(report.Methods(s, r), "Fredholm 1.2.3") ||
		!strings.Contains(report.New(s, r, figure.Page{}, nil).Footer, "Fredholm 4.5.6") {
		t.Errorf("got %q, %v", report.Methods(s, r), err)
	}
}

func TestEveryRivalIsDescribedAsItself(t *testing.T) {
	for _, each := range task.All() {
		st := each.Example(0)
		for _, m := range each.Methods {
			if strings.HasPrefix(m.Name, "wgf") {
				continue
			}
			r := &study.Result{Outcomes: []study.Outcome{{Method: m.Name}}}
			if text := report.Methods(st, r); strings.Contains(text, "Wasserstein") ||
				!regexp.MustCompile(`\d{4}\)`).MatchString(text) {
				t.Errorf("%s: %s", m.Name, text)
			}
		}
	}
}

func TestAReleasedStudysReportIsTrueAndWhole(t *testing.T) {
	s, r, err := task.Load("../study/archive/testdata/v1-ct.fredholm")
	if err != nil {
		t.Fatal(err)
	}
	if text := report.Methods(s, r); !strings.Contains(text, "total variation") || strings.Contains(text, "entropy") {
		t.Errorf("the penalty is misnamed: %s", text)
	}
	for _, section := range report.New(s, r, figure.Page{}, nil).Sections {
		if len(section.Paragraphs) == 0 {
			t.Errorf("there is nothing under %s", section.Heading)
		}
	}
}
