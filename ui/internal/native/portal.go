//go:build !windows && !(darwin && cgo)

package native

import (
	"fmt"
	"net/url"
	"os"

	"github.com/rymdport/portal/filechooser"
)

// Without an address, the library would try to start a bus of its own.
func likely() bool { return os.Getenv("DBUS_SESSION_BUS_ADDRESS") != "" }

func choose(r Request) (path string, err error) {
	var uris []string
	if r.Kind == Save {
		uris, err = filechooser.SaveFile("", r.Title,
			&filechooser.SaveFileOptions{CurrentFolder: r.Dir, CurrentName: r.Name})
	} else {
		uris, err = filechooser.OpenFile("", r.Title,
			&filechooser.OpenFileOptions{CurrentFolder: r.Dir, Directory: r.Kind == Folder})
	}
	if err != nil || len(uris) == 0 {
		return "", err
	}
	chosen, err := url.Parse(uris[0])
	if err != nil || chosen.Scheme != "file" {
		return "", fmt.Errorf("%q is not a file on this computer", uris[0])
	}
	return chosen.Path, nil
}
