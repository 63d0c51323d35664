package study

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Kind is the type of a setting's value.
type Kind int

// The kinds.
const (
	Text    Kind = iota
	Number       // from Min to Max
	Integer      // from Min to Max
	Choice       // one of Choices, or of the study's Options
	List         // several of those, joined by commas
	Switch       // "true" or "false"
)

// Section is where the window shows a setting.
type Section int

// The sections.
const (
	Basic Section = iota
	More
	Expert
	Hidden // it has a control of its own
)

// Setting declares one flag and its control in the window. Left out, every
// setting is chosen from the data.
type Setting struct {
	Key, Label, Help string
	Kind             Kind
	Section          Section
	Choices          []string
	Min, Max         float64
	// Hint shows in an empty field, and Suggestions in a menu beside it.
	Hint        string
	Suggestions []string
	// Methods, if not nil, are the only ones that it affects.
	Methods []string
	// Repeats lets a flag be given several times; values are joined by newlines.
	Repeats bool

	parse   func(value string) error               // checks a value that is not a file
	read    func(s *Study, key, path string) error // loads the file that it names
	isSpec  func(value string) bool                // tells a value from a file's name
	rereads bool                                   // changing it needs the input file
	retakes bool                                   // changing it reads the input again, if that is at hand
	applies func(s *Study) bool                    // nil means always
}

// TakesFile reports whether the value may be a file's path.
func (s Setting) TakesFile() bool { return s.read != nil }

// Values are settings as typed, by key. One that is absent is automatic.
type Values map[string]string

func isAuto(value string) bool { return value == "" || value == "auto" }

func (s Setting) check(value string) error {
	if isAuto(value) || s.read != nil && (s.isSpec == nil || !s.isSpec(value)) {
		return nil
	}
	if problem := s.problem(value); problem != "" {
		return &UsageError{s.Key, fmt.Sprintf("%q %s", value, problem)}
	}
	return nil
}

func (s Setting) problem(value string) string {
	switch s.Kind {
	case Number, Integer:
		v, err := strconv.ParseFloat(value, 64)
		if err != nil || !(v >= s.Min && v <= s.Max) || s.Kind == Integer && v != math.Trunc(v) {
			what := map[Kind]string{Number: "a number", Integer: "a whole number"}[s.Kind]
			return fmt.Sprintf("must be %s from %s to %s", what, formatNumber(s.Min), formatNumber(s.Max))
		}
	case Choice, List:
		items := []string{value}
		if s.Kind == List {
			items = strings.Split(value, ",")
		}
		for _, item := range items {
			if s.Choices != nil && !slices.Contains(s.Choices, item) {
				return "is not known; use " + sentence(s.Choices, "or")
			}
		}
	case Switch:
		if value != "true" && value != "false" {
			return "must be true or false"
		}
	case Text:
	}
	if s.parse != nil {
		if err := s.parse(value); err != nil {
			return err.Error()
		}
	}
	return ""
}

// number returns a checked setting, or 0 if it is automatic.
func (v Values) number(key string) float64 { return toNumber(v[key]) }

func toNumber(checked string) float64 {
	x, _ := strconv.ParseFloat(checked, 64)
	return x
}

func (v Values) integer(key string) int { return int(v.number(key)) }

func (v Values) on(key string) bool { return v[key] == "true" }

func (v Values) list(key string) []string {
	if v[key] == "" {
		return nil
	}
	return strings.Split(v[key], ",")
}

func formatNumber(v float64) string {
	if v == math.Trunc(v) && math.Abs(v) < 1e16 {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}

func joinNumbers(values []float64) string {
	parts := make([]string, len(values))
	for i, v := range values {
		parts[i] = formatNumber(v)
	}
	return strings.Join(parts, ",")
}

// splitNumbers reads finite numbers between separators.
func splitNumbers(text, separator string) (values []float64, ok bool) {
	for part := range strings.SplitSeq(text, separator) {
		v, err := strconv.ParseFloat(strings.TrimSpace(part), 64)
		if err != nil || v-v != 0 {
			return nil, false
		}
		values = append(values, v)
	}
	return values, true
}

// rounded keeps the given number of significant digits.
func rounded(v float64, digits int) float64 {
	r, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64)
	return r
}

// sentence lists items as "a, b or c", cutting a long list short.
func sentence(items []string, last string) string {
	const most = 12
	switch n := len(items); {
	case n < 2:
		return strings.Join(items, "")
	case n > most:
		return fmt.Sprintf("%s %s %d more", strings.Join(items[:most-1], ", "), last, n-most+1)
	default:
		return strings.Join(items[:n-1], ", ") + " " + last + " " + items[n-1]
	}
}
