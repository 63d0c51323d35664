package window

import (
	"slices"

	"fyne.io/fyne/v2"
)

// Keys of the lists of places, and of the user's consent to storing them.
const openFolderKey, saveFolderKey, recentKey, keepPlacesKey = "open-folder", "save-folder", "recent", "keep-places"

// places remembers the last folders and the recent studies. Paths often name patients,
// so they reach the preferences only if the user asks for that.
type places struct {
	prefs fyne.Preferences
	lists map[string][]string
}

func newPlaces(prefs fyne.Preferences) places {
	p := places{prefs, map[string][]string{}}
	for _, key := range []string{openFolderKey, saveFolderKey, recentKey} {
		p.lists[key] = prefs.StringList(key)
	}
	p.keep(p.kept())
	return p
}

func (p places) kept() bool { return p.prefs.Bool(keepPlacesKey) }

// keep stores the places, or removes those that are stored.
func (p places) keep(on bool) {
	p.prefs.SetBool(keepPlacesKey, on)
	for key, list := range p.lists {
		if on {
			p.prefs.SetStringList(key, list)
		} else {
			p.prefs.RemoveValue(key)
		}
	}
}

// add puts a path first in its list.
func (p places) add(key, path string) {
	const most = 6
	list := append([]string{path},
		slices.DeleteFunc(slices.Clone(p.lists[key]), func(other string) bool { return other == path })...)
	p.lists[key] = list[:min(most, len(list))]
	p.keep(p.kept())
}

// folder returns where a dialog starts.
func (p places) folder(key string) string {
	return slices.Concat(p.lists[key], p.lists[openFolderKey], []string{""})[0]
}
