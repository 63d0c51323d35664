package ct

import (
	"context"
	"fmt"

	"fredholm/internal/base/fact"
	"fredholm/internal/base/memory"
	"fredholm/internal/base/message"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/task/ct/key"
)

// budget is the memory that slabs are cut to fit. It is settled once, so that every part of a
// volume, on any machine, has the same slabs.
func (j *scanJob) budget() int {
	s, guesses := j.Study, j.guesses
	if s.Tuned != nil {
		guesses = s.Tuned.Guesses
	}
	if gb := s.Fact(key.Memory).Or(guesses[key.Memory]); gb.Known() {
		return int(spec.Number(gb.Value) * 1e9)
	}
	return j.allow(j.volume.Budget(j.leanest(), memory.Available()))
}

func (j *scanJob) allow(bytes int) int {
	j.guesses[key.Memory] = fact.Usual(spec.Format(float64(bytes)/1e9), "")
	return bytes
}

// flowBudget is what the budget becomes if the flow wins a share. One that was given stays as it is.
func (j *scanJob) flowBudget() int {
	if j.Study.Fact(key.Memory).Known() {
		return j.budget()
	}
	return j.volume.Budget(flowNeeds, memory.Available())
}

// leanest returns the needs that the budget must allow for. The default can do without its flow.
func (j *scanJob) leanest() memory.Needs {
	for _, m := range j.Study.Methods() {
		if j.needs(m).Fits {
			return flowNeeds
		}
	}
	return filterNeeds
}

// cuts returns where a method's slabs begin and end, or nil if it solves each slice alone.
func (j *scanJob) cuts(m *study.Method) ([]int, error) {
	s, v := j.Study, j.volume
	planar := !m.Flow || (&study.Run{Study: s, Method: m}).Settings().Planar() || s.Data.Images["reference"] != nil
	if !v.Coupled() && (planar || s.Value(key.Neighbours) == "off") {
		return nil, nil
	}
	cuts := v.Cuts(j.needs(m), j.budget())
	if cuts == nil && v.Coupled() {
		fix := message.Say("allow more").See(key.Memory).And(", bin the projections").See(key.Bin).And(", or use FBP")
		return nil, memory.Shortage("the thinnest slab for "+m.Label, v.Least(j.needs(m)), j.budget(), fix)
	}
	return cuts, nil
}

func cutsOf(ctx context.Context, s *study.Study) ([]int, error) {
	j, err := prepareMeasured(ctx, s, &study.Result{Guesses: study.Facts{}})
	if err != nil {
		return nil, err
	}
	return j.cuts(s.Methods()[0])
}

// small reports whether even the flow takes only seconds for the whole volume.
func (j *scanJob) small() bool {
	const mostVoxels = 130 * 130 * 130
	side := max(j.scan.Size, j.scan.Bins)
	return side*side*j.volume.Slices <= mostVoxels
}

// whole reports whether the volume is tuned on all at once.
func (j *scanJob) whole() bool {
	v := j.volume
	return v.Coupled() && j.small() && j.Study.Holds(0, v.Slices) && v.Bytes(flowNeeds, 0, v.Slices) <= j.budget()
}

// previewNeeds take in more of a cone, so that one plain slice does not decide for all.
func (j *scanJob) previewNeeds() memory.Needs {
	const around = 4
	wider, slice := flowNeeds, j.Study.PreviewSlice()
	if wider.Overlap = around; j.scan.Cone != nil && j.volume.Bytes(wider, slice, slice+1) <= j.budget() {
		return wider
	}
	return flowNeeds
}

// announceSlabs says how the volume will be solved.
func (j *scanJob) announceSlabs(r *study.Result) {
	s, coupled := j.Study, j.volume.Coupled()
	if !s.IsVolume() || s.OfVolume() {
		return
	}
	own := s.Methods()[0]
	cuts, err := j.cuts(own)
	_, chosen := j.recipe(own)
	if coupled {
		s.WarnUnused(r, key.Neighbours, message.Say("these slices can only be solved together"))
	}
	switch {
	case err != nil:
		r.Say(message.Warn("The whole volume cannot be made: ").Then(message.Of(err)).And("."))
	case j.whole() || !own.Flow || coupled && (len(cuts) <= 2 || chosen): // a blend's slabs depend on its recipe
	case coupled:
		r.Note(fmt.Sprintf("The volume is solved in %d overlapping slabs.", len(cuts)-1))
	case cuts != nil:
		r.Note("In the whole volume, neighbouring slices share their smoothing as far as they are alike.")
	case s.Value(key.Neighbours) != "off" && own == s.Task.Methods[0]:
		r.Say(message.Say("Each slice is solved alone: its neighbours would need more memory").See(key.Memory).
			And(", or the default particles and reference."))
	}
}

// volumeSeconds scales a method's time on the preview to all the slices, overlaps included.
func (j *scanJob) volumeSeconds(m *study.Method, o study.Outcome) float64 {
	// A preview's time includes its tuning, and its thin slab is slower for each slice. Both are as measured.
	const untuned, deep = 0.6, 0.6
	v, needs, seconds, previewed := j.volume, m.Needs, untuned*o.Seconds, j.Pages.Count
	if b := j.LastBlend; o.Blend != nil && lacksFlow(&b.Recipe) {
		needs, seconds, previewed = filterNeeds, deep*b.Seconds, max(previewed, len(j.Blending.Around))
	}
	solved := v.Slices
	if cuts := v.Cuts(needs, j.budget()); cuts != nil && (v.Coupled() || m.Flow) {
		for solved = 0; len(cuts) > 1; cuts = cuts[1:] {
			from, to := v.Solved(needs, cuts[0], cuts[1])
			solved += to - from
		}
	}
	return seconds*float64(solved)/float64(previewed) + j.rowSeconds*float64(v.Slices)
}
