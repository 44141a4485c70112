package message

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/plant"
)

const (
	orderMapping = `{topic: t, debezium: true, plant: p, type: order, fields: {order: no, item: sku, quantity: qty, due: due}`
	moveMapping  = `{topic: t, debezium: true, plant: p, type: stock_movement, fields: {item: sku, quantity: qty, time: at}`
	// All changes are of one transaction.
	source = `"source": {"ts_ms": 1803888000000, "lsn": %d}`
)

type sent struct{ key, value string }

func orderRow(more string) string {
	return `{"no": "S1", "sku": "A", "qty": 100, "due": "2027-03-03"` + more + `}`
}

func changed(key, op, before, after string, lsn int) sent {
	return sent{key, fmt.Sprintf(`{"op": %q, "before": %s, "after": %s, `+source+`}`, op, before, after, lsn)}
}

// outcome is the live records that some messages leave, with their times, and the errors on the way.
func outcome(t *testing.T, mapping string, messages ...sent) string {
	t.Helper()
	mappings, err := ParseMappings("[" + mapping + "}]")
	if err != nil {
		t.Fatal(err)
	}
	berlin, _ := time.LoadLocation("Europe/Berlin")
	mappings = mappings.In(func(plantID string) *time.Location { return map[string]*time.Location{"p": berlin}[plantID] })
	state, times, text := plant.State{}, map[string]string{}, ""
	for offset, m := range messages {
		events, err := mappings.Decode(nil, &kafka.Message{Topic: "t", Offset: int64(offset), Time: time.Unix(1803888000, 0), Key: []byte(m.key), Value: []byte(m.value)})
		if err != nil {
			text += err.Error()
		}
		for _, e := range events {
			state.Apply(e.Entry())
			times[e.Entry().Value] = e.Time.UTC().Format("15:04")
		}
	}
	for _, key := range slices.Sorted(maps.Keys(state)) {
		if body := state[key][plant.StampLength:]; body != "" && !strings.HasPrefix(key, "deleted_") {
			text += times[state[key]] + strings.ReplaceAll(body, `"`, "")
		}
	}
	return text
}

func want(t *testing.T, name, got, part string) {
	t.Helper()
	if !strings.Contains(got, part) || part == "" && got != "" {
		t.Errorf("%s: got %q, want %q", name, got, part)
	}
}

