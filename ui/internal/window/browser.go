package window

import (
	"os"
	"path/filepath"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/dialog"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"fredholm/ui/internal/native"
)

// ownDialogsKey is the preference for doing without the system's dialogs.
const ownDialogsKey = "own-dialogs"

func (w *Window) nativeDialogs() bool {
	return native.Likely() && !w.app.Preferences().Bool(ownDialogsKey)
}

// browser asks for a path: by the system's dialog, or else by our own. Fyne's empties the
// chosen file before anything is written, and takes no typed path.
type browser struct {
	w         *Window
	folderKey string // the preference that remembers the folder
	saving    bool
	folder    bool // a folder is wanted: to open, or to make or go on with
	// finish completes a typed name, or says why it will not do.
	finish func(name string) (string, error)
	chosen func(path string)

	title, verb string
	options     fyne.CanvasObject
	dialog      *dialog.CustomDialog
	files       *fileList
	name        *widget.Entry
	problem     *widget.Label
}

// show opens the dialog. options, if not nil, go under the name, or before the system's dialog.
func (b *browser) show(title, verb, name string, options fyne.CanvasObject) {
	b.title, b.verb, b.options, b.name, b.problem = title, verb, options, widget.NewEntry(), wrapped("")
	b.name.Text, b.problem.Importance = name, widget.DangerImportance
	switch {
	case !b.w.nativeDialogs():
		b.showOwn()
	case options == nil:
		b.showNative()
	default:
		b.open(container.NewVBox(options, b.problem), fyne.NewSize(720, 200), b.primary(func() {
			if _, ok := b.finished(b.name.Text); ok {
				b.dialog.Hide()
				b.showNative()
			}
		}))
	}
}

func (b *browser) primary(tapped func()) *widget.Button {
	return &widget.Button{Text: b.verb, Importance: widget.HighImportance, OnTapped: tapped}
}

func (b *browser) open(content fyne.CanvasObject, size fyne.Size, buttons ...fyne.CanvasObject) {
	b.dialog = dialog.NewCustomWithoutButtons(b.title, content, b.w.win)
	b.dialog.SetButtons(append([]fyne.CanvasObject{widget.NewButton("Cancel", b.dialog.Hide)}, buttons...))
	b.dialog.Resize(size)
	b.dialog.Show()
}

func (b *browser) showNative() {
	request := native.Request{Title: b.title, Dir: b.w.places.folder(b.folderKey), Name: b.name.Text}
	if b.folder {
		request.Kind = native.Folder
	} else if b.saving {
		request.Kind = native.Save
	}
	waiting := true
	b.open(wrapped("Choose in the system's dialog. It may be behind this window."), fyne.NewSize(480, 140),
		widget.NewButton("Choose here instead", func() {
			b.dialog.Hide()
			b.showOwn()
		}))
	b.dialog.SetOnClosed(func() { waiting = false })
	go func() {
		path, err := native.Choose(request)
		b.w.post(func() {
			if !waiting {
				return
			}
			switch b.dialog.Hide(); {
			case err != nil:
				b.showOwn()
			case path != "" && b.folder && b.saving && filepath.Base(path) != request.Name:
				b.examine(filepath.Join(path, request.Name), "")
			case path != "":
				if whole, ok := b.finished(path); ok {
					b.examine(whole, path)
				}
			}
		})
	}()
}

func (b *browser) showOwn() {
	b.name.PlaceHolder, b.name.OnSubmitted = "Click a file, or type its name or path", func(string) { b.accept() }
	b.files = newFileList(b.w, b.name.SetText, b.problem.SetText)
	bottom := container.NewVBox(container.NewBorder(nil, nil, widget.NewLabel("Name"), nil, b.name))
	if b.options != nil {
		bottom.Add(b.options)
	}
	bottom.Add(b.problem)
	var buttons []fyne.CanvasObject
	if !b.saving {
		buttons = append(buttons, widget.NewButton("Use this folder", func() { b.done(b.files.dir) }))
	}
	b.open(container.NewBorder(nil, bottom, nil, nil, b.files.root), fyne.NewSize(860, 580),
		append(buttons, b.primary(b.accept))...)
	b.files.enter(b.w.places.folder(b.folderKey))
	b.w.win.Canvas().Focus(b.name)
	b.name.TypedShortcut(&fyne.ShortcutSelectAll{})
}

func (b *browser) finished(name string) (whole string, ok bool) {
	if b.finish == nil {
		return name, true
	}
	whole, err := b.finish(name)
	if err != nil {
		b.problem.SetText(b.w.plainWords(err))
	}
	return whole, err == nil
}

func (b *browser) resolve(name string) string {
	if rest, ok := strings.CutPrefix(name, "~/"); ok {
		home, _ := os.UserHomeDir() // without one, it is the working folder
		return filepath.Join(home, rest)
	}
	if filepath.VolumeName(name) == name { // a bare drive letter
		name += string(filepath.Separator)
	}
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(b.files.dir, name)
}

// stat looks at a path off the window's goroutine: it may be on a slow disk.
func (b *browser) stat(path string, then func(exists, isDir bool)) {
	go func() {
		info, err := os.Stat(path)
		b.w.post(func() { then(err == nil, err == nil && info.IsDir()) })
	}()
}

func (b *browser) accept() {
	name := strings.Trim(b.name.Text, `"`) // as Windows copies a path
	if strings.TrimSpace(name) == "" && b.folder && !b.saving {
		b.done(b.files.dir)
		return
	}
	if strings.TrimSpace(name) == "" {
		b.problem.SetText("Click a file, or type a name.")
		return
	}
	b.stat(b.resolve(name), func(_, isDir bool) {
		if isDir && !b.folder {
			b.files.enter(b.resolve(name))
			b.name.SetText("")
		} else if whole, ok := b.finished(name); ok {
			b.examine(b.resolve(whole), "")
		}
	})
}

// examine asks before something is replaced, unless it is the path that the system's dialog asked about.
func (b *browser) examine(path, confirmed string) {
	there := path
	if b.folder && b.saving {
		there = filepath.Join(path, "image.tif")
	}
	b.stat(there, func(exists, _ bool) {
		switch {
		case !exists && !b.saving && confirmed == "":
			b.problem.SetText("There is no such file.")
		case exists && b.saving && there != confirmed:
			b.w.prompt("Replace it?", filepath.Base(path)+" already exists.", theme.QuestionIcon(), nil,
				widget.NewButton("Keep it", nil), widget.NewButton("Replace", func() { b.done(path) }))
		default:
			b.done(path)
		}
	})
}

func (b *browser) done(path string) {
	b.w.places.add(b.folderKey, filepath.Dir(path))
	b.dialog.Hide()
	b.chosen(path)
}
