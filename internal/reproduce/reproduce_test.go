package reproduce

import (
	"fmt"
	"io"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/view"
)

func TestBestGaussianSolvesTheCorrectedCubic(t *testing.T) {
	const alpha, k, prior, data = 1, 0.45 * 0.45, 0.01, 0.45*0.45 + 0.43*0.43
	b, _ := bestGaussian(alpha, 0.1)
	cubic := alpha*b*b*b + b*b*(2*alpha*k+(1-alpha)*prior) + b*(alpha*k*k-data*prior+prior*k-2*alpha*k*prior) - alpha*prior*k*k
	if math.Abs(cubic) > 1e-12 || math.Abs(b-0.0104) > 1e-4 {
		t.Errorf("β = %g leaves %g", b, cubic)
	}
}

// figures are an experiment's columns, to be held against the paper and against closed forms.
type figures struct {
	*testing.T
	sheet view.Sheet
}

func (f figures) column(name string) []float64 {
	f.Helper()
	i := slices.IndexFunc(f.sheet.Columns, func(c view.Column) bool { return c.Name == name })
	if i < 0 {
		f.Fatalf("there is no column %q", name)
	}
	return f.sheet.Columns[i].Values
}

func (f figures) between(what string, got, least, most float64) {
	f.Helper()
	if !(got >= least && got <= most) {
		f.Errorf("%s is %.3g, want %.3g to %.3g", what, got, least, most)
	}
}

// near holds one repeat's error against the paper's mean of 100. One sample may fall well
// below that, but none of ours should be much above.
func (f figures) near(name string, row int, paper float64) {
	f.Helper()
	f.between(fmt.Sprint(name, " in row ", row), f.column(name)[row], 0.4*paper, 1.25*paper)
}

func (f figures) below(name string, row int, most float64) {
	f.Helper()
	f.between(fmt.Sprint(name, " in row ", row), f.column(name)[row], 0, most)
}

// The paper's figures are printed in it, or in its authors' stored results; docs/paper.md lists them.
var expectations = map[string]func(figures){
	"mixture": expectMixture, "epidemic": expectEpidemic, "ct": expectScan, "osl-em": expectOSL,
	"smc-ems": expectSMC, "reference": expectReferences, "alpha": expectAlpha,
}

func expectMixture(f figures) {
	thousand, tenThousand := slices.Index(f.column("particles"), 1000), slices.Index(f.column("particles"), 10_000)
	f.near("FE-WGF (paper) ISE", thousand, 0.74)
	f.near("FE-WGF (paper) ISE", tenThousand, 0.40)
	f.near("SMC-EMS ISE", thousand, 0.76)
	f.near("SMC-EMS ISE", tenThousand, 0.59)
	f.near("DKDE-pi ISE", thousand, 0.95)
	f.below("FE-WGF (default) ISE", thousand, 0.40)
	f.below("FE-WGF (paper) ISE", tenThousand, f.column("DKDE-pi ISE")[tenThousand])
}

// Only the first row is the authors' experiment: their weekends delay infections, and ours reports.
func expectEpidemic(f figures) {
	const infections, papersBest = 5000, 2.7e-4
	f.near("FE-WGF (paper) ISE of infections", 0, papersBest)
	f.near("SMC-EMS ISE of infections", 0, 3.3e-4)
	// Unregularised, Richardson–Lucy fits the reports best and the infections worst.
	f.near("RL, 100 iterations ISE of reports", 0, 1.5e-4)
	f.between("RL's error after 100 iterations",
		f.column("RL, 100 iterations ISE of infections")[0], 2*papersBest, 77e-4)
	for _, name := range []string{"FE-WGF (default)", "FE-WGF (paper)", "SMC-EMS", "RIDE", "RL, tuned"} {
		// Poisson noise alone gives Σ count / total², of which a smooth fit takes up a little.
		f.between(name+"'s misfit", f.column(name + " ISE of reports")[0],
			f.column("RL, 100 iterations ISE of reports")[0], 1.0/infections)
		// In the paper, weekends add under 15% to each error.
		f.below(name+" ISE of infections", 1, 1.5*f.column(name + " ISE of infections")[0])
	}
	// These tune themselves, and should be well ahead of all in the paper.
	for _, name := range []string{"FE-WGF (default)", "RIDE", "RL, tuned"} {
		f.below(name+" ISE of infections", 0, papersBest/2)
	}
}

// The built-in chest is not the paper's scan, so only the paper's lead over FBP carries over.
func expectScan(f figures) {
	f.below("FE-WGF (paper's SDE) paper_metric", 0, 0.040/0.047*f.column("FBP paper_metric")[0])
	f.below("FE-WGF (paper's SDE) psnr_db", 0, f.column("FE-WGF psnr_db")[0])
	f.below("FBP psnr_db", 0, f.column("FE-WGF (paper's SDE) psnr_db")[0])
}

