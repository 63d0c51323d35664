package tiff

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"

	"fredholm/imaging/internal/raster"
	"fredholm/internal/base/limit"
)

var imageJCount = regexp.MustCompile(`(?s)^ImageJ=.*\bimages=(\d{1,9})`)

// Read reads the directories of a file. Pixels stay on disk until asked for.
// Pages of one size form one stack; thumbnails are passed over.
func Read(r io.ReaderAt, size int64) (raster.Contents, error) {
	var c raster.Contents
	f, offset, err := open(r, size)
	if err != nil {
		return c, err
	}
	var groups [][]*page
	groupOf, description := map[[2]int]int{}, ""
	for seen := map[int64]bool{}; offset != 0; {
		if seen[offset] {
			return c, errors.New("its pages refer to each other in a circle; the file is damaged, so copy it again")
		}
		seen[offset] = true
		var p *page
		d, next, err := f.directory(offset)
		offset = next
		if err == nil {
			if len(groups) > 0 && f.number(d, tagSubfileType, 0)&5 != 0 {
				continue // a reduced copy or a transparency mask
			}
			p, err = f.page(d)
		}
		if err == nil {
			err = limit.Stack(len(seen), p.height, p.width)
		}
		if err != nil {
			return c, fmt.Errorf("page %d: %w", len(seen), err)
		}
		if len(groups) == 0 {
			description, c.Notes = f.text(d[tagDescription]), p.notes
		}
		shape := [2]int{p.height, p.width}
		if _, known := groupOf[shape]; !known {
			groupOf[shape], groups = len(groups), append(groups, nil)
		}
		groups[groupOf[shape]] = append(groups[groupOf[shape]], p)
	}
	if len(groups) == 0 {
		return c, errors.New("it has no pages; save it again")
	}
	// ImageJ gives a large stack one directory, and stores its frames end to end.
	p := groups[0][0]
	count := imageJCount.FindStringSubmatch(description)
	if count != nil && len(groups[0]) == 1 && p.plain() {
		frames, _ := strconv.Atoi(count[1])
		start, _ := f.element(p.offsets, 0)
		s, err := raster.Contiguous("", r, size, start, p.sample, frames, p.height, p.width)
		c.Stacks = []raster.Stack{s}
		return c, err
	}
	for _, pages := range groups {
		s := raster.Stack{Frames: len(pages), Rows: pages[0].height, Cols: pages[0].width}
		if len(groups) > 1 {
			s.Name = fmt.Sprintf("pages-%dx%d", s.Rows, s.Cols)
		}
		s.Read = func(dst []float32, frame, first int) error {
			if err := pages[frame].read(dst, first); err != nil {
				return fmt.Errorf("page %d: %w", frame+1, err)
			}
			return nil
		}
		c.Stacks = append(c.Stacks, s)
	}
	return c, nil
}
