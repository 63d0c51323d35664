package study

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"fredholm/imaging"
	"fredholm/internal/base/inputfile"
	"fredholm/internal/base/limit"
)

// Extension ends the name of a saved study.
const Extension = ".fredholm"

// formatVersion is the layout described in docs/studies.md. A change needs a
// migration from every earlier version, and a fixture in testdata.
const formatVersion = 1

const manifestName = "study.json"

type manifest struct {
	Format  string  `json:"format"`
	Version int     `json:"version"`
	Task    string  `json:"task"`
	Values  Values  `json:"settings"`
	Data    Data    `json:"data"`
	Warm    *Warm   `json:"warm,omitempty"`
	Result  *Result `json:"result,omitempty"`
	// Images and Lists say where each array is in the archive.
	Images map[string]storedImage `json:"images"`
	Lists  map[string]string      `json:"lists"`
}

type storedImage struct {
	Entry  string `json:"entry"`
	Width  int    `json:"width"`
	Height int    `json:"height"`
}

// eachPicture visits the pictures among panels, each with a name of its own.
func eachPicture(prefix string, panels []Panel, visit func(name string, p *Picture)) {
	for i, p := range panels {
		name := fmt.Sprint(prefix, "/", i)
		if p.Picture != nil {
			visit(name, p.Picture)
		}
		eachPicture(name, p.Parts, visit)
	}
}

// Save writes the study and its result, which may be nil.
func (s *Study) Save(w io.Writer, r *Result) error {
	m := manifest{"fredholm-study", formatVersion, s.Task.Name, s.savedValues(), s.Data, s.Warm, r, map[string]storedImage{}, map[string]string{}}
	images := map[string]*imaging.Image{}
	for key, image := range s.Data.Images {
		images["data/"+key] = image
	}
	if s.Warm != nil && s.Warm.Image != nil {
		images["warm"] = s.Warm.Image
	}
	if r != nil {
		eachPicture("panel", r.Panels, func(name string, p *Picture) { images[name] = p.Image })
	}
	entries, written := map[string]func() []byte{}, map[*imaging.Image]string{}
	for _, name := range slices.Sorted(maps.Keys(images)) {
		image := images[name]
		if written[image] == "" {
			written[image] = fmt.Sprintf("arrays/%d.f32", len(entries))
			entries[written[image]] = func() []byte { return littleEndian(image.Pix) }
		}
		m.Images[name] = storedImage{written[image], image.Width, image.Height}
	}
	for _, key := range slices.Sorted(maps.Keys(s.Data.Lists)) {
		m.Lists[key] = fmt.Sprintf("arrays/%d.f64", len(entries))
		entries[m.Lists[key]] = func() []byte { return littleEndian([]float64(s.Data.Lists[key])) }
	}
	text, err := json.Marshal(m)
	if err != nil {
		return err
	}
	archive := zip.NewWriter(w)
	add := func(name string, method uint16, content []byte) error {
		entry, err := archive.CreateHeader(&zip.FileHeader{Name: name, Method: method})
		if err == nil {
			_, err = entry.Write(content)
		}
		return err
	}
	err = add(manifestName, zip.Deflate, text)
	for _, name := range slices.Sorted(maps.Keys(entries)) {
		if err == nil {
			err = add(name, zip.Store, entries[name]()) // noisy floats hardly compress
		}
	}
	return errors.Join(err, archive.Close())
}

func littleEndian[T float32 | float64](values []T) []byte {
	raw, _ := binary.Append(nil, binary.LittleEndian, values) // it fails only for other types
	return raw
}

// IsSaved reports whether the file at path is a saved study.
func IsSaved(path string) bool {
	f, _, err := inputfile.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = f.Close() }() // only read
	const nameAt = 30                // in a zip's first header
	head := make([]byte, nameAt+len(manifestName))
	_, err = f.ReadAt(head, 0)
	return strings.HasSuffix(path, Extension) || err == nil && bytes.HasPrefix(head, []byte("PK")) && string(head[nameAt:]) == manifestName
}

