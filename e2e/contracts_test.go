package e2e

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/internal/figures"
	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

// contract is an AsyncAPI or OpenAPI document.
type contract struct {
	t        *testing.T
	document any
	compiler *jsonschema.Compiler
}

func readContract(t *testing.T, name string) *contract {
	t.Helper()
	text, err := os.ReadFile("../api/" + name)
	testbed.Must(t, err)
	c := &contract{t: t, compiler: jsonschema.NewCompiler()}
	testbed.Must(t, yaml.Unmarshal(text, &c.document))
	return c
}

func (c *contract) at(path ...string) any {
	node := c.document
	for _, key := range path {
		parent, _ := node.(map[string]any)
		node = parent[key]
	}
	return node
}

// check validates JSON against the schema that the document names at a path.
func (c *contract) check(text string, path ...string) {
	c.t.Helper()
	schema, err := c.compiler.Compile(fmt.Sprint("../api/", c.at(append(path, "$ref")...)))
	testbed.Must(c.t, err)
	value, err := jsonschema.UnmarshalJSON(strings.NewReader(text))
	if err == nil {
		err = schema.Validate(value)
	}
	if err != nil {
		c.t.Errorf("%v: %.1000v\n%.500s", path, err, text)
	}
}

func TestMessagesAndRoutesKeepTheirContracts(t *testing.T) {
	for _, planner := range append(planners, "furniture", "machine-shop") {
		t.Run(planner, func(t *testing.T) {
			s := newSite(t, "LOTWISE_KAFKA_MAX_MESSAGE_BYTES=60000")
			area := s.example(planner, func(a *plant.Area) { a.PerMachine, a.B2MML = true, true })
			d := s.serve(monday)
			s.send("replan", "no JSON")
			checkRoutes(t, d, area, func() *plant.Schedule { return s.replan("first") })
			s.send("production", `{"type": "lot_progress", "plant": "p", "lot": "L", "good": 1}`)
			s.ask("release", `"action": "release"`, `"until": "2027-03-02"`)
			messages := readContract(t, "asyncapi.yaml")
			for role := range messages.at("channels").(map[string]any) {
				testbed.Eventually(t, "a message on "+role, func() bool { return len(s.messages(role)) > 0 })
				for _, m := range s.messages(role) {
					headers, event := map[string]string{}, []string{"channels", role, "messages", "event"}
					for _, header := range m.Headers {
						headers[header[0]] = header[1]
					}
					if text, _ := json.Marshal(headers); messages.at(append(event, "headers")...) != nil {
						messages.check(string(text), append(event, "headers")...)
					}
					if messages.at(append(event, "payload")...) != nil && string(m.Value) != "no JSON" {
						messages.check(string(m.Value), append(event, "payload")...)
					}
				}
			}
			checkForms(t, s, s.schedule(1))
		})
	}
}

func checkRoutes(t *testing.T, d *testbed.Process, area string, plan func() *plant.Schedule) {
	routes, here := readContract(t, "openapi.yaml"), "plant=p&area="+area
	try := func(want int, method, path, query, body string) {
		t.Helper()
		status, text := call(d, method, path+"?"+query, body, "Content-Type", "application/json")
		response := []string{"paths", path, strings.ToLower(method), "responses", fmt.Sprint(status)}
		if status != want {
			t.Fatalf("%s?%s gave %d: %s", path, query, status, text)
		} else if status >= 400 {
			response[4] = "default"
		} else if body != "" {
			routes.check(body, "paths", path, "post", "requestBody", "content", "application/json", "schema")
		}
		routes.check(text, append(response, "content", "application/json", "schema")...)
	}
	testbed.Eventually(t, "the area", func() bool { status, _ := get(d, "/api/v1/area?"+here); return status == http.StatusOK })
	try(200, "GET", "/api/v1/area", here, "")
	schedule := plan()
	try(202, "POST", "/api/v1/requests", "", `{"id": "w", "plant": "p", "action": "what_if"}`)
	testbed.Eventually(t, "the what-if", func() bool { status, _ := get(d, "/api/v1/answer?plant=p&id=w"); return status == http.StatusOK })
	for _, path := range []string{"overview", "area", "log", "dead-letters", "answer", "user", "standing", "dispatch", "table", "trace", "review", "search", "purchases", "feed", "pulse"} {
		try(200, "GET", "/api/v1/"+path, here+"&id=w&what_if=w&type=item&day=all&order="+url.QueryEscape(schedule.Orders[0].Order), "")
	}
	try(200, "POST", "/api/v1/edits", "", fmt.Sprintf(`{"plant": "p", "changes": [{"type": "stock_count", "item": %q, "quantity": "1"}]}`, schedule.Orders[0].Item))
	try(200, "POST", "/api/v1/events", "", fmt.Sprintf(`[{"plant": "p", "type": "stock_movement", "item": %q, "quantity": 1}]`, schedule.Orders[0].Item))
	try(200, "GET", "/api/v1/promise", "plant=p&quantity=10&item="+url.QueryEscape(schedule.Orders[0].Item), "")
	try(404, "POST", "/api/v1/edits", "", `{"plant": "p", "undo": "none"}`)
	if schedule.Front != nil {
		try(200, "GET", "/api/v1/area", here+"&alternative=1", "")
	}
	try(202, "POST", "/api/v1/pins", "", fmt.Sprintf(`{"plant": "p", "area": %q, "lot": %q}`, schedule.Area, figures.Work(schedule)[0].ID))
	try(404, "GET", "/api/v1/area", here+"&version=99", "")
	try(400, "GET", "/api/v1/export", here+"&format=pdf", "")
	try(400, "POST", "/api/v1/requests", "", `{"plant": "p", "action": "guess"}`)
}

