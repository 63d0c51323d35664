//go:build !windows

package native

import (
	"errors"
	"fmt"
	"net/url"
	"os"
	"runtime"

	"github.com/godbus/dbus/v5"
)

// The desktop portal is spoken to directly, since its Go library turns "+" in a name into a space.
const (
	portalName, portalPath = "org.freedesktop.portal.Desktop", "/org/freedesktop/portal/desktop"
	chooser, request       = "org.freedesktop.portal.FileChooser", "org.freedesktop.portal.Request"
)

// Without an address, the D-Bus library would try to start a bus of its own. macOS has no portal.
func likely() bool { return runtime.GOOS != "darwin" && os.Getenv("DBUS_SESSION_BUS_ADDRESS") != "" }

func choose(r Request) (path string, err error) {
	bus, err := dbus.ConnectSessionBus()
	if err != nil {
		return "", err
	}
	defer func() { _ = bus.Close() }() // nothing is left to send
	// The answer may come before the call returns, so listening starts first.
	signals := make(chan *dbus.Signal, 16)
	bus.Signal(signals)
	if err := bus.AddMatchSignal(dbus.WithMatchInterface(request), dbus.WithMatchMember("Response")); err != nil {
		return "", err
	}
	method, options := ".OpenFile", map[string]dbus.Variant{"directory": dbus.MakeVariant(r.Kind == Folder)}
	if r.Kind == Save {
		method, options = ".SaveFile", map[string]dbus.Variant{"current_name": dbus.MakeVariant(r.Name)}
	}
	if r.Dir != "" {
		options["current_folder"] = dbus.MakeVariant(append([]byte(r.Dir), 0))
	}
	var handle dbus.ObjectPath
	if err := bus.Object(portalName, portalPath).
		Call(chooser+method, 0, "", r.Title, options).
		Store(&handle); err != nil {
		return "", err
	}
	for signal := range signals {
		if signal.Path == handle && signal.Name == request+".Response" {
			return chosenIn(signal)
		}
	}
	return "", errors.New("the desktop closed its connection")
}

// chosenIn returns the path in the portal's response, or "" if none was chosen.
func chosenIn(response *dbus.Signal) (string, error) {
	var status uint32 // 0 unless the dialog was cancelled or closed
	var results map[string]dbus.Variant
	if err := dbus.Store(response.Body, &status, &results); err != nil {
		return "", err
	}
	addresses, _ := results["uris"].Value().([]string)
	if status != 0 || len(addresses) == 0 {
		return "", nil
	}
	chosen, err := url.Parse(addresses[0])
	if err != nil || chosen.Scheme != "file" || chosen.Fragment+chosen.RawQuery != "" {
		return "", fmt.Errorf("%q is not a file on this computer", addresses[0])
	}
	return chosen.Path, nil
}
