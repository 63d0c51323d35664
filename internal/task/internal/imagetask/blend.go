package imagetask

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"fredholm/imaging"
	"fredholm/internal/base/message"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/view"
	"fredholm/solver"
)

const blendKey = "blend"

var blendSetting = study.Setting{
	Key:         blendKey,
	Label:       "Blend",
	ForSolver:   true,
	Section:     study.Expert,
	Help:        "The shares of the default's parts, as flow:0.7,blocks:0.3. The others are flattened, unfiltered and usual.",
	Plain:       "Which estimates make up the default. Left out, data that are held out choose.",
	Suggestions: []string{string(imaging.ByFlow), string(imaging.ByBlocks), string(imaging.ByUsual)},
	Parse: func(text string) error {
		_, err := imaging.ParseRecipe(text)
		return err
	},
}

// flowKeys are the settings of the flow alone. One who gives any of them asks for the flow.
var flowKeys = []string{"alpha", "gamma", "eta", "steps", "particles", "batch", "reference"}

// Usual names a task's usual method.
type Usual string

// The usual methods.
const (
	FBP            Usual = "FBP"
	FDK            Usual = "FDK"
	OSEM           Usual = "OSEM"
	RichardsonLucy Usual = "Richardson–Lucy"
)

// Recipe returns the one that a run must follow, or nil. If there is none, chosen reports whether
// the data choose one; otherwise the run is of a flow alone.
func Recipe(run *study.Run) (given *imaging.Recipe, chosen bool) {
	text, warm := run.Value(blendKey), run.Study.Warm
	if run.Method.Name != string(solver.WGF) {
		return nil, false
	}
	if warm != nil && run.Own && text == "" {
		r, err := imaging.ParseRecipe(warm.Recipe)
		if r.Smoothing = 0; err != nil { // the slider's is in the settings
			return nil, false
		}
		return &r, false
	}
	if r, err := imaging.ParseRecipe(text); err == nil {
		return &r, false
	}
	return nil, !slices.ContainsFunc(flowKeys, func(key string) bool { return run.Value(key) != "" })
}

func (j *Job) blending(run *study.Run) *imaging.Blending {
	given, chosen := Recipe(run)
	if given == nil && !chosen {
		return nil
	}
	b := j.Blending
	b.Recipe = given
	return &b
}

func partName(p imaging.Part, usual string) string {
	return map[imaging.Part]string{
		imaging.ByFlow: "mesh flow", imaging.ByBlocks: "block filter", imaging.ByFlattenedBlocks: "block filter with TV",
		imaging.ByUnfiltered: "unsmoothed " + usual, imaging.ByUsual: usual,
	}[p]
}

// sharesInWords is as "70% mesh flow and 30% block filter", and short enough for a caption.
func sharesInWords(r imaging.Recipe, name func(imaging.Part) string) string {
	var shares []string
	for _, p := range r.Parts() {
		shares = append(shares, fmt.Sprintf("%.0f%% %s", 100*r.Shares[p], name(p)))
	}
	if len(shares) > 2 {
		shares = append(shares[:2], "more")
	}
	return spec.Sentence(shares, "and")
}

