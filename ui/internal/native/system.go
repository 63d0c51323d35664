//go:build windows

package native

import (
	"errors"
	"runtime"

	"github.com/sqweek/dialog"
)

func likely() bool { return true }

func choose(r Request) (path string, err error) {
	runtime.LockOSThread() // Windows keeps a dialog's last error by thread
	defer runtime.UnlockOSThread()
	switch file := dialog.File().Title(r.Title).SetStartDir(r.Dir).SetStartFile(r.Name); r.Kind {
	case Open:
		path, err = file.Load()
	case Save:
		path, err = file.Save()
	case Folder:
		path, err = dialog.Directory().Title(r.Title).SetStartDir(r.Dir).Browse()
	}
	if errors.Is(err, dialog.ErrCancelled) {
		return "", nil
	}
	return path, err
}
