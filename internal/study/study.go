// Package study is the only path from a file to an answer. A Study is inputs
// and settings; running it gives a Result, and both can be saved and reopened.
// The command line and the window are thin fronts over it. It knows no task:
// those are declared under internal/task.
package study

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"strings"

	"fredholm/imaging"
	"fredholm/internal/base/fault"
	"fredholm/internal/spec"
)

// Study is data and settings. It does not change once made: With returns a new
// one, so a study can run in one goroutine while another edits it.
type Study struct {
	Task *Task
	// Path is where the input was read from. It is not saved, because paths
	// often name patients; it is empty for an example or a reopened study.
	Path   string
	Values Values
	Data   Data
	// Warm, if not nil, lets a run continue from an earlier one.
	Warm *Warm
	// Tuned, if not nil, marks a part of a volume. It is the result whose choices all parts keep.
	Tuned *Result
}

// Warm is what a run with another smoothing takes over from the last.
type Warm struct {
	Alpha float64 `json:"alpha"` // the automatic choice, before smoothing
	// Recipe is that of the last result's blend, if it was one.
	Recipe string         `json:"recipe,omitempty"`
	Image  *imaging.Image `json:"-"`
}

// New returns a study with no data yet.
func New(task *Task, name string, values Values) *Study {
	s := &Study{Task: task, Values: cloned(values), Data: Data{}.Clone()}
	maps.DeleteFunc(s.Values, func(_, v string) bool { return isAuto(v) })
	s.Data.Names[InputKey] = name
	return s
}

// Open reads the input at path, and any files that the settings name.
func Open(ctx context.Context, task *Task, path string, values Values) (s *Study, err error) {
	defer fault.Recover(&err)
	s = New(task, filepath.Base(path), values)
	s.Path = path
	for _, setting := range task.Settings {
		if err := setting.Check(s.Values[setting.Key]); err != nil {
			return nil, err
		}
	}
	if err := task.Read(ctx, s); err != nil {
		return nil, err
	}
	for _, setting := range task.Settings {
		if err := s.Attach(setting); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// Copy returns a study whose settings and data can be changed apart.
func (s *Study) Copy() *Study {
	out := *s
	out.Values = cloned(s.Values)
	out.Data = s.Data.Clone()
	return &out
}

// Name is the input's name, fit to be shown and saved.
func (s *Study) Name() string { return s.Data.Names[InputKey] }

// IsExample reports whether the data are one of the built-in examples.
func (s *Study) IsExample() bool { return s.Path == "" && strings.HasPrefix(s.Name(), "Example: ") }

// Smoothing is the factor on the automatic strength.
func (s *Study) Smoothing() float64 { return cmp.Or(s.Values.Number("smoothing"), 1) }

// With returns the study with one setting changed, reading a file if the
// setting names one. An empty value means automatic.
func (s *Study) With(ctx context.Context, key, value string) (changed *Study, err error) {
	defer fault.Recover(&err)
	setting, known := s.Task.Setting(key)
	if !known {
		return nil, &UsageError{Key: key, Problem: "is not a setting of " + s.Task.Name}
	}
	if err := setting.Check(value); err != nil {
		return nil, err
	}
	changed = s.Copy()
	changed.Warm = nil
	changed.Values[key] = value
	if isAuto(value) {
		delete(changed.Values, key)
	}
	if setting.Rereads || setting.Retakes && s.Path != "" {
		if s.Path == "" {
			return nil, fmt.Errorf("%s cannot be changed without the original file; open that file again",
				setting.Label)
		}
		if err := s.Task.Read(ctx, changed); err != nil {
			return nil, err
		}
	}
	return changed, changed.Attach(setting)
}

// Smoothed returns the study with another smoothing factor. If last is its
// result, the new run starts from that instead of from nothing.
func (s *Study) Smoothed(factor float64, last *Result) *Study {
	changed := *s
	changed.Values = cloned(s.Values)
	changed.Values["smoothing"] = spec.Format(factor)
	if factor == 1 {
		delete(changed.Values, "smoothing")
	}
	if last != nil && last.AutoAlpha > 0 && !last.Stopped && s.Task.Images {
		changed.Warm = &Warm{Alpha: last.AutoAlpha, Image: last.Image()}
		if blend := last.Outcomes[0].Blend; blend != nil {
			changed.Warm.Recipe = blend.Recipe
		}
	}
	return &changed
}

// Attach reads the file that a setting names, if it names one.
func (s *Study) Attach(setting Setting) error {
	if setting.Read == nil {
		return nil
	}
	key, value := setting.Key, s.Values[setting.Key]
	if _, own := s.Data.Names[key]; own {
		s.Data.forget(key)
	}
	if len(setting.Files(value)) == 0 {
		return nil
	}
	s.Data.Names[key] = setting.withPaths(value, filepath.Base)
	return setting.Read(s, key, value)
}

// Files lists the files that the study was read from.
func (s *Study) Files() (paths []string) {
	if s.Path != "" {
		paths = append(paths, s.Path)
	}
	for key := range s.Data.Names {
		setting, _ := s.Task.Setting(key)
		paths = append(paths, setting.Files(s.Values[key])...)
	}
	for _, linked := range s.Data.Linked {
		paths = append(paths, linked...)
	}
	return paths
}

// Reattach reads again those of the settings' files that were read before,
// since another slice needs other parts of them.
func (s *Study) Reattach(keys ...string) error {
	for _, key := range keys {
		if setting, _ := s.Task.Setting(key); s.Data.Names[key] != "" {
			if err := s.Attach(setting); err != nil {
				return err
			}
		}
	}
	return nil
}
