package table

import (
	"archive/zip"
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strings"

	"fredholm/internal/base/limit"
	"fredholm/internal/base/memory"
)

// workbook is an xlsx file (ECMA-376). Its sheets are read as streams, where a library
// would hold one many times over, or unpack it into the temporary folder.
type workbook struct {
	parts    map[string]*zip.File
	sheets   []sheetEntry
	from1904 bool
	shared   *cells // one string in each row
	isDate   []bool // by style
}

type sheetEntry struct {
	Name     string `xml:"name,attr"`
	State    string `xml:"state,attr"`
	Relation string `xml:"id,attr"`
	part     string
}

func (s sheetEntry) hidden() bool { return s.State != "" && s.State != "visible" }

// parseWorkbook reads the named sheet, or else the visible one with the most values.
func parseWorkbook(raw []byte, sheet string) (*Table, error) {
	w, err := openWorkbook(raw)
	if err != nil {
		return nil, fmt.Errorf("it cannot be read as a workbook (%w); save it as CSV", err)
	}
	t := &Table{}
	for _, s := range w.sheets {
		t.Sheets = append(t.Sheets, s.Name)
	}
	candidates := slices.DeleteFunc(slices.Clone(w.sheets), func(s sheetEntry) bool {
		return sheet == "" && s.hidden() || sheet != "" && Fold(s.Name) != Fold(sheet)
	})
	switch {
	case len(candidates) == 0 && sheet != "":
		return nil, fmt.Errorf("it has no sheet %q; its sheets are %s", sheet, strings.Join(t.Sheets, ", "))
	case len(candidates) == 0:
		return nil, errors.New("the workbook has no visible sheets; save the table as xlsx or CSV")
	case sheet == "" && len(candidates) < len(w.sheets):
		t.Notes = append(t.Notes, "Hidden sheets were passed over.")
	}
	var best *worksheet
	for _, entry := range candidates {
		s, err := w.readSheet(entry.part)
		if err != nil {
			return nil, fmt.Errorf("sheet %q: %w", entry.Name, err)
		}
		if best == nil || s.values > best.values {
			best, t.Sheet = s, entry.Name
		}
	}
	t.cells, t.typed, t.Warnings = best.cells, best.typed, best.warnings()
	if best.values == 0 && best.formulas > 0 {
		return nil, errors.New("its formulas have no stored values; open it in a spreadsheet program and save it again")
	}
	return t, nil
}

// decoder returns one for a part, after checking that its values will fit in memory.
func (w *workbook) decoder(name string) (*xml.Decoder, error) {
	const mostXML, xmlPerValue = 8 * limit.Bytes, 2
	part := w.parts[strings.ToLower(name)]
	switch {
	case part == nil:
		return nil, fmt.Errorf("it has no part %s", name)
	case part.UncompressedSize64 > mostXML:
		return nil, limit.ErrTooLarge
	}
	if err := memory.Check("the workbook", int(part.UncompressedSize64)/xmlPerValue,
		"save the columns that you need"); err != nil {
		return nil, err
	}
	r, err := part.Open()
	return xml.NewDecoder(r), err
}

type relations struct {
	All []struct {
		ID     string `xml:"Id,attr"`
		Type   string `xml:",attr"`
		Target string `xml:",attr"`
	} `xml:"Relationship"`
}

type styles struct {
	Formats []struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	} `xml:"numFmts>numFmt"`
	Cells []struct {
		Format int `xml:"numFmtId,attr"`
	} `xml:"cellXfs>xf"`
}

type index struct {
	Properties struct {
		From1904 bool `xml:"date1904,attr"`
	} `xml:"workbookPr"`
	Sheets []sheetEntry `xml:"sheets>sheet"`
}

func decodePart[T relations | styles | index](w *workbook, name string) (part T, err error) {
	const mostXML = 32 << 20
	if f := w.parts[strings.ToLower(name)]; f != nil && f.UncompressedSize64 > mostXML {
		return part, limit.ErrTooLarge
	}
	d, err := w.decoder(name)
	if err == nil {
		err = d.Decode(&part)
	}
	return part, err
}

// related returns the parts that one refers to, by identifier and by the last word of their type.
func (w *workbook) related(name string) (map[string]string, error) {
	dir, base := path.Split(name)
	list, err := decodePart[relations](w, dir+"_rels/"+base+".rels")
	parts := map[string]string{}
	for _, r := range list.All {
		target, absolute := strings.CutPrefix(r.Target, "/")
		if !absolute {
			target = path.Join(dir, target)
		}
		parts[r.ID], parts[path.Base(r.Type)] = target, target
	}
	return parts, err
}

func openWorkbook(raw []byte) (*workbook, error) {
	archive, err := zip.NewReader(bytes.NewReader(raw), int64(len(raw)))
	if err != nil {
		return nil, err
	}
	w := &workbook{parts: map[string]*zip.File{}, shared: &cells{}}
	for _, f := range archive.File {
		w.parts[strings.ToLower(strings.ReplaceAll(f.Name, `\`, "/"))] = f
	}
	top, _ := w.related("") // without it, the usual place is tried
	main := cmp.Or(top["officeDocument"], "xl/workbook.xml")
	book, errBook := decodePart[index](w, main)
	parts, errParts := w.related(main)
	if err := cmp.Or(errBook, errParts); err != nil {
		return nil, err
	}
	w.from1904 = book.Properties.From1904
	for _, s := range book.Sheets {
		s.part = parts[s.Relation]
		w.sheets = append(w.sheets, s)
	}
	return w, cmp.Or(w.readStyles(parts["styles"]), w.readShared(parts["sharedStrings"]))
}

var formatLiterals = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|\\.`)

// readStyles notes which show a number as a date, since nothing else tells the two apart.
func (w *workbook) readStyles(name string) error {
	if w.parts[strings.ToLower(name)] == nil {
		return nil
	}
	all, err := decodePart[styles](w, name)
	codes := map[int]string{}
	for _, f := range all.Formats {
		codes[f.ID] = f.Code
	}
	for _, style := range all.Cells {
		n := style.Format
		isDate := n >= 14 && n <= 17 || n == 22 || n >= 27 && n <= 31 || n >= 34 && n <= 36 || n >= 50 && n <= 58
		if code, own := codes[n]; own {
			isDate = strings.ContainsAny(strings.ToLower(formatLiterals.ReplaceAllString(code, "")), "dy")
		}
		w.isDate = append(w.isDate, isDate)
	}
	return err
}

func (w *workbook) readShared(name string) error {
	if w.parts[strings.ToLower(name)] == nil {
		return nil
	}
	d, err := w.decoder(name)
	for err == nil {
		var token xml.Token
		token, err = d.RawToken()
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == "si" {
			var text string
			if text, _, err = content(d, "si"); err == nil {
				err = w.shared.add([]string{text}, 0)
			}
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