func TestChangesOfARow(t *testing.T) {
	const byNumber, bySerial, bySite, kept, gone = `{"no": "S1"}`, `{"id": 1}`, `{"site": "north", "no": "S1"}`, "order:S1", ""
	const fillers = `"sku": "", "qty": 0, "due": 0, "site": "", "status": null}`
	open, cancelled := orderRow(`, "site": "main", "status": "open  "`), orderRow(`, "site": "main", "status": "cancelled"`)
	north := orderRow(`, "site": "north", "status": "open"`)
	for name, c := range map[string]struct {
		then []sent
		want string
	}{
		"a padded status matches":           {nil, kept},
		"a delete":                          {[]sent{changed(bySerial, "d", open, "null", 20)}, gone},
		"a delete of another site":          {[]sent{changed(bySerial, "d", north, "null", 20)}, kept},
		"an update of another site":         {[]sent{changed(bySerial, "u", north, north, 20)}, kept},
		"the same with only its key":        {[]sent{changed(bySite, "u", "null", north, 20), changed(bySite, "d", `{"no": "S1", "site": "north", "sku": null}`, "null", 21)}, kept},
		"a snapshot of another site":        {[]sent{changed(bySerial, "r", "null", north, 20)}, kept},
		"a row that stops matching":         {[]sent{changed(bySerial, "u", open, cancelled, 20)}, gone},
		"the same with no row before":       {[]sent{changed(byNumber, "u", "null", cancelled, 20)}, gone},
		"a row that matches again":          {[]sent{changed(byNumber, "u", "null", cancelled, 20), changed(byNumber, "u", "null", open, 30)}, kept},
		"an earlier delete that comes late": {[]sent{changed(bySerial, "d", open, "null", 9)}, kept},
		"a change of the table's key":       {[]sent{changed(bySerial, "d", open, "null", 10)}, kept},
		"a delete with a key that will do":  {[]sent{changed(byNumber, "d", `{"no": "S1", `+fillers, "null", 20)}, gone},
		"a delete that has a default":       {[]sent{changed(byNumber, "d", `{"no": "S1", "sku": "", "qty": 1, "due": 0, "site": "north", "status": "new"}`, "null", 20)}, gone},
		"a delete of a quote with no date":  {[]sent{changed(bySerial, "d", `{"no": "S1", "sku": "A", "qty": 1, "due": null, "site": "main", "status": "quoted"}`, "null", 20)}, kept},
		"a delete with no row at all":       {[]sent{changed(byNumber, "d", "null", "null", 20)}, gone},
		"a delete with a key that will not": {[]sent{changed(bySerial, "d", `{"id": 1, "no": 0, `+fillers, "null", 20)}, "REPLICA IDENTITY FULL"},
		"a flattened delete":                {[]sent{{byNumber, `{"no": "S1", "__deleted": "true", "__lsn": 20, ` + fillers}}, gone},
		"a flattened row stops matching":    {[]sent{{byNumber, strings.Replace(cancelled, "{", `{"__source_lsn": 20, `, 1)}}, gone},
	} {
		messages := append([]sent{changed(byNumber, "c", "null", open, 10)}, c.then...)
		want(t, name, outcome(t, orderMapping+", when: {site: main, status: open}", messages...), c.want)
	}
	renamed := outcome(t, orderMapping, changed(bySerial, "c", "null", open, 1), changed(bySerial, "u", open, strings.Replace(open, "S1", "S2", 1), 2))
	if strings.Contains(renamed, "S1") || !strings.Contains(renamed, "S2") {
		t.Errorf("an order with a new number gave %s", renamed)
	}
	booking := `{"sku": "A", "qty": 5, "at": "2027-02-01T08:00:00Z", "posted": %t}`
	post := func(posted bool, lsn int) sent {
		return changed(bySerial, "u", "null", fmt.Sprintf(booking, posted), lsn)
	}
	want(t, "a booking taken back", outcome(t, moveMapping+", when: {posted: true}", post(true, 1), post(false, 2)), gone)
	want(t, "a booking posted again", outcome(t, moveMapping+", when: {posted: true}", post(true, 1), post(false, 2), post(true, 3)), "quantity:5")
}

func TestOtherDatabasesLogsGiveTheOrder(t *testing.T) {
	for name, places := range map[string][2]string{
		"MySQL":      {`"file": "bin.000009", "pos": 900, "row": 3`, `"file": "bin.000010", "pos": 4, "row": 0`},
		"SQL Server": {`"change_lsn": "00000027:00000758:00ff"`, `"change_lsn": "00000027:00000760:0001"`},
		"Oracle":     {`"scn": "999"`, `"scn": "1000"`},
	} {
		at := func(m sent, place string) sent { return sent{m.key, strings.Replace(m.value, `"lsn": 0`, place, 1)} }
		insert, earlierDelete := at(changed("", "c", "null", orderRow(""), 0), places[1]), at(changed("", "d", orderRow(""), "null", 0), places[0])
		want(t, name, outcome(t, orderMapping, insert, earlierDelete), "order:S1")
	}
}

// typed is a flattened row with one column's value and schema.
func typed(column, value, name string) sent {
	row := map[string]json.RawMessage{}
	_ = json.Unmarshal([]byte(orderRow("")), &row)
	row[column] = json.RawMessage(value)
	payload, _ := json.Marshal(row)
	if name == "" {
		return sent{value: string(payload)}
	}
	const schema = `{"schema": {"type": "struct", "fields": [{"field": %q, "type": "int64", "name": %q, "parameters": {"scale": "0"}}]}, "payload": %s}`
	return sent{value: fmt.Sprintf(schema, column, name, payload)}
}

