package table_test

import (
	"maps"
	"path/filepath"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/lotwise/lotwise/connectors/table"
	"github.com/lotwise/lotwise/internal/testbed"
)

func TestRowsOfUnitsAndTotalsAreSkippedAndNamed(t *testing.T) {
	want := values(t, withOrders(t, clean))
	for text, warning := range map[string]string{
		strings.Replace(clean, "\nO1", "\n,,[pcs],yyyy-mm-dd\nO1", 1): "row 2: is skipped: it is a row of units",
		strings.Replace(clean, "\nO2", "\nSubtotal,,1250.5,\nO2", 1):  "row 3: is skipped",
		clean + "Total,,1257.5,\n":                                    "row 4: is skipped",
		clean + ",,1257.5,\n":                                         "row 4: is skipped",
	} {
		dir := withOrders(t, text)
		loaded, err := table.Load(dir)
		testbed.Must(t, err)
		testbed.Contains(t, loaded.Warnings, "orders.csv", warning)
		if got := values(t, dir); !maps.Equal(got, want) {
			t.Errorf("%s gave %q", text, got)
		}
	}
	_, err := table.Load(withOrders(t, clean+",,12,\n"))
	testbed.Contains(t, err, "row 4, column order")
}

func TestUnitsRowIsBelieved(t *testing.T) {
	dir := testbed.Folder(t, master, "-- items.csv --\nitem,unit\nA,kg\n-- stock.csv --\nitem,quantity\n,t\nA,2\n")
	if got := testbed.Load(t, dir).Snapshot(testbed.Time("2100-01-01T00:00:00Z")).Stock["A"]; got != 2000 {
		t.Errorf("2 t are %g kg", got)
	}
	_, err := table.Load(testbed.Folder(t, master, "-- machines.csv --\nmachine\nM\n-- routes.csv --\nitem,machine,minutes_per_unit\n,,h\n00123,M,2\n"))
	testbed.Contains(t, err, "routes.csv, row 2, column minutes_per_unit", "must be in minutes")
}

func TestAmbiguousAsOfNamesTheSetting(t *testing.T) {
	_, err := table.Load(testbed.Folder(t, "-- plant.yaml --\nplant: p\nas_of: 03/04/2027\nareas: [{id: line}]\n"))
	testbed.Contains(t, err, "as_of", "date_order")
}

// workbook saves a plant with items A and B, a machine M and more sheets, after a last touch.
func workbook(t *testing.T, sheets map[string][][]any, touch func(*excelize.File)) string {
	t.Helper()
	book, path := excelize.NewFile(), filepath.Join(t.TempDir(), "plant.xlsx")
	all := map[string][][]any{"Plant": {{"plant"}, {"p"}}, "Areas": {{"area"}, {"line"}}, "Items": {{"item"}, {"A"}, {"B"}}, "Machines": {{"machine"}, {"M"}}}
	maps.Copy(all, sheets)
	for sheet, rows := range all {
		_, err := book.NewSheet(sheet)
		testbed.Must(t, err)
		for r, row := range rows {
			cell, _ := excelize.CoordinatesToCellName(1, r+1)
			testbed.Must(t, book.SetSheetRow(sheet, cell, &row))
		}
	}
	touch(book)
	testbed.Must(t, book.SaveAs(path))
	return path
}

func TestWorkbookCellsMeanWhatTheyShow(t *testing.T) {
	sheets := map[string][][]any{
		"Orders": {{"order", "item", "quantity", "due"}, {4500.1, "A", 1, "2027-03-04"}, {"12E3", "B", 2}},
		"Routes": {{"item", "machine", "minutes_per_unit", "setup_minutes"}, {"A", "M", 1, 45.0 / 1440}, {"B", "M", 1, "1:30"}},
	}
	path := workbook(t, sheets, func(book *excelize.File) {
		show := func(sheet, cell, format string) {
			style, err := book.NewStyle(&excelize.Style{CustomNumFmt: &format})
			testbed.Must(t, err)
			testbed.Must(t, book.SetCellStyle(sheet, cell, cell, style))
		}
		show("Orders", "A2", "0.00")
		show("Routes", "D2", "h:mm")
		testbed.Must(t, book.MergeCell("Orders", "D2", "D3"))
	})
	testbed.Contains(t, values(t, path), `{"order":"4500.10","item":"A"`, `{"order":"12E3","item":"B","quantity":2,"due":"2027-03-04"}`, `"setup_minutes":45}`, `"setup_minutes":90}`)
}

func TestCellsWithNoValueAreRefused(t *testing.T) {
	sheets := map[string][][]any{"Stock": {{"item", "quantity"}, {"A"}, {"B", "#N/A"}}}
	_, err := table.Load(workbook(t, sheets, func(book *excelize.File) { testbed.Must(t, book.SetCellFormula("Stock", "B2", "2+3")) }))
	testbed.Contains(t, err, "row 2, column quantity", "formula", "row 3, column quantity", "#N/A")
}
