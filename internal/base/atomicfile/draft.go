package atomicfile

import (
	"crypto/rand"
	"os"
	"path/filepath"
)

// draft is a file being written beside its final path. It has no name until it
// is finished, where the system allows that, so a kill leaves nothing behind.
type draft struct {
	*os.File
	name string
}

func draftName(path string) string {
	return filepath.Join(filepath.Dir(path), ".fredholm-"+rand.Text()[:12]+".part")
}

func newDraft(path string) (draft, error) {
	if f := openNameless(filepath.Dir(path)); f != nil {
		return draft{File: f}, nil
	}
	name := draftName(path)
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	return draft{f, name}, err
}

func (d *draft) ensureNamed(path string) error {
	if d.name != "" {
		return nil
	}
	d.name = draftName(path)
	return link(d.File, d.name)
}
