package table

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"fredholm/internal/base/limit"
)

// parseWorkbook reads the named sheet, or else the one with the most values.
func parseWorkbook(raw []byte, sheet string) (*Table, error) {
	const most = limit.Bytes / 4 // the library holds the XML several times over
	f, err := excelize.OpenReader(bytes.NewReader(raw), excelize.Options{
		RawCellValue: true, UnzipSizeLimit: most, UnzipXMLSizeLimit: most,
	})
	if err != nil {
		return nil, fmt.Errorf("it cannot be read as a workbook (%w); save it as CSV", err)
	}
	defer func() { _ = f.Close() }() // only read
	t := &Table{Sheets: f.GetSheetList()}
	candidates := t.Sheets
	if sheet != "" {
		candidates = slices.DeleteFunc(slices.Clone(t.Sheets), func(s string) bool { return Fold(s) != Fold(sheet) })
		if len(candidates) == 0 {
			return nil, fmt.Errorf("it has no sheet %q; its sheets are %s", sheet, strings.Join(t.Sheets, ", "))
		}
	}
	mostValues := -1
	for _, name := range candidates {
		c, values, err := readSheet(f, name)
		if err != nil {
			return nil, fmt.Errorf("sheet %q: %w", name, err)
		}
		if values > mostValues {
			t.cells, t.Sheet, mostValues = c, name, values
		}
	}
	if t.cells == nil {
		return nil, errors.New("the workbook has no sheets; save the table as xlsx or CSV")
	}
	return t, nil
}

func readSheet(f *excelize.File, sheet string) (c *cells, values int, err error) {
	rows, err := f.Rows(sheet)
	if err != nil {
		return nil, 0, err
	}
	defer func() { _ = rows.Close() }() // only read
	props, _ := f.GetWorkbookProps()    // absent means the 1900 system
	from1904 := props.Date1904 != nil && *props.Date1904
	c, isDate := &cells{}, map[int]bool{}
	for line := 1; rows.Next() && line <= excelize.TotalRows; line++ {
		row, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, 0, err
		}
		for i, cell := range row {
			if kindOf(cell) >= Number {
				values++
			}
			// A date is a number that only its format tells apart.
			if serial, err := strconv.ParseFloat(cell, 64); err == nil && serial > 60 {
				name, _ := excelize.CoordinatesToCellName(i+1, line)
				id, _ := f.GetCellStyle(sheet, name)
				if _, seen := isDate[id]; !seen {
					style, err := f.GetStyle(id)
					isDate[id] = err == nil && showsDate(style)
				}
				if date, err := excelize.ExcelDateToTime(serial, from1904); isDate[id] && err == nil {
					row[i] = date.Format("2006-01-02")
				}
			}
		}
		if err := c.add(row, line); err != nil {
			return nil, 0, err
		}
	}
	return c, values, rows.Error()
}

var formatLiterals = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|\\.`)

func showsDate(s *excelize.Style) bool {
	if s.CustomNumFmt != nil {
		return strings.ContainsAny(strings.ToLower(formatLiterals.ReplaceAllString(*s.CustomNumFmt, "")), "dy")
	}
	n := s.NumFmt
	return n >= 14 && n <= 17 || n == 22 || n >= 27 && n <= 31 || n >= 34 && n <= 36 || n >= 50 && n <= 58
}
