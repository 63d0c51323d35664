package counts

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"fredholm/internal/base/table"
)

// splitFilter finds the column that a COLUMN=VALUE filter names. A name may
// itself hold "=", so each place to split is tried.
func (r *reader) splitFilter(filter string) (column int, value string, err error) {
	err = fmt.Errorf("the filter %q must be COLUMN=VALUE", filter)
	for i, c := range filter {
		if c == '=' {
			if column, err = r.Find(strings.TrimSpace(filter[:i])); err == nil {
				return column, strings.TrimSpace(filter[i+1:]), nil
			}
		}
	}
	return 0, "", err
}

func (r *reader) filteredColumns() (columns []int) {
	for _, filter := range r.selection.Where {
		if c, _, err := r.splitFilter(filter); err == nil {
			columns = append(columns, c)
		}
	}
	return columns
}

// sameLabel also matches 01 with 1, since spreadsheets drop leading zeros.
func sameLabel(a, b string) bool {
	x, errA := strconv.Atoi(a)
	y, errB := strconv.Atoi(b)
	return a == b || errA == nil && errB == nil && x == y || table.Fold(a) == table.Fold(b)
}

// sharedStart counts the bytes that two labels begin with alike.
func sharedStart(a, b string) (n int) {
	for a, b = table.Fold(a), table.Fold(b); n < min(len(a), len(b)) && a[n] == b[n]; {
		n++
	}
	return n
}

func (r *reader) filter() error {
	wanted := map[int]map[string]bool{}
	for _, filter := range r.selection.Where {
		c, value, err := r.splitFilter(filter)
		if err != nil {
			return err
		}
		all := labels(r.Table, c, math.MaxInt)
		found := slices.DeleteFunc(slices.Clone(all), func(l string) bool { return !sameLabel(l, value) })
		if len(found) == 0 {
			all = all[:min(len(all), 5000)]
			slices.SortStableFunc(all, func(a, b string) int { return sharedStart(b, value) - sharedStart(a, value) })
			return fmt.Errorf("no row has %q in column %q; its values include %s", value, r.Header[c],
				strings.Join(all[:min(8, len(all))], ", "))
		}
		if wanted[c] == nil {
			wanted[c] = map[string]bool{}
		}
		for _, l := range found {
			wanted[c][l] = true
		}
	}
rows:
	for row := range r.Len() {
		for c, values := range wanted {
			if !values[r.Cell(row, c)] {
				continue rows
			}
		}
		r.rows = append(r.rows, row)
	}
	if r.rows == nil {
		return fmt.Errorf("no row passes all of the filters %s; drop one", strings.Join(r.selection.Where, ", "))
	}
	if len(wanted) > 0 {
		r.note(fmt.Sprintf("%d of %d rows pass the filter.", len(r.rows), r.Len()))
	}
	return nil
}

// labels returns a column's distinct values in order, or nil if there are more
// than most.
func labels(t *table.Table, column, most int) []string {
	seen := map[string]bool{}
	for row := range t.Len() {
		seen[t.Cell(row, column)] = true
		if len(seen) > most {
			return nil
		}
	}
	return slices.Sorted(maps.Keys(seen))
}

// Groups returns the columns that rows can be picked by, with their values:
// text, and a first column of codes.
func Groups(t *table.Table) (names []string, values [][]string) {
	const mostValues = 500
	t, a := acrossColumns(t)
	wide := a != nil
	for c, name := range t.Header {
		if kind := t.Kind(c); kind != table.Text && (c > 0 || kind != table.Number) {
			continue
		}
		if l := slices.DeleteFunc(labels(t, c, mostValues), func(s string) bool { return s == "" }); len(l) > 1 &&
			(wide || 3*len(l) <= t.Len()) {
			names, values = append(names, name), append(values, l)
		}
	}
	return names, values
}

// Labels returns the values of a column that has no more than most, less any blank.
func Labels(t *table.Table, name string, most int) ([]string, error) {
	t, _ = acrossColumns(t)
	c, err := t.Find(name)
	if err != nil {
		return nil, err
	}
	all := slices.DeleteFunc(labels(t, c, most+1), func(s string) bool { return s == "" })
	if len(all) == 0 || len(all) > most {
		return nil, fmt.Errorf(
			"column %q must have from 1 to %d different values to group by; choose another",
			name,
			most,
		)
	}
	return slices.CompactFunc(all, sameLabel), nil
}
