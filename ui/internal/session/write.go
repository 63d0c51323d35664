package session

import (
	"fredholm/internal/base/fault"
	"fredholm/internal/export"
	"fredholm/internal/figure"
	"fredholm/internal/report"
	"fredholm/internal/study"
	"fredholm/internal/view"
)

// write runs a write to its end, whatever job starts meanwhile, and then calls
// done if it worked.
func (s *Session) write(work func() error, done func()) {
	s.writing++
	s.listener.Changed()
	s.workers.Go(func() {
		err := func() (err error) {
			defer fault.Recover(&err)
			return work()
		}()
		s.post(func() {
			s.writing--
			if err != nil {
				s.failed(err)
			} else {
				done()
			}
			s.listener.Changed()
		})
	})
}

// solved returns the result on show, if any, with the settings that gave it.
func (s *Session) solved() (*study.Study, *study.Result) {
	switch {
	case s.Shown == nil:
		return s.Study, nil
	case s.Stale():
		return s.Shown.Study, s.Shown.Result
	}
	return s.Study, s.Shown.Result
}

// Save writes the study, with its result if it has one. While one group is open, that is the study of them all.
func (s *Session) Save(path string, done func()) {
	st, result := s.toSave()
	s.write(func() error { return export.Study(path, st, result) }, func() {
		if now, shown := s.toSave(); now == st && shown == result {
			s.SavedAt, s.Unsaved = path, false
			s.workers.Go(s.recovery.drop())
		}
		done()
	})
}

func (s *Session) toSave() (*study.Study, *study.Result) {
	if s.InGroup() {
		return s.whole.Study, s.whole.Result
	}
	return s.solved()
}

func (s *Session) inputs() []string { return append(s.Study.Files(), s.SavedAt) }

// Export writes a figure, or a panel's numbers.
func (s *Session) Export(path string, page figure.Page, done func()) {
	inputs := s.inputs()
	s.write(func() error { return export.Page(path, page, inputs) }, done)
}

// ExportSheet writes a table of results.
func (s *Session) ExportSheet(path string, sheet view.Sheet, done func()) {
	inputs := s.inputs()
	s.write(func() error { return export.Sheet(path, sheet, inputs) }, done)
}

// Report writes the one-page report on the result on show.
func (s *Session) Report(path string, page figure.Page, measured []string, done func()) {
	st, result := s.solved()
	inputs := s.inputs()
	s.write(func() error { return export.Report(path, report.New(st, result, page, measured), inputs) }, done)
}
