package density

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/solver/kernel"
)

func checkError(value string) error {
	name, text, hasNumbers := strings.Cut(value, ":")
	if name == "mixture" {
		_, err := spec.Mixture(text)
		return err
	}
	if _, bare := spec.Split(value, ","); bare {
		return fmt.Errorf("must name the error's shape too, as in normal:%s", value)
	}
	sds, ok := spec.Split(text, ",")
	if value != repeatReadings && (name != "normal" && name != "laplace" || hasNumbers && !ok) {
		return errors.New(
			"must be normal:SD or laplace:SD, with one SD or one for each column; mixture:W,MEAN,SD,…; or repeats",
		)
	}
	if hasNumbers && slices.Min(sds) <= 0 {
		return errors.New(
			"has an error SD that is not above zero; give the SD of the measurement error, in the data's units",
		)
	}
	return nil
}

// errorKernel returns the error's law, from the settings or from the rows' SDs.
func errorKernel(s *study.Study, rows int) (kernel.Kernel, error) {
	dim, perRow := len(s.Data.Columns), s.Data.Lists[errorKey]
	name, text, hasNumbers := strings.Cut(s.Value("error"), ":")
	var spread kernel.Spread
	switch sds, _ := spec.Split(text, ","); {
	case len(perRow) == dim*rows && hasNumbers:
		return nil, &study.UsageError{
			Key:     "error",
			Problem: "gives an SD, and so does the error column; keep one, or give only the shape: normal or laplace",
		}
	case len(perRow) == dim*rows:
		spread.PerRow = slices.Collect(slices.Chunk([]float64(perRow), rows))
	case name == "mixture":
		return spec.Mixture(text)
	case !hasNumbers:
		return nil, &study.Question{
			Key:      "error",
			Required: true,
			Text:     "give the measurement error",
			Example:  ", such as normal:2.5, or a column with each row's own error SD",
		}
	case len(sds) == 1:
		spread.Common = slices.Repeat(sds, dim)
	case len(sds) == dim:
		spread.Common = sds
	default:
		return nil, &study.UsageError{
			Key: "error",
			Problem: fmt.Sprintf("has %d SDs, but the number of columns is %d; give one SD, or one for each",
				len(sds), dim),
		}
	}
	if name == "laplace" {
		return kernel.Laplace{Spread: spread}, nil
	}
	return kernel.Normal{Spread: spread}, nil
}
