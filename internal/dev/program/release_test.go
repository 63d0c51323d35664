//go:build linux

package program

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"image"
	"image/png"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/papermodel"
)

var record = flag.String("record", "", "store the present interface in testdata as that of this `release`")

const releases = "testdata/releases"

// TestScriptsForEveryReleaseStillWork wants every flag, choice, output file, summary
// key and CSV column that any release had. More may be added.
func TestScriptsForEveryReleaseStillWork(t *testing.T) {
	facts := slices.Concat(flagFacts(t), outputFacts(t))
	if *record != "" {
		path := filepath.Join(releases, *record+".txt")
		if _, err := os.Stat(path); err == nil {
			t.Fatalf("%s is already recorded", *record)
		}
		Check(t, os.WriteFile(path, []byte(strings.Join(facts, "\n")+"\n"), 0o600))
	}
	for _, release := range Must(os.ReadDir(releases)) {
		for line := range strings.Lines(string(Read(t, filepath.Join(releases, release.Name())))) {
			if want := strings.TrimSpace(line); !slices.Contains(facts, want) {
				t.Errorf("%s has, and this program lacks: %s", release.Name(), want)
			}
		}
	}
}

var flagLine = regexp.MustCompile(`(?m)^ +(--[a-z-]+)( [a-zA-Z]+)?  .*?(?:\. \(([a-z, -]+)\))?$`)

func flagFacts(t *testing.T) (facts []string) {
	for _, command := range []string{"ct", "deblur", "density", "incidence", "inspect", "run", "slurm", "reproduce"} {
		_, help, _ := shell(t, ":", command, "--help")
		for _, m := range flagLine.FindAllStringSubmatch(help, -1) {
			name, value, choices := m[1], m[2], m[3]
			if value != "" {
				value = " VALUE"
			}
			facts = append(facts, fmt.Sprint(command, " ", name, value))
			for choice := range strings.FieldsSeq(strings.ReplaceAll(choices, ",", "")) {
				facts = append(facts, fmt.Sprint(command, " ", name, " ", choice))
			}
		}
	}
	return facts
}

// projections are 24 frames of 16 rows about the middle, over a full turn.
func projections(source float64) []*imaging.Image {
	const size, rows, views = 32, 16, 24
	g, frames := imaging.NewGeometry(views, size, 360), imaging.NewImage(size, rows*views).Pages(views)
	g.Source = source
	for row := range rows {
		counts := phantom.WithCountingNoise(phantom.Marbles().Sinogram(g, size, float64(row)-7.5), 1e6, uint64(row))
		for view, frame := range frames {
			copy(frame.Row(row), counts.Row(view))
		}
	}
	return frames
}

func colourPNG(t *testing.T, m *imaging.Image) string {
	picture, peak := image.NewRGBA(image.Rect(0, 0, m.Width, m.Height)), float32(m.Stats().Max)
	for i, v := range m.Pix {
		level := uint8(200 * v / peak)
		copy(picture.Pix[4*i:], []uint8{level, level / 2, 200 - level, 255})
	}
	var file bytes.Buffer
	Check(t, png.Encode(&file, picture))
	return Write(t, "colour.png", file.Bytes())
}

// inputs are the files that the commands below name in capitals.
func inputs(t *testing.T) map[string]string {
	head := phantom.Head().Image(96)
	sample, counts := "x,y\n", "date,deaths\n"
	columns := papermodel.Clusters(2).Draw(300, 1).Columns
	for i := range columns[0] {
		sample += fmt.Sprintf("%f,%f\n", columns[0][i], columns[1][i])
	}
	for day := range 31 {
		counts += fmt.Sprintf("2021-03-%02d,%d\n", day+1, 5+day*(40-day)/9+day%3)
	}
	blurred, _ := phantom.Photograph(head, imaging.GaussianPSF(1))
	psf, psfDepth := imaging.GaussianPSF3(1, 1)
	planes, _ := phantom.Microscopy(phantom.Beads(2).Volume(24, 8), 8, psf, psfDepth, 300, 1)
	return map[string]string{
		"SCAN": TIFF(t, sinogram(1)), "STACK": TIFF(t, sinogram(1), sinogram(2)), "HEAD": TIFF(t, head),
		"CONE": TIFF(t, projections(120)...), "SPECT": TIFF(t, projections(0)...),
		"BLURRED": TIFF(t, phantom.WithCountingNoise(blurred, 1e6, 1)),
		"PLANES":  TIFF(t, planes.Image.Pages(8)...), "COLOUR": colourPNG(t, blurred.Centred(32, 32)),
		"SAMPLE": Write(t, "x.csv", sample), "COUNTS": Write(t, "n.csv", counts),
		"HISTOGRAM": Write(t, "h.csv", "x,n\n1,12\n2,45\n3,110\n4,160\n5,130\n6,70\n7,31\n8,9\n"),
	}
}

