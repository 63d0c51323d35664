package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"fredholm/imaging"
	"fredholm/imaging/imagefile"
	"fredholm/internal/base/table"
)

// Description says what a file holds. It names no patient.
type Description struct {
	Format string `json:"format"`
	Task   string `json:"task,omitempty"`
	Frames int    `json:"frames,omitempty"`
	Rows   int    `json:"rows,omitempty"`
	Cols   int    `json:"cols,omitempty"`
	// Min, Max and Mean are of the finite values, after any rescaling.
	Min       *float64 `json:"min,omitempty"`
	Max       *float64 `json:"max,omitempty"`
	Mean      *float64 `json:"mean,omitempty"`
	NotFinite int      `json:"not_finite,omitempty"`
	Array     string   `json:"array,omitempty"`
	Arrays    []string `json:"arrays,omitempty"`
	Columns   []string `json:"columns,omitempty"`
	Settings  Values   `json:"settings,omitempty"`
	Notes     []string `json:"notes,omitempty"`
}

// Inspect describes a file. part names an array or a sheet, and may be empty.
func Inspect(ctx context.Context, path, part string) (Description, error) {
	if IsSaved(path) {
		s, _, err := Load(path)
		if err != nil {
			return Description{}, err
		}
		return Description{Format: "Fredholm study", Task: s.Task.Name, Settings: s.Values}, nil
	}
	f, err := imagefile.Open(path)
	if err != nil {
		t, tableErr := table.Read(path, part)
		if tableErr != nil {
			return Description{}, err
		}
		return Description{Format: "table", Rows: t.Len(), Cols: len(t.Header), Columns: t.Header, Array: t.Sheet, Arrays: t.Sheets, Notes: t.Notes}, nil
	}
	defer func() { _ = f.Close() }() // only read
	a, ok := f.Choose(part)
	if !ok && part != "" {
		return Description{}, fmt.Errorf("%s: it has no array %q; its arrays are %s", path, part, sentence(f.Names(), "and"))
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
	holder := newStudy(nil, "", nil)
	holder.adoptStated(&scanFile{File: f, array: a}, &imaging.Image{Width: a.Cols, Height: max(a.Rows, len(a.AnglesDeg)*min(1, a.Frames-1))})
	d.Settings = holder.Data.Stated
	all := imaging.Stats{Min: math.Inf(1), Max: math.Inf(-1)}
	for i := 0; i < a.Frames && ctx.Err() == nil; i++ {
		frame, err := a.Frame(i)
		if err != nil {
			return d, err
		}
		s := frame.Stats()
		all = imaging.Stats{Count: all.Count + s.Count, Min: min(all.Min, s.Min), Max: max(all.Max, s.Max), Sum: all.Sum + s.Sum}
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

// Suggest returns the tasks that a file could be for, the likeliest first.
func Suggest(path string) (suggested []*Task, err error) {
	defer Recover(&err)
	names := []string{"ct", "deblur"}
	f, err := imagefile.Open(path)
	if err == nil {
		if a := f.Arrays[0]; f.Slices || f.Projections || a.Frames > 1 || a.AnglesDeg != nil || looksLikeSinogram(a) {
			names = names[:1]
		}
		_ = f.Close() // only read
	}
	if err != nil || f.Format == "text" {
		t, tableErr := table.Read(path, "")
		switch {
		case tableErr != nil && errors.Is(err, imagefile.ErrUnknownFormat) && !errors.Is(tableErr, table.ErrNotText):
			return nil, fmt.Errorf("%s: %w", path, tableErr)
		case tableErr != nil:
			return nil, cmp.Or(err, tableErr)
		case slices.ContainsFunc(slices.Concat(t.Preview(3)...), table.IsDate):
			names = []string{"incidence"}
		case err != nil || len(t.Header) <= 20:
			names = []string{"density", "incidence"}
		}
	}
	for _, name := range names {
		suggested = append(suggested, TaskNamed(name))
	}
	return suggested, nil
}

// looksLikeSinogram reports whether every row has about the same total, as the
// views of one object do and the rows of a photograph do not.
func looksLikeSinogram(a imagefile.Array) bool {
	m, err := a.Frame(0)
	if err != nil {
		return false
	}
	spread := func(m *imaging.Image) float64 {
		means := make([]float64, m.Height)
		for y := range means {
			means[y] = (&imaging.Image{Pix: m.Row(y)}).Stats().Mean()
		}
		return stat.StdDev(means, nil)
	}
	return spread(m) < 0.15*spread(m.Transposed())
}

// Files lists the files that the study was read from.
func (s *Study) Files() (paths []string) {
	if s.Path != "" {
		paths = append(paths, s.Path)
	}
	for key := range s.Data.Names {
		if s.Values[key] != "" {
			paths = append(paths, s.Values[key])
		}
	}
	return paths
}
