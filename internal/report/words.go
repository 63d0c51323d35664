package report

import (
	"cmp"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	"fredholm/internal/base/message"
	"fredholm/internal/study"
	"fredholm/internal/view"
)

// Message is a warning or a note in the window's words.
type Message struct {
	Text string
	// Key is the setting that it points to, if any. If Fixes is set, Value is what to set that to.
	Key, Value string
	Fixes      bool
	// Panel is the ID of the plot that it points to, if any.
	Panel string
}

// Plain makes a message a sentence with no flags and no syntax. s may be nil.
func Plain(s *study.Study, m message.Message) (plain Message) {
	letters := []rune(strings.TrimSuffix(Phrase(s, m), ".") + ".")
	if len(m.Parts) > 0 && m.Parts[0].Kind != message.Path {
		letters[0] = unicode.ToUpper(letters[0])
	}
	plain.Text, plain.Panel = string(letters), m.Panel
	if label(s, m.Setting) != "" {
		plain.Key = m.Setting
		if m.Fix != nil {
			plain.Value, plain.Fixes = *m.Fix, true
		}
	}
	return plain
}

// Phrase words each part of a message for someone who types no commands.
func Phrase(s *study.Study, m message.Message) (text string) {
	for _, p := range m.Parts {
		switch p.Kind {
		case message.Words:
			text += p.Text
		case message.Path:
			text += filepath.Base(p.Text)
		case message.Date:
			text += date(p.Text)
		case message.Count:
			text += view.Grouped(p.Text)
		case message.Syntax:
			text += p.Plain
		case message.Name:
			text += "“" + cmp.Or(label(s, p.Text), p.Text) + "”"
		case message.Flag:
		}
	}
	return text
}

// label returns that of a study's setting, or "" if it has none with the key.
func label(s *study.Study, key string) string {
	if s == nil {
		return ""
	}
	setting, _ := s.Task.Setting(key)
	return setting.Label
}

// date spells out the month of an ISO date. A time after it stays.
func date(iso string) string {
	day, _, _ := strings.Cut(iso, " ")
	if t, err := time.Parse(time.DateOnly, day); err == nil {
		return t.Format("2 Jan 2006") + iso[len(day):]
	}
	return iso
}

// Notes lists a result's notes, but for those that its findings repeat.
func Notes(r *study.Result) []message.Message {
	findings := message.Strings(r.Findings)
	return slices.DeleteFunc(r.Notes(), func(m message.Message) bool { return slices.Contains(findings, m.String()) })
}

// glossary is in the order of the alphabet.
var glossary = [][2]string{
	{"Blend", "a weighted mean of several estimates, chosen by how well it predicts data that were held out"},
	{"Block filter", "a filter of noise that keeps fine and repeating structure"},
	{"CDC", "the US Centers for Disease Control"}, //nolint:misspell // Its own name.
	{"DKDE", "deconvolution kernel density estimator"},
	{"EM", "expectation maximisation"},
	{"FBP", "filtered back projection, the usual method"},
	{"FDK", "filtered back projection for a cone, after Feldkamp, Davis and Kress"},
	{"FE-WGF", "the particle method of Crucinio et al."},
	{"GCV", "generalised cross-validation, a rule that chooses the smoothing"},
	{"HU", "Hounsfield units, where air is −1,000 and water 0"},
	{"ISO", "the international standard"},
	{"Mesh flow", "Fredholm's own method"},
	{"MLEM", "maximum-likelihood expectation maximisation"},
	{"MMWR", "the CDC's weekly report"},
	{"NaN", "not a number"},
	{"NNLS", "non-negative least squares"},
	{"OSEM", "ordered-subsets expectation maximisation"},
	{"OSL-EM", "one-step-late expectation maximisation"},
	{"PSNR", "closeness to the truth in decibels (dB); more is better"},
	{"RIDE", "robust incidence deconvolution estimator"},
	{"Rt", "how many people each one infects; above 1 the epidemic grows"},
	{"SD", "standard deviation"},
	{"SMC-EMS", "sequential Monte Carlo expectation maximisation, smoothed"},
	{"SSIM", "likeness to the truth, up to 1"},
	{"TV", "denoising by total variation"},
}

var word = regexp.MustCompile(`[\pL-]+`)

// Explain spells out the acronyms in some texts.
func Explain(texts ...string) string {
	words := " " + strings.Join(word.FindAllString(strings.Join(texts, " "), -1), " ") + " "
	var found []string
	for _, entry := range glossary {
		if strings.Contains(words, " "+entry[0]+" ") || strings.Contains(words, " "+entry[0]+"s ") {
			found = append(found, entry[0]+": "+strings.TrimSuffix(entry[1], ".")+".")
		}
	}
	return strings.Join(found, " ")
}
