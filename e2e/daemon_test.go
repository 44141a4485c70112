package e2e

import (
	"fmt"
	"net/http"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

func TestEventsInScheduleOut(t *testing.T) {
	s := newSite(t)
	s.load(workshop)
	d := s.serve(monday)
	s.send("orders", `{"type": "order", "plant": "p", "order": "bad", "item": "A", "quantity": "many"}`, "\xff not JSON",
		order("flat", "B", 40, "2027-03-04"), order("early", "C", 5, "2027-03-05"),
		`{"specversion": "1.0", "id": "1", "source": "erp", "type": "lotwise.order", "time": "2027-03-01T04:00:00Z",
		  "data": {"plant": "p", "order": "structured", "item": "A", "quantity": 10, "due": "2027-03-04"}}`)
	testbed.Must(t, s.kafka.Send(t.Context(), kafka.Message{Topic: s.prefix + "orders",
		Value:   []byte(`{"plant": "p", "order": "binary", "item": "A", "quantity": 10, "due": "2027-03-04"}`),
		Headers: [][2]string{{"ce_specversion", "1.0"}, {"ce_id", "2"}, {"ce_source", "erp"}, {"ce_type", "lotwise.order"}}}))
	first := s.replan("r1")
	wantOrders(t, first, "O1", "binary", "early", "flat", "structured")
	testbed.Contains(t, first.LateOrders, "item C is not known yet")

	testbed.Eventually(t, "two dead letters", func() bool { return len(s.messages("dead_letter")) == 2 })
	testbed.Contains(t, s.text("dead_letter"), `quantity: "many" is not a number`, "due: is missing", "not UTF-8", "\xff not JSON")

	if c := s.replan("r2").Changes; len(c.Added)+len(c.Changed)+len(c.Removed) > 0 || c.Since != 1 {
		t.Errorf("nothing changed, yet: %+v", c)
	}
	s.send("master", `{"type": "item", "plant": "p", "item": "C"}`, `{"type": "route", "plant": "p", "item": "C", "machine": "M2", "minutes_per_unit": 1}`)
	if late := s.replan("r3").LateOrders; len(late) > 0 {
		t.Errorf("late: %+v", late)
	}
	testbed.Contains(t, s.run("replan", "p"), "p/line published: version 4")
	testbed.Contains(t, s.run("show", "p", "line"), "version 4", "M2")
	_, metrics := get(d, "/metrics")
	testbed.Contains(t, metrics, "lotwise_dead_letters_total 2", `lotwise_schedule_version{area="line",plant="p"} 4`)
	if status, _ := get(d, "/healthz"); status != http.StatusOK || d.Stop(syscall.SIGTERM) != 0 {
		t.Errorf("/healthz gave %d, or the exit code was not 0", status)
	}
	testbed.Contains(t, d.Output(), "msg=stopped")
}

func TestEveryRequestIsAnswered(t *testing.T) {
	s := newSite(t, "LOTWISE_REPLAN_REQUESTS_PER_MINUTE=20")
	s.load(workshop)
	s.serve(monday)
	for fields, want := range map[string]string{
		`"area": "nowhere"`: `no area "nowhere"; it has line`, `"method": "guess"`: `no method "guess"`,
		`"time_limit": 30`: "with a unit", `"time_limit": "50m"`: "above the limit of 15m",
	} {
		testbed.Contains(t, s.ask(want, fields), plant.Rejected, want)
	}
	var burst []string
	for i := range 25 {
		burst = append(burst, fmt.Sprintf(`{"id": "b%d", "plant": "p", "area": "line"}`, i))
	}
	s.send("replan", append(burst, `{"id": "other", "plant": "q"}`)...)
	versions, refused := map[int]bool{}, 0
	for i := range burst {
		if answer := s.answer(fmt.Sprint("b", i)); answer.Status == plant.Published {
			versions[answer.Areas[0].Version] = true
		} else if strings.Contains(answer.Reason, "within a minute") {
			refused++
		}
	}
	if len(versions) == 0 || len(versions) > 8 || refused != 7 {
		t.Errorf("%d versions and %d refusals", len(versions), refused)
	}
	testbed.Contains(t, s.answer("other"), `plant "q" is not known`)
}

func TestPlantChangesTriggerReplans(t *testing.T) {
	s := newSite(t, "LOTWISE_REPLAN_DEBOUNCE=200ms")
	s.load(workshop)
	s.serve(monday)
	s.replan("first")
	for version, step := range [][3]string{
		{"production", `{"type": "machine_down", "time": "2027-03-01T04:00:00Z", "plant": "p", "machine": "M1"}`, "machine M1 is down"},
		{"orders", order("rush", "A", 50, "2027-03-01"), "rush order rush"},
		{"stock", `{"type": "stock_count", "time": "2027-03-01T04:10:00Z", "plant": "p", "item": "A", "quantity": 500}`, "stock correction of A"},
	} {
		s.send(step[0], step[1])
		schedule := s.schedule(version + 2)
		testbed.Eventually(t, step[2], func() bool { return strings.Contains(s.text("replan"), step[2]) })
		if slices.ContainsFunc(schedule.Lots, func(l plant.Lot) bool { return l.Machine == "M1" }) || version == 2 && len(schedule.Lots) > 0 {
			t.Errorf("after %s: %+v", step[2], schedule.Lots)
		}
	}
}

func TestCronRunsOnceAcrossReplicasAndCatchesUpOnce(t *testing.T) {
	s := newSite(t)
	s.load(workshop)
	before := s.serve("2027-03-27T12:00:00+01:00")
	testbed.Eventually(t, "the cron's mark", func() bool { marks, _ := s.store().Marks(t.Context()); return len(marks) > 0 })
	before.Stop(syscall.SIGTERM)
	s.serve("2027-03-31T12:00:00+02:00")
	s.serve("2027-03-31T12:00:00+02:00")
	testbed.Contains(t, s.schedule(1).Requests, "cron/line/2027-03-28T01:00:00Z") // 02:30 did not exist that night
	if version := s.replan("after").Version; version != 2 {
		t.Errorf("the next version is %d", version)
	}
}

func TestPlansWithoutHiGHS(t *testing.T) {
	s := newSite(t, "LOTWISE_SOLVER_HIGHS_PATH=off")
	s.load(workshop)
	d := s.serve(monday)
	if schedule := s.replan("r"); len(schedule.Lots) == 0 || len(schedule.LateOrders) > 0 {
		t.Errorf("got %+v", schedule)
	}
	testbed.Contains(t, d.Output(), "built-in search alone")
}

func TestLargeScheduleGoesInParts(t *testing.T) {
	s := newSite(t, "LOTWISE_KAFKA_MAX_MESSAGE_BYTES=20000")
	s.load(workshop)
	s.serve(monday)
	var orders []string
	for i := range 400 {
		orders = append(orders, order(fmt.Sprint("N", i), "A", 1, "2027-03-05"))
	}
	s.send("orders", orders...)
	if got, parts := len(s.replan("r").Orders), len(s.messages("schedules")); got != 401 || parts < 3 {
		t.Errorf("%d orders in %d parts", got, parts)
	}
}

func TestKcatAgainstTheEmbeddedBroker(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("kcat"); err != nil {
		testbed.NeedReal(t)
	}
	address := testbed.FreeAddress()
	s := &site{t: t}
	s.serve(monday, "--embedded", "--plant", testbed.Folder(t, workshop), "--kafka-listen", address)
	kcat(t, address, order("by-kcat", "B", 40, "2027-03-04"), "-P", "-t", "factory.orders", "-z", "gzip")
	kcat(t, address, `{"id": "r1", "plant": "p"}`, "-P", "-t", "lotwise.replan")
	testbed.Contains(t, kcat(t, address, "", "-C", "-t", "mes.schedules", "-c", "1", "-f", "%k %h %s"), "p/line", "ce_type=lotwise.schedule", `"order":"by-kcat"`)
}

func kcat(t *testing.T, address, input string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "kcat", append([]string{"-b", address}, args...)...)
	cmd.Stdin = strings.NewReader(input)
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("kcat %v: %v\n%s", args, err, output)
	}
	return string(output)
}
