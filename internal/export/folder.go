// Package export writes results to disk, each file by rename and never over an
// input.
package export

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"fredholm/internal/base/atomicfile"
	"fredholm/internal/figure"
	"fredholm/internal/study"
	"fredholm/internal/study/archive"
	"fredholm/internal/view"
)

// Folder is where a command puts its results.
type Folder struct {
	dir    string
	inputs []string
}

// NewFolder checks that dir can be written, so that a long run does not end in
// a refusal. inputs are files that must not be replaced.
func NewFolder(dir string, inputs []string) (Folder, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return Folder{}, atomicfile.Explain(dir, err)
	}
	trial, err := atomicfile.Prepare(filepath.Join(dir, "summary.json"), func(io.Writer) error { return nil })
	if err != nil {
		return Folder{}, err
	}
	trial.Discard()
	return Folder{dir, inputs}, nil
}

// Claim keeps other runs out of the folder until release is called.
func (f Folder) Claim() (release func(), err error) {
	release, busy := atomicfile.Lock(f.dir)
	if busy {
		return release, fmt.Errorf("another run is writing to %s; wait for it to finish, or choose another folder",
			f.dir)
	}
	return release, nil
}

// Earlier lists the results of an earlier run in the folder, by its summary. Other files are the user's.
func (f Folder) Earlier() (names []string) {
	var summary struct {
		Task, Method string
		Uncertainty  bool
		Files        []string
	}
	text, _ := os.ReadFile(f.Path("summary.json")) // with none, there was no run
	if json.Unmarshal(text, &summary) != nil || summary.Task == "" || summary.Method == "" {
		return nil
	}
	if summary.Files != nil {
		return slices.DeleteFunc(summary.Files, func(name string) bool { return !filepath.IsLocal(name) })
	}
	// The first release listed none.
	if summary.Uncertainty {
		names = []string{"uncertainty.tif"}
	}
	switch summary.Task {
	case "density":
		return []string{"density.csv", "particles.csv"}
	case "incidence":
		return []string{"incidence.csv"}
	}
	return append(names, "image.tif")
}

// Write stores a result's files, and removes any others of an earlier run: all of that, or none.
func (f Folder) Write(ctx context.Context, s *study.Study, r *study.Result) error {
	return f.WriteVolume(ctx, s, r, heldSlices(r))
}

// Path returns where a file of the folder goes.
func (f Folder) Path(name string) string { return filepath.Join(f.dir, name) }

// WriteVolume is Write with each method's slices, the own one's first, in place of the result's images.
func (f Folder) WriteVolume(ctx context.Context, s *study.Study, r *study.Result, all []Slices) error {
	files, series := f.files(s, r, all), f.Path("dicom")
	if slices.ContainsFunc(files, isDICOM) {
		if err := os.MkdirAll(series, 0o777); err != nil {
			return atomicfile.Explain(series, err)
		}
	}
	err := f.write(ctx, files)
	if slices.ContainsFunc(files, func(file atomicfile.File) bool { return filepath.Dir(file.Path) == series }) {
		_ = os.Remove(series) // only if it is now empty
	}
	return err
}

// WriteExperiment stores an experiment's figure and numbers under its name.
func (f Folder) WriteExperiment(ctx context.Context, name string, page figure.Page, sheet view.Sheet) error {
	return f.write(ctx, []atomicfile.File{
		{Path: name + ".png", Content: func(w io.Writer) error { return page.Write(w, "png") }},
		{Path: name + ".csv", Content: sheet.WriteCSV},
	})
}

func (f Folder) files(s *study.Study, r *study.Result, all []Slices) []atomicfile.File {
	files := []atomicfile.File{
		{
			Path:    "figure.png",
			Content: func(w io.Writer) error { return figure.Comparison(r.Layout, r.Captions()).Write(w, "png") },
		},
		{Path: "study" + archive.Extension, Content: func(w io.Writer) error { return archive.Save(w, s, r) }},
	}
	files = append(files, imageFiles(s, r, all)...)
	if p := r.Panel("uncertainty"); p != nil {
		files = append(files, atomicfile.File{Path: "uncertainty.tif", Content: p.Picture.WriteTIFF})
	}
	for _, sheet := range r.Sheets {
		files = append(files, atomicfile.File{Path: sheet.File, Content: sheet.WriteCSV})
	}
	var names []string
	for _, file := range files {
		names = append(names, file.Path)
	}
	for _, stale := range f.Earlier() {
		if !slices.Contains(names, stale) && spareInputs(f.Path(stale), f.inputs) == nil {
			files = append(files, atomicfile.File{Path: stale})
		}
	}
	return append(files, atomicfile.File{
		Path: "summary.json", Content: func(w io.Writer) error { return s.WriteSummary(w, r, names) },
	})
}

func (f Folder) write(ctx context.Context, files []atomicfile.File) error {
	for i, file := range files {
		files[i].Path = f.Path(file.Path)
		if err := spareInputs(files[i].Path, f.inputs); err != nil {
			return err
		}
		if file.Content != nil {
			files[i].Content = func(w io.Writer) error { return cmp.Or(file.Content(w), ctx.Err()) }
		}
	}
	return atomicfile.WriteAll(files)
}

func spareInputs(path string, inputs []string) error {
	target, err := os.Stat(path)
	if err != nil {
		return nil //nolint:nilerr // nothing is there to spare
	}
	for _, input := range inputs {
		if info, err := os.Stat(input); err == nil && os.SameFile(info, target) {
			return fmt.Errorf("%s is an input of this study and will not be replaced; write somewhere else", path)
		}
	}
	return nil
}

// Whole claims a folder, and stores a result in it.
func Whole(ctx context.Context, dir string, s *study.Study, r *study.Result, inputs []string) error {
	folder, err := NewFolder(dir, inputs)
	if err != nil {
		return err
	}
	release, err := folder.Claim()
	defer release()
	if err != nil {
		return err
	}
	return folder.Write(ctx, s, r)
}