func TestValuesFollowTheirTypes(t *testing.T) {
	const debezium, connect = "io.debezium.time.", "org.apache.kafka.connect.data."
	for _, c := range []struct{ mapping, column, value, name, want string }{
		{orderMapping, "due", "20880", debezium + "Date", "due:2027-03-03}"},
		{orderMapping, "due", "2932896", connect + "Date", "due:9999-12-31}"},
		{orderMapping, "due", "1804082400000", debezium + "Timestamp", "due:2027-03-03T14:00:00}"},
		{orderMapping, "due", "1804032000000000", debezium + "MicroTimestamp", "due:2027-03-03}"},
		{orderMapping, "due", "9223372036825200000", debezium + "MicroTimestamp", "due:9999-12-31}"},
		{orderMapping, "due", `"2027-03-03T14:00:00Z"`, debezium + "IsoTimestamp", "due:2027-03-03T14:00:00}"},
		{orderMapping, "due", `"2027-03-03T14:00:00.000000Z"`, debezium + "ZonedTimestamp", "due:2027-03-03T14:00:00Z}"},
		{orderMapping, "due", "253402214400000000", "", "due:9999-12-31}"},
		{orderMapping, "due", "5000000", "", "due is the number 5000000, which is ambiguous"},
		{orderMapping, "due", "0", "", "ambiguous"},
		{orderMapping + ", types: {due: date}", "due", "3000", "", "due:1978-03-20}"},
		{orderMapping + ", types: {due: unix_seconds}", "due", "1804082400", "", "due:2027-03-03T14:00:00Z}"},
		{orderMapping, "no", `"Emc="`, connect + "Decimal", "order:4711,"},
		{orderMapping, "no", "4.711E3", "", "order:4711,"},
		{orderMapping, "sku", `"A   "`, "", "item:A,"},
		{orderMapping, "sku", `"__debezium_unavailable_value"`, "", "REPLICA IDENTITY FULL"},
		{strings.Replace(orderMapping, "debezium: true,", "when: {sku: A},", 1), "due", "20880", debezium + "Date", "due:2027-03-03}"},
		{moveMapping, "at", "1803879000000000", debezium + "MicroTimestamp", "04:30{item"},
		{moveMapping, "at", `"2027-03-01 05:30:00"`, "", "04:30{item"},
		{moveMapping + ", timezone: Asia/Tokyo", "at", "1803879000000000", "", "20:30{item"},
		{strings.Replace(moveMapping, "plant: p", "plant: q", 1), "at", "1803879000000000", "", "give the mapping a timezone"},
		{`{topic: t, debezium: true, plant: p, type: calendar, constants: {days: Mon, end: "16:00"}, fields: {calendar: no, start: at}`,
			"at", "28800000000", debezium + "MicroTime", "start:08:00"},
	} {
		want(t, c.column+" "+c.value, outcome(t, c.mapping, typed(c.column, c.value, c.name)), c.want)
	}
}

func TestBinaryMessagesNameTheConverter(t *testing.T) {
	for name, value := range map[string]string{
		"Avro":            "\x00\x00\x00\x00\x07\x04S1\x02A\xc8\x01",
		"Protobuf":        "\x00\x00\x00\x00\x07\x00\x0a\x02S1",
		"Protobuf, alone": "\x0a\x02S1\x12\x01A",
	} {
		want(t, name, outcome(t, orderMapping, sent{value: value}), "org.apache.kafka.connect.json.JsonConverter")
	}
}

func TestStructuredCloudEventMayRepeatItsAttributesAsHeaders(t *testing.T) {
	event, err := DecodeEvent(&kafka.Message{
		Headers: [][2]string{{"ce_specversion", "1.0"}, {"ce_type", "lotwise.machine_up"}},
		Value:   []byte(`{"specversion": "1.0", "id": "c", "type": "lotwise.machine_up", "time": "2027-03-01T08:00:00Z", "data": {"plant": "p", "machine": "M"}}`),
	})
	if err != nil || event.Record.(*plant.MachineUp).Machine != "M" {
		t.Errorf("got %+v, %v", event, err)
	}
}
