package message_test

import (
	"encoding/base64"
	"strings"
	"testing"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/connectors/message"
	"github.com/lotwise/lotwise/internal/testbed"
)

const (
	data     = `"plant": "p", "order": "00123", "item": "A", "quantity": 40, "due": "2027-03-03"`
	flat     = `{"id": "e1", "source": "erp", "type": "order", "time": "2027-03-01T08:00:00Z", ` + data + `}`
	envelope = `{"specversion": "1.0", "id": "e1", "source": "erp", "type": "lotwise.order", "time": "2027-03-01T09:00:00+01:00", `
)

func TestEveryFormGivesTheSameEvent(t *testing.T) {
	want, err := message.DecodeEvent(&kafka.Message{Value: []byte(flat)})
	testbed.Must(t, err)
	for name, m := range map[string]kafka.Message{
		"structured": {Value: []byte(envelope + `"data": {` + data + `}}`)},
		"base64":     {Value: []byte(envelope + `"data_base64": "` + base64.StdEncoding.EncodeToString([]byte("{"+data+"}")) + `"}`)},
		"binary": {Value: []byte("{" + data + "}"), Headers: [][2]string{
			{"ce_specversion", "1.0"}, {"ce_id", "e1"}, {"ce_source", "erp"}, {"ce_type", "lotwise.order"}, {"ce_time", "2027-03-01T08:00:00Z"},
		}},
		"Confluent":      {Value: []byte("\x00\x00\x00\x00\x07" + flat)},
		"number as text": {Value: []byte(strings.Replace(flat, "40", `"40.0"`, 1))},
		"our own":        message.EncodeEvent("t", want),
	} {
		if got, err := message.DecodeEvent(&m); err != nil || got.Entry() != want.Entry() || got.Source != "erp" {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestBadEventsSayWhy(t *testing.T) {
	for want, text := range map[string]string{
		"not JSON":                     `{"type": `,
		"not an object":                `[1]`,
		`"refund" is not an event`:     `{"type": "refund"}`,
		"plant: is missing":            strings.Replace(flat, `"plant": "p",`, "", 1),
		"quantity: -4 is below":        strings.Replace(flat, "40", "-4", 1),
		"time with its zone":           strings.Replace(flat, "08:00:00Z", "08:00", 1),
		"control character":            strings.Replace(flat, `"A"`, `"A\u001fB"`, 1),
		"nests more than 32":           strings.Repeat(`{"a":`, 100) + "1" + strings.Repeat("}", 100),
		"and the limit is 1048576":     strings.Repeat(" ", 1<<20+1),
		"item: must be text or a numb": strings.Replace(flat, `"A"`, `{}`, 1),
	} {
		_, err := message.DecodeEvent(&kafka.Message{Value: []byte(text)})
		testbed.Contains(t, err, want)
	}
}

func FuzzDecodeEvent(f *testing.F) {
	f.Add([]byte(flat))
	f.Add([]byte(envelope + `"data": {` + data + `}}`))
	f.Add([]byte(`{"type": "calendar", "plant": "p", "time": 1803888000000, "calendar": "c", "days": ["Mon"], "start": "8:00", "end": "24:00"}`))
	f.Fuzz(func(t *testing.T, value []byte) {
		_, _ = message.DecodeRequest(&kafka.Message{Value: value})
		event, err := message.DecodeEvent(&kafka.Message{Value: value})
		if err != nil {
			return
		}
		encoded := message.EncodeEvent("t", event)
		if again, err := message.DecodeEvent(&encoded); err != nil || again.Entry() != event.Entry() {
			t.Errorf("%s became %s: %v", value, encoded.Value, err)
		}
	})
}
