package study

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	. "fredholm/internal/dev/testfiles"
)

func TestCopiedCommandSurvivesTheShell(t *testing.T) {
	path := Write(t, `it's "a" $(file) 血.csv`, "date,=a b,place\n2020-01-01,1,l'Aquila; *\n")
	s := Must(Open(t.Context(), TaskNamed("incidence"), path, Values{"column": "=a b", "where": "place=l'Aquila; *", "cumulative": "false", "delay": "gamma:5,2"}))
	words := strings.Split(string(Must(exec.Command("sh", "-c", `fredholm() { printf '%s\n' "$@"; }; `+s.Command("")).Output())), "\n")
	if want := []string{"incidence", path, "--delay", "gamma:5,2", "--column", "=a b", "--where", "place=l'Aquila; *", "--cumulative=false", "--out", "out", ""}; !slices.Equal(words, want) {
		t.Errorf("the shell saw %q", words)
	}
}

func TestEverySettingIsExplainedAndPlainOutsideTheExpertSection(t *testing.T) {
	for _, task := range Tasks() {
		for _, s := range task.Settings {
			if s.Label == "" || !strings.HasSuffix(s.Help, ".") || s.Section != Expert && strings.ContainsAny(s.Label+s.Help, "αγηπλ") {
				t.Errorf("%s --%s: %q, %q", task.Name, s.Key, s.Label, s.Help)
			}
		}
	}
}
