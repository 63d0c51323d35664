// Package export writes results to disk, each file by rename and never over an
// input.
package export

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"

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

// Write stores a result's files. None is replaced unless all can be.
func (f Folder) Write(ctx context.Context, s *study.Study, r *study.Result) error {
	return f.write(ctx, f.files(s, r))
}

// Path returns where a file of the folder goes.
func (f Folder) Path(name string) string { return filepath.Join(f.dir, name) }

// WriteVolume is Write with all the slices in place of the result's one image.
func (f Folder) WriteVolume(ctx context.Context, s *study.Study, r *study.Result, slices func(io.Writer) error) error {
	files := f.files(s, r)
	for i := range files {
		if files[i].Path == "image.tif" {
			files[i].Content = slices
		}
	}
	return f.write(ctx, files)
}

// WriteExperiment stores an experiment's figure and numbers under its name.
func (f Folder) WriteExperiment(ctx context.Context, name string, page figure.Page, sheet view.Sheet) error {
	return f.write(ctx, []atomicfile.File{
		{Path: name + ".png", Content: func(w io.Writer) error { return page.Write(w, "png") }},
		{Path: name + ".csv", Content: sheet.WriteCSV},
	})
}

func (f Folder) files(s *study.Study, r *study.Result) []atomicfile.File {
	files := []atomicfile.File{
		{
			Path:    "figure.png",
			Content: func(w io.Writer) error { return figure.Comparison(r.Layout, r.Captions()).Write(w, "png") },
		},
		{Path: "study" + archive.Extension, Content: func(w io.Writer) error { return archive.Save(w, s, r) }},
	}
	if r.Image() != nil {
		files = append(files, atomicfile.File{
			Path: "image.tif", Content: r.Panel(r.Outcomes[0].Method).Picture.WriteTIFF,
		})
	}
	if p := r.Panel("uncertainty"); p != nil {
		files = append(files, atomicfile.File{Path: "uncertainty.tif", Content: p.Picture.WriteTIFF})
	}
	for _, sheet := range r.Sheets {
		files = append(files, atomicfile.File{Path: sheet.File, Content: sheet.WriteCSV})
	}
	return append(files, atomicfile.File{
		Path: "summary.json", Content: func(w io.Writer) error { return s.WriteSummary(w, r) },
	})
}

func (f Folder) write(ctx context.Context, files []atomicfile.File) error {
	for i, file := range files {
		files[i].Path = f.Path(file.Path)
		if err := spareInputs(files[i].Path, f.inputs); err != nil {
			return err
		}
		files[i].Content = func(w io.Writer) error { return cmp.Or(file.Content(w), ctx.Err()) }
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
