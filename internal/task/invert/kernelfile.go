package invert

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/message"
	"fredholm/internal/base/table"
	"fredholm/internal/study"
	"fredholm/internal/task/invert/instrument"
	"fredholm/internal/task/invert/kernels"
)

// The lists of a kernel's file. A curve's places are its times, if it has any. A matrix is stored by rows, and has a
// place for each column: its heading as a number, or NaN.
const kernelKey, placesKey = "kernel", "kernel-places"

func readKernel(s *study.Study, key, value string) error {
	k, path, _ := kernels.Parse(value) // it has been checked
	delete(s.Data.Lists, placesKey)
	read, open := readCurve, table.ReadInstrument
	if k.Argument == kernels.MatrixFile {
		read, open = readMatrix, table.Read
	}
	t, err := open(path, "")
	if err == nil {
		err = read(s, key, t)
	}
	if err != nil {
		return message.In(path, err)
	}
	return nil
}

func readCurve(s *study.Study, key string, t *table.Table) error {
	columns, _, err := instrument.ReadColumns(t, table.NumberFormat{Decimal: s.Values["decimal"]})
	if err != nil {
		return err
	}
	r := roles{y: instrument.Axis(columns.Varying(), false)}
	// The curve may share its file with the data.
	free := slices.DeleteFunc(columns.Varying(r.y), func(c *instrument.Column) bool {
		return instrument.Error.MatchString(table.Fold(c.Name))
	})
	if len(free) > 1 {
		free = slices.DeleteFunc(free, func(c *instrument.Column) bool { return c.Name == s.Value("column") })
	}
	if len(free) != 1 {
		return fmt.Errorf(
			"it has %d columns that could be the kernel's curve; save it as one column of times and one of values",
			len(free),
		)
	}
	r.values = free[0]
	if err := columns.Check(r.y, r.values); err != nil {
		return err
	}
	l := r.lists(true)
	if err := checkRows(s, t, r, l, kernels.Matrix); err != nil {
		return err
	}
	if len(slices.Compact(slices.Clone(l.y))) < len(l.y) {
		return fmt.Errorf("column %q has the same time twice; keep one row for each", r.y.Name)
	}
	if s.Data.Lists[key] = l.values; r.y == nil {
		return nil
	}
	if own, its := kernels.Seconds[s.Data.Stated["unit"]], kernels.Seconds[instrument.UnitIn(r.y.Name)]; own*its > 0 &&
		own != its {
		floats.Scale(its/own, l.y)
		s.Data.Say(key, message.Say("The times of the kernel's curve were put in the unit of the data's."))
	}
	s.Data.Lists[placesKey] = l.y
	return nil
}

func readMatrix(s *study.Study, key string, t *table.Table) error {
	var columns []int
	for c := range t.Header {
		if c > 0 || t.Kind(c) != table.Text { // the first may name the rows
			columns = append(columns, c)
		}
	}
	if len(columns) < 2 {
		return errors.New("a kernel's table needs a column for each unknown, and at least two")
	}
	values, _, err := t.Block(columns, table.NumberFormat{Decimal: s.Values["decimal"]})
	if err != nil {
		return err
	}
	for i, v := range values {
		if math.IsNaN(v) && i > 0 || math.Abs(v) > 1e100 {
			return fmt.Errorf("%s has no number that a kernel can hold; fill it in",
				t.Place(i/len(columns), columns[i%len(columns)]))
		}
	}
	headings := t.Header
	if n := len(t.Above); !t.Named && n > 0 && len(t.Above[n-1]) == len(t.Header) {
		headings = t.Above[n-1] // numbers beside a word
	}
	places := make([]float64, len(columns))
	for i, c := range columns {
		if places[i], err = strconv.ParseFloat(strings.Replace(headings[c], ",", ".", 1), 64); err != nil {
			places[i] = math.NaN()
		}
	}
	s.Data.Lists[key], s.Data.Lists[placesKey] = values, places
	return nil
}

// kernelData puts what was read from the kernel's file into the input.
func kernelData(s *study.Study, k *kernels.Kernel, in *kernels.Input) error {
	values, places := s.Data.Lists[kernelKey], s.Data.Lists[placesKey]
	isMatrix := k.Argument == kernels.MatrixFile
	switch {
	case !isMatrix && k.Argument != kernels.CurveFile:
	case len(values) < 2 || isMatrix && (len(places) < 2 || len(values)%len(places) != 0):
		return message.Say("the kernel's file is not in the study; choose it again").See("kernel")
	case isMatrix:
		in.Matrix.Rows = slices.Collect(slices.Chunk([]float64(values), len(places)))
		if !slices.ContainsFunc(places[1:], math.IsNaN) {
			in.Matrix.Headings = places
		}
	default:
		in.Curve = kernels.Curve{Times: slices.Clone(places), Values: values}
	}
	return nil
}
