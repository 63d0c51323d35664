package imagefile

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"fredholm/imaging/internal/raster"
	"fredholm/imaging/internal/scanlog"
	"fredholm/internal/base/inputfile"
)

// logText returns the text of a scanner's log, or nil if the file is none.
func logText(path string) []byte {
	if ext := strings.ToLower(filepath.Ext(path)); ext != ".xtekct" && ext != ".log" {
		return nil
	}
	f, _, err := inputfile.Open(path)
	if err != nil {
		return nil
	}
	defer func() { _ = f.Close() }() // only read
	if text, _ := io.ReadAll(io.LimitReader(f, scanlog.Longest)); scanlog.Marks(text) {
		return text
	}
	return nil
}

// logsFor lists the logs in a folder of projections, or those named as a stack is.
func logsFor(path string) (logs []string) {
	stem := func(name string) string { return strings.TrimSuffix(name, filepath.Ext(name)) }
	dir, named := path, ""
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		dir, named = filepath.Dir(path), stem(filepath.Base(path))
	}
	entries, _ := os.ReadDir(dir) // without them the geometry is asked for
	for _, e := range entries {
		if log := filepath.Join(dir, e.Name()); (named == "" || stem(e.Name()) == named) && logText(log) != nil {
			logs = append(logs, log)
		}
	}
	return logs
}

// readLogged is read, with the geometry from a scanner's log. Opening a log opens its folder.
func readLogged(path string) (c raster.Contents, formatName string, err error) {
	logs := []string{path}
	if logText(path) == nil {
		logs = logsFor(path)
	} else {
		path = filepath.Dir(path)
	}
	c, formatName, err = read(path)
	if err != nil && len(logs) == 1 && errors.Is(err, errNoFrames) {
		err = errors.New("the scanner's file has no projections beside it; keep them in one folder")
	}
	if err != nil || logs == nil || c.Stacks[0].Frames < 2 {
		return c, formatName, err
	}
	// A reconstruction's log repeats the scan's.
	slices.SortStableFunc(logs, func(a, b string) int { return len(a) - len(b) })
	note, err := scanlog.Apply(logText(logs[0]), &c.Stacks[0])
	if c.Linked = append(c.Linked, logs[0]); err != nil {
		text := fmt.Sprintf("The scanner's file beside the projections is not used: %v. Give the geometry", err)
		c.Stacks[0].Doubts = append(c.Stacks[0].Doubts, raster.Doubt{Text: text, Setting: "cone"})
	} else {
		c.Note(note)
	}
	return c, formatName, nil
}
