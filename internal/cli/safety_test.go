package cli_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/task"
)

// everythingIn returns the content of a folder's files, with archives unpacked.
func everythingIn(t *testing.T, dir string) (all string) {
	for _, e := range Must(os.ReadDir(dir)) {
		raw := Read(t, filepath.Join(dir, e.Name()))
		all += e.Name() + string(raw)
		if archive, err := zip.NewReader(bytes.NewReader(raw), int64(len(raw))); err == nil {
			for _, f := range archive.File {
				all += string(Must(io.ReadAll(Must(f.Open()))))
			}
		}
	}
	return all
}

func TestDICOMSliceIsSimulatedInHUAndNamesNoPatient(t *testing.T) {
	var pixels []int16
	for _, v := range (phantom.Ellipses{{Value: 1000, A: 0.8, B: 0.7}}).Image(48).Pix {
		pixels = append(pixels, int16(v)-1000)
	}
	surname, _, _ := strings.Cut(PatientName, "^")
	path := Write(t, surname+".dcm",
		DICOM(Explicit, "CT", 48, 48, pixels, Element{Tag: 0x00280030, VR: "DS", Text: `4\4`}))
	refuses(t, 1, []string{"ct", path}, "not a sinogram", "--simulate")
	dir, s := solve(t, "ct", path, "--simulate", "--dose", "1e5", "--views", "90")
	m := image(t, dir)
	if s.Unit != "HU" || math.Abs(float64(m.At(24, 24))) > 15 || m.At(0, 0) > -980 ||
		!strings.Contains(s.Warnings[0], "simulated") ||
		s.Metrics["psnr_db"] < 28 {
		t.Errorf("water reads %g and air %g: %+v", m.At(24, 24), m.At(0, 0), s)
	}
	deblurred, _ := solve(t, "deblur", path, "--psf", "gaussian:1", "--truth", path)
	_, inspected, _ := run(t, "inspect", path)
	if strings.Contains(everythingIn(t, dir)+everythingIn(t, deblurred)+inspected, surname) {
		t.Error("the patient's name is in an output")
	}
}

func TestOtherColumnsOfALineListAreNotSaved(t *testing.T) {
	text := "Patients of Dr " + PatientName + "\nname,onset\n"
	for i := range 200 {
		text += fmt.Sprintf("%s %d,2021-03-%02d\n", PatientName, i%3, 1+i*i%29)
	}
	dir, _ := solve(t, "incidence", Write(t, "cases.csv", text), "--delay", "gamma:5,2")
	if strings.Contains(everythingIn(t, dir), PatientName) {
		t.Error("a name is in an output")
	}
}

func TestAColumnNameStaysText(t *testing.T) {
	const name = `=HYPERLINK("a", "血 b")`
	path := Write(t, "x.csv",
		strings.Replace(sampleTable(50), "id,x", `id,"`+strings.ReplaceAll(name, `"`, `""`)+`"`, 1))
	dir, _ := solve(t, "density", path, "--column", name, "--error", "normal:0.04")
	if header(t, dir, "particles.csv") != `"'=HYPERLINK(""a"", ""血 b"")",weight` {
		t.Errorf("the header is %s", header(t, dir, "particles.csv"))
	}
}

func TestAnInputIsNeverReplaced(t *testing.T) {
	path := Write(t, "density.csv", sampleTable(50))
	status, _, messages := run(t, "density", path, "--column", "x", "--error", "normal:0.04", "--out",
		filepath.Dir(path))
	if status != 1 || !strings.Contains(messages, "is an input") ||
		everythingIn(t, filepath.Dir(path)) != "density.csv"+sampleTable(50) {
		t.Errorf("status %d: %s", status, messages)
	}
}

// Degenerate data must give a finite answer or a message, with every method.
func TestDegenerateData(t *testing.T) {
	spike := imaging.NewImage(24, 24)
	twoRows := imaging.NewImage(24, 2)
	spike.Pix[300], twoRows.Pix[11], twoRows.Pix[36] = 5, 1, 1
	flat := &imaging.Image{Width: 24, Height: 24, Pix: slices.Repeat([]float32{3}, 576)}
	series := func(values string) string { return Write(t, "n.csv", "n\n"+strings.ReplaceAll(values, " ", "\n")) }
	zeros := strings.Repeat("0 ", 20)
	images := []string{TIFF(t, spike), TIFF(t, twoRows), TIFF(t, flat), TIFF(t, imaging.NewImage(24, 24))}
	tables := []string{
		series(zeros), series(strings.Repeat("7 ", 30)), series(zeros + "9 " + zeros), series("9 " + zeros),
		series(zeros + "9"), series("1 2"),
	}
	for _, c := range []struct {
		command, flag, result string
		inputs                []string
	}{
		{"ct", "--angles=0:180", "image.tif", images}, {"deblur", "--psf=gaussian:1", "image.tif", images},
		{"density", "--error=normal:0.3", "density.csv", tables},
		{"incidence", "--delay=gamma:5,2", "incidence.csv", tables},
	} {
		for _, method := range task.Named(c.command).Methods {
			for i, input := range c.inputs {
				dir := t.TempDir()
				status, _, messages := run(t, c.command, input, c.flag, "--method", method.Name, "--quiet",
					"--steps=20", "--out", dir)
				result := filepath.Join(dir, c.result)
				switch {
				case status == 1 && strings.Contains(messages, filepath.Base(input)) && !strings.Contains(messages, "fault") && !strings.Contains(messages, "diverged"):
				case status == 0 && c.result == "image.tif" && image(t, dir).Stats().Count == 24*24:
				case status == 0 && c.command == "density" && len(column(t, result, "density")) == len(column(t, result, "x")):
				case status == 0 && c.command == "incidence" && slices.Min(column(t, result, "infections")) >= 0 && slices.Max(column(t, result, "infections")) < 1e4:
				default:
					t.Errorf("%s, %s, input %d: status %d: %s", c.command, method.Name, i, status, messages)
				}
			}
		}
	}
}
