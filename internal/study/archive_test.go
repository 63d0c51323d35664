package study

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	. "fredholm/internal/dev/testfiles"
)

// smallStudies returns a quick study of each task, read from files.
func smallStudies(t testing.TB) map[string]*Study {
	sample, counts := "x,y\n", "date,deaths\n"
	for i := range 40 {
		sample, counts = sample+fmt.Sprintf("%d.5,%d\n", i*i%23, i*7%19), counts+fmt.Sprintf("2021-03-%02d,%d\n", i%31+1, 5+i*(40-i)/9)
	}
	open := func(task, path string, v Values) *Study {
		return Must(Open(context.Background(), TaskNamed(task), path, v))
	}
	head := phantom.Head()
	return map[string]*Study{
		"ct": open("ct", TIFF(t, phantom.WithCountingNoise(head.Sinogram(imaging.NewGeometry(12, 16, 180), 16), 1e5, 1)),
			Values{"angles": "0:180", "compare": "fbp", "truth": TIFF(t, head.Image(16))}),
		"deblur":    open("deblur", TIFF(t, phantom.WithCountingNoise(head.Image(16), 1e5, 1)), Values{"psf": TIFF(t, imaging.GaussianPSF(0.7))}),
		"density":   open("density", Write(t, "x.csv", sample), Values{"column": "x", "error": "laplace:2", "seed": "7"}),
		"incidence": open("incidence", Write(t, "n.csv", counts), Values{"delay": Write(t, "d.csv", "day,p\n2,1\n3,2\n4,1\n")}),
	}
}

func saved(t testing.TB, s *Study, r *Result) []byte {
	var out bytes.Buffer
	Check(t, s.Save(&out, r))
	return out.Bytes()
}

// answer is all of a result that must repeat: everything but its times.
func answer(t testing.TB, s *Study, r *Result) []byte {
	timeless := *r
	timeless.Outcomes = slices.Clone(r.Outcomes)
	for i := range timeless.Outcomes {
		timeless.Outcomes[i].Seconds = 0
	}
	return saved(t, s, &timeless)
}

func TestStudyReopensAndRepeatsWithoutItsInput(t *testing.T) {
	for name, s := range smallStudies(t) {
		r := Must(s.Run(t.Context(), nil))
		path := Write(t, "a.fredholm", saved(t, s, r))
		for _, input := range s.Files() {
			Check(t, os.Remove(input))
		}
		again, kept, err := Load(path)
		Check(t, err)
		if want := answer(t, s, r); !bytes.Equal(answer(t, again, kept), want) || !bytes.Equal(answer(t, again, Must(again.Run(t.Context(), nil))), want) {
			t.Errorf("%s does not come back the same", name)
		}
	}
}

var writeFixtures = flag.Bool("write-fixtures", false, "write the fixtures of a new format version; never those of a released one")

func TestEveryFormatVersionOpensWhole(t *testing.T) {
	for name, s := range smallStudies(t) {
		if *writeFixtures {
			Check(t, os.WriteFile(fmt.Sprintf("testdata/v%d-%s.fredholm", formatVersion, name), saved(t, s, Must(s.Run(t.Context(), nil))), 0o600))
		}
		for version := 1; version <= formatVersion; version++ {
			path := fmt.Sprintf("testdata/v%d-%s.fredholm", version, name)
			old, r, err := Load(path)
			Check(t, err)
			if before, after := entries(t, Read(t, path)), entries(t, saved(t, old, r)); version == formatVersion && !maps.EqualFunc(before, after, bytes.Equal) {
				t.Errorf("%s loses something when it is opened and saved", path)
			}
			if again := Must(old.Run(t.Context(), nil)); len(again.Figure) != len(r.Figure) {
				t.Errorf("%s runs to %v, and had %v", path, again.Figure, r.Figure)
			}
		}
	}
}

func entries(t testing.TB, raw []byte) map[string][]byte {
	all := map[string][]byte{}
	for _, f := range Must(zip.NewReader(bytes.NewReader(raw), int64(len(raw)))).File {
		r, err := f.Open()
		Check(t, err)
		all[f.Name] = Must(io.ReadAll(r))
	}
	return all
}

func withManifest(t testing.TB, parts map[string][]byte, manifest []byte) []byte {
	var out bytes.Buffer
	z := zip.NewWriter(&out)
	for name, content := range parts {
		if name == manifestName {
			content = manifest
		}
		Must(Must(z.CreateHeader(&zip.FileHeader{Name: name})).Write(content))
	}
	Check(t, z.Close())
	return out.Bytes()
}

func TestNewerAndDamagedStudiesAreRefused(t *testing.T) {
	whole := Read(t, "testdata/v1-ct.fredholm")
	flipped := bytes.Clone(whole)
	flipped[bytes.Index(flipped, []byte("arrays/0.f32"))+100] ^= 1
	for want, content := range map[string][]byte{
		"newer Fredholm": withManifest(t, entries(t, whole), []byte(`{"version": 99, "settings": [1]}`)),
		"not a whole":    whole[:len(whole)/2], "cannot be read": flipped,
	} {
		if _, _, err := Load(Write(t, "a.fredholm", content)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// FuzzStudy changes the manifest, since a change to the archive only fails its
// checksum. Results are left out of the seeds, or they would be nearly all.
func FuzzStudy(f *testing.F) {
	parts := map[string][]byte{}
	for _, path := range Must(filepath.Glob("testdata/v1-*")) {
		s, r, err := Load(path)
		Check(f, err)
		own := entries(f, saved(f, s, nil))
		if s.Task.Name == "ct" {
			f.Add(bytes.ReplaceAll(entries(f, saved(f, s, r))[manifestName], []byte("arrays/"), []byte("whole/")))
			for name, content := range entries(f, saved(f, s, r)) {
				parts[strings.Replace(name, "arrays", "whole", 1)] = content
			}
		}
		for name, content := range own {
			parts[strings.Replace(name, "arrays", s.Task.Name, 1)] = content
		}
		f.Add(bytes.ReplaceAll(own[manifestName], []byte("arrays/"), []byte(s.Task.Name+"/")))
	}
	f.Fuzz(func(t *testing.T, manifest []byte) {
		if !json.Valid(manifest) {
			return
		}
		raw := withManifest(t, parts, manifest)
		if s, _, err := load(bytes.NewReader(raw), int64(len(raw))); err == nil && s.Values["size"] == "" && s.Values["radius"] == "" && !s.simulated() {
			if _, err := s.Preview(t.Context()); err != nil && strings.Contains(err.Error(), "internal fault") {
				t.Error(err)
			}
		}
	})
}

func FuzzSettings(f *testing.F) {
	for _, spec := range []string{"0:180", "-90:90:closed", "410,553,0.2", "gaussian:2", "motion:9,30", "normal:1,2", "mixture:1,0,1", "3:9"} {
		f.Add(spec)
	}
	f.Fuzz(func(t *testing.T, value string) {
		for _, task := range Tasks() {
			for _, s := range task.Settings {
				if err := s.check(value); err != nil && !strings.Contains(err.Error(), "--"+s.Key) {
					t.Errorf("the error does not name the setting: %v", err)
				}
			}
		}
		if angles, err := angleRange(value, 9); err == nil && (len(angles) != 9 || floats.HasNaN(angles)) {
			t.Errorf("%q gave %v", value, angles)
		}
	})
}
