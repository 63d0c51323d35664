//go:build cgo && !ci

package ui

import (
	"errors"
	"fmt"
	"os"
	"runtime"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/app"

	"fredholm/ui/internal/window"
)

// Run shows the window until it is closed. path, if not empty, is a data file
// or a study to open. Run must be called from the main goroutine.
func Run(id Identity, path string) (err error) {
	if runtime.GOOS != "windows" && runtime.GOOS != "darwin" && os.Getenv("DISPLAY") == "" {
		return errors.New(
			"there is no display to open the window on. Start it from a desktop, or log in with ssh -X. " + useCommands,
		)
	}
	started := false
	defer func() {
		if started {
			return
		}
		if r := recover(); r != nil {
			err = fmt.Errorf(
				"the window could not be opened on display %q. Check that it is running and has OpenGL. %s",
				os.Getenv("DISPLAY"), useCommands)
		}
	}()
	app.SetMetadata(fyne.AppMetadata{
		ID: id.ID, Name: id.Name, Version: id.Version, Icon: window.Icon,
		Migrations: map[string]bool{"fyneDo": true},
	})
	a := app.NewWithID(id.ID)
	w := window.New(a, fyne.Do)
	w.Show(path)
	started = true
	a.Run()
	w.Shutdown()
	return nil
}
