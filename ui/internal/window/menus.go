package window

import (
	"path/filepath"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/theme"

	"fredholm/internal/task"
	"fredholm/ui/internal/native"
)

func (w *Window) addMenus() {
	w.win.SetMainMenu(w.mainMenu())
	// Fyne turns these keys into shortcuts of its own, which no menu item matches.
	for i, shortcut := range []fyne.Shortcut{&fyne.ShortcutUndo{}, &fyne.ShortcutRedo{}} {
		do := []func(){w.session.Undo, w.session.Redo}[i]
		w.win.Canvas().AddShortcut(shortcut, func(fyne.Shortcut) {
			if !w.inDialog() {
				do()
			}
		})
	}
	w.win.Canvas().SetOnTypedRune(func(r rune) {
		switch {
		case w.inDialog():
		case r == 'r' || r == 'R':
			w.resetView()
		case r >= '1' && r <= '9':
			w.toolbar.choosePreset(int(r - '1'))
		}
	})
	w.win.Canvas().SetOnTypedKey(func(e *fyne.KeyEvent) {
		switch {
		case e.Name == fyne.KeyEscape && w.hinted != nil && w.hinted.Visible():
			w.hinted.Hide()
		case e.Name == fyne.KeyF1 && !w.inDialog():
			w.showManual()
		case w.dismiss != nil && (e.Name == fyne.KeyEscape || e.Name == fyne.KeyReturn || e.Name == fyne.KeyEnter):
			w.dismiss()
		case e.Name == fyne.KeyEscape && !w.inDialog():
			w.session.Stop()
		}
	})
}

func (w *Window) inDialog() bool { return w.win.Canvas().Overlays().Top() != nil }

func (w *Window) mainMenu() *fyne.MainMenu {
	item := func(label string, key fyne.KeyName, action func()) *fyne.MenuItem {
		// Shortcuts reach the menu even while a dialog is up.
		i := fyne.NewMenuItem(label, func() {
			if !w.inDialog() {
				action()
			}
		})
		if key != "" {
			i.Shortcut = &desktop.CustomShortcut{KeyName: key, Modifier: fyne.KeyModifierShortcutDefault}
		}
		return i
	}
	withStudy := func(action func()) func() {
		return func() {
			if w.session.Study != nil {
				action()
			}
		}
	}
	recent := fyne.NewMenuItem("Recent studies", nil)
	examples := fyne.NewMenuItem("Examples", nil)
	recent.ChildMenu = fyne.NewMenu("")
	examples.ChildMenu = fyne.NewMenu("")
	for _, path := range w.places.lists[recentKey] {
		recent.ChildMenu.Items = append(recent.ChildMenu.Items,
			fyne.NewMenuItem(filepath.Base(path), func() { w.open(nil, path) }))
	}
	recent.Disabled = len(recent.ChildMenu.Items) == 0
	for _, t := range task.All() {
		for i, e := range t.Examples {
			if e.Paper != nil {
				e.Title = "The paper: " + e.Title
			}
			examples.ChildMenu.Items = append(examples.ChildMenu.Items,
				fyne.NewMenuItem(e.Title, func() { w.example(t, i) }))
		}
	}
	keep := item("Remember files and folders after quitting", "", func() {
		w.places.keep(!w.places.kept())
		w.win.SetMainMenu(w.mainMenu())
	})
	keep.Checked = w.places.kept()
	dialogs := item("Use the system's file dialogs", "", func() {
		w.app.Preferences().SetBool(ownDialogsKey, !w.app.Preferences().Bool(ownDialogsKey))
		w.win.SetMainMenu(w.mainMenu())
	})
	dialogs.Checked, dialogs.Disabled = w.nativeDialogs(), !native.Likely()
	particles := item("Show the particles while solving", "", func() {
		w.session.ShowParticles.Store(!w.session.ShowParticles.Load())
		w.win.SetMainMenu(w.mainMenu())
	})
	w.particlesTicked = w.session.ShowParticles.Load()
	particles.Checked = w.particlesTicked
	files := item("The last folder's results", "", w.showFiles)
	files.Disabled = w.session.Files == nil
	quit := item("Quit", fyne.KeyQ, w.quit)
	quit.IsQuit = true
	view := fyne.NewMenu("View", item("Reset zoom and contrast (R)", "", w.resetView),
		item("Diagnostics", fyne.KeyD, withStudy(w.toggleDiagnostics)), particles,
		fyne.NewMenuItemSeparator())
	for _, variant := range []string{"Light", "Dark", "System"} {
		view.Items = append(view.Items, item(variant+" theme", "", func() {
			w.app.Preferences().SetString(themeKey, variant)
			w.app.Settings().SetTheme(newTheme(variant))
		}))
	}
	return fyne.NewMainMenu(
		fyne.NewMenu(
			"File",
			item("Open…", fyne.KeyO, func() { w.chooseInput(nil) }),
			item("Open a folder…", "", func() { w.chooseFolder(nil) }),
			recent,
			keep,
			dialogs,
			examples,
			fyne.NewMenuItemSeparator(),
			item("Save study", fyne.KeyS, withStudy(func() { w.save(false, func() {}) })),
			item("Save study as…", "", withStudy(func() { w.save(true, func() {}) })),
			item("Export…", fyne.KeyE, withStudy(w.export)),
			item("Report as PDF…", "", withStudy(w.report)),
			item("Copy as command", fyne.KeyK, withStudy(w.copyCommand)),
			fyne.NewMenuItemSeparator(),
			item(
				"Apply to a folder of files…",
				fyne.KeyB,
				withStudy(w.applyToFolder),
			),
			files,
			fyne.NewMenuItemSeparator(),
			item("Start page", fyne.KeyW, w.home),
			quit,
		),
		fyne.NewMenu("Edit", item("Undo a setting", fyne.KeyZ, w.session.Undo),
			item("Redo", fyne.KeyY, w.session.Redo)),
		fyne.NewMenu("Solve",
			item("Run", fyne.KeyR, withStudy(w.sidebar.run)), item("Stop (Esc)", "", w.session.Stop),
			item("Keep this run to compare, or drop it", fyne.KeyP, w.session.Pin)),
		view,
		fyne.NewMenu("Help", item("Manual (F1)", "", w.showManual),
			item("My picture looks like this…", "", func() { w.openManual("pictures.md") }),
			item("Mouse and keys", "", w.showKeys), item("About Fredholm", "", w.showAbout)),
	)
}

