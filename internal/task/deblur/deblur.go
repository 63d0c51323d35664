// Package deblur is the task of sharpening an image or a stack whose blur is known.
package deblur

import (
	"fredholm/imaging"
	"fredholm/imaging/phantom"
	"fredholm/internal/base/limit"
	"fredholm/internal/base/memory"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/task/internal/imagetask"
)

var lucyMethod = &study.Method{
	Name: "rl", Engine: "em", Label: "Richardson–Lucy", Rival: study.Always, Reads: []string{"steps"},
	Describe: study.Described(study.OfRichardsonLucy), Needs: memory.Needs{PerPixel: 48},
	Solve: study.On((*blurJob).solveLucy),
}

var flowNeeds = memory.Needs{PerPixel: 260}

const penalty = imagetask.TotalVariation +
	" of the image and of its slopes (after Papafitsoros and Schönlieb, J. Math. Imaging Vis. 48, 2014)"

// Task declares the task.
func Task() *study.Task {
	t := &study.Task{
		Name: "deblur", Title: "Blurred image", Input: "IMAGE", Images: true, Manual: "deblur.md",
		Blurb:    "Sharpen an image or a stack whose blur is known.",
		Methods:  append(imagetask.Flows(study.On((*blurJob).solveFlow), flowNeeds, penalty), lucyMethod),
		Examples: []study.Example{{Title: "Cells out of focus", Make: cellsExample}},
		Read:     readBlurred, Prepare: prepareBlurred, Model: describeModel,
	}
	t.Settings = []study.Setting{
		psfSetting,
		imagetask.ArraySetting,
		{
			Key: "slice", Label: "Frame", Help: "Which frame of the stack, counted from 0.",
			Kind: study.Integer, Max: limit.Frames, Rereads: true,
			Applies: isStack,
		},
		{
			Key: "pitch", Label: "Pixel size (mm)", Help: "For the axes and the scale bar.", Kind: study.Number,
			Min: 1e-9, Max: 1e4, Section: study.More,
		},
		{
			Key: "spacing", Label: "Plane spacing (mm)", Help: "The distance between the planes of a stack.",
			Kind: study.Number, Min: 1e-9, Max: 1e4, Section: study.More, Applies: isStack,
		},
		widthSetting,
		lightSetting,
		repairSetting,
		imagetask.UncertaintySetting,
		imagetask.ExportSetting,
		imagetask.MemorySetting,
	}
	return t.Complete(readAnswer)
}

func cellsExample(t *study.Task) *study.Study {
	const sd = 2.5
	s := study.New(t, "Example: cells out of focus", nil)
	blurred, truth := phantom.Photograph(phantom.Cells(1).Image(380), imaging.GaussianPSF(sd))
	s.Data.Images[study.InputKey] = phantom.WithCountingNoise(blurred, 5e7, 1)
	s.Data.Images["truth"] = truth
	s.Data.Stated["psf"] = "gaussian:" + spec.Format(sd)
	return s
}
