package table_test

import (
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"

	"github.com/lotwise/lotwise/connectors/table"
	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

const master = `
-- plant.yaml --
plant: p
timezone: Europe/Berlin
areas: [{id: line}]
-- items.csv --
item
Crème
00123
`

const clean = "order,item,quantity,due\nO1,Crème,1250.5,2027-03-15\nO2,00123,7,2027-03-04 14:30\n"

func withOrders(t testing.TB, text string) string {
	t.Helper()
	dir := testbed.Folder(t, master)
	testbed.Must(t, os.WriteFile(filepath.Join(dir, "orders.csv"), []byte(text), 0o600))
	return dir
}

// values leaves out the stamps, in which a row's spelling plays a part.
func values(t *testing.T, path string) map[string]string {
	t.Helper()
	state := testbed.Load(t, path).State
	for key, value := range state {
		state[key] = value[plant.StampLength:]
	}
	return state
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(clean, ",", "\t"))
	windows, _ := charmap.Windows1252.NewEncoder().String(clean)
	want := values(t, withOrders(t, clean))
	for name, text := range map[string]string{
		"byte-order mark": "\ufeff" + clean,
		"UTF-16 and tabs": utf16,
		"Windows-1252":    windows,
		"CRLF":            strings.ReplaceAll(clean, "\n", "\r\n"),
		"decomposed":      strings.Replace(clean, "è", "e\u0300", 1),
		"German":          "Order;Item;Quantity;Due\nO1;Crème;1.250,5;15.03.2027\nO2;00123;7;04.03.2027 14:30\n",
		"American":        "ORDER,SKU,Qty,Due Date\nO1,Crème,\"1,250.5\",3/15/2027\nO2,00123,7,3/4/2027 2:30 PM\n",
		"title and gaps":  "Open orders\n\n" + strings.Replace(clean, "\nO2", "\n,,,\nO2", 1) + "\n\n",
		"month names":     "order,item,quantity,due\nO1,Crème,1250.5,15 Mar 2027\nO2,00123,7,4 March 2027 14:30\n",
	} {
		if got := values(t, withOrders(t, text)); !maps.Equal(got, want) {
			t.Errorf("%s:\n got %q\nwant %q", name, got, want)
		}
	}
}

func TestCodePages(t *testing.T) {
	for name, item := range map[string]string{"windows-1250": "Łódź", "windows-1251": "Краска", "windows-874": "สีแดงสด", "gbk": "红色染料", "shift_jis": "赤い染料", "euc-kr": "빨간염료"} {
		page, err := htmlindex.Get(name)
		testbed.Must(t, err)
		saved, err := page.NewEncoder().String(item)
		testbed.Must(t, err)
		folder := func(setting, area, item string) string {
			return testbed.Folder(t, "-- plant.yaml --\nplant: p\nareas: [{id: "+area+"}]\n"+setting+"\n-- items.csv --\nitem\n"+item+"\n")
		}
		if got, want := values(t, folder("encoding: "+name, saved, saved)), values(t, folder("", item, item)); !maps.Equal(got, want) {
			t.Errorf("%s:\n got %q\nwant %q", name, got, want)
		}
		if loaded, err := table.Load(folder("", "line", saved)); name == "windows-1250" {
			testbed.Must(t, err)
			testbed.Contains(t, loaded.Warnings, "items.csv", "£ódŸ", "encoding")
		} else {
			testbed.Contains(t, err, "items.csv: line 2", "set encoding")
		}
	}
	for setting, want := range map[string]string{"runes": `plant.yaml: the encoding "runes" is not known`, "utf-8": "items.csv: line 2 is neither"} {
		_, err := table.Load(testbed.Folder(t, "-- plant.yaml --\nplant: p\nencoding: "+setting+"\n-- items.csv --\nitem\nCr\xe8me\n"))
		testbed.Contains(t, err, want)
	}
}

func TestWorkbookEqualsTheFolder(t *testing.T) {
	book, path := excelize.NewFile(), filepath.Join(t.TempDir(), "plant.xlsx")
	for sheet, rows := range map[string][][]any{
		"Plant": {{"plant", "timezone"}, {"p", "Europe/Berlin"}}, "Areas": {{"area"}, {"line"}}, "Items": {{"item"}, {"Crème"}, {"00123"}},
		"Orders": {{"Our orders"}, {}, {"Order", "Item", "Quantity", "Due"}, {"O1", "Crème", 1250.5, 46461}, {"O2", "00123", 7, 46450 + 14.5/24}},
	} {
		_, err := book.NewSheet(sheet)
		testbed.Must(t, err)
		for r, row := range rows {
			cell, _ := excelize.CoordinatesToCellName(1, r+1)
			testbed.Must(t, book.SetSheetRow(sheet, cell, &row))
		}
	}
	testbed.Must(t, book.SaveAs(path))
	if got, want := values(t, path), values(t, withOrders(t, clean)); !maps.Equal(got, want) {
		t.Errorf(" got %q\nwant %q", got, want)
	}
}

func TestFaultsNameTheirPlace(t *testing.T) {
	for text, want := range map[string][]string{
		"order,item,quantity,due\nO1,Crème,-1,2027-03-04\nO2,Crème,1,2027-02-30\n": {"row 2, column quantity", "row 3, column due"},
		"order,item,quantity,due\nO1,Crème,1,03/04/2027\n":                         {"row 2, column due", "date_order"},
		"order;item;quantity;due\nO1;Crème;1.250;2027-03-04\n":                     {"row 2, column quantity", "decimal"},
		"order,item,quantity,due\nO1,Crème,1,5,2027-03-04\n":                       {"row 2", "5 cells under a header of 4"},
		"order,item,due\nO1,Crème,2027-03-04\n":                                    {"no column quantity"},
		"":                                                                         {"is empty"},
		clean + "O3,Crème,2,2027-03-04\xa0\n":                                      {"line 4", "not UTF-8"},
		clean + "O1,Crème,2,2027-03-04\n":                                          {"row 4: contradicts orders.csv, row 2"},
	} {
		_, err := table.Load(withOrders(t, text))
		testbed.Contains(t, err, append(want, "orders.csv")...)
	}
}

func FuzzLoad(f *testing.F) {
	f.Add(clean)
	f.Add("sep=;\nOrder;Item;Quantity;Due\n\"O\"\"1\";Crème;1.250,5;15.03.27\n")
	dir := withOrders(f, "")
	f.Fuzz(func(t *testing.T, text string) {
		testbed.Must(t, os.WriteFile(filepath.Join(dir, "orders.csv"), []byte(text), 0o600))
		if loaded, err := table.Load(dir); err != nil {
			testbed.Contains(t, err, "orders.csv")
		} else if _, err := loaded.State().Records(); err != nil {
			t.Errorf("what was loaded cannot be read back: %v", err)
		}
	})
}
