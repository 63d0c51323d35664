package ct

import (
	"context"
	"fmt"

	"fredholm/imaging"
	"fredholm/internal/base/number"
	"fredholm/internal/study"
	"fredholm/internal/view"
)

// Preview makes a quick image, on which a wrong axis or wrong angles show at once.
func (j *scanJob) Preview(ctx context.Context) (err error) {
	scan, slice := j.scan.Scan, j.Study.PreviewSlice()
	if e := j.scan.Emission; e != nil {
		maps, err := e.Maps(ctx, scan, []imaging.Scan{scan}, slice)
		if err != nil {
			return err
		}
		j.attenuation = append(maps, nil)[0]
	}
	first, end := j.volume.Rows(fbpNeeds, slice, slice+1)
	if j.scan.Cone == nil || !j.Study.Holds(first, end) {
		j.quick, _, err = scan.FBP(ctx, imaging.Filter{})
		return err
	}
	cone := imaging.Cone{CentralRow: j.scan.Cone.CentralRow, Lo: slice, Hi: slice + 1}
	stack := imaging.Stack{Typical: scan, First: first, Cone: &cone}
	if stack.Rows, err = j.readRows(ctx, first, end); err == nil {
		j.quick, _, err = stack.FBP(ctx, imaging.Filter{})
	}
	return err
}

// stages shows the sinogram as it was read, and after each step that changed it.
func (j *scanJob) stages() (panels []view.Panel) {
	for i, stage := range j.scan.Stages {
		p := j.DataFrame
		p.Image, p.Unit, p.Scale = stage.Sinogram, string(stage.Unit), fmt.Sprint("step-", i+1)
		panels = append(panels, view.Panel{ID: p.Scale, Title: fmt.Sprint(i+1, ". ", stage.Title), Picture: &p})
	}
	return panels
}

func (j *scanJob) Present(r *study.Result) {
	stages := j.stages()
	data := stages[len(stages)-1]
	data.ID, data.Title, data.Major = "data", "Sinogram", len(r.Outcomes) == 0
	if simulated(j.Study) {
		data.Title = "Simulated sinogram"
	}
	r.Show(data)
	if j.quick != nil {
		r.Show(view.Panel{ID: "preview", Title: "Quick look (FBP)", Major: true, Picture: j.Picture(j.quick)})
	}
	j.PresentEstimates(r)
	if j.attenuation != nil {
		p := j.Frame
		p.Image, p.Unit, p.Scale = j.attenuation.Centred(j.scan.Size, j.scan.Size), "Attenuation per mm", "attenuation"
		p.Image.Scale(j.Gain)
		r.Show(view.Panel{ID: "attenuation", Title: "Attenuation assumed", Picture: &p})
		j.showRegistration(r, p)
	}
	if simulated(j.Study) {
		for i, p := range r.Panels {
			if p.ID != "data" && p.Major {
				r.Panels[i].Title += ", simulated scan"
			}
		}
	}
	if len(r.Outcomes) == 0 {
		r.ShowBelow(j.someViews(data.Picture.Unit))
	}
	if len(stages) == 1 {
		return
	}
	for _, step := range stages {
		if len(r.Outcomes) == 0 {
			r.ShowBelow(step)
		} else {
			r.Offer(step)
		}
	}
}

// someViews charts the first and the middle view, with the axis between them.
func (j *scanJob) someViews(unit string) view.Panel {
	m := j.scan.Sinogram
	chart := &view.Chart{XLabel: j.DataFrame.X.Label, YLabel: unit}
	stats, x := m.Stats(), j.DataFrame.X
	axis := x.Origin + x.Spacing*j.scan.Center
	for rank, row := range []int{0, m.Height / 2} {
		s := view.Series{
			Name: fmt.Sprintf("At %.0f°", j.scan.AnglesDeg[row]), Style: view.Line, Rank: rank,
			X: number.Sequence(x.Origin, x.Spacing, m.Width),
		}
		for _, v := range m.Row(row) {
			s.Y = append(s.Y, float64(v))
		}
		chart.Series = append(chart.Series, s)
	}
	chart.Series = append(chart.Series, view.Series{
		Name: "Axis", Style: view.Truth, X: view.Numbers{axis, axis},
		Y: view.Numbers{stats.Min, stats.Max},
	})
	return view.Panel{ID: "views", Title: "Two views", Chart: chart}
}

// showRegistration lays the activity over the user's map, so that a wrong place shows at once.
func (j *scanJob) showRegistration(r *study.Result, onMap view.Picture) {
	activity := j.quick
	if len(r.Outcomes) > 0 {
		activity = r.Picture().Image
	}
	if j.scan.Acquisition.Map == nil || activity == nil {
		return
	}
	body, tracer := onMap.Image.Stats().Max, activity.Stats().Max
	onMap.Image, onMap.Unit, onMap.Scale = onMap.Image.Clone(), "Map (up to 1), plus activity", "registration"
	for i, v := range activity.Pix { // the root brings out the faint activity that reaches the skin
		share := max(0, v) / float32(max(tracer, 1e-30))
		onMap.Image.Pix[i] = onMap.Image.Pix[i]/float32(max(body, 1e-30)) + 2*number.Sqrt32(share)
	}
	r.Show(view.Panel{ID: "registration", Title: "Activity on the map", Picture: &onMap})
}
