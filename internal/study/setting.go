package study

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"fredholm/internal/spec"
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
	// Plain is the window's help, where Help shows syntax.
	Plain string
	// Form, if not nil, is how the window asks for it. Otherwise Suggestions show in a menu beside its field.
	Form        *Form
	Suggestions []string
	// Slider, if not nil, puts a slider beside the field, which previews as it moves.
	Slider func(s *Study, value string) Scale
	// Labels are the choices as users know them, where those differ.
	Labels map[string]string
	// ForSolver marks one that methods use only if they list it, each in its own way.
	// Tunes marks one that acts on the automatic choice of α.
	ForSolver, Tunes bool
	// Repeats lets a flag be given several times; values are joined by newlines.
	Repeats bool

	// Parse checks a value that is not a file.
	Parse func(value string) error
	// Read loads the file that the value names, unless IsSpec says that it names none.
	Read   FileReader
	IsSpec func(value string) bool
	// Prefixed says that a file's path follows a name and a colon, as in matrix:response.csv.
	Prefixed bool
	// Options, if not nil, returns choices that depend on the input.
	Options func(s *Study) []string
	// Rereads says that a change needs the input file, and Retakes that it reads
	// the input again if that is at hand.
	Rereads, Retakes bool
	// Applies, if not nil, says whether the window offers it for a study.
	Applies func(s *Study) bool
}

// Scale is a slider's range, and where on it a value lies.
type Scale struct{ At, Min, Max, Step float64 }

// FileReader loads the file that a setting names into a study's data.
type FileReader func(s *Study, key, path string) error

// OnOff are the choices of a setting that can also be left to the data.
var OnOff = []string{"on", "off"}

// TakesFile reports whether the value may be a file's path.
func (s Setting) TakesFile() bool { return s.Read != nil }

// parts returns each value that a flag was given.
func (s Setting) parts(value string) []string {
	if s.Repeats {
		return strings.Split(value, "\n")
	}
	return []string{value}
}

func (s Setting) isFile(part string) bool {
	return s.Read != nil && part != "" && (s.IsSpec == nil || !s.IsSpec(part))
}

// cut parts a value that names a file into any prefix and the path.
func (s Setting) cut(part string) (prefix, path string) {
	if !s.Prefixed {
		return "", part
	}
	at := strings.Index(part, ":") + 1
	return part[:at], part[at:]
}

// Files returns the paths among a setting's values.
func (s Setting) Files(value string) (paths []string) {
	for _, part := range s.parts(value) {
		if _, path := s.cut(part); s.isFile(part) {
			paths = append(paths, path)
		}
	}
	return paths
}

// withPaths returns the value with each path in it changed.
func (s Setting) withPaths(value string, change func(path string) string) string {
	parts := s.parts(value)
	for i, part := range parts {
		if prefix, path := s.cut(part); s.isFile(part) {
			parts[i] = prefix + change(path)
		}
	}
	return strings.Join(parts, "\n")
}

// Values are settings as typed, by key. One that is absent is automatic.
type Values map[string]string

func isAuto(value string) bool { return value == "" || value == "auto" }

// Check returns a *UsageError if the value makes no sense.
func (s Setting) Check(value string) error {
	if parts := s.parts(value); len(parts) > 1 {
		for _, part := range parts {
			if err := s.Check(part); err != nil {
				return err
			}
		}
		return nil
	}
	if isAuto(value) || s.isFile(value) {
		return nil
	}
	if problem := s.problem(value); problem != "" {
		return &UsageError{s.Key, fmt.Sprintf("%q %s", value, problem), s.Parse != nil}
	}
	return nil
}

func (s Setting) problem(value string) string {
	switch s.Kind {
	case Number, Integer:
		v, err := strconv.ParseFloat(value, 64)
		if err != nil || !(v >= s.Min && v <= s.Max) || s.Kind == Integer && v != math.Trunc(v) {
			what := "a number"
			if s.Kind == Integer {
				what = "a whole number"
			}
			return fmt.Sprintf("must be %s from %s to %s", what, spec.Format(s.Min), spec.Format(s.Max))
		}
	case Choice, List:
		items := []string{value}
		if s.Kind == List {
			items = strings.Split(value, ",")
		}
		for _, item := range items {
			if s.Choices != nil && !slices.Contains(s.Choices, item) {
				return "is not known; use " + spec.Sentence(s.Choices, "or")
			}
		}
	case Switch:
		if value != "true" && value != "false" {
			return "must be true or false"
		}
	case Text:
	}
	if s.Parse != nil {
		if err := s.Parse(value); err != nil {
			return err.Error()
		}
	}
	return ""
}

// Number returns a checked setting, or 0 if it is automatic.
func (v Values) Number(key string) float64 { return spec.Number(v[key]) }

// Integer is Number for a whole number.
func (v Values) Integer(key string) int { return int(v.Number(key)) }

// On reports whether a switch is set.
func (v Values) On(key string) bool { return v[key] == "true" }

// List returns the items of a list.
func (v Values) List(key string) []string {
	if v[key] == "" {
		return nil
	}
	return strings.Split(v[key], ",")
}
