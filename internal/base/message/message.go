// Package message is what the program tells its user, as values. A message is built from
// typed parts, so that the command line and the window can each word it without parsing it.
package message

import (
	"cmp"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// Level is how much a message matters.
type Level string

// A note only tells what was done. A warning says what to do next.
const (
	Note    Level = ""
	Warning Level = "warning"
)

// Kind is the type of a part.
type Kind string

// The kinds.
const (
	Words Kind = ""
	Path  Kind = "path"
	Date  Kind = "date"  // in ISO's order, perhaps with a time
	Count Kind = "count" // a whole number
	// Syntax is a value as it is typed. The window shows the part's Plain instead.
	Syntax Kind = "syntax"
	// Flag points to a setting in passing, as "(--angles 0:180)". The window leaves it out.
	Flag Kind = "flag"
	// Name stands for a setting within a sentence: its flag, or its label in the window.
	Name Kind = "name"
)

// Part is a piece of a message. Text is how the command line writes it, but for a Name,
// whose Text is the setting's key.
type Part struct {
	Kind  Kind   `json:"kind,omitempty"`
	Text  string `json:"text"`
	Plain string `json:"plain,omitempty"`
}

// Message is a text, the setting that it is about, and the value that would mend it. Its
// methods return a longer message, and leave their own as it was.
type Message struct {
	Level   Level  `json:"level,omitempty"`
	Parts   []Part `json:"parts"`
	Setting string `json:"setting,omitempty"`
	// Fix, if not nil, is what to change Setting to. An empty value means automatic.
	Fix *string `json:"fix,omitempty"`
	// Panel, if not empty, is the ID of the plot that shows what it tells of.
	Panel string `json:"panel,omitempty"`
}

// Say begins a note, a finding or an error.
func Say(words string) Message { return Message{}.And(words) }

// Warn begins a warning.
func Warn(words string) Message { return Message{Level: Warning}.And(words) }

func (m Message) with(parts ...Part) Message {
	m.Parts = slices.Concat(m.Parts, slices.DeleteFunc(parts, func(p Part) bool { return p.Text == "" }))
	return m
}

// InWords is the message for a cell of a table: with no pointers to flags, and no folders, which may name patients.
func (m Message) InWords() string {
	m.Parts = slices.DeleteFunc(slices.Clone(m.Parts), func(p Part) bool { return p.Kind == Flag })
	for i, p := range m.Parts {
		if p.Kind == Path {
			m.Parts[i].Text = filepath.Base(p.Text)
		}
	}
	return m.String()
}

// Showing points to a panel.
func (m Message) Showing(panel string) Message {
	m.Panel = panel
	return m
}

// And adds plain words.
func (m Message) And(words string) Message { return m.with(Part{Text: words}) }

// Path adds the path of a file.
func (m Message) Path(path string) Message { return m.with(Part{Kind: Path, Text: path}) }

// Date adds a date that is written in ISO's order.
func (m Message) Date(iso string) Message { return m.with(Part{Kind: Date, Text: iso}) }

// Count adds a whole number.
func (m Message) Count(n int) Message { return m.with(Part{Kind: Count, Text: strconv.Itoa(n)}) }

// Syntax adds text for the command line, and what the window says in its place, if anything.
func (m Message) Syntax(typed, plain string) Message { return m.with(Part{Syntax, typed, plain}) }

// Name adds a setting's name.
func (m Message) Name(key string) Message { return m.with(Part{Kind: Name, Text: key}) }

// See points to a setting. If there are several, the message is about the first.
func (m Message) See(key string) Message {
	m.Setting = cmp.Or(m.Setting, key)
	return m.with(Part{Kind: Flag, Text: " (--" + key + ")"})
}

// Set offers a value for a setting as the fix.
func (m Message) Set(key, value string) Message { return m.fixed(key, value, " "+value) }

// Switch offers to turn a switch on or off as the fix.
func (m Message) Switch(key string, on bool) Message {
	if on {
		return m.fixed(key, "true", "")
	}
	return m.fixed(key, "false", "=false")
}

// Auto offers to leave a setting to the program as the fix.
func (m Message) Auto(key string) Message { return m.fixed(key, "", " auto") }

// Drop offers to take back a setting that was given as the fix.
func (m Message) Drop(key string) Message { return m.fixed(key, "", "") }

func (m Message) fixed(key, value, typed string) Message {
	m.Setting, m.Fix = key, &value
	return m.with(Part{Kind: Flag, Text: " (--" + key + typed + ")"})
}

// Then adds another message, whose setting and fix it takes unless it has its own.
func (m Message) Then(next Message) Message {
	if m.Setting == "" {
		m.Setting, m.Fix = next.Setting, next.Fix
	}
	m.Panel = cmp.Or(m.Panel, next.Panel)
	return m.with(slices.Clone(next.Parts)...)
}

// Error returns the command line's wording, so that a message can be an error.
func (m Message) Error() string {
	var text strings.Builder
	for _, p := range m.Parts {
		if p.Kind == Name {
			text.WriteString("--")
		}
		text.WriteString(p.Text)
	}
	return text.String()
}

// String returns the command line's wording. A flag at the end gets the full stop.
func (m Message) String() string {
	if n := len(m.Parts); n > 0 && m.Parts[n-1].Kind == Flag {
		return m.Error() + "."
	}
	return m.Error()
}

// List joins items as "a, b and c", cutting a long list short.
func List(items []Message, conjunction string) (list Message) {
	const most = 12
	if n := len(items); n > most {
		items = append(slices.Clone(items[:most-1]), Say(strconv.Itoa(n-most+1)+" more"))
	}
	for i, item := range items {
		switch {
		case i > 0 && i == len(items)-1:
			list = list.And(" " + conjunction + " ")
		case i > 0:
			list = list.And(", ")
		}
		list = list.Then(item)
	}
	return list
}

// Plain returns texts that have no typed parts as messages of a level.
func Plain(level Level, texts []string) (all []Message) {
	for _, text := range texts {
		all = append(all, Message{Level: level}.And(text))
	}
	return all
}

// At returns the messages of one level.
func At(level Level, all []Message) []Message {
	return slices.DeleteFunc(slices.Clone(all), func(m Message) bool { return m.Level != level })
}

// Strings returns the command line's wording of each message. It is never nil.
func Strings(all []Message) []string {
	texts := make([]string, len(all))
	for i, m := range all {
		texts[i] = m.String()
	}
	return texts
}
