// Package raster is what the file formats have in common: stacks of frames, the
// types of their samples, and what a file states about them.
package raster

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"fredholm/internal/base/inputfile"
	"fredholm/internal/base/place"
	"fredholm/internal/base/scratch"
)

// Contents is what a file holds. Only Stacks is always set.
type Contents struct {
	Stacks []Stack
	// Notes tell the user of each choice made in reading, and Warnings of each doubt.
	Notes, Warnings []string
	// Linked are the other files that the stacks come from.
	Linked  []string
	closers []io.Closer
}

// Facts are what a file states about one stack.
type Facts struct {
	// SRGB says that the values are coded for a screen, and are not in proportion to the light.
	SRGB bool
	// Projections says that the frames are views and their rows slices, Sinograms the
	// converse, and Slice that the frames are finished images, not measurements.
	Projections, Sinograms, Slice bool
	// Placement, if not nil, is that of the frames. For projections it is that of the volume which
	// they give, at the detector's width.
	Placement *place.Affine
	// Scatter, if not nil, is the scattered photons in each view, as other energy windows measured them.
	// EnergyKeV is that of the photons, or 0.
	Scatter      *Stack
	EnergyKeV    float64
	Flats, Darks *Stack
	AnglesDeg    []float64
	Signal       string // "transmission" or "counts", where the format says so
	Modality     string
	PitchMM      float64
	// SliceMM is the distance between slices: the frames, or the rows of projections.
	SliceMM float64
	// CentralRow, if not nil, is the row that a cone's central ray meets, and OpenBeam the value with no sample.
	CentralRow *float64
	OpenBeam   float64
	// FanMM is the source's distance from the axis and from the detector, and the detector's pitch.
	FanMM []float64
	// Unsupported names each thing that the file states of its geometry, and that no circular scan
	// with square pixels has. Each is a phrase, as "a spiral (Scanning Trajectory)".
	Unsupported []string
	// ColourRange is the least and greatest sample before colours were averaged.
	ColourRange []float64
	// Preferred marks the stack to use if none is named. Aliases are its other names.
	Preferred bool
	Aliases   []string
	// Warnings hold for this stack alone.
	Warnings []string
	// Doubts are further warnings, each of which a setting can mend.
	Doubts []Doubt
}

// Doubt is a warning, without its full stop, and the key of the setting that can mend it.
type Doubt struct{ Text, Setting string }

// Labels are what a written file says of its values, in ASCII.
type Labels struct{ Description, Unit string }

// ColourNote is the note for a colour image.
const ColourNote = "The file is in colour; the mean of red, green and blue is used."

// Note adds a note.
func (c *Contents) Note(text string) { c.Notes = append(c.Notes, text) }

// Hold keeps something that the stacks read from until Close.
func (c *Contents) Hold(source io.Closer) { c.closers = append(c.closers, source) }

// Close releases what the stacks read from.
func (c *Contents) Close() (err error) {
	for _, source := range c.closers {
		err = errors.Join(err, source.Close())
	}
	return err
}

// Unpack takes n bytes from a decompressor, and holds them.
func (c *Contents) Unpack(packed io.Reader, n int64) (*io.SectionReader, error) {
	u, err := scratch.Unpack(packed, n)
	c.Hold(u)
	return u.SectionReader, err
}

// Beside opens the data file that the header at path names. Files are copied between
// machines, so one of that name in the header's own folder comes first.
func (c *Contents) Beside(path, name string) (f *os.File, size int64, err error) {
	dir, slashed := filepath.Dir(path), strings.ReplaceAll(name, `\`, "/")
	base := slashed[strings.LastIndexByte(slashed, '/')+1:]
	places := []string{filepath.Join(dir, base), filepath.Join(dir, strings.ToLower(base))}
	if filepath.IsAbs(name) {
		places = append(places, name)
	} else {
		places = append([]string{filepath.Join(dir, slashed)}, places...)
	}
	for _, place := range places {
		if _, err := os.Stat(place); err != nil {
			continue
		}
		if f, size, err = inputfile.Open(place); err != nil {
			return nil, 0, fmt.Errorf("its data file %.200q: %w", name, err)
		}
		c.Hold(f)
		c.Linked = append(c.Linked, place)
		return f, size, nil
	}
	return nil, 0, fmt.Errorf("its data file %.200q is missing; keep the two in one folder", name)
}
