package window

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"fredholm/internal/view"
	"fredholm/ui/internal/native"
)

// fileList shows a folder, beside the places and drives. It reads off the window's goroutine.
type fileList struct {
	w          *Window
	root       fyne.CanvasObject
	dir        string
	all, shown []dirEntry
	list       *widget.List
	place      *widget.Label
	filter     *widget.Entry
	complain   func(text string)
}

type dirEntry struct {
	name, size, date string
	isDir            bool
}

func newFileList(w *Window, picked, complain func(string)) *fileList {
	l := &fileList{
		w:        w,
		complain: complain,
		place:    &widget.Label{Truncation: fyne.TextTruncateEllipsis},
		filter:   widget.NewEntry(),
	}
	l.list = widget.NewList(
		func() int { return len(l.shown) },
		newFileRow,
		func(i widget.ListItemID, o fyne.CanvasObject) {
			row, _ := o.(*fileRow)
			row.show(l.shown[i])
		},
	)
	l.list.OnSelected = func(i widget.ListItemID) {
		if e := l.shown[i]; e.isDir {
			l.enter(filepath.Join(l.dir, e.name))
		} else {
			picked(e.name)
		}
	}
	l.filter.PlaceHolder, l.filter.OnChanged = "Filter, such as .tif", func(string) { l.narrow() }
	places := container.NewVBox()
	go func() {
		found := native.Places()
		w.post(func() {
			for _, p := range found {
				icon := theme.FolderIcon()
				if p.Drive {
					icon = theme.StorageIcon()
				}
				b := widget.NewButtonWithIcon(p.Name, icon, func() { l.enter(p.Dir) })
				b.Importance, b.Alignment = widget.LowImportance, widget.ButtonAlignLeading
				places.Add(b)
			}
		})
	}()
	up := widget.NewButtonWithIcon("Up", theme.MoveUpIcon(), func() { l.enter(filepath.Dir(l.dir)) })
	l.root = container.NewBorder(container.NewBorder(nil, nil, up, container.New(fixedWidth(170), l.filter), l.place),
		nil, container.NewHBox(container.New(fixedWidth(130), container.NewScroll(places)), widget.NewSeparator()), nil,
		l.list)
	return l
}

func (l *fileList) narrow() {
	l.shown = slices.DeleteFunc(slices.Clone(l.all),
		func(e dirEntry) bool { return !matches(e.name, strings.TrimPrefix(l.filter.Text, "*")) })
	l.list.UnselectAll()
	l.list.Refresh()
	l.list.ScrollToTop()
}

func (l *fileList) enter(dir string) {
	dir, _ = filepath.Abs(dir) // on failure the listing fails too, and says so
	l.dir = dir
	l.place.SetText(dir)
	go func() {
		entries, err := listFolder(dir)
		l.w.post(func() {
			if l.dir != dir {
				return
			}
			if l.complain(""); err != nil {
				l.complain("This folder cannot be read. Go up, or home.")
			}
			l.all = entries
			l.filter.SetText("")
			l.narrow()
		})
	}()
}

func listFolder(dir string) (entries []dirEntry, err error) {
	found, err := os.ReadDir(dir)
	for _, e := range found {
		info, err := os.Stat(filepath.Join(dir, e.Name()))
		if err != nil || strings.HasPrefix(e.Name(), ".") {
			continue
		}
		entry := dirEntry{name: e.Name(), date: info.ModTime().Format("2 Jan 2006, 15:04"), isDir: info.IsDir()}
		if !entry.isDir {
			entry.size = fileSize(float64(info.Size()))
		}
		entries = append(entries, entry)
	}
	slices.SortFunc(entries, func(a, b dirEntry) int {
		switch {
		case a.isDir == b.isDir:
			return cmp.Compare(strings.ToLower(a.name), strings.ToLower(b.name))
		case a.isDir:
			return -1
		}
		return 1
	})
	return entries, err
}

func fileSize(size float64) string {
	units := []string{"bytes", "kB", "MB", "GB", "TB"}
	for ; size >= 1000 && len(units) > 1; units = units[1:] {
		size /= 1000
	}
	return view.Digits(size, 2) + " " + units[0]
}

type fileRow struct {
	widget.BaseWidget
	icon             *widget.Icon
	name, size, date *widget.Label
}

func newFileRow() fyne.CanvasObject {
	r := &fileRow{
		icon: widget.NewIcon(nil), name: &widget.Label{Truncation: fyne.TextTruncateEllipsis},
		size: &widget.Label{Alignment: fyne.TextAlignTrailing}, date: &widget.Label{Alignment: fyne.TextAlignTrailing},
	}
	r.ExtendBaseWidget(r)
	return r
}

func (r *fileRow) CreateRenderer() fyne.WidgetRenderer {
	return widget.NewSimpleRenderer(container.NewBorder(nil, nil, r.icon,
		container.NewHBox(container.New(fixedWidth(80), r.size), container.New(fixedWidth(140), r.date)), r.name))
}

func (r *fileRow) show(e dirEntry) {
	icon := theme.FileIcon()
	if e.isDir {
		icon = theme.FolderIcon()
	}
	r.icon.SetResource(icon)
	r.name.SetText(e.name)
	r.size.SetText(e.size)
	r.date.SetText(e.date)
}
