package message

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/plant"
)

const erp = `
- {topic: cdc, debezium: true, plant: p, type: order, when: {state: [open, held]}, decimals: {qty: 2},
   fields: {order: no, item: sku, quantity: qty, due: due, priority: class}, values: {priority: {rush: 5, plain: 0}}}
- {topic: cdc, debezium: true, plant: p, type: order_closed, when: {state: done}, fields: {order: no}}
- {topic: rest, type: stock_count, constants: {unit: kg}, fields: {plant: site.code, item: Article, quantity: on.hand, time: at}}
`

func TestMappings(t *testing.T) {
	mappings, err := ParseMappings(erp)
	if err != nil {
		t.Fatal(err)
	}
	change := func(op, side, row string) string {
		return fmt.Sprintf(`{"op": %q, %q: {"no": "007", "sku": "A", %s}, "source": {"ts_ms": 1803888000000}}`, op, side, row)
	}
	const schema = `{"fields": [{"field": "after", "fields": [{"field": "qty", "name": "org.apache.kafka.connect.data.Decimal", "parameters": {"scale": "3"}}]}]}`
	for _, c := range []struct{ topic, value, want string }{
		{"cdc", change("c", "after", `"state": "open", "qty": "MDk=", "due": 20880, "class": "rush"`), `08:00 {"order":"007","item":"A","quantity":123.45,"due":"2027-03-03","priority":5}`},
		{"cdc", `{"schema": ` + schema + `, "payload": ` + change("r", "after", `"state": "held", "qty": "MDk=", "due": 1804082400000000`) + `}`, `"quantity":12.345,"due":"2027-03-03T14:00:00"}`},
		{"cdc", change("u", "after", `"state": "open", "qty": {"scale": 1, "value": "Cw=="}, "due": "2027-03-03"`), `"quantity":1.1,`},
		{"cdc", change("u", "after", `"state": "open", "qty": "/w==", "due": 20270303`), `as order: quantity: -0.01 is below the least allowed`},
		{"cdc", change("u", "after", `"state": "done"`), `[order_closed false 08:00 {"order":"007"}] <nil>`},
		{"cdc", change("u", "after", `"state": "quoted"`), `order true 08:00 {"order":"007"`},
		{"cdc", change("c", "after", `"state": "quoted"`), `[] <nil>`},
		{"cdc", change("d", "before", `"state": null`), `order true 08:00 {"order":"007"`},
		{"cdc", change("t", "after", `"state": null`), `op: "t" is not`},
		{"cdc", "", ErrSkip.Error()},
		{"rest", `{"site": {"code": "p"}, "Article": 17, "on": {"hand": "4.5"}, "at": 1803891600}`, `stock_count false 09:00 {"item":"17","quantity":4.5,"unit":"kg"}`},
		{"other", `{"type": "machine_up", "plant": "p", "machine": "M"}`, `machine_up`},
	} {
		events, err := mappings.Decode(nil, &kafka.Message{Topic: c.topic, Value: []byte(c.value), Time: time.Unix(5, 0)})
		shown := []string{}
		for _, e := range events {
			record, _ := json.Marshal(e.Record)
			shown = append(shown, fmt.Sprintf("%s %t %s %s", e.Kind().Type, e.Deleted, e.Time.UTC().Format("15:04"), record))
		}
		if got := fmt.Sprint(shown, err); !strings.Contains(got, c.want) {
			t.Errorf("%s\ngave %s\nwant %s", c.value, got, c.want)
		}
	}
}

func TestLaterChangeToARowWins(t *testing.T) {
	mappings, err := ParseMappings(`[{topic: t, debezium: true, plant: p, type: stock_movement, fields: {item: sku, quantity: qty}}]`)
	state := plant.State{}
	for offset := 0; offset < 20 && err == nil; offset++ {
		var events []plant.Event
		events, err = mappings.Decode(nil, &kafka.Message{Topic: "t", Offset: int64(offset), Key: []byte(`{"id": 1}`),
			Value: fmt.Appendf(nil, `{"op": "u", "after": {"sku": "A", "qty": %d}, "source": {"ts_ms": 1803888000000}}`, offset)})
		for _, e := range events {
			state.Apply(e.Entry())
		}
	}
	if records, _ := state.Records(); err != nil || len(records.Movements) != 1 || records.Movements[0].Quantity != 19 {
		t.Errorf("got %+v, %v", records.Movements, err)
	}
}

func TestBadMappingsSayWhy(t *testing.T) {
	for text, want := range map[string]string{
		`[{topic: t, plant: p, type: ordre}]`:                                `number 1: type "ordre"`,
		`[{topic: t, plant: p, type: machine_up, fields: {machin: m}}]`:      "has no field machin",
		`[{topic: t, plant: p, type: machine_up, types: {at: dat}}]`:         `at is "dat", which is not one of date,`,
		`[{topic: t, plant: p, type: stock_count, fields: {item: sku}}]`:     "needs quantity",
		`[{topic: t, plant: p, type: machine_up, feilds: {machine: which}}]`: "feilds",
	} {
		if _, err := ParseMappings(text); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s gave %v", text, err)
		}
	}
}