// Load opens a saved study. The result is nil if it was saved before a run.
func Load(path string) (s *Study, r *Result, err error) {
	defer Recover(&err)
	f, size, err := inputfile.Open(path)
	if err == nil {
		defer func() { _ = f.Close() }() // only read
		s, r, err = load(f, size)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	return s, r, nil
}

func damaged(why string) error {
	return fmt.Errorf("it is not a whole Fredholm study (%s); copy it again, or open the original data", why)
}

func load(f io.ReaderAt, size int64) (*Study, *Result, error) {
	archive, err := zip.NewReader(f, size)
	if err != nil {
		return nil, nil, damaged(err.Error())
	}
	text, err := limit.Inflate(func() (io.Reader, error) { return archive.Open(manifestName) })
	if err != nil {
		return nil, nil, damaged("it has no readable " + manifestName)
	}
	var head struct {
		Version int `json:"version"`
	}
	if err := json.Unmarshal(text, &head); err == nil && head.Version > formatVersion {
		return nil, nil, fmt.Errorf("it was saved by a newer Fredholm, in format %d, and this one reads up to format %d; install the newer version", head.Version, formatVersion)
	}
	var m manifest
	if err := json.Unmarshal(text, &m); err != nil {
		return nil, nil, damaged(err.Error())
	}
	s := &Study{Task: TaskNamed(m.Task), Values: cloned(m.Values), Data: m.Data.clone(), Warm: m.Warm}
	if s.Task == nil || m.Version < 1 {
		return nil, nil, damaged("its task or version is unknown")
	}
	for _, setting := range s.Task.Settings {
		if err := setting.check(s.Values[setting.Key]); err != nil {
			return nil, nil, damaged(err.Error())
		}
	}
	images, err := loadArrays(archive, size, m, s)
	if err != nil {
		return nil, nil, err
	}
	if s.Warm != nil {
		s.Warm.Image = images["warm"]
	}
	if m.Result == nil {
		return s, nil, nil
	}
	eachPicture("panel", m.Result.Panels, func(name string, p *Picture) { p.Image = images[name] })
	if !m.Result.drawable() {
		return nil, nil, damaged("a result is missing from it")
	}
	return s, m.Result, nil
}

func loadArrays(archive *zip.Reader, size int64, m manifest, s *Study) (map[string]*imaging.Image, error) {
	// Arrays are stored as they are, so together they cannot outgrow the file.
	budget := size + limit.Bytes/8
	read := func(name string) ([]byte, error) {
		raw, err := limit.Inflate(func() (io.Reader, error) { return archive.Open(name) })
		if budget -= int64(len(raw)); err != nil || budget < 0 {
			return nil, damaged(fmt.Sprintf("%.40q cannot be read", name))
		}
		return raw, nil
	}
	images, byEntry := map[string]*imaging.Image{}, map[storedImage]*imaging.Image{}
	for name, stored := range m.Images {
		if byEntry[stored] == nil {
			raw, err := read(stored.Entry)
			if err != nil {
				return nil, err
			}
			if limit.Stack(1, stored.Height, stored.Width) != nil || len(raw) != 4*stored.Width*stored.Height {
				return nil, damaged("an image has the wrong size")
			}
			image := imaging.NewImage(stored.Width, stored.Height)
			for i := range image.Pix {
				image.Pix[i] = math.Float32frombits(binary.LittleEndian.Uint32(raw[4*i:]))
			}
			byEntry[stored] = image
		}
		if images[name] = byEntry[stored]; strings.HasPrefix(name, "data/") {
			s.Data.Images[strings.TrimPrefix(name, "data/")] = images[name]
		}
	}
	for key, entry := range m.Lists {
		raw, err := read(entry)
		if err != nil {
			return nil, err
		}
		s.Data.Lists[key] = make(Numbers, len(raw)/8)
		for i := range s.Data.Lists[key] {
			s.Data.Lists[key][i] = math.Float64frombits(binary.LittleEndian.Uint64(raw[8*i:]))
		}
	}
	if s.Task.images && s.Data.Images[inputKey] == nil {
		return nil, damaged("its data are missing")
	}
	return images, nil
}

// drawable checks what the figure relies on.
func (r *Result) drawable() bool {
	for _, id := range slices.Concat(r.Figure, r.Below) {
		if r.Panel(id) == nil {
			return false
		}
	}
	return len(r.Figure) > 0 && len(r.Outcomes) > 0 && !slices.ContainsFunc(r.Panels, Panel.broken)
}

func (p Panel) broken() bool {
	switch {
	case p.Picture != nil:
		return p.Picture.Image == nil || p.Picture.X.Spacing == 0 || p.Picture.Y.Spacing == 0
	case p.Chart != nil:
		return slices.ContainsFunc(p.Chart.Series, func(s Series) bool {
			return s.Rank < 0 || s.Style == Shade && len(s.X) != 2 || s.Style != Shade && len(s.Y) != len(s.X) || s.Style == Band && len(s.Upper) != len(s.X)
		})
	}
	return p.Columns < 1 || slices.ContainsFunc(p.Parts, Panel.broken)
}
