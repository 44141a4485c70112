package e2e

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/lotwise/lotwise/internal/embedded"
	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

func (d *single) stockOfA() string {
	d.t.Helper()
	for _, own := range decoded[struct {
		Items []struct {
			ID    string
			Stock []float64
		}
	}](d.t, d.text("area?area=line")).Items {
		if own.ID == "A" {
			return fmt.Sprint(own.Stock[0])
		}
	}
	return ""
}

func TestEventsOverHTTPCountOnceAndAFaultyCallNotAtAll(t *testing.T) {
	d := singleWith(t, workshop)
	const movement = `"id": "m1", "type": "stock_movement", "item": "A", "quantity": 30`
	d.send(movement, movement)
	d.edit(`"changes": [{%s}]`, movement)
	equal(t, d.stockOfA(), 30)
	d.send(`"type": "stock_count", "item": "A", "quantity": 7`)
	d.restart()
	d.send(movement) // with a later time, it would add to the count
	equal(t, d.stockOfA(), 7)

	const good = `{"plant": "p", "type": "stock_movement", "item": "A", "quantity": 1}`
	for body, fault := range map[string]string{
		`[` + good + `, {"plant": "p", "type": "stock_movement", "item": "A", "quantity": "many"}, {"type": "guess"}]`: `event 2: quantity: \"many\"`,
		good + `{"type": "guess"}`: "event 2: type", `[` + good: "not closed", `[` + good + `]]`: "one JSON array", good + "\n{": "event 2: it is no JSON", " ": "one JSON array",
		good + strings.Repeat(" ", 16<<20): "more than 16777216 bytes",
	} {
		status, text := d.post("events", "%s", body)
		if testbed.Contains(t, text, fault); status/100 != 4 {
			t.Errorf("%.100s gave %d", body, status)
		}
	}
	equal(t, d.stockOfA(), 7)
}

func TestFeedGoesOnFromWhereItLeftOff(t *testing.T) {
	d := singleWith(t, workshop)
	type feed struct {
		Schedules []plant.Schedule
		Releases  []plant.Release
		Skipped   int
		Next      string
		More      bool
	}
	next := func(after string) feed { return decoded[feed](t, d.text("feed?after=%s", after)) }
	first := next("")
	equal(t, []any{len(first.Schedules), len(first.Releases), len(next(first.Next).Schedules)}, "[1 0 0]")
	d.ask(`, "action": "release", "until": "2027-03-06"`)
	for range 6 {
		d.ask(`, "scope": "repair"`)
	}
	d.restart()
	second := next(first.Next)
	third := next(second.Next)
	equal(t, []any{second.Schedules[0].Version, second.More, len(second.Releases), third.Schedules[0].Version, third.More, len(third.Releases), third.Skipped}, "[2 true 1 7 false 0 0]")
	equal(t, decoded[feed](t, d.text("feed?only=releases")).Releases, second.Releases)
}

func TestWatchedFolderIsTakenOnlyWholeAndOnlyOnce(t *testing.T) {
	t.Parallel()
	export := testbed.Folder(t, workshop, "-- stock.csv --\nitem,quantity\nA,40\n")
	d := newSingle(t, "--watch", export).start()
	pulse := func(text string) {
		t.Helper()
		testbed.Eventually(t, text, func() bool { return strings.Contains(d.text("pulse?"), text) })
	}
	pulse(`"faults":[]`)
	d.send(`"type": "stock_movement", "item": "A", "quantity": 2`)
	d.restart()

	orders, err := os.Create(filepath.Join(export, "orders.csv"))
	testbed.Must(t, err)
	fmt.Fprint(orders, "order;item;quantity;due\nO2;B;45;05.03.20")
	pulse("orders.csv")
	equal(t, d.table("order").Rows[0]["order"], "O1")
	fmt.Fprint(orders, "27\n")
	testbed.Must(t, orders.Close())
	pulse(`"faults":[]`)
	equal(t, []any{d.table("order").Rows, d.stockOfA()}, "[[map[due:2027-03-05 item:B order:O2 quantity:45]] 42]")
	testbed.Eventually(t, "its plan", func() bool { return d.schedule("line").Orders[0].Order == "O2" })
}

func TestEveryPlantExportsAsAWorkbookThatChangesNothing(t *testing.T) {
	for _, name := range exampleNames {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d := newSingle(t, "--plant", testbed.Folder(t, exampleArchive(t, name))).start()
			first, second := d.table("order").Rows[0], d.table("order").Rows[1]
			d.send(fmt.Sprintf(`"type": "stock_movement", "item": %q, "quantity": 0.30000000000000004`, first["item"]),
				fmt.Sprintf(`"type": "shipment", "order": %q, "line": %q, "quantity": 1`, first["order"], first["line"]), fmt.Sprintf(`"type": "order_closed", "order": %q`, second["order"]),
				fmt.Sprintf(`"type": "order", "order": "=1+1", "line": "007", "item": %q, "quantity": 1.2345678901234567, "due": "2027-03-04T10:00"`, first["item"]))
			file := filepath.Join(t.TempDir(), "p.xlsx")
			testbed.Must(t, os.WriteFile(file, []byte(d.text("workbook?")), 0o600))
			for _, query := range []string{"", "replace=true"} {
				shown := d.upload(file, query)
				equal(t, []any{shown.Errors, shown.Tables, shown.Lacking}, "[[] [] []]")
			}
		})
	}
}

