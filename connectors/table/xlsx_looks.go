package table

import (
	"bytes"
	"strings"
	"sync"

	"github.com/xuri/excelize/v2"
)

type styleSheet struct {
	Formats []struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	} `xml:"numFmts>numFmt"`
	Styles []struct {
		Format int `xml:"numFmtId,attr"`
	} `xml:"cellXfs>xf"`
}

// looks says what a spreadsheet would show in a cell. It has excelize format each number in a scratch cell.
type looks struct {
	styles  styleSheet
	scratch *excelize.File
	// made has the scratch style of each number format, or 0 for a plain number.
	made  map[int]int
	shown map[look]string
	// whole is opened only for a formula whose stored value is in doubt.
	whole func() (*excelize.File, error)
}

type look struct {
	style  int
	number string
}

const mostLooks = 100_000

func newLooks(data []byte, styles styleSheet, date1904 bool) *looks {
	l := &looks{styles: styles, scratch: excelize.NewFile(), made: map[int]int{}, shown: map[look]string{}}
	_ = l.scratch.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &date1904}) // the file is new
	l.whole = sync.OnceValues(func() (*excelize.File, error) {
		// With the same limit for each part, nothing goes to a temporary file.
		return excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: maxUnpackedBytes, UnzipXMLSizeLimit: maxUnpackedBytes, RawCellValue: true})
	})
	return l
}

func (l *looks) scratchStyle(style int) int {
	if style <= 0 || style >= len(l.styles.Styles) {
		return 0
	}
	format := l.styles.Styles[style].Format
	if _, known := l.made[format]; !known && format != 0 {
		wanted := &excelize.Style{NumFmt: format}
		for _, custom := range l.styles.Formats {
			if custom.ID == format {
				wanted = &excelize.Style{CustomNumFmt: &custom.Code}
			}
		}
		l.made[format] = 0
		if wanted.CustomNumFmt == nil || !strings.EqualFold(*wanted.CustomNumFmt, "General") {
			l.made[format], _ = l.scratch.NewStyle(wanted) // a format that is not known leaves the number plain
		}
	}
	return l.made[format]
}

func (l *looks) of(number string, style int) string {
	const sheet, cell = "Sheet1", "A1"
	key := look{style: l.scratchStyle(style), number: number}
	if key.style == 0 {
		return number
	}
	shown, known := l.shown[key]
	if known {
		return shown
	}
	_ = l.scratch.SetCellDefault(sheet, cell, number) // the cell and the style are there
	_ = l.scratch.SetCellStyle(sheet, cell, cell, key.style)
	// A long number is shown with thousands, which are no part of an id.
	if shown, _ = l.scratch.GetCellValue(sheet, cell); strings.ReplaceAll(shown, ",", "") == number {
		shown = number
	}
	if len(l.shown) < mostLooks {
		l.shown[key] = shown
	}
	return shown
}

// comesTo reports whether a cell's formula gives a value, or cannot be worked out here.
func (l *looks) comesTo(worksheet, address, value string) bool {
	whole, err := l.whole()
	if err != nil {
		return true
	}
	result, err := whole.CalcCellValue(worksheet, address)
	return err != nil || result == value
}
