package study

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"strings"

	"fredholm/imaging"
	"fredholm/internal/base/message"
	"fredholm/internal/spec"
	"fredholm/solver"
)

// SavedValues are the settings with each file's path replaced by its name.
func (s *Study) SavedValues() Values {
	values := maps.Clone(s.Values)
	for key, name := range s.Data.Names {
		if values[key] != "" {
			values[key] = name
		}
	}
	return values
}

// jsonObject builds an object whose fields differ in type.
type jsonObject map[string]json.RawMessage

func put[T string | float64 | bool | *imaging.Evidence | []string | []solver.Trial | jsonObject | []jsonObject](
	o jsonObject, key string, v T,
) {
	if raw, err := json.Marshal(v); err == nil {
		o[key] = raw
	}
}

// WriteSummary writes summary.json: every setting as it was used, and how each
// method did. files are the results beside it.
func (s *Study) WriteSummary(w io.Writer, r *Result, files []string) error {
	top := r.Outcomes[0].summary(s.Task)
	put(top, "task", s.Task.Name)
	put(top, "seed", s.Values.Number("seed"))
	put(top, "warnings", message.Strings(r.Warnings()))
	put(top, "notes", message.Strings(r.Notes()))
	put(top, "findings", message.Strings(r.Findings))
	put(top, "version", r.Version)
	put(top, "files", files)
	put(top, "read", r.Read.String())
	values, reasons := s.SavedValues(), jsonObject{}
	for _, setting := range s.Task.Settings {
		key := setting.Key
		value := cmp.Or(r.Guesses[key].Value, values[key])
		name := strings.ReplaceAll(key, "-", "_")
		if reason := r.Guesses[key].Reason; reason != "" {
			put(reasons, name, reason)
		}
		switch {
		case value == "" || key == "method":
		case setting.Kind == Number || setting.Kind == Integer:
			put(top, name, spec.Number(value))
		case setting.Kind == Switch:
			put(top, name, value == "true")
		default:
			put(top, name, value)
		}
	}
	put(top, "guessed", reasons)
	if lo, hi, err := s.SliceRange(); err == nil && s.HoldsVolume() {
		put(top, "slices", fmt.Sprint(lo, ":", hi))
		put(top, "fingerprint", s.Fingerprint())
	}
	if p := r.Panel(r.Outcomes[0].Method); p != nil && p.Picture != nil {
		put(top, "unit", p.Picture.Unit)
	}
	compared := []jsonObject{}
	for _, o := range r.Outcomes[1:] {
		compared = append(compared, o.summary(s.Task))
	}
	put(top, "compared", compared)
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(top)
}

func (o Outcome) summary(t *Task) jsonObject {
	out := jsonObject{"alpha": json.RawMessage("null")}
	metrics := jsonObject{}
	put(out, "method", o.Method)
	put(out, "label", o.Label)
	put(out, "engine", string(o.Engine()))
	if m := t.Method(o.Method); m != nil && !m.Flow {
		put(out, "engine", m.Engine)
	}
	put(out, "detail", o.Detail)
	put(out, "solve_seconds", o.Seconds)
	put(out, "stop_reason", "done")
	if o.Report != nil {
		put(out, "stop_reason", string(o.Report.Reason))
		if o.Report.Alpha > 0 {
			put(out, "alpha", o.Report.Alpha)
		}
		if o.Report.Trials != nil {
			put(out, "trials", o.Report.Trials)
		}
	}
	if b := o.Blend; b != nil {
		put(out, "usual_method", b.Usual)
		put(out, "held_out", b.Evidence)
		for key, v := range map[string]float64{"resolution_px": b.ResolutionPixels, "resolution_mm": b.ResolutionMM} {
			if v > 0 {
				put(out, key, v)
			}
		}
	}
	for _, m := range o.Metrics {
		put(metrics, m.Key, m.Value)
	}
	put(out, "metrics", metrics)
	return out
}