// outputFacts names each fact after its run, so a run that has been recorded keeps its name and command.
func outputFacts(t *testing.T) (facts []string) {
	paths := inputs(t)
	for _, run := range []struct{ name, command string }{
		{"slice", "ct SCAN --compare fbp,mlem --truth HEAD --uncertainty"},
		{"fbp", "ct SCAN --method fbp"},
		{"volume", "ct STACK --angles 0:180"},
		{"deblur", "deblur BLURRED --psf gaussian:1 --compare rl"},
		{"column", "density SAMPLE --column x --error normal:0.15 --compare dkde"},
		{"columns", "density SAMPLE --column x,y --error normal:0.15"},
		{"incidence", "incidence COUNTS --delay gamma:5,2 --compare ride"},
		{"particles", "incidence COUNTS --delay gamma:5,2 --method wgf-sde"},
		{"reproduce", "reproduce epidemic --repeats 1"},
		{"rivals", "ct SCAN --angles 0:180 --method osem --compare fbp-tv"},
		{"cone", "ct CONE --cone 120,240,2 --angles 0:360 --slices 7:9 --compare fbp --export nifti,dicom"},
		{"spect", "ct SPECT --angles 0:360 --pitch 4 --attenuation 0.015 --collimator 4,0.04,100 --method osem"},
		{"planes", "deblur PLANES --psf gaussian:1,1 --pitch 0.1 --spacing 0.2 --export nifti"},
		{"colour", "deblur COLOUR --psf gaussian:1"},
		{"histogram", "density HISTOGRAM --column x --weights n --weights-are counts --error normal:0.5 --bounds 0:"},
		{"rt", "incidence COUNTS --delay gamma:5,2 --generation gamma:4,2"},
		{"again", "run STUDY"},
	} {
		args, dir := strings.Fields(run.command), t.TempDir()
		for i, a := range args {
			if paths[a] != "" {
				args[i] = paths[a]
			}
		}
		if status, _, messages := shell(t, ":", append(args, "--out", dir)...); status != 0 {
			t.Fatalf("%s: %s", run.command, messages)
		}
		paths["STUDY"] = filepath.Join(dir, "study.fredholm")
		Check(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, e fs.DirEntry, err error) error {
			if err == nil && !e.IsDir() {
				facts = append(facts, fileFacts(run.name+" "+name, Read(t, filepath.Join(dir, name)))...)
			}
			return err
		}))
	}
	for name, input := range map[string]string{"inspect": "STACK", "inspect-table": "COUNTS", "inspect-study": "STUDY"} {
		status, description, messages := shell(t, ":", "inspect", paths[input])
		if status != 0 {
			t.Fatalf("inspect %s: %s", input, messages)
		}
		facts = append(facts, keyFacts(name, []byte(description))...)
	}
	slices.Sort(facts)
	return slices.Compact(facts)
}

func fileFacts(name string, content []byte) []string {
	facts := []string{name}
	switch filepath.Ext(name) {
	case ".json":
		facts = append(facts, keyFacts(name, content)...)
	case ".csv":
		header, _, _ := strings.Cut(string(content), "\n")
		for i, column := range strings.Split(header, ",") {
			facts = append(facts, fmt.Sprint(name, " column ", i, " ", column))
		}
	}
	return facts
}

// keyFacts lists the path and the type of every value in a JSON text.
func keyFacts(path string, text json.RawMessage) (facts []string) {
	var (
		object map[string]json.RawMessage
		items  []json.RawMessage
	)
	switch text[0] {
	case '{':
		_ = json.Unmarshal(text, &object) // it is part of a valid text, or the facts will be missed
		for key, value := range object {
			facts = append(facts, keyFacts(path+" ."+key, value)...)
		}
		return append(facts, path+" object")
	case '[':
		_ = json.Unmarshal(text, &items)
		for _, item := range items {
			if item[0] == '{' {
				facts = append(facts, keyFacts(path+"[]", item)...)
			}
		}
		return append(facts, path+" list")
	case '"':
		return []string{path + " text"}
	case 't', 'f':
		return []string{path + " switch"}
	case 'n':
		return []string{path + " null"}
	}
	return []string{path + " number"}
}
