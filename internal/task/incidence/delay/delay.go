// Package delay describes the days from infection to report.
package delay

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"fredholm/internal/spec"
	"fredholm/solver/kernel"
)

// MaxDays is the longest delay.
const MaxDays = 365

// Flu1918 names the delay from infection to death in the 1918 influenza, as the
// paper fitted it to the table of Goldstein et al. (PNAS 106, 2009).
const Flu1918 = "flu1918"

const flu1918Spec = "mixture:0.595,8.63,2.56,0.405,15.24,5.39"

// Daily is the probability of each whole delay, from 0 days.
type Daily []float64

// Moments returns the mean and SD in days.
func (d Daily) Moments() (mean, sd float64) {
	days := make([]float64, len(d))
	for i := range days {
		days[i] = float64(i)
	}
	return stat.PopMeanStdDev(days, d)
}

// IsSpec tells a specification from a file's name.
func IsSpec(text string) bool {
	name, numbers, found := strings.Cut(text, ":")
	if strings.Trim(text, "0123456789., ") == "" {
		return true // bare numbers, which Parse explains
	}
	// One letter before the colon is a Windows drive.
	return text == Flu1918 || found && len(name) > 1 && !strings.ContainsAny(name+numbers, `/\`) || name == "gamma" ||
		name == "lognormal"
}

// Parse reads gamma:MEAN,SD, lognormal:MEAN,SD, mixture:W,MEAN,SD,… or flu1918,
// and rounds the delay to the nearest day.
func Parse(value string) (Daily, error) {
	if value == Flu1918 {
		value = flu1918Spec
	}
	name, text, _ := strings.Cut(value, ":")
	if name == "mixture" {
		m, err := spec.Mixture(text)
		if err != nil {
			return nil, err
		}
		return FromMixture(m)
	}
	v, ok := spec.Split(text, ",")
	if !ok || len(v) != 2 || floats.Min(v) < 0.01 || floats.Max(v) > MaxDays || name != "gamma" && name != "lognormal" {
		return nil, fmt.Errorf(
			"must be gamma:MEAN,SD or lognormal:MEAN,SD with both from 0.01 to %d days, mixture:W,MEAN,SD,…, %s, or a file",
			MaxDays,
			Flu1918,
		)
	}
	mean, variance := v[0], v[1]*v[1]
	if shape := mean * mean / variance; name == "gamma" && shape < 1e4 {
		return rounded(distuv.Gamma{Alpha: shape, Beta: mean / variance}.CDF)
	} else if name == "gamma" {
		return rounded(distuv.Normal{Mu: mean, Sigma: v[1]}.CDF)
	}
	spread := math.Log1p(variance / (mean * mean))
	law := distuv.LogNormal{Mu: math.Log(mean) - spread/2, Sigma: math.Sqrt(spread)}
	return rounded(func(x float64) float64 { return law.CDF(max(x, 1e-300)) })
}

// FromMixture rounds a normal mixture to days, leaving out its negative part.
func FromMixture(m kernel.Mixture) (Daily, error) {
	return rounded(func(x float64) (p float64) {
		for _, c := range m {
			p += c.Weight * distuv.Normal{Mu: c.Mean, Sigma: c.SD}.CDF(x)
		}
		return p
	})
}

func rounded(cdf func(float64) float64) (Daily, error) {
	const tail = 1e-4
	if cdf(-0.5) > 0.2 || !(cdf(MaxDays+0.5) > 0.99) {
		return nil, fmt.Errorf("must lie almost wholly between 0 and %d days", MaxDays)
	}
	var d Daily
	for day := 0.0; day <= MaxDays && (d == nil || cdf(day-0.5) < 1-tail); day++ {
		d = append(d, max(0, cdf(day+0.5)-cdf(day-0.5)))
	}
	floats.Scale(1/floats.Sum(d), d)
	return d, nil
}

// Fit returns the mixture of k normals that best fits a delay, by expectation
// maximisation from components spread over its quantiles.
func Fit(d Daily, k int) kernel.Mixture {
	_, sd := d.Moments()
	m, days := make(kernel.Mixture, k), make([]float64, len(d))
	for i := range days {
		days[i] = float64(i)
	}
	shares := make([][]float64, k)
	for j := range m {
		m[j] = kernel.Component{
			Weight: 1 / float64(k), Mean: stat.Quantile((float64(j)+0.5)/float64(k), stat.Empirical, days, d),
			SD: max(sd/float64(k), 0.5),
		}
		shares[j] = make([]float64, len(d))
	}
	for range 2000 {
		for i, p := range d {
			all, _ := m.Log(days[i])
			for j, c := range m {
				own, _ := kernel.Mixture{c}.Log(days[i])
				shares[j][i] = p*math.Exp(own-all) + 1e-100
			}
		}
		for j := range m {
			mean, sd := stat.PopMeanStdDev(days, shares[j])
			m[j] = kernel.Component{
				Weight: floats.Sum(shares[j]), Mean: mean, SD: max(sd, 0.3),
			} // narrower is one day's spike
		}
	}
	return m
}
