package task_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/study"
	"fredholm/internal/task"
)

func TestCopiedCommandSurvivesTheShell(t *testing.T) {
	path := Write(t, `it's "a" $(file) 血.csv`, "date,=a b,place\n2020-01-01,1,l'Aquila; *\n")
	s := Must(study.Open(t.Context(), task.Named("incidence"), path, study.Values{
		"column": "=a b", "where": "place=l'Aquila; *", "cumulative": "false", "delay": "gamma:5,2",
	}))
	words := strings.Split(
		string(Must(exec.Command("sh", "-c", `fredholm() { printf '%s\n' "$@"; }; `+s.Command("")).Output())), "\n")
	want := []string{
		"incidence",
		path,
		"--delay",
		"gamma:5,2",
		"--column",
		"=a b",
		"--where",
		"place=l'Aquila; *",
		"--cumulative=false",
		"--out",
		"out",
		"",
	}
	if !slices.Equal(words, want) {
		t.Errorf("the shell saw %q", words)
	}
}

func TestEverySettingIsExplainedAndPlainOutsideTheExpertSection(t *testing.T) {
	for _, each := range task.All() {
		for _, s := range each.Settings {
			if s.Label == "" || !strings.HasSuffix(s.Help, ".") ||
				s.Section != study.Expert && strings.ContainsAny(s.Label+s.Help, "αγηπλ") {
				t.Errorf("%s --%s: %q, %q", each.Name, s.Key, s.Label, s.Help)
			}
		}
	}
}

func FuzzSettings(f *testing.F) {
	for _, spec := range []string{
		"0:180", "-90:90:closed", "410,553,0.2", "gaussian:2", "motion:9,30", "normal:1,2", "mixture:1,0,1",
		"3:9",
	} {
		f.Add(spec)
	}
	f.Fuzz(func(t *testing.T, value string) {
		for _, each := range task.All() {
			for _, s := range each.Settings {
				if err := s.Check(value); err != nil && !strings.Contains(err.Error(), "--"+s.Key) {
					t.Errorf("the error does not name the setting: %v", err)
				}
			}
		}
	})
}
