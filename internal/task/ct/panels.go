package ct

import (
	"context"
	"fmt"

	"fredholm/imaging"
	"fredholm/internal/base/number"
	"fredholm/internal/study"
	"fredholm/internal/task/internal/imagetask"
	"fredholm/internal/view"
)

// scanJob reconstructs one slice.
type scanJob struct {
	*imagetask.Job
	scan  imaging.Scan
	steps []view.Panel // the sinogram before and after each step of preparation
	quick *imaging.Image
}

// Preview makes a quick image, on which a wrong axis or wrong angles show at once.
func (j *scanJob) Preview(ctx context.Context) (err error) {
	j.quick, _, err = j.scan.FBP(ctx, imaging.Filter{})
	return err
}

func (j *scanJob) Present(r *study.Result) {
	last := len(j.steps) - 1
	data := j.steps[last]
	data.ID = "data"
	data.Title = "Sinogram"
	data.Major = len(r.Outcomes) == 0
	if simulated(j.Study) {
		data.Title = "Simulated sinogram"
	}
	r.Show(data)
	if j.quick != nil {
		r.Show(view.Panel{ID: "preview", Title: "Quick look (FBP)", Major: true, Picture: j.Picture(j.quick)})
	}
	j.PresentEstimates(r)
	if simulated(j.Study) {
		for i, p := range r.Panels {
			if p.ID != "data" && p.Major {
				r.Panels[i].Title += ", simulated scan"
			}
		}
	}
	if len(r.Outcomes) == 0 {
		r.ShowBelow(j.someViews())
	}
	if last == 0 {
		return
	}
	for _, step := range j.steps {
		if len(r.Outcomes) == 0 {
			r.ShowBelow(step)
		} else {
			r.Offer(step)
		}
	}
}

// someViews charts the first and the middle view, with the axis between them.
func (j *scanJob) someViews() view.Panel {
	m := j.scan.Sinogram
	chart := &view.Chart{XLabel: j.DataFrame.X.Label, YLabel: j.steps[len(j.steps)-1].Picture.Unit}
	stats := m.Stats()
	for rank, row := range []int{0, m.Height / 2} {
		s := view.Series{
			Name: fmt.Sprintf("At %.0f°", j.scan.AnglesDeg[row]), Style: view.Line, Rank: rank,
			X: number.Sequence(0, 1, m.Width),
		}
		for _, v := range m.Row(row) {
			s.Y = append(s.Y, float64(v))
		}
		chart.Series = append(chart.Series, s)
	}
	chart.Series = append(chart.Series, view.Series{
		Name: "Axis", Style: view.Truth, X: view.Numbers{j.scan.Center, j.scan.Center},
		Y: view.Numbers{stats.Min, stats.Max},
	})
	return view.Panel{ID: "views", Title: "Two views", Chart: chart}
}
