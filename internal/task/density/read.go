package density

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"fredholm/internal/base/fact"
	"fredholm/internal/base/message"
	"fredholm/internal/base/table"
	"fredholm/internal/sample"
	"fredholm/internal/study"
	"fredholm/internal/task/internal/tabletask"
)

// Keys of a study's lists. Each row's error SDs have one column after another, as the input
// does. The ends of its range are equal if its value is known.
const errorKey, weightKey, lowKey, highKey = "row-errors", "row-weights", "row-low", "row-high"

func readSample(_ context.Context, s *study.Study) error {
	return tabletask.Read(s, func(t *table.Table) (used []string, err error) {
		for _, key := range []string{study.InputKey, errorKey, weightKey, lowKey, highKey} {
			delete(s.Data.Lists, key)
		}
		var numeric []string
		for c, name := range t.Header {
			if t.Kind(c) == table.Number {
				numeric = append(numeric, name)
			}
		}
		s.Data.Options["column"] = numeric
		s.Data.Options["error-column"] = numeric
		s.Data.Options["weights"] = numeric
		sds, errSDs := sampleColumns(s, t, "error-column")
		weights, errWeights := sampleColumns(s, t, "weights")
		values, errValues := sampleColumns(s, t, "column")
		if err := cmp.Or(errSDs, errWeights, errValues); err != nil {
			return nil, err
		}
		if values.names == nil {
			others := slices.DeleteFunc(slices.Clone(numeric),
				func(name string) bool {
					return slices.Contains(sds.names, name) || slices.Contains(weights.names, name)
				})
			if len(others) == 0 {
				return nil, errors.New("it has no column of numbers; check that it is the right file and sheet")
			}
			if len(others) > 1 {
				return nil, &table.Ambiguity{
					Setting: "column", Options: others, Text: "choose the columns with the measurements",
				}
			}
			s.Data.Guesses["column"] = fact.Guessed(others[0], "it is the only column of numbers")
			if values, err = readColumns(s, t, others, true); err != nil {
				return nil, err
			}
		}
		used = slices.Concat(values.names, sds.names, weights.names)
		return used, (&rows{study: s, Table: t, measured: values, sds: sds, weights: weights}).keep()
	})
}

type namedColumns struct {
	names   []string
	indices []int
	values  [][]float64
	// bounds are by row, for a single column of measurements.
	bounds map[int]table.Bounds
}

// sampleColumns reads the columns that a setting lists. A name may itself hold
// commas, so the longest run of pieces that names a column is taken.
func sampleColumns(s *study.Study, t *table.Table, key string) (namedColumns, error) {
	var names []string
	for pieces := s.Values.List(key); len(pieces) > 0; {
		n := len(pieces)
		for ; n > 1; n-- {
			if _, err := t.Find(strings.Join(pieces[:n], ",")); err == nil {
				break
			}
		}
		names = append(names, strings.Join(pieces[:n], ","))
		pieces = pieces[n:]
	}
	return readColumns(s, t, names, key == "column")
}

func readColumns(s *study.Study, t *table.Table, names []string, mayBeBounded bool) (out namedColumns, err error) {
	if len(names) > sample.MaxColumns {
		return out, fmt.Errorf("%d columns were chosen; choose at most %d", len(names), sample.MaxColumns)
	}
	for _, name := range names {
		c, err := t.Find(name)
		if err != nil {
			return out, err
		}
		format := table.NumberFormat{Decimal: s.Values["decimal"]}
		var values []float64
		var note string
		if mayBeBounded && len(names) == 1 {
			values, out.bounds, note, err = t.Bounded([]int{c}, format)
		} else {
			values, note, err = t.Numbers(c, format)
		}
		if err != nil {
			return out, err
		}
		if note != "" && !slices.Contains(message.Strings(s.Data.Messages[study.InputKey]), note) {
			s.Data.Say(study.InputKey, message.Say(note))
		}
		out.names = append(out.names, t.Header[c])
		out.indices = append(out.indices, c)
		out.values = append(out.values, values)
	}
	return out, nil
}
