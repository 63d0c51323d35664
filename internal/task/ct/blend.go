package ct

import (
	"context"

	"fredholm/imaging"
	"fredholm/internal/base/memory"
	"fredholm/internal/study"
	"fredholm/internal/task/ct/key"
	"fredholm/internal/task/internal/imagetask"
)

// solveFlow runs the default, or the paper's particles.
func (j *scanJob) solveFlow(ctx context.Context, run *study.Run) (o study.Outcome, err error) {
	s := j.Study
	j.Blending, j.Usual = imaging.Blending{Counts: isEmission(s)}, imagetask.FBP
	if j.Blending.Counts {
		j.Usual = imagetask.OSEM
	} else if j.scan.Cone != nil {
		j.Usual = imagetask.FDK
	}
	slab, _ := study.Cached[slabRows](s, slabKey)
	j.Blending.ConeArtefacts = slab.artefacts
	given, chosen := imagetask.Recipe(run)
	if !s.IsVolume() || s.OfVolume() || given == nil && !chosen {
		return j.SolveFlow(ctx, run)
	}
	if !j.small() {
		j.Blending.Flow = imaging.IfItWins
	}
	if chosen && !j.flowFits() {
		j.Blending.Flow = imaging.Never
	}
	// The slices of a parallel stack are previewed one at a time, but filtered together.
	first, end := j.volume.Rows(filterNeeds, s.PreviewSlice(), s.PreviewSlice()+1)
	if !j.volume.Coupled() && s.Value(key.Neighbours) != "off" && s.Holds(first, end) &&
		j.volume.Least(filterNeeds) <= j.budget() {
		j.Blending.Around, err = j.readRows(ctx, first, end)
		j.Blending.Own = s.PreviewSlice() - first
	}
	if err != nil {
		return o, err
	}
	flowBudget := j.flowBudget() // before the run's own memory counts against it
	if o, err = j.SolveFlow(ctx, run); o.Blend != nil && !lacksFlow(&j.LastBlend.Recipe) && flowBudget > j.budget() {
		j.allow(flowBudget)
	}
	return o, err
}

// flowFits is false for a cone whose thinnest slabs the flow cannot solve within its budget.
func (j *scanJob) flowFits() bool {
	return j.scan.Cone == nil || j.volume.Cuts(flowNeeds, j.flowBudget()) != nil
}

// recipe is imagetask.Recipe for a method that is not yet running.
func (j *scanJob) recipe(m *study.Method) (given *imaging.Recipe, chosen bool) {
	return imagetask.Recipe(&study.Run{Study: j.Study, Method: m, Own: m == j.Study.Methods()[0]})
}

func lacksFlow(r *imaging.Recipe) bool { return r != nil && r.Shares[imaging.ByFlow] == 0 }

// needs returns a method's in a volume. The default's are the filter's, unless the flow is known to take part.
func (j *scanJob) needs(m *study.Method) memory.Needs {
	given, chosen := j.recipe(m)
	if !isEmission(j.Study) && (chosen || lacksFlow(given)) {
		return filterNeeds
	}
	return m.Needs
}

// coneArtefacts reads every row to find FDK's errors, if the default is made from FDK alone. The
// flow has no such errors. It returns nil if there is nothing to take off.
func (j *scanJob) coneArtefacts(ctx context.Context) (*imaging.ConeArtefacts, error) {
	rows := j.volume.Slices
	if j.scan.Cone == nil || j.needs(j.Study.Methods()[0]) != filterNeeds || !j.Study.Holds(0, rows) {
		return nil, nil
	}
	a := imaging.NewConeArtefacts(j.scan.Scan, j.scan.Cone.CentralRow, rows)
	if a == nil {
		return nil, nil
	}
	err := j.eachRow(ctx, rowList(0, rows), func(row int, scan imaging.Scan) error {
		a.Add(row, scan)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return a, a.Solve(ctx)
}
