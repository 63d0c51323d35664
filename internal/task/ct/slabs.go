package ct

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"fredholm/imaging"
	"fredholm/internal/base/memory"
	"fredholm/internal/base/number"
	"fredholm/internal/base/par"
	"fredholm/internal/study"
	"fredholm/internal/task/ct/acquisition"
	"fredholm/internal/task/internal/imagetask"
)

// slabRows is slices lo up to hi, and the prepared detector rows, from first on, that they need.
type slabRows struct {
	lo, hi, first int
	rows          []imaging.Scan
	artefacts     *imaging.ConeArtefacts // the whole volume's, or nil
}

// slabKey is that of the slabRows that a study solves for, in place of the slice that it holds.
const slabKey = "slab"

func (slabRows) IsCache() {}

var errNoNeighbours = errors.New(
	"the study does not hold the neighbouring rows that these slices need; open the scan itself",
)

func rowList(first, end int) []int { return number.Indices(end)[first:] }

// eachRow visits the listed rows, prepared as the preview's was. They are done several at a time.
func (j *scanJob) eachRow(ctx context.Context, list []int, visit func(row int, scan imaging.Scan) error) error {
	const together = 8
	var waiting []acquisition.Raw
	return j.Study.EachSlice(ctx, list, func(_ int, one *study.Study) error {
		if waiting = append(waiting, rawOf(one)); len(waiting) < min(together, len(list)) {
			return nil
		}
		scans, errs := make([]imaging.Scan, len(waiting)), make([]error, len(waiting))
		par.For(len(waiting), func(k int) { scans[k], errs[k] = j.scan.Row(waiting[k]) })
		err := cmp.Or(ctx.Err(), cmp.Or(errs...))
		for k := 0; k < len(scans) && err == nil; k++ {
			err = visit(list[k], scans[k])
		}
		list, waiting = list[len(waiting):], nil
		return err
	})
}

func (j *scanJob) readRows(ctx context.Context, first, end int) (rows []imaging.Scan, err error) {
	elapsed := study.Stopwatch()
	defer func() { j.rowSeconds = elapsed() / float64(end-first) }()
	err = j.eachRow(ctx, rowList(first, end), func(_ int, scan imaging.Scan) error {
		rows = append(rows, scan)
		return nil
	})
	return rows, err
}

// eachSlab reads the slabs' rows in one pass, after any that coneArtefacts makes, and holds only
// those that are still needed.
func eachSlab(
	ctx context.Context, s *study.Study, slabs [][2]int, visit func(lo, hi int, one *study.Study) error,
) error {
	j, err := prepareMeasured(ctx, s, &study.Result{Guesses: study.Facts{}})
	if err != nil {
		return err
	}
	defer memory.Aim(j.budget())()
	needs, held := j.needs(s.Methods()[0]), map[int]imaging.Scan{}
	var list []int
	for _, slab := range slabs {
		list = append(list, rowList(j.volume.Rows(needs, slab[0], slab[1]))...)
	}
	slices.Sort(list)
	if list = slices.Compact(list); !s.Holds(list[0], list[len(list)-1]+1) {
		return s.Named(errNoNeighbours)
	}
	artefacts, err := j.coneArtefacts(ctx)
	if err != nil {
		return err
	}
	return j.eachRow(ctx, list, func(row int, scan imaging.Scan) error {
		for held[row] = scan; len(slabs) > 0; slabs = slabs[1:] {
			lo, hi := slabs[0][0], slabs[0][1]
			first, end := j.volume.Rows(needs, lo, hi)
			maps.DeleteFunc(held, func(row int, _ imaging.Scan) bool { return row < first })
			if row < end-1 {
				break
			}
			slab, one := slabRows{lo: lo, hi: hi, first: first, artefacts: artefacts}, s.Copy()
			for _, row := range rowList(first, end) {
				slab.rows = append(slab.rows, held[row])
			}
			one.Data.Caches[slabKey] = slab
			if err := visit(lo, hi, one); err != nil {
				return err
			}
		}
		return nil
	})
}

// previewSlab is the whole volume if that is small, and else the preview slice.
func (j *scanJob) previewSlab(ctx context.Context) (slab slabRows, err error) {
	s := j.Study
	if !s.IsVolume() {
		return slabRows{hi: 1, rows: []imaging.Scan{j.scan.Scan}}, nil
	}
	slab.lo, slab.hi = s.PreviewSlice(), s.PreviewSlice()+1
	if j.whole() {
		slab.lo, slab.hi = 0, s.Data.Slices
	}
	first, end := j.volume.Rows(j.previewNeeds(), slab.lo, slab.hi)
	if j.scan.Cone != nil { // FDK needs every row that sees the slices which the flow solves for
		from, to := j.volume.Solved(j.previewNeeds(), slab.lo, slab.hi)
		first, end = j.volume.Rows(fbpNeeds, from, to)
	}
	switch {
	case s.Holds(first, end):
		slab.first = first
		slab.rows, err = j.readRows(ctx, first, end)
	case j.scan.Cone != nil:
		err = errNoNeighbours
	default:
		slab.first, slab.rows = slab.lo, []imaging.Scan{j.scan.Scan}
	}
	return slab, err
}

// gather makes the job's model a stack, if its slices are solved together.
func (j *scanJob) gather(ctx context.Context, run *study.Run) (err error) {
	s, needs := j.Study, j.needs(run.Method)
	slab, ofVolume := study.Cached[slabRows](s, slabKey)
	shown := slab.lo
	if _, done := j.model.(imaging.Stack); done || !ofVolume && !j.volume.Coupled() {
		return nil
	}
	if !ofVolume { // all methods share the stack
		if slab, err = j.previewSlab(ctx); err != nil {
			return err
		}
		shown, needs = s.PreviewSlice(), j.previewNeeds()
	} else if report := s.Tuned.Outcome(run.Method.Name).Report; report != nil {
		j.Scale = report.Scale
	}
	stack := imaging.Stack{Typical: j.scan.Scan, Rows: slab.rows, First: slab.first}
	if j.scan.Cone != nil {
		stack.Cone = new(*j.scan.Cone)
		stack.Cone.Lo, stack.Cone.Hi = j.volume.Solved(needs, slab.lo, slab.hi)
	}
	if e := j.scan.Emission; e != nil {
		stack.Emission = new(e.Emission)
		if stack.Emission.Attenuation, err = e.Maps(ctx, j.scan.Scan, slab.rows, slab.first); err != nil {
			return err
		}
		if maps := stack.Emission.Attenuation; maps != nil {
			j.attenuation = maps[shown-slab.first]
		}
		if !s.OfVolume() {
			run.Result.Say(e.CheckRegistration(ctx, stack)...)
		}
	}
	from, to := stack.Slices()
	j.Pages = imagetask.Pages{Channels: 1, First: from, Count: to - from, Lo: slab.lo, Hi: slab.hi, Shown: shown}
	j.DataPages = imagetask.Pages{
		Channels: 1,
		First:    slab.first,
		Count:    len(slab.rows),
		Lo:       shown,
		Hi:       shown + 1,
		Shown:    shown,
	}
	for slice := slab.lo; slice < slab.hi && !j.volume.Coupled(); slice++ {
		if !slices.ContainsFunc(slab.rows[slice-slab.first].Sinogram.Pix, func(v float32) bool { return v != 0 }) {
			j.Pages.Empty = append(j.Pages.Empty, slice)
		}
	}
	j.model, j.Model = stack, stack
	return nil
}