// checkForms also validates the XML where LOTWISE_TEST_B2MML names a folder with MESA's schemas, which are not ours to ship.
func checkForms(t *testing.T, s *site, schedule *plant.Schedule) {
	for _, lot := range append(schedule.Lots, schedule.Supply()...) {
		testbed.Eventually(t, "lot "+lot.ID, func() bool {
			return s.has("b2mml", "<ID>"+cmp.Or(lot.WorkOrder, lot.ID)+"</ID>") && s.has("machine_schedules", `"id":"`+lot.ID+`"`)
		})
	}
	for _, m := range s.messages("machine_schedules") {
		var share plant.Schedule
		testbed.Must(t, json.Unmarshal(m.Value, &share))
		if len(share.Lots) > 0 && string(m.Key) != "p/"+share.Area+"/"+share.Lots[len(share.Lots)-1].Machine {
			t.Errorf("%s has %+v", m.Key, share.Lots)
		}
	}
	for _, m := range s.messages("b2mml") {
		if slices.ContainsFunc(s.messages("schedules"), func(other kafka.Message) bool { return other.Header("ce_id") == m.Header("ce_id") }) {
			t.Errorf("a schedule and its B2MML form are both %s", m.Header("ce_id"))
		}
		if folder := os.Getenv("LOTWISE_TEST_B2MML"); folder != "" {
			if output, err := validateB2MML(t, folder, string(m.Value)); err != nil {
				t.Fatalf("%v\n%s", err, output)
			}
			if _, err := validateB2MML(t, folder, strings.ReplaceAll(string(m.Value), "SegmentRequirement>", "Segment>")); err == nil {
				t.Error("the schemas take an element that they do not have")
			}
		}
	}
}

func TestMappedTopicAndMissingFormTopic(t *testing.T) {
	s := newSite(t)
	s.env = append(s.env, "LOTWISE_MAPPINGS=[{topic: "+s.prefix+"erp, debezium: true, plant: p, type: order, fields: {order: No, item: sku, quantity: qty, due: due}}]")
	s.run("topics", "create")
	s.env = append(s.env, "LOTWISE_TOPICS_B2MML=not-there")
	s.load(workshop, "-- plant.yaml --\nplant: p\nareas: [{id: line, iterations: 1, b2mml: true}]")
	s.serve(monday)
	s.send("erp", `{"op": "c", "after": {"No": "E1", "sku": "A", "qty": 5, "due": 20880}}`, `{"op": "c", "after": {"No": "E2", "sku": "A", "qty": 5, "due": 20880}}`)
	wantOrders(t, s.replan("r1"), "E1", "E2", "O1")
	s.send("erp", `{"op": "d", "before": {"No": "E1"}}`)
	second := s.replan("r2")
	wantOrders(t, second, "E2", "O1")
	testbed.Contains(t, second.Problems, "not-there: no such topic")
}

// validateB2MML finds in testdata any BatchML schema that the folder lacks.
func validateB2MML(t *testing.T, folder, document string) (output []byte, err error) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "xmllint", "--nonet", "--noout", "--path", "testdata/batchml", "--schema", filepath.Join(folder, "B2MML-OperationsSchedule.xsd"), "-")
	cmd.Stdin = strings.NewReader(document)
	return cmd.CombinedOutput()
}
