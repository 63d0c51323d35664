// Package series tells from their names which files of a folder are a scan's views,
// and which its flat and dark fields.
package series

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	numeral  = regexp.MustCompile(`-?\d+([.,]\d+)*`)
	digitRun = regexp.MustCompile(`\d+`)
	word     = regexp.MustCompile(`\pL+`)
	// Short names count only as words of their own, since they also occur in hexadecimal.
	flatWord = regexp.MustCompile(
		`flat|white|bright|open.?beam|background|(^|[-_ ./])(ff|ob|bak|bkg|ref|gain)s?#?($|[-_ ./])`,
	)
	darkWord = regexp.MustCompile(`dark|(^|[-_ ./])(df|di|dc|drk|offset)s?#?($|[-_ ./])`)
)

// pattern is what the names of a series have in common.
func pattern(name string) string {
	return numeral.ReplaceAllString(strings.ToLower(strings.TrimSuffix(name, path.Ext(name))), "#")
}

// Roles are a folder's files, each list in order.
type Roles struct {
	// Views has a list for each series, the longest first.
	Views        [][]string
	Flats, Darks []string
	// Strays are the few that are named like none of those, such as frames for alignment.
	Strays int
}

// Assign shares out names, which may include a subfolder. A word that the views' names have
// too, as in a sample of white oak, gives no file a role.
func Assign(names []string) (r Roles) {
	groups := map[string][]string{}
	for _, name := range names {
		groups[pattern(name)] = append(groups[pattern(name)], name)
	}
	patterns := slices.SortedStableFunc(slices.Values(slices.Sorted(maps.Keys(groups))),
		func(a, b string) int { return cmp.Compare(len(groups[b]), len(groups[a])) })
	main := patterns[0]
	const outnumbered = 4 // how many fields there may be for each view
	if i := slices.IndexFunc(patterns,
		func(p string) bool { return !flatWord.MatchString(p) && !darkWord.MatchString(p) }); i >= 0 &&
		outnumbered*len(groups[patterns[i]]) >= len(groups[main]) {
		main = patterns[i]
	}
	views, others := groups[main], [][]string{}
	for _, p := range patterns {
		switch own := withoutWordsOf(main, p); {
		case p == main:
		case darkWord.MatchString(own):
			r.Darks = append(r.Darks, groups[p]...)
		case flatWord.MatchString(own):
			r.Flats = append(r.Flats, groups[p]...)
		case strings.HasPrefix(main, p): // the first of a series may lack its number
			views = append(views, groups[p]...)
		default:
			others = append(others, groups[p])
		}
	}
	r.keep(views, others)
	for _, list := range append(slices.Clone(r.Views), r.Flats, r.Darks) {
		Sort(list)
	}
	return r
}

// withoutWordsOf takes the views' words off the front of a pattern's words, so that oakbak
// beside oak leaves bak. It spares a word such as flat that only begins like one of them.
func withoutWordsOf(main, p string) string {
	hasRole := func(w string) bool { return flatWord.MatchString(w) || darkWord.MatchString(w) }
	return word.ReplaceAllStringFunc(p, func(own string) string {
		for _, w := range word.FindAllString(main, -1) {
			if rest, found := strings.CutPrefix(own, w); found && (hasRole(w) || !hasRole(own)) {
				return "_" + rest
			}
		}
		return own
	})
}

// keep sets other series apart and drops strays. Where names follow no pattern, all are views.
func (r *Roles) keep(views []string, others [][]string) {
	const fewest, mostStrays = 8, 0.1
	r.Views = [][]string{views}
	for _, names := range others {
		if len(names) >= fewest {
			r.Views = append(r.Views, names)
		} else {
			r.Strays += len(names)
		}
	}
	if all := slices.Concat(views, slices.Concat(others...)); len(views) < fewest ||
		float64(r.Strays) > mostStrays*float64(len(all)) {
		r.Views, r.Strays = [][]string{all}, 0
	}
}

var angle = regexp.MustCompile(`^(.*?[_ ]|)(-?\d+(?:\.\d+)?)(\D*)$`)

// Sort puts names in the order of their numbers: 2 before 10, and as angles go, −2.5 before −2.25.
func Sort(names []string) {
	keys, values, distinct, frames := map[string]string{}, map[string]float64{}, map[float64]bool{}, map[[2]string]bool{}
	whole := map[float64]bool{}
	for _, name := range names {
		keys[name] = digitRun.ReplaceAllStringFunc(strings.ToLower(name),
			func(digits string) string { return fmt.Sprintf("%024s", digits) })
		if parts := angle.FindStringSubmatch(strings.TrimSuffix(name, path.Ext(name))); parts != nil {
			values[name], _ = strconv.ParseFloat(parts[2], 64) // the pattern admits only numbers
			distinct[values[name]], whole[math.Trunc(values[name])], frames[[2]string{parts[1], parts[3]}] = true, true, true
		}
	}
	byValue := len(distinct) == len(names) && len(frames) == 1 && len(whole) > 1
	slices.SortFunc(names, func(a, b string) int {
		if byValue {
			return cmp.Compare(values[a], values[b])
		}
		return cmp.Or(cmp.Compare(keys[a], keys[b]), cmp.Compare(a, b))
	})
}

// Skipped returns the first number that is missing from views that are otherwise numbered
// evenly. Fields that were taken in between may have used it.
func Skipped(views, fields []string) (number int, found bool) {
	const fewest, even = 8, 0.9
	last := func(name string) int {
		runs := append([]string{""}, digitRun.FindAllString(strings.TrimSuffix(name, path.Ext(name)), -1)...)
		n, _ := strconv.Atoi(runs[len(runs)-1]) // no number counts as 0
		return n
	}
	if len(views) < fewest {
		return 0, false
	}
	step, regular := last(views[len(views)/2+1])-last(views[len(views)/2]), 0
	for i := len(views) - 1; i > 0 && step > 0; i-- {
		next := last(views[i-1]) + step
		switch gap := last(views[i]) - next; {
		case gap == 0:
			regular++
		case gap > 0 && gap%step == 0 && !slices.ContainsFunc(fields, func(f string) bool { return last(f) == next }):
			number, found = next, true
		}
	}
	return number, found && float64(regular) >= even*float64(len(views)-2)
}
