package study

import (
	"maps"
	"slices"
	"strings"

	"fredholm/imaging"
	"fredholm/internal/base/fact"
	"fredholm/internal/base/message"
	"fredholm/internal/view"
)

// InputKey stands for the input among the keys of Data.
const InputKey = "input"

// Facts are settings as they would be typed, by key, each with its source and reason.
type Facts map[string]fact.Fact[string]

// Data is what was read from the user's files, and all that a run needs of
// them. Maps are keyed by the setting that named the file, or by InputKey.
type Data struct {
	Images map[string]*imaging.Image `json:"-"`
	Lists  map[string]view.Numbers   `json:"-"`
	// Names are the files' names, fit to be shown and saved.
	Names map[string]string `json:"names"`
	// Stated are settings that the input itself gives.
	Stated Values `json:"stated,omitempty"`
	// Options are the choices for settings that depend on the input.
	// They are not saved, since a column's values may name patients.
	Options map[string][]string `json:"-"`
	// Columns name the lists taken from the input, and Headings those from other files.
	Columns  []string            `json:"columns,omitempty"`
	Headings map[string][]string `json:"headings,omitempty"`
	// Guesses are those made in reading, and Messages tell of each choice, repair and doubt.
	Guesses  Facts                        `json:"guesses,omitempty"`
	Messages map[string][]message.Message `json:"messages,omitempty"`
	// Slices is how many slices the input has. Images hold one of them.
	Slices int `json:"slices,omitempty"`
	// Groups, if not nil, are solved one by one. The rest of the data is then that of one of them.
	Groups []Group `json:"groups,omitempty"`

	// Linked are the other files that each one draws on.
	Linked map[string][]string `json:"-"`
	// Caches spare reading a file again. They are never saved.
	Caches map[string]Cache `json:"-"`
}

// Cache is what a task keeps of a file, in a type of its own. It does not change once stored.
type Cache interface{ IsCache() }

// Cached returns the cache with the given key, or the zero value if there is none of that type.
func Cached[T Cache](s *Study, key string) (cache T, found bool) {
	cache, found = s.Data.Caches[key].(T)
	return cache, found
}

// Say adds messages about the file that a key names.
func (d *Data) Say(key string, said ...message.Message) {
	d.Messages[key] = slices.Concat(d.Messages[key], said)
}

// Clone returns data whose maps can be changed apart. None of them is nil.
func (d Data) Clone() Data {
	d.Images, d.Lists, d.Names = cloned(d.Images), cloned(d.Lists), cloned(d.Names)
	d.Stated, d.Options, d.Headings = cloned(d.Stated), cloned(d.Options), cloned(d.Headings)
	d.Guesses, d.Messages = cloned(d.Guesses), cloned(d.Messages)
	d.Linked, d.Caches = cloned(d.Linked), cloned(d.Caches)
	return d
}

// forget removes all that was read from the file that a key names.
func (d *Data) forget(key string) {
	delete(d.Images, key)
	d.DropPages(key)
	delete(d.Lists, key)
	delete(d.Names, key)
	delete(d.Headings, key)
	delete(d.Messages, key)
	delete(d.Linked, key)
	delete(d.Caches, key)
}

// DropPages removes the images that a key has for each slice.
func (d *Data) DropPages(key string) {
	maps.DeleteFunc(d.Images, func(name string, _ *imaging.Image) bool { return strings.HasPrefix(name, key+"/") })
}

// cloned is maps.Clone, but never nil.
func cloned[M ~map[string]V, V any](m M) M {
	out := make(M, len(m))
	maps.Copy(out, m)
	return out
}

// Fact returns a setting as the user gave it, or else as the input states it, or else as
// it was guessed in reading.
func (s *Study) Fact(key string) fact.Fact[string] {
	switch {
	case s.Values[key] != "":
		return fact.Given(s.Values[key])
	case s.Data.Stated[key] != "":
		return fact.Stated(s.Data.Stated[key])
	}
	return s.Data.Guesses[key]
}

// Value is the value of a setting's Fact.
func (s *Study) Value(key string) string { return s.Fact(key).Value }
