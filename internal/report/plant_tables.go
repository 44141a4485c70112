package report

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/lotwise/lotwise/internal/editing"
	"github.com/lotwise/lotwise/plant"
)

// TableSheets has a plant's rows, the plant's own first. A column that no row uses is left out.
func TableSheets(plantID string, rows []plant.Event) []Sheet {
	site, byKind := []any{plantID, "UTC", "point"}, map[*plant.Kind][]map[string]string{}
	for _, e := range rows {
		fields := editing.Fields(e.Entry().Value)
		if e.ID != "" { // nothing else tells it from one that says the same
			fields["time"] = e.Time.Format(time.RFC3339)
		}
		if e.Kind().Type == "plant" {
			site[1] = fields["timezone"]
		} else {
			byKind[e.Kind()] = append(byKind[e.Kind()], fields)
		}
	}
	sheets := []Sheet{{Name: "plant", Rows: [][]any{{"plant", "timezone", "decimal"}, site}}}
	for _, kind := range plant.Kinds() {
		if byKind[kind] != nil {
			sheets = append(sheets, tableSheet(kind, byKind[kind]))
		}
	}
	return sheets
}

func tableSheet(kind *plant.Kind, rows []map[string]string) Sheet {
	sheet := Sheet{Name: kind.Table, Rows: make([][]any, 1+len(rows))}
	for _, c := range append(slices.Clip(kind.Columns), plant.Column{Name: "time"}) {
		if !c.Required && !slices.ContainsFunc(rows, func(row map[string]string) bool { return row[c.Name] != "" }) {
			continue
		}
		sheet.Rows[0] = append(sheet.Rows[0], c.Name)
		for n, row := range rows {
			sheet.Rows[n+1] = append(sheet.Rows[n+1], tableCell(c, row[c.Name]))
		}
	}
	return sheet
}

// tableCell keeps a number as text if a spreadsheet would round it.
func tableCell(c plant.Column, text string) any {
	if text == "" {
		return nil
	}
	number, err := strconv.ParseFloat(text, 64)
	rounded, _ := strconv.ParseFloat(fmt.Sprintf("%.15g", number), 64) // it was just written
	if err == nil && rounded == number && (c.Type == "number" || c.Type == "integer") {
		return number
	}
	return text
}
