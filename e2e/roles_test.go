package e2e

import (
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/lotwise/lotwise/internal/testbed"
)

const tokens = `LOTWISE_HTTP_TOKENS=[{name: wall, role: viewer, token: for-viewer}, {name: shift-a, role: operator, token: for-operator}, {name: desk, role: planner, token: for-planner}]`

func TestRoles(t *testing.T) {
	s := newSite(t, tokens, "LOTWISE_HTTP_TOKEN=for-all")
	s.load(workshop)
	d := s.serve(monday)
	lot := lotOf(t, s.replan("first"), "A")
	book, err := os.ReadFile(workbook(t, workshop))
	testbed.Must(t, err)

	holders := []string{"nobody", "viewer", "operator", "planner", "all"}
	for _, c := range []struct{ least, method, path, body string }{
		{"viewer", "GET", "area?plant=p&area=line", ""},
		{"viewer", "GET", "dispatch?plant=p&area=line", ""},
		{"viewer", "GET", "export?plant=p&area=line&format=xlsx", ""},
		{"operator", "POST", "edits", `{"plant": "p", "by": "another", "changes": [{"type": "stock_count", "item": "B", "quantity": 7}]}`},
		{"planner", "POST", "edits", `{"plant": "p", "replan": true, "changes": [{"type": "stock_count", "item": "B", "quantity": 8}]}`},
		{"planner", "POST", "edits", `{"plant": "p", "changes": [{"type": "item", "item": "A", "holding_cost": 0.2}]}`},
		{"planner", "POST", "edits", `{"plant": "p", "changes": [{"type": "order", "order": "O1", "priority": 1}]}`},
		{"planner", "POST", "requests", `{"plant": "p", "by": "another", "action": "what_if"}`},
		{"planner", "POST", "pins", `{"plant": "p", "area": "line", "lot": "` + lot.ID + `"}`},
		{"planner", "POST", "uploads", string(book)},
	} {
		contentType := "application/json"
		if c.path == "uploads" {
			contentType = workbookType
		}
		for rank, holder := range holders {
			status, text := call(d, c.method, "/api/v1/"+c.path, c.body, "Authorization", "Bearer for-"+holder, "Content-Type", contentType)
			refused := status == http.StatusUnauthorized || status == http.StatusForbidden
			if mayNot := rank < slices.Index(holders, c.least); refused != mayNot || !refused && status >= 300 {
				t.Errorf("%s got %d for %s %.60q: %.200s", holder, status, c.path, c.body, text)
			}
		}
		if c.method == "GET" {
			continue
		}
		// A browser would send the password along with another site's request.
		for _, headers := range [][]string{
			{"Content-Type", contentType, "Sec-Fetch-Site", "cross-site"},
			{"Content-Type", contentType, "Origin", "http://elsewhere.example"},
			{"Content-Type", "text/plain"},
		} {
			if status, _ := call(d, c.method, "/api/v1/"+c.path, c.body, append(headers, "Authorization", "Bearer for-planner")...); status < 400 {
				t.Errorf("%s with %q gave %d", c.path, headers, status)
			}
		}
	}
	status, text := call(d, "POST", "/api/v1/uploads", strings.Repeat("x", 16<<20+1), "Authorization", "Bearer for-all", "Content-Type", workbookType, "Expect", "100-continue")
	if status != http.StatusRequestEntityTooLarge || !strings.Contains(text, "16 MiB") {
		t.Errorf("a large upload gave %d: %s", status, text)
	}

	// An operator's board has the reports and nothing else, and the log has the token's name whatever was typed.
	b := openBoard(t, d, "healthz")
	b.do(chromedp.Navigate("http://typed:for-operator@" + d.Address + "/#/dispatch?plant=p&area=line&day=all"))
	b.shows("#who", "shift-a, operator")
	b.click(".started")
	b.submit()
	b.sees("running")
	b.click("#to-area")
	b.click("#tab-log")
	b.sees("shift-a\tedit\tlot started "+lot.ID, "shift-a\tedit\tstock B", "desk\twhat if")
	b.has("#new-count")
	b.lacks("#replan, #new-order, #what-if")
	b.shoot("operator")
}
