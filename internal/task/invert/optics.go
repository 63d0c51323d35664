package invert

import (
	"fmt"
	"math"
	"strings"

	"fredholm/internal/base/message"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/task/invert/kernels"
)

// optic is a setting of light scattering.
type optic struct {
	key, name, unit string
	least, most     float64
}

var optics = []optic{
	{"angle", "Scattering angle", "°", 1, 180},
	{"wavelength", "Wavelength", " nm", 100, 3000},
	{"temperature", "Temperature", " °C", -100, 200},
	{"viscosity", "Viscosity", " mPa·s", 0.01, 1e6},
	{"refractive-index", "Refractive index", "", 1, 3},
}

func opticsSettings() (settings []study.Setting) {
	for _, o := range optics {
		label := strings.TrimSuffix(o.name+", "+strings.TrimSpace(o.unit), ", ")
		settings = append(settings, study.Setting{
			Key:   o.key,
			Label: label,
			Kind:  study.Number,
			Min:   o.least, Max: o.most, Retakes: o.key == "angle",
			Help: "For light scattering: " + strings.ToLower(
				label[:1],
			) + label[1:] + ". It is read from the file if that states it.",
			// The window asks only for what the file does not state.
			Applies: func(s *study.Study) bool {
				return with(kernels.Scattering)(s) && (s.Data.Stated[o.key] == "" || s.Values[o.key] != "")
			},
		})
	}
	return settings
}

// opticsOf asks for what is not known, but takes the liquid for water.
func opticsOf(s *study.Study, r *study.Result) (kernels.Optics, error) {
	const waterIndex = 1.332
	var (
		values []float64
		stated []string
	)
	for _, o := range optics {
		v := spec.Number(s.Value(o.key))
		switch {
		case s.Value(o.key) != "" && s.Values[o.key] == "":
			stated = append(stated, fmt.Sprintf("%s %.5g%s", strings.ToLower(o.name), v, o.unit))
		case s.Value(o.key) != "":
			const differs = 0.02
			if own := s.Data.Stated.Number(o.key); own != 0 && math.Abs(v/own-1) > differs {
				const text = "The %s was given as %g%s, but the file states %.5g%[3]s for these values. Use the file's"
				r.Say(message.Warn(fmt.Sprintf(text, strings.ToLower(o.name), v, o.unit, own)).Auto(o.key))
			}
		case o.key == "viscosity", o.key == "refractive-index":
			if v = waterIndex; o.key == "viscosity" {
				v = spec.Rounded(kernels.WaterViscosity(values[len(values)-1]), 3)
			}
			r.Guess(o.key, spec.Format(v), "it is that of water")
			r.Say(
				message.Warn(fmt.Sprintf("The liquid was taken for water, with a %s of %g%s. If it is another, give its own",
					strings.ToLower(o.name), v, o.unit)).
					See(o.key),
			)
		default:
			return kernels.Optics{}, &study.Question{
				Key: o.key, Text: "the file does not state the " + strings.ToLower(o.name) + "; give it in " +
					strings.NewReplacer(" ", "", "°C", "°C", "°", "degrees").Replace(o.unit),
			}
		}
		values = append(values, v)
	}
	if stated != nil {
		r.Note("The file states the " + spec.Sentence(stated, "and") + ".")
	}
	return kernels.Optics{
		AngleDeg: values[0], WavelengthNM: values[1], Celsius: values[2], ViscosityMPaS: values[3], Index: values[4],
	}, nil
}