func (w *Window) home() { w.unlessUnsaved(w.session.Close) }

func (w *Window) resetView() {
	w.viewer.Reset()
	w.toolbar.choosePreset(0)
	w.workspace.redraw()
	w.status.update(w)
}

func (w *Window) copyCommand() {
	s := w.session
	copyIt := func() {
		w.app.Clipboard().SetContent(s.Study.Command(s.SavedAt))
		w.status.tell(w, "Copied: "+s.Study.Command(s.SavedAt))
	}
	if s.Study.Path == "" && (s.SavedAt == "" || s.Unsaved) {
		w.save(false, copyIt) // without an input file, the command runs the saved study
		return
	}
	copyIt()
}

func (w *Window) showKeys() {
	w.tell("Mouse and keys", `Wheel: zoom at the pointer, or page through a volume
Ctrl and wheel: zoom in a volume
Drag: use the chosen tool
Click in a volume: move the crosshair
Right-button drag: contrast and brightness
Double-click: enlarge a panel, or go back
Click a panel's title: show something else there
1 to 8: contrast presets
R: reset zoom, contrast and marks
Esc: stop
F1: the manual
Ctrl+D: unfold the diagnostics
Ctrl+O open, Ctrl+R run, Ctrl+E export, Ctrl+S save
Ctrl+Z undo a setting, Ctrl+Y redo`, theme.HelpIcon())
}

func (w *Window) showAbout() {
	w.tell(
		"Fredholm "+w.app.Metadata().Version,
		`Fredholm recovers what was really there from projected, blurred, noisy or delayed measurements.

Its default methods are penalised fits. Its particle method, FE-WGF, is from the paper “Solving a Class of Fredholm Integral Equations of the First Kind via Wasserstein Gradient Flows” by Crucinio, De Bortoli, Doucet and Johansen.

It is a research tool, not a certified medical device. It uses no network. MIT licence.`,
		Icon,
	)
}
