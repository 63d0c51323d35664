package ct

import (
	"context"
	"errors"
	"fmt"

	"fredholm/imaging"
	"fredholm/internal/base/memory"
	"fredholm/internal/base/message"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/task/ct/key"
	"fredholm/internal/task/internal/imagetask"
	"fredholm/solver"
	"fredholm/solver/baseline"
)

// model is a scan or a stack.
type model interface {
	imagetask.Model
	FBP(ctx context.Context, f imaging.Filter) (*imaging.Image, imaging.Filter, error)
	FBPTV(ctx context.Context, d imaging.Denoising) (*imaging.Image, imaging.Denoising, error)
	MLEM(ctx context.Context, s baseline.EMSettings) (imaging.EMResult, error)
	OSEM(ctx context.Context, s baseline.EMSettings, sd float64) (imaging.EMResult, float64, error)
}

var (
	flowNeeds = memory.Needs{
		PerPixel: 24, PerVoxel: solver.MeshBytes(1, 0, false), PerDatum: solver.MeshBytes(0, 1, false) + 30,
		Overlap: 3, Deepest: 26, Fits: true,
	}
	// filterNeeds are the default's where the flow has no share.
	filterNeeds    = memory.Needs{PerPixel: 64, PerVoxel: 40, PerDatum: 20, Overlap: 4, Deepest: 88}
	fbpNeeds       = memory.Needs{PerPixel: 24, PerVoxel: 20, PerDatum: 20, Deepest: 135}
	denoisingNeeds = memory.Needs{PerPixel: 72, PerVoxel: 20, PerDatum: 20, Deepest: 135}
	emNeeds        = memory.Needs{PerPixel: 32, PerVoxel: 36, PerDatum: 40, Overlap: 5, Deepest: 64, Fits: true}
)

// methods has the default first. A new one is an entry here, and a function that solves.
func methods() []*study.Method {
	return append(imagetask.Flows(solving((*scanJob).solveFlow), flowNeeds, imagetask.TotalVariation, "batch"),
		&study.Method{
			Name:     "fbp",
			Engine:   "back-projection",
			Label:    "FBP",
			FullName: "Filtered back projection (FBP)",
			Quick:    true,
			Rival:    func(s *study.Study) bool { return !isEmission(s) },
			Settings: filterSettings,
			//nolint:misspell // The book's own title.
			Describe: describeFBP(
				"filtered back projection (Kak and Slaney, Principles of Computerized Tomographic Imaging, 1988)",
			),
			Needs: fbpNeeds,
			Solve: solving((*scanJob).solveFBP),
		},
		&study.Method{
			Name:     "fbp-tv",
			Engine:   "back-projection",
			Label:    "FBP, then TV",
			FullName: "Back projection, then denoising",
			Describe: describeFBP("filtered back projection, then denoising by total variation " +
				"(Rudin, Osher and Fatemi, Physica D 60, 259, 1992)"),
			Reads: []string{"alpha", "filter", "cutoff"},
			Needs: denoisingNeeds,
			Solve: solving((*scanJob).solveFBPTV),
		},
		&study.Method{
			Name:     "mlem",
			Engine:   "em",
			Label:    "MLEM",
			FullName: "Expectation maximisation (MLEM)",
			Describe: study.Described(
				"expectation maximisation (Shepp and Vardi, IEEE Trans. Med. Imaging 1, 113, 1982) " +
					"with ordered subsets, stopped early",
			),
			Reads: []string{"steps", "batch"},
			Needs: emNeeds,
			Solve: solving((*scanJob).solveMLEM),
		},
		&study.Method{
			Name:     "osem",
			Engine:   "em",
			Label:    "OSEM, filtered",
			FullName: "Ordered subsets, filtered (OSEM)",
			Rival:    isEmission,
			Describe: study.Described("ordered-subsets expectation maximisation " +
				"(Hudson and Larkin, IEEE Trans. Med. Imaging 13, 601, 1994), then a Gaussian filter"),
			Reads: []string{"alpha", "steps", "batch"},
			Needs: emNeeds,
			Solve: solving((*scanJob).solveOSEM),
		},
	)
}

var filterSettings = []study.Setting{
	{
		Key: "filter", Label: "FBP filter", Help: "Left out, the filter and its cut-off are chosen from the data.",
		Kind: study.Choice, Choices: []string{string(imaging.Ramp), string(imaging.SheppLogan), string(imaging.Hann)},
		Section: study.Expert,
	},
	{
		Key: "cutoff", Label: "FBP cut-off", Help: "Where the filter ends, as a share of the highest frequency.",
		Kind: study.Number, Min: 0.01, Max: 1, Section: study.Expert,
	},
}

// The variants of FBP, as outcomes record them.
const forCone, withChang = "fdk", "chang"

