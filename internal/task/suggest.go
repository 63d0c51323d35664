package task

import (
	"cmp"
	"errors"
	"slices"

	"gonum.org/v1/gonum/stat"

	"fredholm/imaging"
	"fredholm/imaging/imagefile"
	"fredholm/internal/base/fault"
	"fredholm/internal/base/message"
	"fredholm/internal/base/table"
	"fredholm/internal/study"
)

// Suggest returns the tasks that a file could be for, the likeliest first.
func Suggest(path string) (suggested []*study.Task, err error) {
	defer fault.Recover(&err)
	names := []string{"ct", "deblur"}
	f, err := imagefile.Open(path)
	if err == nil {
		if a := f.Arrays[0]; f.Slices || f.Projections || a.Frames > 1 || a.AnglesDeg != nil || looksLikeSinogram(a) {
			names = names[:1]
		}
		_ = f.Close() // only read
	}
	if err != nil && imagefile.Recognises(path) {
		return nil, err
	}
	if err != nil || f.Format == "text" {
		t, tableErr := table.Read(path, "")
		switch {
		case isInstruments(path, t):
			names = []string{"invert"}
		case tableErr != nil && errors.Is(err, imagefile.ErrUnknownFormat) && !errors.Is(tableErr, table.ErrNotText):
			return nil, message.In(path, tableErr)
		case tableErr != nil:
			return nil, cmp.Or(err, tableErr)
		case slices.ContainsFunc(slices.Concat(t.Preview(3)...), table.IsDate):
			names = []string{"incidence"}
		case err != nil || len(t.Header) <= 20:
			names = []string{"density", "incidence", "invert"}
		}
	}
	for _, name := range names {
		suggested = append(suggested, Named(name))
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

// isInstruments reports whether a file has columns of numbers, and no dates, under a long header. plain is
// the file read as any table, or nil.
func isInstruments(path string, plain *table.Table) bool {
	const longHeader, fewestRows = 6, 8
	if plain != nil && len(plain.Above) < longHeader && len(plain.Header) > 1 && plain.Kind(0) >= table.Number {
		return false
	}
	t, err := table.ReadInstrument(path, "")
	return err == nil && len(t.Above) >= longHeader && t.Len() >= fewestRows && len(t.Header) > 1 &&
		!slices.ContainsFunc(slices.Concat(t.Preview(3)...), table.IsDate)
}
