package archive_test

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
	"regexp"
	"slices"
	"strings"
	"testing"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/study"
	"fredholm/internal/study/archive"
	"fredholm/internal/task"
	"fredholm/solver"
)

// smallStudies returns a quick study of each task, read from files.
func smallStudies(t testing.TB) map[string]*study.Study {
	sample, counts := "x,y\n", "date,deaths\n"
	for i := range 40 {
		sample += fmt.Sprintf("%d.5,%d\n", i*i%23, i*7%19)
		counts += fmt.Sprintf("2021-03-%02d,%d\n", i%31+1, 5+i*(40-i)/9)
	}
	open := func(name, path string, v study.Values) *study.Study {
		return Must(study.Open(context.Background(), task.Named(name), path, v))
	}
	head := phantom.Head()
	return map[string]*study.Study{
		"ct": open("ct",
			TIFF(t, phantom.WithCountingNoise(head.Sinogram(imaging.NewGeometry(12, 16, 180), 16), 1e5, 1)),
			study.Values{"angles": "0:180", "compare": "fbp", "truth": TIFF(t, head.Image(16))}),
		"deblur": open("deblur", TIFF(t, phantom.WithCountingNoise(head.Image(16), 1e5, 1)),
			study.Values{"psf": TIFF(t, imaging.GaussianPSF(0.7))}),
		"density": open("density", Write(t, "x.csv", sample),
			study.Values{"column": "x", "error": "laplace:2", "seed": "7"}),
		"incidence": open("incidence", Write(t, "n.csv", counts),
			study.Values{"delay": Write(t, "d.csv", "day,p\n2,1\n3,2\n4,1\n")}),
		"invert": open("invert", Write(t, "g.csv", "g\n5.1\n8.9\n9.2\n6.8\n3.9\n"), study.Values{
			"kernel": "matrix:" + Write(t, "k.csv", "2,1,0\n1,2,1\n0,2,3\n0,1,3\n0,0,2\n"), "compare": "nnls"}),
	}
}

func saved(t testing.TB, s *study.Study, r *study.Result) []byte {
	var out bytes.Buffer
	Check(t, archive.Save(&out, s, r))
	return out.Bytes()
}

// answer is all of a result that must repeat: everything but its times.
func answer(t testing.TB, s *study.Study, r *study.Result) []byte {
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
		again, kept, err := task.Load(path)
		Check(t, err)
		want := answer(t, s, r)
		if !bytes.Equal(answer(t, again, kept), want) ||
			!bytes.Equal(answer(t, again, Must(again.Run(t.Context(), nil))), want) {
			t.Errorf("%s does not come back the same", name)
		}
	}
}

var writeFixtures = flag.Bool("write-fixtures", false,
	"write the fixtures of a new format version; never those of a released one")

func TestEveryFormatVersionOpensWhole(t *testing.T) {
	since := map[string]int{"invert": 3} // the first format to have a task
	for name, s := range smallStudies(t) {
		if *writeFixtures {
			Check(
				t,
				os.WriteFile(fmt.Sprintf("testdata/v%d-%s.fredholm", archive.Version, name),
					saved(t, s, Must(s.Run(t.Context(), nil))), 0o600),
			)
		}
		for version := max(1, since[name]); version <= archive.Version; version++ {
			path := fmt.Sprintf("testdata/v%d-%s.fredholm", version, name)
			old, r, err := task.Load(path)
			Check(t, err)
			before := entries(t, Read(t, path))
			after := entries(t, saved(t, old, r))
			if version == archive.Version && !maps.EqualFunc(before, after, bytes.Equal) {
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
		if name == "study.json" {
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
		if _, _, err := task.Load(Write(t, "a.fredholm", content)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// FuzzStudy changes the manifest, since a change to the archive only fails its
// checksum. Results are left out of the seeds, or they would be nearly all.
func FuzzStudy(f *testing.F) {
	parts := map[string][]byte{}
	for _, path := range Must(filepath.Glob("testdata/v1-*")) {
		s, r, err := task.Load(path)
		Check(f, err)
		own := entries(f, saved(f, s, nil))
		if s.Task.Name == "ct" {
			f.Add(bytes.ReplaceAll(entries(f, saved(f, s, r))["study.json"], []byte("arrays/"), []byte("whole/")))
			for name, content := range entries(f, saved(f, s, r)) {
				parts[strings.Replace(name, "arrays", "whole", 1)] = content
			}
		}
		for name, content := range own {
			parts[strings.Replace(name, "arrays", s.Task.Name, 1)] = content
		}
		f.Add(bytes.ReplaceAll(own["study.json"], []byte("arrays/"), []byte(s.Task.Name+"/")))
	}
	f.Fuzz(func(t *testing.T, manifest []byte) {
		if !json.Valid(manifest) {
			return
		}
		raw := withManifest(t, parts, manifest)
		s, _, err := archive.Read(bytes.NewReader(raw), int64(len(raw)), task.All())
		if err == nil && s.Values["size"] == "" && s.Values["radius"] == "" && !s.Values.On("simulate") {
			if _, err := s.Preview(t.Context()); err != nil && strings.Contains(err.Error(), "internal fault") {
				t.Error(err)
			}
		}
	})
}

// Format 1 called every default FE-WGF. Its migration must change names alone.
func TestFormat1IsRelabelledAndKeepsEveryNumber(t *testing.T) {
	for name, want := range map[string]solver.Estimator{
		"ct": solver.ByMesh, "deblur": solver.ByMesh, "density": solver.ByGrid, "incidence": solver.ByGrid,
	} {
		t.Run(name, func(t *testing.T) {
			path := "testdata/v1-" + name + ".fredholm"
			s, r, err := task.Load(path)
			Check(t, err)
			label := study.EstimatorLabels[want]
			if o := r.Outcomes[0]; o.Engine() != want || o.Label != label {
				t.Errorf("got %q by %s, want %q by %s", o.Label, o.Engine(), label, want)
			}
			if got, now := r.Outcomes[0].Report.Learnt, Must(s.Run(t.Context(), nil)).Outcomes[0].Report.Learnt; got != now {
				t.Errorf("its reference was learnt: %v; when run again: %v", got, now)
			}
			if bytes.Contains(entries(t, saved(t, s, r))["study.json"], []byte("FE-WGF")) {
				t.Error("something is still called FE-WGF")
			}
			changes := regexp.MustCompile(`"estimator":"\w+",|"learnt":true,|, mesh engine|FE-WGF|` + label)
			if want == solver.ByGrid {
				changes = regexp.MustCompile(changes.String() + `|"particles":(\d+|\{"value":"\d+"\})`)
			}
			before, after := sorted(t, entries(t, Read(t, path))), inFormat2(t, s, r)
			for _, all := range []map[string][]byte{before, after} {
				all["study.json"] = changes.ReplaceAll(all["study.json"], nil)
			}
			if !maps.EqualFunc(before, after, bytes.Equal) {
				t.Error("something else has changed")
			}
		})
	}
}
