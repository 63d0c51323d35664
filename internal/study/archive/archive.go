// Package archive is the study file: a zip of a manifest and raw arrays.
package archive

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
	"fredholm/internal/base/fault"
	"fredholm/internal/base/inputfile"
	"fredholm/internal/base/limit"
	"fredholm/internal/base/message"
	"fredholm/internal/base/number"
	"fredholm/internal/study"
	"fredholm/internal/view"
)

// Extension ends the name of a saved study.
const Extension = ".fredholm"

// Version is the layout described in docs/studies.md. A change needs a
// migration from every earlier version, and a fixture in testdata.
const Version = 3

const manifestName = "study.json"

type manifest struct {
	Format  string        `json:"format"`
	Version int           `json:"version"`
	Task    string        `json:"task"`
	Values  study.Values  `json:"settings"`
	Data    study.Data    `json:"data"`
	Warm    *study.Warm   `json:"warm,omitempty"`
	Result  *study.Result `json:"result,omitempty"`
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
func eachPicture(panels []view.Panel, visit func(name string, p *view.Picture)) {
	view.Walk("panel", panels, func(name string, p *view.Panel) {
		if p.Picture != nil {
			visit(name, p.Picture)
		}
	})
}

func pageName(picture string, i int) string { return fmt.Sprint(picture, "/page-", i) }

// Save writes the study and its result, which may be nil.
func Save(w io.Writer, s *study.Study, r *study.Result) error {
	m := manifest{
		"fredholm-study", Version, s.Task.Name, s.SavedValues(), s.Data, s.Warm, r, map[string]storedImage{},
		map[string]string{},
	}
	images := map[string]*imaging.Image{}
	for key, image := range s.Data.Images {
		images["data/"+key] = image
	}
	if s.Warm != nil && s.Warm.Image != nil {
		images["warm"] = s.Warm.Image
	}
	if r != nil {
		eachPicture(r.Panels, func(name string, p *view.Picture) {
			images[name] = p.Image
			for i := 0; p.Stack != nil && i < len(p.Stack.Pages); i++ {
				images[pageName(name, i)] = p.Stack.Pages[i]
			}
		})
	}
	entries := map[string]func() []byte{}
	written := map[*imaging.Image]string{}
	for _, name := range slices.Sorted(maps.Keys(images)) {
		image := images[name]
		if written[image] == "" {
			written[image] = fmt.Sprintf("arrays/%d.f32", len(entries))
			entries[written[image]] = func() []byte { return number.Bytes(image.Pix) }
		}
		m.Images[name] = storedImage{written[image], image.Width, image.Height}
	}
	for _, key := range slices.Sorted(maps.Keys(s.Data.Lists)) {
		m.Lists[key] = fmt.Sprintf("arrays/%d.f64", len(entries))
		entries[m.Lists[key]] = func() []byte { return number.Bytes([]float64(s.Data.Lists[key])) }
	}
	text, err := json.Marshal(m)
	if err != nil {
		return err
	}
	zipped := zip.NewWriter(w)
	add := func(name string, method uint16, content []byte) error {
		entry, err := zipped.CreateHeader(&zip.FileHeader{Name: name, Method: method})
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
	return errors.Join(err, zipped.Close())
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
	return strings.HasSuffix(path, Extension) ||
		err == nil && bytes.HasPrefix(head, []byte("PK")) && string(head[nameAt:]) == manifestName
}

// Load opens a saved study of one of the tasks. The result is nil if it was saved before a run.
func Load(path string, tasks []*study.Task) (s *study.Study, r *study.Result, err error) {
	defer fault.Recover(&err)
	f, size, err := inputfile.Open(path)
	if err == nil {
		defer func() { _ = f.Close() }() // only read
		s, r, err = Read(f, size, tasks)
	}
	if err != nil {
		return nil, nil, message.In(path, err)
	}
	return s, r, nil
}

func damaged(why string) error {
	return fmt.Errorf("it is not a whole Fredholm study (%s); copy it again, or open the original data", why)
}

// Read is Load for a study that is open.
func Read(f io.ReaderAt, size int64, tasks []*study.Task) (*study.Study, *study.Result, error) {
	zipped, err := zip.NewReader(f, size)
	if err != nil {
		return nil, nil, damaged(err.Error())
	}
	text, err := limit.Inflate(func() (io.Reader, error) { return zipped.Open(manifestName) })
	if err != nil {
		return nil, nil, damaged("it has no readable " + manifestName)
	}
	var head struct {
		Version int `json:"version"`
	}
	if err := json.Unmarshal(text, &head); err == nil && head.Version > Version {
		return nil, nil, fmt.Errorf(
			"it was saved by a newer Fredholm, in format %d, and this one reads up to format %d; install the newer version",
			head.Version,
			Version,
		)
	}
	var m manifest
	if err := json.Unmarshal(text, &m); err != nil {
		return nil, nil, damaged(err.Error())
	}
	if m.Version < 3 {
		if err := fromVersion2(text, &m); err != nil {
			return nil, nil, damaged(err.Error())
		}
	}
	s := (&study.Study{Task: study.Find(tasks, m.Task), Values: m.Values, Data: m.Data, Warm: m.Warm}).Copy()
	if s.Task == nil || m.Version < 1 {
		return nil, nil, damaged("its task or version is unknown")
	}
	for _, setting := range s.Task.Settings {
		if err := setting.Check(s.Values[setting.Key]); err != nil {
			return nil, nil, damaged(err.Error())
		}
	}
	images, err := loadArrays(zipped, size, m, s)
	if err != nil {
		return nil, nil, err
	}
	placeAsBefore(&s.Data)
	if s.Warm != nil {
		s.Warm.Image = images["warm"]
	}
	if m.Result == nil {
		return s, nil, nil
	}
	eachPicture(m.Result.Panels, func(name string, p *view.Picture) {
		p.Image = images[name]
		for i := 0; p.Stack != nil && images[pageName(name, i)] != nil; i++ {
			p.Stack.Pages = append(p.Stack.Pages, images[pageName(name, i)])
		}
	})
	if len(m.Result.Outcomes) == 0 || !m.Result.Drawable() {
		return nil, nil, damaged("a result is missing from it")
	}
	if m.Version == 1 {
		fromVersion1(s, m.Result)
	}
	return s, m.Result, nil
}

func loadArrays(zipped *zip.Reader, size int64, m manifest, s *study.Study) (map[string]*imaging.Image, error) {
	// Arrays are stored as they are, so together they cannot outgrow the file.
	budget := size + limit.Bytes/8
	read := func(name string) ([]byte, error) {
		raw, err := limit.Inflate(func() (io.Reader, error) { return zipped.Open(name) })
		budget -= int64(len(raw))
		if err != nil || budget < 0 {
			return nil, damaged(fmt.Sprintf("%.40q cannot be read", name))
		}
		return raw, nil
	}
	images := map[string]*imaging.Image{}
	byEntry := map[storedImage]*imaging.Image{}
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
		images[name] = byEntry[stored]
		if strings.HasPrefix(name, "data/") {
			s.Data.Images[strings.TrimPrefix(name, "data/")] = images[name]
		}
	}
	for key, entry := range m.Lists {
		raw, err := read(entry)
		if err != nil {
			return nil, err
		}
		s.Data.Lists[key] = make(view.Numbers, len(raw)/8)
		for i := range s.Data.Lists[key] {
			s.Data.Lists[key][i] = math.Float64frombits(binary.LittleEndian.Uint64(raw[8*i:]))
		}
	}
	if s.Task.Images && s.Data.Images[study.InputKey] == nil {
		return nil, damaged("its data are missing")
	}
	return images, nil
}
