// Package tabletask is what the tasks that read a table share.
package tabletask

import (
	"errors"
	"fmt"

	"fredholm/internal/base/fact"
	"fredholm/internal/base/message"
	"fredholm/internal/base/table"
	"fredholm/internal/study"
)

// inHand is the input as read for a sheet, the columns in use, and what must be answered
// before its values can be taken.
type inHand struct {
	table    *table.Table
	sheet    string
	used     []string
	question *study.Question
}

func (inHand) IsCache() {}

// InHand reports whether the study still has the table that it was read from.
func InHand(s *study.Study) bool {
	_, found := study.Cached[inHand](s, study.InputKey)
	return found
}

// The settings that the tasks share.
var (
	SheetSetting = study.Setting{
		Key: "sheet", Label: "Sheet", Help: "The workbook's sheet with the table.", Kind: study.Choice,
		Rereads: true,
		Applies: func(s *study.Study) bool { return InHand(s) && len(s.Data.Options["sheet"]) > 1 },
	}
	DecimalSetting = study.Setting{
		Key: "decimal", Label: "Decimal mark",
		Help: "Needed only where a number like 1,234 could be read in two ways.", Kind: study.Choice,
		Choices: []string{"point", "comma"}, Section: study.More, Rereads: true, Applies: InHand,
	}
	FoldsSetting = study.Setting{
		Key: "folds", ForSolver: true, Tunes: true, Label: "Cross-validation folds",
		Help: "Choose α by cross-validation with this many folds.", Kind: study.Integer, Min: 2, Max: 50,
		Section: study.Expert,
	}
)

// Read loads the input, unless it is already in hand, and lets extract take what the study
// needs from it and name the columns that it used. Only that is saved: other columns may
// name patients. A question is kept, so that the table can be shown beside it.
func Read(s *study.Study, extract func(t *table.Table) (used []string, err error)) error {
	return ReadBy(s, table.Read, "it has the most values", extract)
}

// ReadBy is Read with another way to open the table. whySheet is the reason for the sheet that that picks.
func ReadBy(
	s *study.Study, open func(path, sheet string) (*table.Table, error), whySheet string,
	extract func(t *table.Table) (used []string, err error),
) (err error) {
	d, sheet := &s.Data, s.Values["sheet"]
	held, found := study.Cached[inHand](s, study.InputKey)
	if !found || held.sheet != sheet {
		if held.table, err = open(s.Path, sheet); err != nil {
			return s.Named(err)
		}
	}
	t := held.table
	d.Messages[study.InputKey] = append(message.Plain(message.Note, t.Notes),
		message.Plain(message.Warning, t.Warnings)...)
	d.Options["sheet"], d.Guesses = t.Sheets, study.Facts{}
	if len(t.Sheets) > 1 && sheet == "" {
		d.Guesses["sheet"] = fact.Guessed(t.Sheet, whySheet)
	}
	held = inHand{table: t, sheet: sheet}
	held.used, err = extract(t)
	if a := (*table.Ambiguity)(nil); errors.As(err, &a) {
		held.question, err = &study.Question{Key: a.Setting, Text: a.Text, Example: a.Example, Options: a.Options}, nil
	}
	d.Caches[study.InputKey] = held
	return s.Named(err)
}

// Preview puts the table in a result, and returns any question about it.
func Preview(s *study.Study, r *study.Result) error {
	const rows = 200
	held, found := study.Cached[inHand](s, study.InputKey)
	if t := held.table; found {
		r.Preview, r.Used = t.Preview(rows), held.used
		r.Read = message.Message{}.Count(t.Len()).And(fmt.Sprintf(" rows of %d columns", len(t.Header)))
	}
	if held.question != nil {
		return held.question
	}
	if s.Data.Lists[study.InputKey] == nil {
		return errors.New("the study was saved before its columns were chosen; open the table again")
	}
	return nil
}

// TwoNormals is the shape of a mixture of two normal laws.
func TwoNormals(unit string) study.Shape {
	shape := study.Shape{Label: "Mixture of two normals", Pattern: "mixture:{0},{1},{2},{3},{4},{5}"}
	for _, which := range []string{"First", "Second"} {
		shape.Fields = append(shape.Fields, study.Field{Label: which + " weight"},
			study.Field{Label: which + " mean", Unit: unit}, study.Field{Label: which + " SD", Unit: unit})
	}
	return shape
}
