package study

import (
	"crypto/sha256"
	"fmt"
	"hash/crc32"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"

	"fredholm/internal/base/number"
)

// program tells builds apart. A version's number would not, between releases.
var program = sync.OnceValue(func() uint32 {
	sum := crc32.NewIEEE()
	path, _ := os.Executable() // if it cannot be read, all builds look alike
	if f, err := os.Open(path); err == nil {
		_, _ = io.Copy(sum, f)
		_ = f.Close()
	}
	return sum.Sum32()
})

// Stamp changes with the size or date of any of the files, wherever they are kept.
func Stamp(paths []string) string {
	var each []string
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && !info.IsDir() {
			each = append(each, fmt.Sprint(info.Size(), " ", info.ModTime().UnixNano()))
		}
	}
	slices.Sort(each)
	return fmt.Sprintf("%x", sha256.Sum256([]byte(strings.Join(each, ","))))
}

// Fingerprint changes whenever a slice's result could: with the program, the settings, the
// data in hand, or the files. The range of slices and the formats are left out.
func (s *Study) Fingerprint() string {
	h, values := sha256.New(), s.SavedValues()
	delete(values, "slices")
	delete(values, "export")
	h.Write(fmt.Append(nil, program(), values, s.Data.Slices, s.Data.Lists, Stamp(s.Files())))
	for _, key := range slices.Sorted(maps.Keys(s.Data.Images)) {
		if s.Path == "" || !strings.Contains(key, "/") { // other slices only repeat a file
			h.Write(number.Bytes(s.Data.Images[key].Pix))
		}
	}
	if s.Warm != nil {
		h.Write(number.Bytes([]float64{s.Warm.Alpha}))
		h.Write([]byte(s.Warm.Recipe))
	}
	return fmt.Sprintf("%.6x", h.Sum(nil))
}
