//go:build linux

package program

import (
	"encoding/json"
	"flag"
	"fmt"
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

var released = flag.String("record", "", "a released `program`, whose interface is then stored in testdata")

const interfaceFile = "testdata/released.txt"

// TestScriptsForTheReleaseStillWork wants every flag, choice, output file, summary
// key and CSV column that the release had. More may be added.
func TestScriptsForTheReleaseStillWork(t *testing.T) {
	if *released != "" {
		defer func(own string) { program = own }(program)
		program = *released
	}
	facts := slices.Concat(flagFacts(t), outputFacts(t))
	if *released != "" {
		Check(t, os.WriteFile(interfaceFile, []byte(strings.Join(facts, "\n")+"\n"), 0o600))
	}
	for line := range strings.Lines(string(Read(t, interfaceFile))) {
		if want := strings.TrimSpace(line); !slices.Contains(facts, want) {
			t.Errorf("the release has, and this program lacks: %s", want)
		}
	}
}

var flagLine = regexp.MustCompile(`(?m)^ +(--[a-z-]+)( [a-zA-Z]+)?  .*?(?:\. \(([a-z, -]+)\))?$`)

func flagFacts(t *testing.T) (facts []string) {
	for _, command := range []string{"ct", "deblur", "density", "incidence", "inspect", "run", "slurm", "reproduce"} {
		_, help, _ := shell(t, ":", command, "--help")
		for _, m := range flagLine.FindAllStringSubmatch(help, -1) {
			name, takesValue, choices := m[1], m[2] != "", m[3]
			facts = append(facts, fmt.Sprint(command, " ", name, map[bool]string{true: " VALUE"}[takesValue]))
			for choice := range strings.FieldsSeq(strings.ReplaceAll(choices, ",", "")) {
				facts = append(facts, fmt.Sprint(command, " ", name, " ", choice))
			}
		}
	}
	return facts
}

func outputFacts(t *testing.T) (facts []string) {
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
	paths := map[string]string{
		"SCAN": TIFF(t, sinogram(1)), "STACK": TIFF(t, sinogram(1), sinogram(2)), "HEAD": TIFF(t, head),
		"BLURRED": TIFF(t, phantom.WithCountingNoise(blurred, 1e6, 1)),
		"SAMPLE":  Write(t, "x.csv", sample), "COUNTS": Write(t, "n.csv", counts),
	}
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
		for _, e := range Must(os.ReadDir(dir)) {
			facts = append(facts, fileFacts(run.name+" "+e.Name(), Read(t, filepath.Join(dir, e.Name())))...)
		}
	}
	_, description, _ := shell(t, ":", "inspect", paths["STACK"])
	facts = append(facts, keyFacts("inspect", []byte(description))...)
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
