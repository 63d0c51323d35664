package task

import (
	"context"
	"fmt"
	"math"

	"fredholm/imaging"
	"fredholm/imaging/imagefile"
	"fredholm/internal/base/table"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/study/archive"
	"fredholm/internal/task/ct"
)

// Description says what a file holds. It names no patient.
type Description struct {
	Format string `json:"format"`
	Task   string `json:"task,omitempty"`
	Frames int    `json:"frames,omitempty"`
	Rows   int    `json:"rows,omitempty"`
	Cols   int    `json:"cols,omitempty"`
	// Min, Max and Mean are of the finite values, after any rescaling.
	Min       *float64     `json:"min,omitempty"`
	Max       *float64     `json:"max,omitempty"`
	Mean      *float64     `json:"mean,omitempty"`
	NotFinite int          `json:"not_finite,omitempty"`
	Array     string       `json:"array,omitempty"`
	Arrays    []string     `json:"arrays,omitempty"`
	Columns   []string     `json:"columns,omitempty"`
	Settings  study.Values `json:"settings,omitempty"`
	Notes     []string     `json:"notes,omitempty"`
	Warnings  []string     `json:"warnings,omitempty"`
}

// Inspect describes a file. part names an array or a sheet, and may be empty.
func Inspect(ctx context.Context, path, part string) (Description, error) {
	if archive.IsSaved(path) {
		s, _, err := Load(path)
		if err != nil {
			return Description{}, err
		}
		return Description{Format: "Fredholm study", Task: s.Task.Name, Settings: s.Values}, nil
	}
	f, err := imagefile.Open(path)
	if err != nil {
		t, tableErr := table.Read(path, part)
		if tableErr != nil || imagefile.Recognises(path) {
			return Description{}, err
		}
		return Description{
			Format: "table", Rows: t.Len(), Cols: len(t.Header), Columns: t.Header, Array: t.Sheet,
			Arrays: t.Sheets, Notes: t.Notes, Warnings: t.Warnings,
		}, nil
	}
	defer func() { _ = f.Close() }() // only read
	a, ok := f.Choose(part)
	if !ok && part != "" {
		return Description{}, fmt.Errorf("%s: it has no array %q; its arrays are %s", path, part,
			spec.Sentence(f.Names(), "and"))
	}
	if !ok {
		a = f.Arrays[0]
	}
	d := Description{Format: f.Format, Frames: a.Frames, Rows: a.Rows, Cols: a.Cols, Array: a.Name, Notes: f.Notes}
	if f.Format == "text" { // a table of numbers is a matrix too
		if t, err := table.Read(path, ""); err == nil && t.Named {
			d.Columns, d.Notes = t.Header, t.Notes
		}
	}
	if len(f.Arrays) > 1 {
		d.Arrays = f.Names()
	}
	d.Settings = ct.Stated(f, a)
	d.Warnings = f.Warnings
	all := imaging.Stats{Min: math.Inf(1), Max: math.Inf(-1)}
	for i := 0; i < a.Frames && ctx.Err() == nil; i++ {
		frame, err := a.Frame(i)
		if err != nil {
			return d, err
		}
		s := frame.Stats()
		all = imaging.Stats{
			Count: all.Count + s.Count, Min: min(all.Min, s.Min), Max: max(all.Max, s.Max),
			Sum: all.Sum + s.Sum,
		}
		d.NotFinite += len(frame.Pix) - s.Count
	}
	if all.Count > 0 {
		d.Min, d.Max, d.Mean = &all.Min, &all.Max, new(all.Mean())
	}
	if f.ColourRange != nil {
		d.Min, d.Max = &f.ColourRange[0], &f.ColourRange[1]
	}
	return d, ctx.Err()
}
