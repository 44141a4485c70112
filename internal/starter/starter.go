// Package starter writes a made-up example plant as a workbook, for a user to put their own data into.
package starter

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"io/fs"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/lotwise/lotwise/internal/report"
)

// firstDay is the Monday on which every example begins.
var firstDay = time.Date(2027, 3, 1, 0, 0, 0, 0, time.UTC)

var date = regexp.MustCompile(`\b\d{4}-\d\d-\d\d`)

// Workbook writes an example. With a time, its dates are moved by whole weeks, so that it begins on that day or on the next Monday.
func Workbook(w io.Writer, example fs.FS, from time.Time) error {
	var settings struct {
		Site  map[string]string   `yaml:",inline"`
		Areas []map[string]string `yaml:"areas"`
	}
	text, err := fs.ReadFile(example, "plant.yaml")
	if err = errors.Join(err, yaml.Unmarshal(text, &settings)); err != nil {
		return err
	}
	move := func(day []byte) []byte { return day }
	if !from.IsZero() {
		delete(settings.Site, "as_of")
		today := time.Date(from.Year(), from.Month(), from.Day(), 0, 0, 0, 0, time.UTC)
		weeks := int(math.Ceil(today.Sub(firstDay).Hours() / (7 * 24)))
		move = func(day []byte) []byte {
			was, _ := time.Parse(time.DateOnly, string(day)) // the examples have no other
			return was.AddDate(0, 0, 7*weeks).AppendFormat(nil, time.DateOnly)
		}
	}
	sheets := []report.Sheet{settingsSheet("plant", "plant", settings.Site), settingsSheet("areas", "id", settings.Areas...)}
	names, err := fs.Glob(example, "*.csv")
	for _, name := range names {
		text, readErr := fs.ReadFile(example, name)
		rows, csvErr := csv.NewReader(bytes.NewReader(date.ReplaceAllFunc(text, move))).ReadAll()
		sheets, err = append(sheets, sheetOf(strings.TrimSuffix(name, ".csv"), rows...)), errors.Join(err, readErr, csvErr)
	}
	return errors.Join(err, report.Workbook(w, sheets...))
}

// settingsSheet has the columns of the first record.
func settingsSheet(name, first string, records ...map[string]string) report.Sheet {
	header := append([]string{first}, slices.DeleteFunc(slices.Sorted(maps.Keys(records[0])), func(key string) bool { return key == first })...)
	rows := [][]string{header}
	for _, fields := range records {
		values := make([]string, len(header))
		for i, key := range header {
			values[i] = fields[key]
		}
		rows = append(rows, values)
	}
	return sheetOf(name, rows...)
}

func sheetOf(name string, rows ...[]string) report.Sheet {
	sheet := report.Sheet{Name: name, Rows: make([][]any, len(rows))}
	for r, row := range rows {
		sheet.Rows[r] = make([]any, len(row))
		for c, text := range row {
			if number, err := strconv.ParseFloat(text, 64); err == nil {
				sheet.Rows[r][c] = number
			} else if text != "" {
				sheet.Rows[r][c] = text
			}
		}
	}
	return sheet
}
