// Package instrument finds, in a table as an instrument wrote it, which column is which, and what the
// header states.
package instrument

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"fredholm/internal/base/table"
)

// Header is what the lines above the data state. What they do not is 0 or nil, but NaN for Celsius.
type Header struct {
	Celsius, ViscosityMPaS, Index, WavelengthNM float64
	// AnglesDeg has one for each detector.
	AnglesDeg []float64
	// Channel is the time that a channel spans. Unit is its unit, or else that of the times.
	Channel float64
	Unit    string
}

var (
	// entry is a name, perhaps numbered and with a unit in brackets, then a number and perhaps its unit.
	entry = regexp.MustCompile(`^[#;%* "]*(\pL[\pL ._/]*?) ?(?:\(\d+\)|\d+)? *(?:[\[(]([^\])]*)[\])])?[\s":=,;]+` +
		`([-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?)[\s",;]*(\S*)`)
	statedUnit = regexp.MustCompile(`(?i)^[#;%* ]*(?:time|lag|x)[ _]?units?[\s":=,;]+(\S+)`)
	bracketed  = regexp.MustCompile(`[(\[/_, ]\s*(\pL+)[)\]]?$`)

	temperature = regexp.MustCompile(`^(sample |bath )?temp(erature|\.)?$`)
	angle       = regexp.MustCompile(`^((scattering|detector|measurement) )?angle$|^theta$`)
	channel     = regexp.MustCompile(`^time (calibration|per channel)$|^(channel|bin) width$|^(time )?resolution$`)
)

// timeUnit returns a unit of time in its usual spelling, or "".
func timeUnit(text string) string {
	text, _, _ = strings.Cut(strings.Trim(strings.ToLower(text), `"[]()`), "/")
	for unit, others := range map[string]string{
		"ps": "", "ns": "nsec nanoseconds", "us": "µs μs usec µsec microseconds", "ms": "msec milliseconds",
		"s": "sec secs seconds", "min": "mins minutes", "h": "hr hrs hours",
	} {
		if text != "" && strings.Contains(" "+unit+" "+others+" ", " "+text+" ") {
			return unit
		}
	}
	return ""
}

// UnitIn returns the unit of time that a heading ends in, as in "t (ms)" or "time_s", or "".
func UnitIn(heading string) string {
	if found := bracketed.FindStringSubmatch(heading); found != nil {
		return timeUnit(found[1])
	}
	return ""
}

// ReadHeader reads the lines above a table's data.
func ReadHeader(t *table.Table) Header {
	h := Header{Celsius: math.NaN()}
	for _, cells := range t.Above {
		line := strings.Join(cells, "\t")
		if found := statedUnit.FindStringSubmatch(line); found != nil {
			h.Unit = timeUnit(found[1])
		}
		if found := entry.FindStringSubmatch(line); found != nil {
			unit := found[2]
			if unit == "" {
				unit = found[4]
			}
			if v, err := strconv.ParseFloat(strings.Replace(found[3], ",", ".", 1), 64); err == nil {
				h.take(table.Fold(found[1]), strings.ToLower(unit), v)
			}
		}
	}
	return h
}

// take tells a missing unit by the value's size, where the units lie too far apart to be mistaken.
func (h *Header) take(name, unit string, v float64) {
	const freezing = 273.15
	switch {
	case temperature.MatchString(name):
		if unit == "k" || v > 200 {
			v -= freezing
		}
		h.Celsius = v
	case strings.HasSuffix(name, "viscosity"):
		if strings.HasPrefix(unit, "pa") || strings.HasPrefix(unit, "kg") || unit == "" && v < 0.05 {
			v *= 1000
		} else if unit == "p" || unit == "poise" {
			v *= 100
		}
		h.ViscosityMPaS = v
	case strings.Contains(name, "refract") && !strings.Contains(name, "material") && !strings.Contains(name, "particle"):
		h.Index = v
	case strings.HasSuffix(name, "wavelength"):
		for ; v > 0 && v < 10; v *= 1000 { // from metres or micrometres
		}
		h.WavelengthNM = v
	case angle.MatchString(name):
		if strings.HasPrefix(unit, "rad") {
			v *= 180 / math.Pi
		}
		h.AnglesDeg = append(h.AnglesDeg, v)
	case channel.MatchString(name) && timeUnit(unit) != "":
		h.Channel, h.Unit = v, timeUnit(unit)
	}
}

// NameDetectors names columns that have no headings by their angles, if the header lists one for each after the first.
func NameDetectors(t *table.Table) {
	if angles := ReadHeader(t).AnglesDeg; !t.Named && len(angles) > 1 && len(angles) == len(t.Header)-1 {
		for k, angle := range angles {
			t.Header[k+1] = fmt.Sprintf("detector at %g°", angle)
		}
	}
}
