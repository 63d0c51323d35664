package imaging

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Part is one of the estimates that a result can be blended from.
type Part string

// The parts.
const (
	// ByFlow is the mesh flow, which suits objects made of even regions, and few views or photons.
	ByFlow Part = "flow"
	// ByBlocks is a Wiener filter of the cosine transforms of overlapping blocks. It keeps fine
	// and repeating structure.
	ByBlocks Part = "blocks"
	// ByFlattenedBlocks is that, and then light denoising by total variation. It is tried in volumes.
	ByFlattenedBlocks Part = "flattened"
	// ByUnfiltered is what the blocks are taken from: FBP with no smoothing, or EM run on past its best.
	ByUnfiltered Part = "unfiltered"
	// ByUsual is the usual method, tuned from the data: FBP, filtered OSEM or Richardson–Lucy.
	ByUsual Part = "usual"
)

var allParts = []Part{ByFlow, ByBlocks, ByFlattenedBlocks, ByUnfiltered, ByUsual}

// Recipe is all that a blend chose from the data, but for the flow's α.
type Recipe struct {
	// Shares are the parts' weights, which add up to 1.
	Shares map[Part]float64
	// Updates and SD are those of EM and of its filter, where that is the usual method.
	Updates int
	SD      float64
	// Flattening is the weight of the total variation, in the image's units.
	Flattening float64
	// Smoothing is a factor on the noise that the parts other than the flow remove; 0 means 1.
	Smoothing float64
}

// Parts lists those that have a share, from the largest down.
func (r Recipe) Parts() []Part {
	parts := slices.DeleteFunc(slices.Clone(allParts), func(p Part) bool { return r.Shares[p] == 0 })
	slices.SortStableFunc(parts, func(a, b Part) int { return cmp.Compare(r.Shares[b], r.Shares[a]) })
	return parts
}

// String writes the recipe as ParseRecipe reads it, as in "flow:0.7,blocks:0.3".
func (r Recipe) String() string {
	var terms []string
	write := func(name string, v float64) {
		if v != 0 {
			terms = append(terms, name+":"+strconv.FormatFloat(v, 'g', -1, 64))
		}
	}
	for _, p := range r.Parts() {
		write(string(p), r.Shares[p])
	}
	write("updates", float64(r.Updates))
	write("sd", r.SD)
	write("flattening", r.Flattening)
	write("smoothing", r.Smoothing)
	return strings.Join(terms, ",")
}

// ParseRecipe reads a recipe. A part with no number counts as 1, and the shares are scaled to add up to 1.
func ParseRecipe(text string) (Recipe, error) {
	const largest, rounding = 1e6, 1e-9
	r, total := Recipe{Shares: map[Part]float64{}}, 0.0
	for term := range strings.SplitSeq(text, ",") {
		name, number, _ := strings.Cut(strings.TrimSpace(term), ":")
		v, err := strconv.ParseFloat(cmp.Or(number, "1"), 64)
		switch {
		case err != nil || !(v >= 0) || v > largest && name != "flattening" || v > math.MaxFloat32:
			return r, fmt.Errorf("has %q, where a number from 0 to a million should follow the colon", term)
		case slices.Contains(allParts, Part(name)):
			r.Shares[Part(name)] += v
			total += v
		case name == "updates":
			r.Updates = int(v)
		case name == "sd":
			r.SD = v
		case name == "flattening":
			r.Flattening = v
		case name == "smoothing":
			r.Smoothing = v
		default:
			return r, fmt.Errorf("has no part %q; use flow, blocks, flattened, unfiltered or usual", name)
		}
	}
	if total == 0 {
		return r, errors.New("gives no part a share; write it as in flow:0.7,blocks:0.3")
	}
	if math.Abs(total-1) > rounding {
		for p := range r.Shares {
			r.Shares[p] /= total
		}
	}
	return r, nil
}