func TestSomeTablesAreUploadedBesideThePlantsOwn(t *testing.T) {
	d := singleWith(t, workshop, "-- stock.csv --\nitem,quantity\nA,40\n")
	before := placesOf(d.schedule("line"))
	some := testbed.Folder(t, "-- orders.csv --\norder;item;quantity;due\nO2;B;1.250,5;04.03.2027\n-- stock.csv --\nitem,quantity\nB,3\n")
	shown := d.upload(some, "")
	equal(t, []any{shown.Errors, shown.Warnings, shown.Lacking}, "[[] [] [{orders [{removed O1 }]} {stock [{changed A quantity 40 → 0}]}]]")
	equal(t, d.upload(testbed.Folder(t, "-- stock.csv --\nitem,quantity\nA,40\n"), "replace=true").Tables, "[]")

	done := d.apply(some, "")
	equal(t, d.table("order").Rows[1]["quantity"], 1250.5)
	d.edit(`"undo": %q`, done.Edit)
	equal(t, []any{placesOf(d.schedule("line")), d.table("stock_count").Rows, problemsOf(d.schedule("line"))}, []any{before, "[map[item:A quantity:40]]", "[]"})

	faulty := d.upload(testbed.Folder(t, "-- orders.csv --\norder,item,quantity,due\nO3,A,six,2027-03-04\n-- machines.csv --\nmachine,calendar\nM3,nights\n-- routes.csv --\nitem,machine,minutes_per_unit\nA,M9,1\n"), "")
	testbed.Contains(t, faulty.Errors, "six", "nights")
	testbed.Contains(t, faulty.Warnings, "M9")
	_, text := call(d.Process, http.MethodPost, "/api/v1/uploads?table=orders", "order,item,quantity,due\nO4,A,5,2027-03-04\n", "Content-Type", "text/csv")
	testbed.Contains(t, text, `"key":"O4"`)
}

func TestChangedTokensAreFollowedAndEmptiedOnesAreNot(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "token")
	write := func(text string) { testbed.Must(t, os.WriteFile(path, []byte(text), 0o600)) }
	write("first")
	d := newSingle(t)
	d.Env = append(d.Env, "LOTWISE_HTTP_TOKEN_FILE="+path)
	d.start()
	opens := func(token string) bool {
		status, _ := call(d.Process, http.MethodGet, "/api/v1/user", "", "Authorization", "Bearer "+token)
		return status == http.StatusOK
	}
	write("\n")
	d.Signal(syscall.SIGHUP)
	testbed.Eventually(t, "the refusal", func() bool { return strings.Contains(d.Output(), "let everyone in") })
	equal(t, []bool{opens(""), opens("first")}, "[false true]")
	write("second")
	testbed.Eventually(t, "the new token", func() bool { return opens("second") && !opens("first") })
}

func TestChangesPassThroughNginx(t *testing.T) {
	testbed.NeedReal(t)
	t.Parallel()
	d, dir, front := newSingle(t, "--plant", testbed.Folder(t, workshop)), t.TempDir(), testbed.FreeAddress()
	d.Env = append(d.Env, "LOTWISE_HTTP_TRUSTED_ORIGINS=http://planning.example")
	d.start()
	server := strings.NewReplacer("listen 80", "listen "+front, "127.0.0.1:8080", d.Address).Replace(read(t, "../deploy/nginx.conf"))
	var paths string
	for _, kind := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
		paths += fmt.Sprintf("%s_temp_path %s;", kind, filepath.Join(dir, kind))
	}
	config := fmt.Sprintf("daemon off; master_process off; pid %s/pid; events {} http { access_log off; %s\n%s }", dir, paths, server)
	testbed.Must(t, os.WriteFile(filepath.Join(dir, "nginx.conf"), []byte(config), 0o600))
	nginx := (&testbed.Process{Command: []string{"/usr/sbin/nginx", "-e", "stderr", "-c", filepath.Join(dir, "nginx.conf")}, Address: front}).Run(t)
	// Over plain HTTP a browser sends no Sec-Fetch-Site. The body is larger than nginx takes by default.
	body := `{"plant": "p", "type": "stock_movement", "item": "A", "quantity": 1}` + strings.Repeat(" ", 2<<20)
	for origin, want := range map[string]int{"http://planning.example": http.StatusOK, "http://other.example": http.StatusForbidden} {
		status, _ := call(nginx, http.MethodPost, "/api/v1/events", body, "Content-Type", "application/json", "Host", "planning.example", "Origin", origin)
		equal(t, status, want)
	}
	equal(t, d.stockOfA(), 1)
}

func TestBoardStaysWhileKafkaIsAway(t *testing.T) {
	t.Parallel()
	services, err := embedded.Start("127.0.0.1:0")
	testbed.Must(t, err)
	stop := sync.OnceFunc(services.Close)
	defer stop()
	s := newSiteOn(t, services.Kafka, testbed.Redis(t), 1)
	s.load(workshop)
	d := s.serve(monday)
	s.replan("first")
	stop()
	testbed.Eventually(t, "the outage", func() bool { status, _ := get(d, "/readyz"); return status == http.StatusServiceUnavailable })
	for _, path := range []string{"/readyz?for=board", "/api/v1/overview", "/api/v1/pulse", "/api/v1/dispatch?plant=p&area=line", "/api/v1/area?plant=p&area=line"} {
		status, _ := get(d, path)
		equal(t, status, http.StatusOK)
	}
}
