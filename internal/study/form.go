package study

import (
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"fredholm/internal/view"
)

// Form is how the window asks for a setting whose value has a syntax: by a choice of
// shape, each with its fields.
type Form struct {
	// Shapes may depend on the study.
	Shapes func(s *Study) []Shape
	// Empty names the value that is left out, and File the choice of a file.
	Empty, File string
	// Rule says, with no syntax, what values are allowed. If it is empty, the setting's Parse says what is wrong.
	Rule string
	// Another, if set, offers a further value, which follows the last after Joint.
	Another, Joint string
	// Sketch, if not nil, draws a value that has been checked. It may return nil.
	Sketch func(s *Study, value string) *view.Panel
	// Beam asks for a diagram of the first three fields: two distances from a source, and a pitch.
	Beam bool
}

// Shape is one way of writing a value.
type Shape struct {
	Label string
	// Pattern has {0} where the first field goes, and so on.
	Pattern string
	Fields  []Field
	// Write and Read, if not nil, stand in for the pattern. Read returns nil for another shape's value.
	Write func(fields []string) string
	Read  func(value string) []string
}

// Field is a number, one of some Choices, any Words, or a File's path.
type Field struct {
	Label, Unit string
	Choices     []Option
	Words, File bool
	Optional    bool
}

// Numeric reports whether the field holds a number.
func (f Field) Numeric() bool { return f.Choices == nil && !f.Words && !f.File }

// Option is a choice, and what users call it.
type Option struct{ Value, Label string }

// SameShapes returns Shapes that do not depend on the study.
func SameShapes(shapes ...Shape) func(*Study) []Shape { return func(*Study) []Shape { return shapes } }

var placeholder = regexp.MustCompile(`\{\d+\}`)

func fieldAt(place string) int {
	i, _ := strconv.Atoi(strings.Trim(place, "{}")) // it matched
	return i
}

// Value puts the fields together. ok is false while one that is needed is empty.
func (s Shape) Value(fields []string) (value string, ok bool) {
	for i, f := range s.Fields {
		if fields[i] == "" && !f.Optional && f.Choices == nil {
			return "", false
		}
	}
	if s.Write != nil {
		return s.Write(fields), true
	}
	return placeholder.ReplaceAllStringFunc(s.Pattern,
		func(place string) string { return fields[fieldAt(place)] }), true
}

// Split is the inverse of Value.
func (s Shape) Split(value string) (fields []string, ok bool) {
	if s.Read != nil {
		fields = s.Read(value)
		return fields, fields != nil
	}
	places, texts := placeholder.FindAllString(s.Pattern, -1), placeholder.Split(s.Pattern, -1)
	expression := "^" + regexp.QuoteMeta(texts[0])
	for k, place := range places {
		f, one := s.Fields[fieldAt(place)], `[-+]?[\d.]+(?:[eE][-+]?\d+)?`
		switch {
		case f.Choices != nil:
			var values []string
			for _, c := range f.Choices {
				values = append(values, regexp.QuoteMeta(c.Value))
			}
			one = strings.Join(values, "|")
		case !f.Numeric():
			one = ".+"
		case f.Optional:
			one += "|"
		}
		expression += "(" + one + ")" + regexp.QuoteMeta(texts[k+1])
	}
	found := regexp.MustCompile(expression + "$").FindStringSubmatch(value)
	if found == nil {
		return nil, false
	}
	fields = make([]string, len(s.Fields))
	for k, place := range places {
		fields[fieldAt(place)] = found[k+1]
	}
	again, _ := s.Value(fields) // a field that comes twice must be the same
	return fields, again == value
}

// Parts returns the values that follow one another in a setting's.
func (f *Form) Parts(value string) []string {
	if f.Joint == "" {
		return []string{value}
	}
	return strings.Split(value, f.Joint)
}

// Match returns the place of the shape that a value has, and its fields; or −1.
func Match(shapes []Shape, value string) (shape int, fields []string) {
	for i, s := range shapes {
		if fields, ok := s.Split(value); ok {
			return i, fields
		}
	}
	return -1, nil
}

// InWords returns a setting's value with no syntax, as far as its declaration allows.
func (s *Study) InWords(setting Setting, value string) string {
	var words []string
	switch {
	case value == "":
		return "automatic"
	case setting.Form != nil:
		for _, part := range setting.Form.Parts(value) {
			words = append(words, s.partInWords(setting, part))
		}
		return strings.Join(words, ", then ")
	case setting.isFile(value):
		return filepath.Base(value)
	case setting.Kind == Switch:
		if value == "true" {
			return "yes"
		}
		return "no"
	case setting.Kind == Number:
		if v, err := strconv.ParseFloat(value, 64); err == nil {
			return view.Digits(v, 5)
		}
	case setting.Kind == List:
		for _, item := range strings.Split(value, ",") {
			words = append(words, s.Task.Label(setting.Key, item))
		}
		return strings.Join(words, "; ")
	case setting.Repeats:
		return strings.NewReplacer("\n", ", ", "=", " is ").Replace(value)
	}
	return s.Task.Label(setting.Key, value)
}

func (s *Study) partInWords(setting Setting, value string) string {
	shapes := setting.Form.Shapes(s)
	k, fields := Match(shapes, value)
	if k < 0 {
		return filepath.Base(value)
	}
	var words []string
	for i, f := range shapes[k].Fields {
		if c := slices.IndexFunc(f.Choices, func(o Option) bool { return o.Value == fields[i] }); c >= 0 {
			words = append(words, f.Choices[c].Label)
		} else if f.File {
			words = append(words, filepath.Base(fields[i]))
		} else if fields[i] != "" {
			text := strings.TrimSpace(lowerFirst(f.Label) + " " + fields[i] + " " + f.Unit)
			words = append(words, strings.Replace(text, " °", "°", 1))
		}
	}
	switch {
	case words == nil:
		return shapes[k].Label
	case len(shapes) == 1 || shapes[k].Write != nil:
		return strings.Join(words, ", ")
	}
	return shapes[k].Label + " (" + strings.Join(words, ", ") + ")"
}

// lowerFirst leaves a word in capitals as it is.
func lowerFirst(label string) string {
	if len(label) > 1 && label[1] >= 'a' {
		return strings.ToLower(label[:1]) + label[1:]
	}
	return label
}
