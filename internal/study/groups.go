package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"fredholm/internal/base/message"
	"fredholm/internal/base/par"
	"fredholm/internal/view"
	"fredholm/solver"
)

// ByKey is the setting that names the column by which a table is cut into groups.
const ByKey = "by"

// Group is a part of the input, such as a region, as it was read. Its lists are among the study's.
type Group struct {
	Name string `json:"name"`
	// Values are the settings that pick it out.
	Values   Values            `json:"settings"`
	Stated   Values            `json:"stated,omitempty"`
	Guesses  Facts             `json:"guesses,omitempty"`
	Messages []message.Message `json:"messages,omitempty"`
	// Problem, if not nil, is why it could not be read.
	Problem *message.Message `json:"problem,omitempty"`
}

const groupsPrefix = "group/"

func groupPrefix(i int) string { return fmt.Sprint(groupsPrefix, i, "/") }

// DropGroups leaves the data of one.
func (d *Data) DropGroups() {
	d.Groups = nil
	maps.DeleteFunc(d.Lists, func(key string, _ view.Numbers) bool { return strings.HasPrefix(key, groupsPrefix) })
}

// AddGroup keeps what was read for a group, and those of its lists that have the given keys. err is from reading it.
func (d *Data) AddGroup(name string, values Values, read Data, keys []string, err error) {
	g := Group{Name: name, Values: values}
	if err != nil {
		g.Problem = new(message.Of(err))
	} else {
		g.Stated, g.Guesses, g.Messages = read.Stated, read.Guesses, read.Messages[InputKey]
	}
	for _, key := range keys {
		if list := read.Lists[key]; list != nil && err == nil {
			d.Lists[groupPrefix(len(d.Groups))+key] = list
		}
	}
	d.Groups = append(slices.Clip(d.Groups), g)
}

// Group returns the study of the i-th group alone.
func (s *Study) Group(i int) (*Study, error) {
	g, one := s.Data.Groups[i], s.Copy()
	if g.Problem != nil {
		return nil, *g.Problem
	}
	one.Data.DropGroups()
	for key, list := range s.Data.Lists {
		if rest, grouped := strings.CutPrefix(key, groupsPrefix); grouped {
			_, name, _ := strings.Cut(rest, "/")
			if own := s.Data.Lists[groupPrefix(i)+name]; own == nil {
				delete(one.Data.Lists, name)
			} else if key == groupPrefix(i)+name {
				one.Data.Lists[name] = list
			}
		}
	}
	delete(one.Values, ByKey)
	maps.Copy(one.Values, g.Values)
	one.Data.Stated, one.Data.Guesses, one.Data.Messages[InputKey] = cloned(g.Stated), cloned(g.Guesses), g.Messages
	return one, nil
}

// Solved is a group's result, or why it has none.
type Solved struct {
	Name    string
	Result  *Result
	Problem message.Message
}

// runGroups solves each group by the study's own method, on all cores. One that fails does not end the run.
func (s *Study) runGroups(ctx context.Context, r *Result, observe func(Update)) (*Result, error) {
	var (
		lock sync.Mutex
		done int
	)
	elapsed, all := Stopwatch(), make([]Solved, len(s.Data.Groups))
	par.For(len(all), func(i int) {
		all[i] = s.runGroup(ctx, i)
		lock.Lock()
		defer lock.Unlock()
		if done++; observe != nil && ctx.Err() == nil {
			observe(
				Update{
					Stage:    fmt.Sprintf("%d of %d groups", done, len(all)),
					Fraction: float64(done) / float64(len(all)),
				},
			)
		}
	})
	first := slices.IndexFunc(all, func(g Solved) bool { return g.Result != nil })
	if first < 0 && ctx.Err() != nil {
		return nil, ctx.Err()
	} else if first < 0 {
		return nil, s.Named(
			message.Say("no group could be fitted. The first, " + all[0].Name + ": ").Then(all[0].Problem),
		)
	}
	o := all[first].Result.Outcomes[0]
	o.Seconds, o.Detail, o.Metrics, o.Trend = elapsed(), fmt.Sprintf("%d groups, each on its own", len(all)), nil, ""
	if o.Report != nil {
		o.Report = &solver.Report{Reason: o.Report.Reason, Estimator: o.Report.Estimator}
	}
	r.Outcomes, r.Stopped = []Outcome{o}, ctx.Err() != nil
	s.Task.Summarise(s, r, all)
	return r, nil
}

func (s *Study) runGroup(ctx context.Context, i int) Solved {
	g := Solved{Name: s.Data.Groups[i].Name, Problem: message.Say("the run was stopped before it was done")}
	one, err := s.Group(i)
	if err == nil && ctx.Err() == nil {
		delete(one.Values, "compare")
		one.Path, one.Data.Names[InputKey] = "", g.Name
		if g.Result, err = one.Run(ctx, nil); err != nil {
			err = cmp.Or(errors.Unwrap(err), err) // less its name
		}
	}
	if ctx.Err() != nil {
		g.Result = nil
	} else if err != nil {
		g.Problem = message.Of(err)
	}
	return g
}
