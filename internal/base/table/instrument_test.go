package table

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func rowsOf(format string, n int) (text string) {
	for i := 1; i <= n; i++ {
		text += fmt.Sprintf(format, i, 100-i) + "\n"
	}
	return text
}

var instruments = map[string]struct {
	text   string
	header []string
}{
	"keys": {
		"[Setup]\n" + strings.Repeat("Gain=40\nName=a, b\n", 200) + "[Data]\nX\tReal\n" + rowsOf("%d\t%d.5", 12),
		[]string{"X", "Real"},
	},
	"numbered keys": {
		strings.Repeat("Angle [\xb0] :\t26.0\r\n", 30) + "\"Correlation\"\r\n" + rowsOf("  %d.0E+000\t %d.5\r", 12) +
			"\n\"Count Rate\"\n" + rowsOf("%d\t%d", 30),
		[]string{"column 1", "column 2"},
	},
	"a remark after the heading": {
		"title\nf(Hz)\tZ\tErr\nEnd Comments\n" + rowsOf("%d\t%d.5\t0", 12),
		[]string{"f(Hz)", "Z", "Err"},
	},
	"a label": {"a\nb c d e\nf\nData:  t  y\n" + rowsOf("  %d  %d.5", 12), []string{"t", "y"}},
	"units":   {"x\ny\nt;g\nms;V\n" + rowsOf("%d;%d,5", 12) + "END\n", []string{"t (ms)", "g (V)"}},
	"spaced units": {
		"a\nb\nc\n# time (ms) signal (V)\n" + rowsOf("%d %d,5", 12),
		[]string{"time(ms)", "signal(V)"},
	},
	"a name is no heading": {"a\nb\nName\tDoe\nBegin\n" + rowsOf("%d\t%d.5", 12), []string{"column 1", "column 2"}},
	"brackets": {
		"a\nb\n*BLOCK 1 Decay ( Time[ns]  N )\n" + rowsOf("%d %d.5", 12),
		[]string{"Time[ns]", "N"},
	},
	"numbers under comments": {"#size\n7,7\n#step\n1,2\n#t,g\n" + rowsOf("%d,%d.5", 12), []string{"t", "g"}},
	"plain":                  {"t,g\n" + rowsOf("%d,%d.5", 12), []string{"t", "g"}},
}

func TestNumbersAreFoundUnderAnyHeader(t *testing.T) {
	for name, c := range instruments {
		table, err := ParseInstrument([]byte(c.text), "")
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		values, _, err := table.Numbers(1, NumberFormat{})
		if err != nil || len(values) != 12 || values[11] != 88.5 || !slices.Equal(table.Header, c.header) {
			t.Errorf("%s: %q over %v (%v)", name, table.Header, values, err)
		}
	}
}

func TestASlipInABlockIsToldByItsPlace(t *testing.T) {
	text := "a\nb\nc\nd\nt\tg\n" + rowsOf("%d\t%d", 8) + "9\tO.5\n" + rowsOf("1%d\t%d", 8)
	table, err := ParseInstrument([]byte(text), "")
	if err == nil {
		_, _, err = table.Numbers(1, NumberFormat{})
	}
	if err == nil || !strings.Contains(err.Error(), `row 14, column "g"`) {
		t.Errorf("got %v", err)
	}
}

func FuzzInstrument(f *testing.F) {
	for _, c := range instruments {
		f.Add([]byte(c.text))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		if table, err := ParseInstrument(raw, ""); err == nil && len(table.Preview(table.Len())) != table.Len()+1 {
			t.Error("the table lacks rows")
		}
	})
}
