// Package layout tests the direction of imports.
package layout

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	. "fredholm/internal/dev/testfiles"
)

// layers go from the bottom up. A package belongs to the longest entry that is its
// path or a folder above it. It may import its own entry and those of lower layers,
// but not another entry of its layer.
var layers = [][]string{
	{"internal/base", "assets", "docs", "internal/quiet"},
	{"solver/kernel", "solver/internal/engine"},
	{"internal/sample", "internal/spec", "internal/linear"},
	{"solver/internal/mesh", "solver/internal/curve", "solver/internal/mixture", "solver/internal/average"},
	{"solver/internal/particle", "solver/internal/binned"},
	{"solver"},
	{"internal/em"},
	{"solver/baseline", "internal/papermodel"},
	{"imaging"},
	{"internal/view"},
	{"internal/study", "internal/figure"},
	{"internal/task/internal", "internal/export", "internal/report"},
	{
		"internal/task/ct", "internal/task/deblur", "internal/task/density", "internal/task/incidence",
		"internal/task/invert", "internal/volume",
	},
	{"internal/task", "internal/slurm", "internal/batch"},
	{"internal/reproduce"},
	{"internal/cli", "ui"},
	{"main", "internal/dev"},
}

var widgets = []string{"fredholm/ui", "fredholm/ui/internal/window"}

func place(path string) (entry string, layer int) {
	path, below := strings.CutPrefix(path, "fredholm/")
	if !below {
		path = "main"
	}
	for i, entries := range layers {
		for _, e := range entries {
			if strings.HasPrefix(path+"/", e+"/") && len(e) > len(entry) {
				entry, layer = e, i
			}
		}
	}
	return entry, layer
}

func TestImportsGoOneWay(t *testing.T) {
	listing := Must(exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "fredholm/...").Output())
	packages := strings.Split(strings.TrimSpace(string(listing)), "\n")
	if len(packages) < len(slices.Concat(layers...)) {
		t.Fatalf("only %d packages were listed", len(packages))
	}
	for _, line := range packages {
		paths := strings.Fields(line)
		entry, layer := place(paths[0])
		if entry == "" {
			t.Errorf("%s has no layer", paths[0])
		}
		for _, imported := range paths[1:] {
			other, otherLayer := place(imported)
			switch {
			case strings.HasPrefix(imported, "fyne.io/") && !slices.Contains(widgets, paths[0]):
				t.Errorf("%s imports %s; only the window may", paths[0], imported)
			case strings.HasPrefix(imported, "fredholm/") && other != entry && otherLayer >= layer:
				t.Errorf("%s imports %s, which is not below it", paths[0], imported)
			}
		}
	}
}
