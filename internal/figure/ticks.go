package figure

import (
	"math"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/plot"

	"fredholm/internal/base/table"
	"fredholm/internal/view"
)

// niceStep returns the least of 1, 2 and 5 times a power of ten that is at
// least step.
func niceStep(step float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(step)))
	for _, k := range []float64{1, 2, 5} {
		if k*power >= step*(1-1e-9) {
			return k * power
		}
	}
	return 10 * power
}

// numberTicks returns at most about n round ticks.
func numberTicks(r Range, n float64) (ticks plot.ConstantTicks) {
	lo, hi := min(r.Lo, r.Hi), max(r.Lo, r.Hi)
	step := niceStep((hi - lo) / min(9, max(n, 2.5)))
	if math.Floor(hi/step)-math.Ceil(lo/step) < 1 { // one tick gives no scale
		step = niceStep(step * 0.4)
	}
	for k := 0.0; k < 12; k++ {
		if v := (math.Ceil(lo/step-1e-9) + k) * step; v <= hi+1e-9*step {
			ticks = append(ticks, plot.Tick{Value: min(max(v, lo), hi), Label: tickLabel(v, step)})
		}
	}
	return ticks
}

func tickLabel(v, step float64) string {
	var text string
	size := math.Abs(v)
	switch {
	case size < step/2:
		return "0"
	case step >= 1e-4 && size < 1e7:
		text = strconv.FormatFloat(v, 'f', max(0, int(-math.Floor(math.Log10(step)+1e-9))), 64)
		if size >= 1e4 || step >= 1000 { // finer ticks of four digits may be years
			text = view.Grouped(text)
		}
	default:
		text = strconv.FormatFloat(v, 'g', 1+int(math.Log10(size/step)+1), 64)
		text = strings.NewReplacer("e-0", "e-", "e+0", "e", "e+", "e").Replace(text)
	}
	return strings.ReplaceAll(text, "-", "−")
}

// logTicks labels an axis whose range is in powers of ten.
func logTicks(r Range, n float64) (ticks plot.ConstantTicks) {
	if r.Lo < -300 || r.Hi > 300 {
		return nil
	}
	if r.Span() < 0.8 {
		for _, t := range numberTicks(Range{math.Pow(10, r.Lo), math.Pow(10, r.Hi)}, n*0.8) {
			ticks = append(ticks, plot.Tick{Value: math.Log10(t.Value), Label: t.Label})
		}
		return ticks
	}
	multiples, stride := []float64{1}, math.Ceil(r.Span()/max(n, 2))
	if 3*r.Span() < max(n, 4) {
		multiples = []float64{1, 2, 5}
	} else if r.Span() < 2 {
		multiples = []float64{1, 3}
	}
	for e := math.Floor(r.Lo); e <= r.Hi; e += stride {
		for _, k := range multiples {
			if at := e + math.Log10(k); at >= r.Lo && at <= r.Hi {
				ticks = append(ticks, plot.Tick{Value: at, Label: tickLabel(math.Pow(10, at), math.Pow(10, e))})
			}
		}
	}
	return ticks
}

// calendarTicks puts ticks on days, Mondays, months or years.
func calendarTicks(r Range, n float64) (ticks plot.ConstantTicks) {
	gap := r.Span() / max(n, 2)
	if r.Span() > 1e5 || math.Abs(r.Lo) > 1e7 {
		return nil
	}
	if gap < 0.6 {
		return hourTicks(r, 24*gap)
	}
	layout := "2 Jan"
	fits := func(day int, _ time.Time) bool { return day%int(math.Ceil(gap)) == 0 }
	months := 0
	for _, months = range []int{1, 2, 3, 6, 12, 24, 60, 120, 600} {
		if float64(months)*30.4 >= gap {
			break
		}
	}
	switch {
	case gap > 21:
		layout = "Jan 2006"
		fits = func(_ int, t time.Time) bool { return t.Day() == 1 && (12*t.Year()+int(t.Month())-1)%months == 0 }
		if months >= 12 {
			layout = "2006"
		} else if table.DateOf(int(r.Lo)).Year() == table.DateOf(int(r.Hi)).Year() {
			layout = "2 Jan"
		}
	case gap > 4:
		fits = func(day int, _ time.Time) bool { return (day-4)%(7*int(math.Ceil(gap/7))) == 0 } // day 4 was a Monday
	}
	for day := int(math.Ceil(r.Lo)); float64(day) <= r.Hi; day++ {
		if t := table.DateOf(day); fits(day, t) {
			ticks = append(ticks, plot.Tick{Value: float64(day), Label: t.Format(layout)})
		}
	}
	return ticks
}

// hourTicks names the day at midnight, and the time between.
func hourTicks(r Range, gapHours float64) (ticks plot.ConstantTicks) {
	step := 12.0
	for _, hours := range []float64{6, 3, 1} {
		if hours >= gapHours {
			step = hours
		}
	}
	for hour := step * math.Ceil(24*r.Lo/step); hour <= 24*r.Hi; hour += step {
		layout := "15:04"
		if math.Mod(hour, 24) == 0 {
			layout = "2 Jan"
		}
		ticks = append(ticks, plot.Tick{Value: hour / 24, Label: table.TimeOf(hour / 24).Format(layout)})
	}
	return ticks
}
