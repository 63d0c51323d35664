package raster

import (
	"strconv"
	"strings"
	"unicode"

	"fredholm/internal/base/number"
)

// Header is lines of a key and a value. Keys are in lower case, without spaces,
// underscores and exclamation marks, and keep every value that they are given.
type Header map[string][]string

// ParseHeader reads the lines that have the separator.
func ParseHeader(text, separator string) Header {
	h := Header{}
	for _, line := range strings.FieldsFunc(text, func(r rune) bool { return r == '\n' || r == '\r' }) {
		key, value, found := strings.Cut(line, separator)
		key = normalKey(key)
		if value = strings.TrimSpace(value); found && value != "" {
			h[key] = append(h[key], value)
		}
	}
	return h
}

func normalKey(key string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || r == '_' || r == '!' {
			return -1
		}
		return unicode.ToLower(r)
	}, key)
}

// Text returns a key's first value, or "".
func (h Header) Text(key string) string {
	if len(h[key]) == 0 {
		return ""
	}
	return h[key][0]
}

// Numbers returns the finite numbers in a key's first value.
func (h Header) Numbers(key string) (values []float64) {
	for _, field := range strings.Fields(strings.NewReplacer("{", " ", "}", " ", ",", " ").Replace(h.Text(key))) {
		v, err := strconv.ParseFloat(field, 64)
		if err != nil || !number.Finite(v) {
			break
		}
		values = append(values, v)
	}
	return values
}

// Number returns the first of a key's numbers.
func (h Header) Number(key string, fallback float64) float64 {
	return append(h.Numbers(key), fallback)[0]
}

// Integer is Number for a size or an offset.
func (h Header) Integer(key string, fallback int) int { return Whole(h.Number(key, float64(fallback))) }

// Whole converts a size or an offset, so that a damaged one stays too large.
func Whole(v float64) int { return int(min(max(v, -1<<50), 1<<50)) }
