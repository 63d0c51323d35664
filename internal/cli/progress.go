package cli

import (
	"fmt"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// progress is a bar on a terminal, and a few plain lines in a log.
type progress struct {
	program Program
	quiet   bool
	bar     *progressbar.ProgressBar
	stage   string
	tenths  int
}

func (p Program) newProgress(quiet bool) *progress {
	out := &progress{program: p, quiet: quiet, tenths: -1}
	if f, ok := p.Err.(*os.File); ok && !quiet && term.IsTerminal(int(f.Fd())) {
		out.bar = progressbar.NewOptions(1000, progressbar.OptionSetWriter(f), progressbar.OptionSetWidth(24),
			progressbar.OptionThrottle(60*time.Millisecond), progressbar.OptionClearOnFinish())
	}
	return out
}

func (p *progress) show(stage string, fraction float64) {
	switch tenths := int(10 * fraction); {
	case p.quiet:
	case p.bar != nil:
		if stage != p.stage {
			p.bar.Describe(stage)
		}
		_ = p.bar.Set(int(999 * fraction)) // a bar that cannot be drawn is no reason to stop
	case tenths >= p.tenths+3:
		p.tenths = tenths
		p.program.say(fmt.Sprintf("%3.0f%% %s", 100*fraction, stage))
	}
	p.stage = stage
}

func (p *progress) close() {
	if p.bar != nil {
		_ = p.bar.Finish() // as in show
	}
}
