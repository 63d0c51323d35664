package incidence

import (
	"math"

	"fredholm/internal/base/number"
	"fredholm/internal/papermodel"
	"fredholm/internal/study"
	"fredholm/internal/task/incidence/delay"
)

var examples = []study.Example{
	{Title: "Two waves, reported late", Make: wavesExample},
	{Title: "Twelve regions", Make: regionsExample},
	{
		Title: "An epidemic like that of 1918", Make: paperExample,
		Paper: study.Values{
			"method": "wgf-sde", "compare": "rl,ride,smc-ems", "reference": "gaussian",
			"alpha": "0.001", "gamma": "0.1", "particles": "500", "steps": "3000",
		},
	},
}

// simulated is the study of some infections' reports, from Monday 8 January 2024.
func simulated(t *study.Task, title, lag string, infections []float64, weekends bool, seed uint64) *study.Study {
	s := study.New(t, "Example: "+title, nil)
	d, _ := delay.Parse(lag) // a constant
	s.Data.Lists[study.InputKey] = papermodel.Reports(infections, d, weekends, seed)
	s.Data.Lists[daysKey] = number.Sequence(19730, 1, len(infections))
	for i, v := range infections {
		s.Data.Lists["truth"] = append(s.Data.Lists["truth"], s.Data.Lists[daysKey][i], v)
	}
	s.Data.Stated = study.Values{"delay": lag, stepKey: "1", calendarKey: "true"}
	s.Data.Columns = []string{"Cases"}
	return s
}

func wavesExample(t *study.Task) *study.Study {
	return simulated(t, "two waves, reported late", "gamma:11,5", papermodel.Curve(9000, papermodel.TwoWaves), true, 2)
}

func paperExample(t *study.Task) *study.Study {
	s := simulated(t, "the paper's epidemic", delay.Flu1918, papermodel.Curve(5000, papermodel.SlowDecay), false, 1)
	s.Data.Columns = []string{"Deaths"}
	return s
}

func regionsExample(t *study.Task) (all *study.Study) {
	const days, generation = 150, "gamma:5,2"
	between, _ := delay.Parse(generation) // a constant
	for k, name := range []string{
		"Coast", "Delta", "East", "Forest", "Harbour", "Hills", "Lakes", "North", "Plains", "South", "West", "Islands",
	} {
		rt := make([]float64, days)
		for day := range rt {
			rt[day] = 1.02 + 0.2*math.Sin(2*math.Pi*float64(day)/float64(75+2*k)+float64(k*k))
		}
		total := float64(4000 + 3000*(k*5%7))
		if name == "Islands" {
			total = 20 // too few to tell Rt
		}
		s := simulated(
			t,
			"twelve regions",
			"gamma:8,3",
			papermodel.Renewal(rt, between, total, uint64(k)),
			false,
			uint64(k),
		)
		delete(s.Data.Lists, "truth")
		if s.Data.Stated["generation"] = generation; all == nil {
			all = s.Copy()
			all.Values[study.ByKey] = "Region"
		}
		all.Data.AddGroup(name, study.Values{"where": "Region=" + name}, s.Data, seriesKeys, nil)
	}
	return all
}
