//go:build linux

package native

import (
	"bufio"
	"net/url"
	"os/exec"
	"strings"
	"testing"

	"github.com/godbus/dbus/v5"
)

// desktop answers as a portal does when the user accepts the name that is offered.
type desktop struct{ bus *dbus.Conn }

func (d desktop) SaveFile(_, title string, options map[string]dbus.Variant) (dbus.ObjectPath, *dbus.Error) {
	const handle = portalPath + "/request/1"
	results := map[string]dbus.Variant{}
	if title != "no addresses" {
		folder, _ := options["current_folder"].Value().([]byte)
		name, _ := options["current_name"].Value().(string)
		address := url.URL{Scheme: "file", Path: strings.TrimSuffix(string(folder), "\x00") + "/" + name}
		results["uris"] = dbus.MakeVariant([]string{address.String()})
	}
	if err := d.bus.Emit(handle, request+".Response", uint32(0), results); err != nil {
		return "", dbus.MakeFailedError(err)
	}
	return handle, nil
}

// startDesktop runs a bus of the test's own, with a portal on it.
func startDesktop(t *testing.T) {
	t.Helper()
	daemon := exec.CommandContext(t.Context(), "dbus-daemon", "--session", "--nofork", "--print-address")
	printed, err := daemon.StdoutPipe()
	if err != nil || daemon.Start() != nil {
		t.Skip("dbus-daemon is not installed")
	}
	t.Cleanup(func() { _ = daemon.Wait() }) // it was killed
	address, _ := bufio.NewReader(printed).ReadString('\n')
	t.Setenv("DBUS_SESSION_BUS_ADDRESS", strings.TrimSpace(address))
	bus, err := dbus.ConnectSessionBus(dbus.WithContext(t.Context()))
	if err != nil {
		t.Fatal(err)
	}
	if err := bus.Export(desktop{bus}, portalPath, chooser); err != nil {
		t.Fatal(err)
	}
	if _, err := bus.RequestName(portalName, 0); err != nil {
		t.Fatal(err)
	}
}

func TestThePortalsChoiceComesBackLetterForLetter(t *testing.T) {
	startDesktop(t)
	for _, name := range []string{"scan #3.tif", "PET+CT", "50% dose.tif", "why?.png", "%41 Größe"} {
		if path, err := Choose(Request{Kind: Save, Dir: "/data", Name: name}); err != nil || path != "/data/"+name {
			t.Errorf("%q came back as %q, %v", name, path, err)
		}
	}
	if path, err := Choose(Request{Kind: Save, Title: "no addresses"}); path != "" || err != nil {
		t.Errorf("a reply with no addresses gave %q, %v", path, err)
	}
	if _, err := Choose(Request{Kind: Open}); err == nil {
		t.Error("a portal that cannot open files gave no error, so the window would show no dialog")
	}
}
