package invert

import (
	"fredholm/internal/study"
	"fredholm/internal/task/invert/kernels"
)

var kernelForm = &study.Form{
	Empty: "Choose a measurement…",
	Shapes: func(*study.Study) (shapes []study.Shape) {
		for _, k := range kernels.All {
			shape := study.Shape{Label: k.Label, Pattern: k.Name}
			if k.Argument != kernels.Nothing {
				words := k.Argument == kernels.Text
				shape.Pattern, shape.Fields = k.Name+":{0}", []study.Field{{Label: k.Field, Words: words, File: !words}}
			}
			shapes = append(shapes, shape)
		}
		return shapes
	},
}

var rangeForm = &study.Form{
	Empty: "Auto", Rule: "The lowest must be below the highest.",
	Shapes: study.SameShapes(
		study.Shape{Label: "Limits", Pattern: "{0}:{1}", Fields: []study.Field{{Label: "Lowest"}, {Label: "Highest"}}},
	),
}

func checkKernel(value string) error {
	k, argument, err := kernels.Parse(value)
	if k == kernels.Formula {
		_, err = kernels.Compile(argument)
	}
	return err
}

func namesNoFile(value string) bool {
	k, _, err := kernels.Parse(value)
	return err != nil || k.Argument == kernels.Nothing || k.Argument == kernels.Text
}
