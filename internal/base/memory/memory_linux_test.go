package memory

import (
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

func TestAJobPastTheLimitIsRefusedWithItsNeed(t *testing.T) {
	var was unix.Rlimit
	if err := unix.Getrlimit(unix.RLIMIT_DATA, &was); err != nil {
		t.Fatal(err)
	}
	defer func() { _ = unix.Setrlimit(unix.RLIMIT_DATA, &was) }()
	limited := unix.Rlimit{Cur: uint64(1024*field("/proc/self/status", "VmData:")) + 500e6, Max: was.Max}
	if err := unix.Setrlimit(unix.RLIMIT_DATA, &limited); err != nil {
		t.Fatal(err)
	}
	if err := Check("it", 200e6, ""); err != nil {
		t.Errorf("200 MB of 500: %v", err)
	}
	if err := Check("the flow", 1200e6, "bin it"); err == nil ||
		!strings.Contains(err.Error(), "the flow needs about 1.2 GB") {
		t.Errorf("1.2 GB of 500 MB: %v", err)
	}
}
