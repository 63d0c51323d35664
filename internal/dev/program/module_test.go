//go:build linux

package program

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	. "fredholm/internal/dev/testfiles"
)

// TestAnotherModuleCanUseOurs follows docs/library.md.
func TestAnotherModuleCanUseOurs(t *testing.T) {
	ours, dir := Must(filepath.Abs("../../..")), t.TempDir()
	source := `package main

import (
	"fmt"

	"fredholm/imaging"
)

func main() { fmt.Print(imaging.NewGeometry(4, 9, 180).Center) }
`
	Check(t, os.WriteFile(filepath.Join(dir, "main.go"), []byte(source), 0o600))
	script := exec.Command("sh", "-ec", `go mod init example
		go mod edit -require fredholm@v0.0.0 -replace fredholm="$0"
		go run -mod=mod .`, ours)
	script.Dir = dir
	if out, err := script.Output(); string(out) != "4" {
		t.Errorf("got %q and %v, want 4", out, err)
	}
}
