package window

import (
	"fmt"
	"path/filepath"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/dialog"
	"fyne.io/fyne/v2/theme"

	"fredholm/internal/batch"
)

// applyToFolder asks for a folder of files and for one for their results, and solves them all.
func (w *Window) applyToFolder() {
	if w.session.Solving || !w.sidebar.finished() {
		return
	}
	from := &browser{w: w, folderKey: openFolderKey, folder: true, chosen: func(in string) {
		to := &browser{w: w, folderKey: saveFolderKey, saving: true, folder: true, chosen: func(out string) {
			w.session.ApplyToFolder(in, out, func() {
				w.win.SetMainMenu(w.mainMenu())
				w.status.notice = "The results are in " + out
				w.showFiles()
			})
		}}
		to.show(
			"Name a folder for the results",
			"Run",
			filepath.Base(in)+"-results",
			caption(
				"Each file gets the settings that you have given, and a folder of its own. What is on Auto is chosen for each.",
			),
		)
	}}
	from.show("Choose the folder of files", "Open", "", nil)
}

// showFiles shows the table of the last folder's results. A click opens one.
func (w *Window) showFiles() {
	var d dialog.Dialog
	rows, done := w.session.Files, 0
	table := newSheetTable(func(i int) {
		if rows[i].Folder == "" {
			w.tell("That file has no result", w.plainWords(rows[i].Err), theme.WarningIcon())
			return
		}
		d.Hide()
		w.open(nil, rows[i].Folder)
	})
	table.show(batch.Sheet(rows))
	for _, r := range rows {
		if r.Err == nil {
			done++
		}
	}
	const text = "%d of %d files are done. Click one to open it. This table is also in results.csv, and in the File menu."
	d = dialog.NewCustom("The folder's results", "Close",
		container.NewBorder(wrapped(fmt.Sprintf(text, done, len(rows))), nil, nil, nil, table.root), w.win)
	d.Resize(fyne.NewSize(980, min(640, float32(270+31*len(rows)))))
	d.Show()
}
