// Package invert is the task of solving a user's own equation of the first kind.
package invert

import (
	"slices"

	"fredholm/internal/study"
	"fredholm/internal/task/internal/tabletask"
	"fredholm/internal/task/invert/kernels"
)

// kernelOf returns the study's kernel, which is nil until one is chosen, and its argument.
func kernelOf(s *study.Study) (*kernels.Kernel, string) {
	k, argument, _ := kernels.Parse(s.Value("kernel")) // it has been checked
	return k, argument
}

func with(some ...*kernels.Kernel) func(*study.Study) bool {
	return func(s *study.Study) bool {
		k, _ := kernelOf(s)
		return slices.Contains(some, k)
	}
}

// Task declares the task.
func Task() *study.Task {
	t := &study.Task{
		Name: "invert", Title: "Decays and spectra", Input: "TABLE",
		Blurb:   "Recover relaxation times, perfusion, particle sizes or a spectrum, or solve your own equation.",
		Methods: methods, Examples: examples,
		Read: readData, Prepare: prepare, Model: describeModel, Manual: "invert.md",
	}
	column := func(key, label, help string, section study.Section) study.Setting {
		return study.Setting{
			Key: key, Label: label, Help: help, Kind: study.Choice, Section: section, Rereads: true,
			Applies: tabletask.InHand,
		}
	}
	block := tabletask.SheetSetting
	block.Label, block.Help = "Sheet or block", "The workbook's sheet, or the text's block of numbers, with the data."
	t.Settings = slices.Concat([]study.Setting{
		{
			Key: "kernel", Label: "What was measured", Form: kernelForm, Retakes: true,
			Plain: "The kernel says how the unknown gives the data. Choose the kind of measurement, or give your own.",
			Help: "decay, recovery, scattering, impedance, convolution:FILE, lifetime:FILE, matrix:FILE, " +
				"or formula:TEXT in x and y.",
			Parse: checkKernel, IsSpec: namesNoFile, Prefixed: true, Read: readKernel,
		},
		block,
		column("column", "Values", "The column of measured values, or of their real part.", study.Basic),
		column(
			"y-column",
			"Measured at",
			"The column of times, lags, frequencies or other values of y; or none.",
			study.More,
		),
		column("imaginary-column", "Imaginary part", "The column of the values' imaginary part; or none.", study.More),
		column("error-column", "Each value's SD", "A column of the values' SDs; or none.", study.More),
	}, opticsSettings(), []study.Setting{
		{
			Key: "cut", Label: "Share below", Kind: study.Number, Min: -1e30, Max: 1e30,
			Help:    "Tell the share of the total that lies below this value.",
			Applies: func(s *study.Study) bool { return s.Value("kernel") != "" },
		},
		{
			Key: "noise", Label: "Noise", Kind: study.Choice, Section: study.More,
			Help:    "Whether the noise is the same for all values, that of counting, or a share of each value.",
			Choices: []string{kernels.Even, kernels.Counts, kernels.Proportional},
			Applies: func(s *study.Study) bool { return s.Data.Lists[sdKey] == nil && !with(kernels.Scattering)(s) },
		},
		{
			Key: "range", Label: "Range of the answer", Form: rangeForm,
			Applies: func(s *study.Study) bool { return s.Value("kernel") != "" },
			Help:    "Where x may lie, as LOW:HIGH.", Plain: "The answer is sought between these limits.",
			Parse: func(v string) error { _, err := kernels.ParseRange(v); return err },
		},
		{
			Key:     "scale",
			Label:   "Scale",
			Kind:    study.Choice,
			Section: study.More,
			Help:    "How the cells are spaced in x.",
			Choices: []string{string(kernels.Linear), string(kernels.Log)},
		},
		{
			Key: "unit", Label: "Unit of time", Kind: study.Choice, Section: study.More,
			Help:    "That of the table's times or lags, if the file does not state it.",
			Choices: []string{"ps", "ns", "us", "ms", "s", "min", "h"}, Labels: map[string]string{"us": "µs"},
			Applies: with(kernels.Decay, kernels.Recovery, kernels.Convolution, kernels.Lifetime, kernels.Scattering),
		},
		{
			Key: "channel", Label: "Width of a channel", Kind: study.Number, Min: 1e-30, Max: 1e30, Section: study.More,
			Help: "The time that one channel spans, if the table only numbers them.", Applies: with(kernels.Lifetime),
		},
		{
			Key: "delay", Label: "Delay", Kind: study.Number, Min: -1e30, Max: 1e30, Section: study.More,
			Help:    "By how much time the data lag behind the kernel's curve.",
			Applies: with(kernels.Convolution, kernels.Lifetime),
		},
		{
			Key: "offset", Label: "Fit an offset", Kind: study.Choice, Choices: study.OnOff, Section: study.More,
			Help:    "Whether the values may hold a constant background or baseline.",
			Applies: with(kernels.Decay, kernels.Recovery, kernels.Lifetime, kernels.Scattering),
		},
		tabletask.DecimalSetting,
	})
	return t.Complete(tabletask.ReadCurve)
}