func TestThePapersScanGivesThePapersErrors(t *testing.T) {
	f := figures{t, Must(scan(t.Context(), Options{
		Scan: Shared(t, "ct/lung_sinogram_noisy.png"), Truth: Shared(t, "ct/lung_truth.jpeg"),
		Angles: "0:360:closed", Size: "512",
	})).Sheet}
	f.below("FE-WGF (paper's SDE) paper_metric", 0, 0.040)
	f.near("FBP paper_metric", 0, 0.047)
	expectScan(f)
}

func expectOSL(f figures) {
	f.near("FE-WGF (paper) ISE", 0, 0.075)
	f.near("OSL-EM ISE", 0, 0.104)
	for row, paper := range []float64{0.075, 0.056, 0.100, 0.169} {
		f.below("FE-WGF (paper) ISE", row, 1.25*paper)
		f.below("FE-WGF (default) ISE", row, paper)
	}
	f.below("OSL-EM ISE", 1, 0.126)
	// In four dimensions the grid is too coarse.
	f.between("OSL-EM's last ISE", f.column("OSL-EM ISE")[3], 4*f.column("FE-WGF (paper) ISE")[3], 4.23)
}

// The paper's own distance was taken from the wrong law. An exact sample of n has on average
// ∫ √(2F(1 − F) / πn) dx, and the paper finds its two methods within 5% of each other.
func expectSMC(f figures) {
	const particles = 1000
	exact := quad.Fixed(func(x float64) float64 {
		p := (distuv.Normal{Mu: 0.3, Sigma: 0.07}.CDF(x) + 2*distuv.Normal{Mu: 0.7, Sigma: 0.1}.CDF(x)) / 3
		return math.Sqrt(2 * p * (1 - p) / (math.Pi * particles))
	}, -0.2, 1.3, 200, nil, 0)
	mean := func(name string) float64 { return stat.Mean(f.column(name+" Wasserstein-1"), nil) }
	f.between("FE-WGF's distance", mean("FE-WGF (paper)"), exact/2, 1.25*exact)
	f.between("SMC-EMS's distance", mean("SMC-EMS"), 0.9*mean("FE-WGF (paper)"), 1.5*exact)
	f.between("the default's distance", mean("FE-WGF (default)"), 0, 0.75*exact)
}

// The toy problem's variances, and the entropy of its data, which is the least G when α is 0.
const toyTruth, toyData = 0.43 * 0.43, 0.43*0.43 + 0.45*0.45

var toyEntropy = math.Log(2*math.Pi*math.E*toyData) / 2

func expectReferences(f figures) {
	// This is the ISE of the data's own density, were nothing deconvolved.
	blurred := (1/math.Sqrt(toyTruth)+1/math.Sqrt(toyData))/(2*math.SqrtPi) - 2/math.Sqrt(2*math.Pi*(toyTruth+toyData))
	const batchSD = 0.032 // of G, estimated from 500 observations: √(1/2 / 500)
	for _, name := range []string{"Gaussian", "Laplace", "Student t", "Uniform"} {
		g := f.column(name + " G")
		f.between(name+" G", g[0], toyEntropy-3*batchSD, toyEntropy+3*batchSD)
		// The paper finds that the start does not matter, and that the uniform reference has the least G.
		f.between("the range of "+name+" G", floats.Max(g)-floats.Min(g), 0, batchSD/10)
		for start := range g {
			f.below("Uniform G", start, g[start])
			f.below(name+" ISE", start, blurred/3)
		}
	}
}

func expectAlpha(f figures) {
	f.between("β at the least α", f.column("best Gaussian's variance")[0], 0.98*toyTruth, toyTruth)
	f.between("G at the least α", f.column("best Gaussian's G")[0], toyEntropy, toyEntropy+0.002)
	for row, alpha := range f.column("alpha") {
		most := 1.08
		if alpha > 0.1 { // the particles are then somewhat wider, as docs/paper.md says
			most = 1.6
		}
		beta := f.column("best Gaussian's variance")[row]
		f.between(fmt.Sprint("the variance at α = ", alpha), f.column("particles' variance")[row], 0.92*beta, most*beta)
	}
}

func TestEveryExperimentAgreesWithThePaper(t *testing.T) {
	for _, e := range Experiments {
		t.Run(e.Name, func(t *testing.T) {
			if testing.Short() && e.Name == "smc-ems" {
				t.Skip("slow")
			}
			r := Must(e.Run(t.Context(), Options{Repeats: 1}))
			Check(t, r.Page.Write(io.Discard, "png"))
			for _, c := range r.Sheet.Columns {
				if floats.HasNaN(c.Values) || floats.Min(c.Values) < 0 ||
					len(c.Values) != len(r.Sheet.Columns[0].Values) {
					t.Errorf("column %q is %v", c.Name, c.Values)
				}
			}
			if expectations[e.Name] == nil {
				t.Fatal("nothing is expected of it")
			}
			expectations[e.Name](figures{t, r.Sheet})
		})
	}
}
