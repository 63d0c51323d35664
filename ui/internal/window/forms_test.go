package window

import (
	"bytes"
	"fmt"
	"image/png"
	"math"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/task/invert/kernels"
)

func readings(t *testing.T) string {
	random, rows := rand.New(rand.NewPCG(1, 2)), "pressure\n"
	for range 600 {
		rows += fmt.Sprintf("%.1f\n", 130+15*random.NormFloat64()+8*random.NormFloat64())
	}
	return Write(t, "readings.csv", rows)
}

func cases(t *testing.T) string {
	random, rows := rand.New(rand.NewPCG(1, 2)), "date,cases\n"
	for day := range 100 {
		mean := 5 + 2000*math.Exp(-math.Pow(float64(day-50)/15, 2))
		rows += fmt.Sprintf("%s,%.0f\n", time.Date(2024, 1, 1+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly),
			max(0, mean+math.Sqrt(mean)*random.NormFloat64()))
	}
	return Write(t, "cases.csv", rows)
}

func echoes(t *testing.T) string {
	random, rows := rand.New(rand.NewPCG(1, 2)), "ms,signal\n"
	for ms := 1.0; ms < 200; ms++ {
		rows += fmt.Sprintf("%g,%.2f\n", ms, 100*math.Exp(-ms/25)+0.1*random.NormFloat64())
	}
	return Write(t, "echoes.csv", rows)
}

func fullTurn(t *testing.T) string {
	return TIFF(t, phantom.WithCountingNoise(phantom.Head().Sinogram(imaging.NewGeometry(90, 96, 360), 96), 1e6, 1))
}

var syntax = regexp.MustCompile(`--[a-z]|[a-z]:\d|\d:\d+:closed|\bwgf\b|\d\.\d{7}`)

func TestEachTaskGoesFromAFileToAFigureByNumbersAlone(t *testing.T) {
	for card, c := range []struct {
		file             func(*testing.T) string
		set              func(*screen)
		settings, answer string
	}{
		{fullTurn, func(d *screen) {
			d.fill("Start", "30")
			d.fill("Arc", "360")
		}, `"angles":"30:390"`, "Mesh flow"},
		{func(t *testing.T) string {
			return TIFF(t, phantom.WithCountingNoise(phantom.Head().Image(96), 1e6, 1))
		}, func(d *screen) {
			d.pick("Choose a blur…", "Out of focus")
			d.fill("Width (SD)", "0,6")
		}, `"psf":"gaussian:0.6"`, "this answer and Richardson–Lucy"},
		{readings, func(d *screen) {
			d.pick("Choose an error…", "Normal")
			d.fill("Spread (SD)", "8")
		}, `"error":"normal:8"`, "the median is 1"},
		{cases, func(d *screen) {
			d.pick("Choose a delay…", "Gamma")
			d.fill("Mean", "11")
			d.fill("Spread (SD)", "5")
		}, `"delay":"gamma:11,5"`, "Feb 2024"},
		{echoes, func(d *screen) {
			d.pick("Choose a measurement…", kernels.Formula.Label)
			d.fill(kernels.Formula.Field, "exp(-y/x)")
		}, `"kernel":"formula:exp(-y/x)"`, "There is one peak, at 2"},
	} {
		t.Run(c.settings, func(t *testing.T) {
			path := c.file(t)
			d := newScreen(t, filepath.Dir(path), 1280, 800, "Light")
			plain := func() string {
				texts := d.ask("texts")
				if found := syntax.FindString(texts); found != "" {
					t.Errorf("%q is on show, in: %s", found, texts)
				}
				return texts
			}
			d.clickNth("Open…", card)
			d.find("Cancel", 0)
			d.enter(filepath.Base(path))
			d.await("open=true", "busy=false")
			plain()
			x, y := d.find("Run", 0)
			c.set(d)
			d.mouse(x, y, "click", "1") // it must not have moved
			d.await("solved=true", "busy=false", "stale=false")
			texts := plain()
			d.click("text Settings")
			d.click("More settings")
			if settings, _ := d.ask("settings"), plain(); !strings.Contains(settings, c.settings) ||
				!strings.Contains(texts, c.answer) {
				t.Errorf("the settings are %s, and the window shows: %s", settings, texts)
			}
			d.click("Export…")
			d.find("Cancel", 0)
			d.enter("mine")
			Must(png.Decode(bytes.NewReader(d.awaitFile(filepath.Join(filepath.Dir(path), "mine.png")))))
		})
	}
}

func TestAMessageAppliesItsFixAndUndoTakesItBack(t *testing.T) {
	path := fullTurn(t)
	d := newScreen(t, filepath.Dir(path), 1280, 800, "Dark")
	d.click("Open…")
	d.click("scan.tif")
	d.click("Open")
	d.await("open=true", "busy=false")
	d.fill("Arc", "180")
	d.click("Run")
	d.await("solved=true", "busy=false")
	d.click("text Settings")
	x, y := d.find("entry Arc", 0)
	d.click("Change it")
	d.await("solved=true", "stale=true", "busy=false")
	if x1, y1 := d.find("entry Arc", 0); x1 != x || y1 != y || !strings.Contains(d.ask("settings"), "0:360") {
		t.Errorf("the field went from %d, %d to %d, %d, and the settings are %s", x, y, x1, y1, d.ask("settings"))
	}
	d.run("xdotool", "key", "ctrl+z")
	d.await("solved=true", "stale=false")
	d.click("Report")
	d.click("Save")
	if pdf := d.awaitFile(filepath.Join(filepath.Dir(path), "scan-report.pdf")); !bytes.HasPrefix(pdf, []byte("%PDF")) {
		t.Errorf("the report begins with %.8q", pdf)
	}
}
