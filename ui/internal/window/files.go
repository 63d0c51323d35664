package window

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"fredholm/internal/figure"
	"fredholm/internal/study"
	"fredholm/internal/study/archive"
	"fredholm/internal/view"
)

func (w *Window) chooseInput(task *study.Task) {
	b := &browser{w: w, folderKey: openFolderKey, chosen: func(path string) { w.open(task, path) }}
	title := "Open data or a saved study"
	if task != nil {
		title = "Open: " + task.Title
	}
	b.show(title, "Open", "", nil)
}

func (w *Window) chooseFolder(task *study.Task) {
	b := &browser{w: w, folderKey: openFolderKey, folder: true, chosen: func(path string) { w.open(task, path) }}
	b.show("Open a folder of projections, or of results", "Open", "", nil)
}

func (w *Window) chooseFile(title string, chosen func(path string)) {
	(&browser{w: w, folderKey: openFolderKey, chosen: chosen}).show(title, "Open", "", nil)
}

// suggestedName is the input's name, fit to be part of another file's.
func (w *Window) suggestedName() string {
	name := w.session.Study.Name()
	if w.session.Study.IsExample() {
		return w.session.Study.Task.Name + "-example"
	}
	return strings.TrimSuffix(name, filepath.Ext(name))
}

// save writes the study, asking where if need be, and then calls next.
func (w *Window) save(askWhere bool, next func()) {
	write := func(path string) {
		w.session.Save(path, func() {
			w.remember(path)
			if w.session.InGroup() {
				path += ", with all the groups"
			} else if w.session.Stale() {
				path += ", with the settings of the run that is shown"
			}
			w.status.tell(w, "Saved "+path)
			next()
		})
	}
	if w.session.SavedAt != "" && !askWhere {
		write(w.session.SavedAt)
		return
	}
	b := &browser{w: w, folderKey: saveFolderKey, saving: true, chosen: write, finish: withExtension(archive.Extension)}
	b.show("Save the study", "Save", w.suggestedName()+archive.Extension, nil)
}

func (w *Window) report() {
	if !w.session.Solved() || w.session.Stale() {
		w.status.tell(w, "A report needs a result that is up to date. Press Run.")
		return
	}
	b := &browser{
		w:         w,
		folderKey: saveFolderKey,
		saving:    true,
		finish:    withExtension(".pdf"),
		chosen: func(path string) {
			w.session.Report(path, w.viewer.Page(""), w.answer.measured(), func() { w.status.tell(w, "Saved "+path) })
		},
	}
	b.show("Save the report", "Save", w.suggestedName()+"-report.pdf", nil)
}

func withExtension(extension string) func(name string) (string, error) {
	return func(name string) (string, error) { return strings.TrimSuffix(name, extension) + extension, nil }
}

// exportable is something that the export dialog offers.
type exportable struct {
	label   string
	panel   string // empty for the whole comparison
	sheet   *view.Sheet
	formats []string
}

func (w *Window) exportables() []exportable {
	pictures := []string{"png", "svg", "pdf"}
	all := []exportable{{label: "The whole comparison", formats: pictures}}
	for _, p := range w.viewer.Panels() {
		e := exportable{label: "Panel: " + p.Title, panel: p.ID, formats: pictures}
		if p.Picture != nil {
			e.formats = append(slices.Clip(e.formats), "tif")
		} else if p.Chart != nil {
			e.formats = append(slices.Clip(e.formats), "csv")
		}
		all = append(all, e)
	}
	for _, sheet := range w.session.Result.Sheets {
		all = append(all, exportable{label: "Numbers: " + sheet.File, sheet: &sheet, formats: []string{"csv"}})
	}
	return all
}

func (w *Window) export() {
	if w.session.Solving || len(w.session.Result.Figure) == 0 {
		return
	}
	all := w.exportables()
	var labels []string
	for _, e := range all {
		labels = append(labels, e.label)
	}
	b := &browser{w: w, folderKey: saveFolderKey, saving: true}
	what := widget.NewSelect(labels, nil)
	format := widget.NewSelect(nil, nil)
	width := &widget.Entry{Text: strconv.Itoa(figure.DefaultWidth)}
	dpi := &widget.Entry{Text: strconv.Itoa(figure.DefaultDPI)}
	var page figure.Page
	b.finish = func(name string) (string, error) {
		e := all[what.SelectedIndex()]
		page = w.viewer.Page(e.panel)
		page.Width, _ = strconv.Atoi(width.Text)
		page.DPI, _ = strconv.Atoi(dpi.Text)
		if page.Width < figure.MinWidth || page.Width > figure.MaxWidth || page.DPI < figure.MinDPI ||
			page.DPI > figure.MaxDPI {
			return "", fmt.Errorf("give a width of %d to %d pixels, and %d to %d dots per inch", figure.MinWidth,
				figure.MaxWidth, figure.MinDPI, figure.MaxDPI)
		}
		if slices.Contains(e.formats, strings.TrimPrefix(strings.ToLower(filepath.Ext(name)), ".")) {
			return name, nil
		}
		return name + "." + format.Selected, nil
	}
	b.chosen = func(path string) {
		done := func() { w.status.tell(w, "Exported "+path) }
		if sheet := all[what.SelectedIndex()].sheet; sheet != nil {
			w.session.ExportSheet(path, *sheet, done)
		} else {
			w.session.Export(path, page, done)
		}
	}
	field := func(label string, o fyne.CanvasObject) fyne.CanvasObject { return container.NewVBox(caption(label), o) }
	b.show(
		"Export",
		"Export",
		w.suggestedName()+"-figure.png",
		container.New(shares{2.4}, field("What", what), field("Format", format), field("Width in pixels", width),
			field("Dots per inch", dpi)),
	)
	what.OnChanged = func(string) {
		format.Options = all[what.SelectedIndex()].formats
		format.SetSelectedIndex(max(0, slices.Index(format.Options, format.Selected)))
	}
	what.SetSelectedIndex(
		max(0,
			slices.IndexFunc(all, func(e exportable) bool { return e.sheet == nil && e.panel == w.viewer.Maximised })),
	)
	format.OnChanged = func(ext string) {
		b.name.SetText(strings.TrimSuffix(b.name.Text, filepath.Ext(b.name.Text)) + "." + ext)
	}
}
