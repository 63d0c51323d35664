package archive

import (
	"strings"

	"fredholm/internal/study"
	"fredholm/internal/view"
	"fredholm/solver"
)

// fromVersion1 says what made each result. Format 1 did not record that, called
// every default FE-WGF, and gave a fit on a grid a count of particles. No number of
// an estimate changes.
func fromVersion1(s *study.Study, r *study.Result) {
	var renames []string
	for i := range r.Outcomes {
		o := &r.Outcomes[i]
		if o.Report == nil {
			continue
		}
		o.Report.Learnt = version1Learnt(s, *o, i == 0)
		o.Report.Estimator = version1Estimator(s, *o, o.Report.Learnt)
		if !strings.HasPrefix(o.Label, "FE-WGF") {
			continue
		}
		pair := []string{o.Label, study.EstimatorLabels[o.Report.Estimator]}
		o.Label = pair[1]
		if o.Method == string(solver.SDE) { // its name begins with the default's, so it goes first
			renames = append(pair, renames...)
		} else {
			renames = append(renames, pair...)
		}
		if o.Report.Estimator == solver.ByGrid {
			o.Report.Particles = 0
			o.Detail = strings.TrimSuffix(o.Detail, ", mesh engine")
			if i == 0 {
				r.Guess("particles", "0", "")
			}
		}
	}
	renamer := strings.NewReplacer(renames...)
	view.Walk("", r.Panels, func(_ string, p *view.Panel) {
		p.Title = renamer.Replace(p.Title)
		for i := 0; p.Chart != nil && i < len(p.Chart.Series); i++ {
			p.Chart.Series[i].Name = renamer.Replace(p.Chart.Series[i].Name)
		}
	})
}

func version1Learnt(s *study.Study, o study.Outcome, own bool) bool {
	reference := s.Values["reference"]
	return reference == "learnt" && own || o.Method == string(solver.WGF) && (reference == "" || !own)
}

func version1Estimator(s *study.Study, o study.Outcome, learnt bool) solver.Estimator {
	binned := strings.HasSuffix(o.Detail, "mesh engine")
	isSample := s.Task.Name == "density"
	switch {
	case o.Method == "smc-ems":
		return solver.ByParticles
	case o.Method != string(solver.WGF) && o.Method != string(solver.SDE), binned && len(s.Data.Columns) == 1:
		return solver.ByGrid
	case isSample && learnt:
		return solver.ByMixture
	case o.Method == string(solver.SDE), isSample && !binned:
		return solver.ByParticles
	case s.Task.Name == "incidence":
		return solver.ByGrid
	}
	return solver.ByMesh
}