// recordBlend names an outcome for what made it, and keeps the recipe for the rest of a volume.
func (j *Job) recordBlend(run *study.Run, o *study.Outcome, b *imaging.Blend) {
	if j.LastBlend = b; b == nil {
		return
	}
	r, usual := b.Recipe, string(j.Usual)
	o.Blend = &study.Blend{
		Recipe: r.String(), Usual: usual, Evidence: b.Evidence,
		ResolutionPixels: b.Resolution, ResolutionMM: b.Resolution * j.Frame.PitchMM(),
	}
	run.Chose(blendKey, o.Blend.Recipe)
	if b.ShortOfMemory || b.Evidence != nil && j.Blending.Flow == imaging.Never {
		run.Result.Say(message.Warn("The mesh flow, which is best with few views or photons, was not tried. " +
			"It needs more memory").See(MemorySetting.Key))
	}
	for _, key := range flowKeys {
		if r.Shares[imaging.ByFlow] == 0 && run.Value(key) != "" {
			j.Study.WarnUnused(run.Result, key, message.Say("the flow has no share in the blend").See(blendKey))
		}
	}
	switch parts, name := r.Parts(), func(p imaging.Part) string { return partName(p, usual) }; {
	case len(parts) > 1:
		o.Report.Estimator, o.Label, o.Detail = study.ByBlend, "Blend", sharesInWords(r, name)
	case parts[0] == imaging.ByUsual || parts[0] == imaging.ByUnfiltered:
		o.Report.Estimator, o.Label, o.Detail = study.ByUsual, "Default: "+name(parts[0]), "nothing did better"
	case parts[0] != imaging.ByFlow:
		o.Report.Estimator, o.Label, o.Detail = study.ByBlocks, "B"+name(parts[0])[1:], "no iterations"
	}
	if run.Value(blendKey) != "" && o.Report.Estimator == study.ByUsual {
		o.Detail = "as asked"
	}
}

// describeBlend is for a paper's methods. flow describes that part.
func describeBlend(b *study.Blend, flow string) string {
	if b == nil {
		return flow
	}
	r, _ := imaging.ParseRecipe(b.Recipe) // it was written by Recipe.String
	const blocks = "a Wiener filter of the cosine transforms of overlapping blocks (after Yu and Sapiro, " +
		"Image Process. On Line 1, 2011), with the noise measured from two halves of the data"
	describe := func(p imaging.Part) string {
		switch {
		case p == imaging.ByFlow:
			return flow
		case p == imaging.ByBlocks:
			return blocks
		case p == imaging.ByFlattenedBlocks && r.Shares[imaging.ByBlocks] > 0:
			return "the block filter, then denoising by total variation"
		case p == imaging.ByFlattenedBlocks:
			return blocks + ", then denoising by total variation"
		}
		return partName(p, b.Usual)
	}
	parts := r.Parts()
	if len(parts) == 1 {
		return describe(parts[0])
	}
	var terms []string
	for _, p := range parts {
		terms = append(terms, fmt.Sprintf("%s (%.0f%%)", describe(p), 100*r.Shares[p]))
	}
	return "a weighted mean (Breiman, Mach. Learn. 24, 49, 1996) of " + strings.Join(terms, "; and ")
}

// evidence tells how the answer and the usual method did on held-out data, and the data's resolution.
func (j *Job) evidence(b *study.Blend) (said []message.Message) {
	if b == nil {
		return nil
	}
	if e := b.Evidence; e != nil {
		unseen := fmt.Sprintf("%d views", e.Groups)
		if Usual(b.Usual) == RichardsonLucy {
			unseen = fmt.Sprintf("%d groups of pixels", e.Groups)
		}
		verdict := "this answer and " + b.Usual + " did about equally well"
		if e.Clear {
			way := "lower"
			if e.Ratio > 1 {
				way = "higher"
			}
			verdict = fmt.Sprintf(
				"this answer was closer than %s in %d of them. Its error there, which includes the data's own noise, was %s%% %s",
				b.Usual,
				e.Better,
				view.Digits(100*math.Abs(1-e.Ratio), 2),
				way,
			)
		}
		said = append(said,
			message.Say(fmt.Sprintf("On %s that were kept from both methods as a test, %s.", unseen, verdict)))
	}
	if px := b.ResolutionPixels; px > 0 {
		size := view.Digits(px, 2) + " pixels"
		if b.ResolutionMM > 0 {
			size = view.Digits(b.ResolutionMM, 2) + " mm (" + size + ")"
		}
		beyond := "Finer detail rests on the method's assumptions."
		if px == 2 {
			beyond = "That is as fine as the pixels allow."
		}
		said = append(said, message.Say(
			"By Fourier ring correlation, two halves of the data agree on detail down to "+size+". "+beyond))
	}
	return said
}