var fbpVariants = map[string]struct{ label, addition string }{
	"":        {"FBP", ""},
	forCone:   {"FDK", ", for the cone as by Feldkamp, Davis and Kress (J. Opt. Soc. Am. A 1, 612, 1984)"},
	withChang: {"FBP with Chang's correction", ", corrected as by Chang (IEEE Trans. Nucl. Sci. 25, 638, 1978)"},
}

func describeFBP(text string) func(*study.Study, study.Outcome) string {
	return func(_ *study.Study, o study.Outcome) string { return text + fbpVariants[o.Variant].addition }
}

// solving refuses a method that memory will not hold, and gathers the rows that it needs.
func solving(solve func(*scanJob, context.Context, *study.Run) (study.Outcome, error)) study.SolveFunc {
	const perDatum = 16
	return study.On(func(j *scanJob, ctx context.Context, run *study.Run) (o study.Outcome, err error) {
		side := max(j.scan.Size, int(2*j.scan.Radius))
		need := run.Method.Needs.PerPixel*side*side + perDatum*len(j.scan.Sinogram.Pix)
		if err = memory.Check(run.Method.Label, need, "bin the scan first"); err == nil {
			err = j.gather(ctx, run)
		}
		if err == nil {
			o, err = solve(j, ctx, run)
		}
		if err == nil && j.Study.IsVolume() && !j.Study.OfVolume() && !j.whole() {
			o.VolumeSeconds = j.volumeSeconds(run.Method, o)
		}
		if errors.Is(err, solver.ErrNoSignal) {
			err = message.Of(err).And("; check what the values are").See(key.Data).And(", and the background").Wrap(err)
		}
		return o, err
	})
}

func (j *scanJob) solveMLEM(ctx context.Context, run *study.Run) (study.Outcome, error) {
	return j.SolveEM(ctx, run, j.model.MLEM)
}

// askedFilter is the zero Filter unless one was given. A cut-off alone means a Hann window.
func askedFilter(run *study.Run) imaging.Filter {
	f := imaging.Filter{Window: imaging.Window(run.Value("filter")), Cutoff: spec.Number(run.Value("cutoff"))}
	if f.Window == "" && f.Cutoff > 0 {
		f.Window = imaging.Hann
	}
	return f
}

func recordFilter(run *study.Run, f imaging.Filter) {
	if askedFilter(run).Window == "" {
		run.Chose("filter", string(f.Window))
		run.Chose("cutoff", spec.Format(f.Cutoff))
	}
}

// fbpOutcome names the kind of FBP that the model makes.
func (j *scanJob) fbpOutcome(seconds float64, detail string) study.Outcome {
	variant := ""
	if j.scan.Cone != nil {
		variant = forCone
	} else if j.attenuation != nil && !j.scan.Emission.Pairs {
		variant = withChang
	}
	return study.Outcome{Variant: variant, Label: fbpVariants[variant].label, Seconds: seconds, Detail: detail}
}

func (j *scanJob) solveFBP(ctx context.Context, run *study.Run) (study.Outcome, error) {
	elapsed := study.Stopwatch()
	image, filter, err := j.model.FBP(ctx, askedFilter(run))
	if factor := j.Study.Smoothing(); err == nil && factor != 1 && askedFilter(run).Window == "" {
		image, filter, err = j.model.FBP(ctx, filter.Smoothed(factor))
	}
	if err != nil {
		return study.Outcome{}, err
	}
	recordFilter(run, filter)
	return j.Keep(ctx, run, image, j.fbpOutcome(elapsed(), filter.String()))
}

func (j *scanJob) solveFBPTV(ctx context.Context, run *study.Run) (study.Outcome, error) {
	run.Step(solver.Progress{Tuning: run.Value("alpha") == ""}, nil)
	elapsed := study.Stopwatch()
	image, used, err := j.model.FBPTV(ctx, imaging.Denoising{Filter: askedFilter(run), Weight: run.Settings().Alpha})
	if factor := j.Study.Smoothing(); err == nil && factor != 1 && run.Value("alpha") == "" {
		image, used, err = j.model.FBPTV(ctx, imaging.Denoising{Filter: used.Filter, Weight: factor * used.Weight})
	}
	if err != nil {
		return study.Outcome{}, err
	}
	recordFilter(run, used.Filter)
	run.Chose("alpha", spec.Format(used.Weight))
	o := j.fbpOutcome(elapsed(), fmt.Sprintf("%s, weight %.2g", used.Filter, used.Weight))
	o.Label += ", then TV"
	return j.Keep(ctx, run, image, o)
}

func (j *scanJob) solveOSEM(ctx context.Context, run *study.Run) (study.Outcome, error) {
	var sd float64
	o, err := j.SolveEM(ctx, run, func(ctx context.Context, s baseline.EMSettings) (r imaging.EMResult, err error) {
		r, sd, err = j.model.OSEM(ctx, s, run.Settings().Alpha)
		return r, err
	})
	run.Chose("alpha", spec.Format(sd))
	o.Detail += fmt.Sprintf(", SD %.2f px", sd)
	return o, err
}
