package atomicfile

import (
	"errors"
	"os"
	"path/filepath"

	"golang.org/x/sys/windows"
)

// Lock claims a folder until release is called or the program ends. busy says that another
// run has it.
func Lock(dir string) (release func(), busy bool) {
	f, err := os.OpenFile(filepath.Join(dir, ".fredholm-lock"),
		os.O_WRONLY|os.O_CREATE|windows.O_FILE_FLAG_DELETE_ON_CLOSE, 0o666)
	if err != nil {
		return func() {}, errors.Is(err, windows.ERROR_SHARING_VIOLATION)
	}
	return func() { _ = f.Close() }, false // it is empty
}

// isHeldOpen includes the denial that Windows gives for replacing an open file.
func isHeldOpen(err error) bool {
	return errors.Is(err, windows.ERROR_SHARING_VIOLATION) || errors.Is(err, windows.ERROR_ACCESS_DENIED)
}
