// Faults draws the pictures of docs/pictures.md into a folder. Each is one simulated input, solved twice as
// the program would solve it: with the settings that show a fault, and with those that cure it.
//
// It prints the warnings of each run, so that the page can be checked against them.
package main

import (
	"bytes"
	"context"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"log"
	"maps"
	"math"
	"os"
	"path/filepath"

	"fredholm/imaging"
	"fredholm/internal/study"
	"fredholm/internal/task"
)

const (
	side = 256 // of each half of a picture, in pixels
	gap  = 8   // between the halves
)

// fault is an input, and two ways to solve it.
type fault struct {
	name, task string
	input      *imaging.Image
	// flat stands for the file of a run whose settings name a flat field.
	flat *imaging.Image
	// stated is what the input's file would say. faulty and cured are the user's settings.
	stated, faulty, cured study.Values
	// black and white are the ends of the grey scale, which both halves share.
	black, white float64
}

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: go run ./internal/dev/faults FOLDER")
	}
	for _, f := range faults() {
		if err := f.write(filepath.Join(os.Args[1], "fault-"+f.name+".png")); err != nil {
			log.Fatalf("%s: %v", f.name, err)
		}
	}
}

// write saves the faulty image beside the cured one.
func (f fault) write(path string) error {
	picture := image.NewGray(image.Rect(0, 0, 2*side+gap, side))
	draw.Draw(picture, picture.Rect, image.White, image.Point{}, draw.Src)
	for half, settings := range []study.Values{f.faulty, f.cured} {
		m, err := f.solve(settings)
		if err != nil {
			return err
		}
		for i, v := range m.Centred(side, side).Pix {
			picture.SetGray(half*(side+gap)+i%side, i/side, f.grey(float64(v)))
		}
	}
	var file bytes.Buffer
	if err := (&png.Encoder{CompressionLevel: png.BestCompression}).Encode(&file, picture); err != nil {
		return err
	}
	return os.WriteFile(path, file.Bytes(), 0o644)
}

func (f fault) solve(settings study.Values) (*imaging.Image, error) {
	s := study.New(task.Named(f.task), f.name, settings)
	s.Data.Images[study.InputKey] = f.input
	if settings["flat"] != "" {
		s.Data.Images["flat"] = f.flat
	}
	maps.Copy(s.Data.Stated, f.stated)
	r, err := s.Run(context.Background(), func(study.Update) {})
	if err != nil {
		return nil, err
	}
	fmt.Println(f.name, settings)
	for _, warning := range r.Warnings() {
		fmt.Println("  Warning:", warning)
	}
	return r.Image(), nil
}

func (f fault) grey(v float64) color.Gray {
	const steps = 63 // finer ones cannot be seen, and would swell the files of noisy pictures
	share := min(1, max(0, (v-f.black)/(f.white-f.black)))
	return color.Gray{Y: uint8(math.Round(share*steps) * 255 / steps)}
}
