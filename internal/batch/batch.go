// Package batch applies one set of settings to each file in a folder.
package batch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"fredholm/internal/base/atomicfile"
	"fredholm/internal/base/fault"
	"fredholm/internal/base/message"
	"fredholm/internal/export"
	"fredholm/internal/study"
	"fredholm/internal/view"
	"fredholm/internal/volume"
)

// Row is what became of one input.
type Row struct {
	Name string
	// Folder has its results. It is empty unless they were written.
	Folder             string
	Metrics            []study.Metric
	Findings, Warnings []message.Message
	Err                error
}

// Job is a task and its settings, the folder with the inputs, and that for the results.
type Job struct {
	Task    *study.Task
	Values  study.Values
	In, Out string
}

var errNotReached = errors.New("the run was stopped before it was done")

func same(a, b string) bool {
	x, errA := os.Stat(a)
	y, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(x, y)
}

// inputs passes over hidden files, those that the settings name, and results. A scan may be a folder.
func (j Job) inputs() (names []string, err error) {
	entries, err := os.ReadDir(j.In)
	if err != nil {
		return nil, message.In(
			j.In,
			errors.New("it is not a folder that can be read; name the folder that holds the files"),
		)
	} else if same(j.In, j.Out) {
		return nil, message.In(j.Out, errors.New("it holds the inputs; choose another folder for the results"))
	}
	others := []string{j.Out}
	for _, setting := range j.Task.Settings {
		others = append(others, setting.Files(j.Values[setting.Key])...)
	}
	for _, e := range entries {
		path := filepath.Join(j.In, e.Name())
		if !strings.HasPrefix(e.Name(), ".") && (!e.IsDir() || j.Task.Slicing != nil) &&
			!slices.ContainsFunc(others, func(other string) bool { return same(path, other) }) {
			names = append(names, e.Name())
		}
	}
	if names == nil {
		return nil, message.In(j.In, errors.New("it has no files to work on; choose another folder"))
	}
	return names, nil
}

// Run solves the inputs in turn, each into a folder of its own, and writes the table of results after each.
// One that fails does not end the run, and a run that is stopped returns the rows so far.
func (j Job) Run(ctx context.Context, progress func(stage string, fraction float64)) (rows []Row, err error) {
	for _, setting := range j.Task.Settings {
		if err := setting.Check(j.Values[setting.Key]); err != nil {
			return nil, err
		}
	}
	names, err := j.inputs()
	if err != nil {
		return nil, err
	} else if err := os.MkdirAll(j.Out, 0o777); err != nil {
		return nil, atomicfile.Explain(j.Out, err)
	}
	for _, name := range names {
		rows = append(rows, Row{Name: name, Err: errNotReached})
	}
	for i := 0; i < len(rows) && ctx.Err() == nil; i++ {
		show := func(_ string, fraction float64) {
			progress(fmt.Sprintf("File %d of %d", i+1, len(rows)), (float64(i)+fraction)/float64(len(rows)))
		}
		show("", 0)
		// The dot stays out, so that a.csv and a.txt have a folder each, and none looks like a file.
		dir := filepath.Join(j.Out, strings.ReplaceAll(names[i], ".", "-"))
		for slices.ContainsFunc(rows, func(r Row) bool { return strings.EqualFold(r.Folder, dir) }) {
			dir += "+"
		}
		if r, err := j.solve(ctx, filepath.Join(j.In, names[i]), dir, show); err == nil {
			rows[i] = Row{names[i], dir, r.Outcomes[0].Metrics, r.Findings, r.Warnings(), nil}
		} else if ctx.Err() == nil {
			rows[i].Err = err
		}
		if err := export.Sheet(filepath.Join(j.Out, sheetFile), Sheet(rows), nil); err != nil {
			return rows, err
		}
	}
	return rows, nil
}

func (j Job) solve(ctx context.Context, path, dir string, show func(string, float64)) (r *study.Result, err error) {
	defer fault.Recover(&err)
	s, err := study.Open(ctx, j.Task, path, j.Values)
	if err != nil {
		return nil, err
	}
	observe := func(u study.Update) { show(u.Stage, u.Fraction) }
	if s.HoldsVolume() {
		job, err := volume.NewJob(s, dir, s.Files())
		if err != nil {
			return nil, err
		}
		err = job.Run(ctx, nil, func(study.Update) {}, show)
		return job.Tuned, err
	}
	if r, err = s.Run(ctx, observe); err != nil || ctx.Err() != nil {
		return nil, cmp.Or(err, ctx.Err())
	}
	return r, export.Whole(ctx, dir, s, r, s.Files())
}

const sheetFile = "results.csv"

// Sheet has a row for each input, with its own method's figures.
func Sheet(rows []Row) view.Sheet {
	file, status := view.Column{Name: "file", Title: "File"}, view.Column{Name: "status", Title: "Status"}
	note, answer := view.Column{Name: "note", Title: "Note"}, view.Column{Name: "findings"}
	var metrics []view.Column
	words := func(all ...message.Message) (text string) {
		for _, m := range all {
			text += " " + m.InWords()
		}
		return strings.TrimSpace(text)
	}
	for i, r := range rows {
		state, said := "done", words(r.Warnings...)
		switch {
		case errors.Is(r.Err, errNotReached):
			state = "stopped"
		case r.Err != nil:
			state, said = "failed", words(message.Of(r.Err))
		case said != "":
			state = "warned"
		}
		file.Texts, status.Texts = append(file.Texts, r.Name), append(status.Texts, state)
		note.Texts, answer.Texts = append(note.Texts, said), append(answer.Texts, words(r.Findings...))
		for _, m := range r.Metrics {
			k := slices.IndexFunc(metrics, func(c view.Column) bool { return c.Name == m.Key })
			if k < 0 {
				blank := slices.Repeat(view.Numbers{math.NaN()}, len(rows))
				k, metrics = len(metrics), append(metrics, view.Column{Name: m.Key, Title: m.Label, Values: blank})
			}
			metrics[k].Values[i] = m.Value
		}
	}
	return view.Sheet{
		File:    sheetFile,
		Columns: slices.Concat([]view.Column{file, status}, metrics, []view.Column{note, answer}),
	}
}
