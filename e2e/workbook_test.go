package e2e

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/xuri/excelize/v2"

	"github.com/lotwise/lotwise/internal/starter"
	"github.com/lotwise/lotwise/internal/testbed"
)

const workbookType = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

// workbook writes a plant's tables into one, and returns its path.
func workbook(t *testing.T, archives ...string) string {
	t.Helper()
	file, err := os.Create(filepath.Join(t.TempDir(), "plant.xlsx"))
	testbed.Must(t, err)
	defer file.Close()
	testbed.Must(t, starter.Workbook(file, os.DirFS(testbed.Folder(t, archives...)), time.Time{}))
	return file.Name()
}

// download follows a link of the page to a workbook, and returns its cells: a line for each row, after its sheet's name.
func (b *browser) download(d *testbed.Process, selector string) (cells string) {
	b.t.Helper()
	b.has(selector)
	path := result(b, chromedp.Evaluate[string](fmt.Sprintf("((a) => a.pathname + a.search)(document.querySelector(%q))", selector)))
	status, body := get(d, path)
	if status != http.StatusOK {
		b.t.Fatalf("%s gave %d: %s", path, status, body)
	}
	book, err := excelize.OpenReader(strings.NewReader(body))
	testbed.Must(b.t, err)
	defer book.Close()
	for _, sheet := range book.GetSheetList() {
		rows, err := book.GetRows(sheet)
		testbed.Must(b.t, err)
		for _, row := range rows {
			cells += sheet + ": " + strings.Join(row, "|") + "\n"
		}
	}
	return cells
}

func TestEveryTemplateCanBeUploadedAsItIs(t *testing.T) {
	d := newSite(t).serve("2028-06-14T09:00:00Z")
	for _, example := range append([]string{"furniture"}, planners...) {
		_, template := get(d, "/api/v1/template?example="+example)
		_, preview := call(d, "POST", "/api/v1/uploads", template, "Content-Type", workbookType)
		testbed.Contains(t, preview, `"errors":[]`, `"warnings":[]`, `"is_new":true`, "due 2028-06-")
	}
	_, preview := call(d, "POST", "/api/v1/uploads", "item,quantity\nA,1\n", "Content-Type", workbookType)
	testbed.Contains(t, preview, `"errors":["`, "workbook")
	_, template := get(d, "/api/v1/template")
	if status, text := call(d, "POST", "/api/v1/uploads?apply=other", template, "Content-Type", workbookType); status != http.StatusConflict {
		t.Errorf("what was not previewed gave %d: %s", status, text)
	}
}
