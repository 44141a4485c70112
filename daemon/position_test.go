package daemon

import (
	"fmt"
	"testing"
	"time"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/connectors/message"
)

// A log of three messages is cut back to one, and then gets another.
func TestMessageThatSurvivesACutKeepsItsIdentity(t *testing.T) {
	read := func(at position, seconds ...int64) (position, string) {
		batch := kafka.Batch{Next: int64(len(seconds))}
		for offset, second := range seconds {
			batch.Messages = append(batch.Messages, kafka.Message{Topic: "t", Offset: int64(offset), Time: time.Unix(second, 0)})
		}
		at = decodePosition(at.pass(&batch).String())
		var ids []string
		for i := range batch.Messages {
			ids = append(ids, message.Origin(&batch.Messages[i]))
		}
		return at, fmt.Sprint(ids)
	}
	at, before := read(position{}, 10, 20, 30)
	_, after := read(at.rewound(), 10, 40)
	if before != "[t/0/0 t/0/1 t/0/2]" || after != "[t/0/0 t/0/1.1]" {
		t.Errorf("the ids are %s before the cut, and %s after it", before, after)
	}
}
