package daemon

import (
	"context"
	"time"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/store"
)

// publish sends an outbox's letters: at once when nudged, and otherwise what other replicas left.
func (d *Daemon) publish(ctx context.Context, outbox store.Outbox) {
	complain := d.complainer("publishing " + string(outbox))
	for ctx.Err() == nil {
		sent, err := d.store.Deliver(ctx, outbox, func(ctx context.Context, letters []store.Letter) error {
			messages := make([]kafka.Message, len(letters))
			for i, l := range letters {
				messages[i] = kafka.Message{Topic: l.Topic, Key: l.Key, Value: l.Value, Headers: l.Headers}
			}
			return d.client.kafka.Send(ctx, messages...)
		})
		if complain(ctx, err); sent == 0 || err != nil {
			select {
			case <-ctx.Done():
			case <-d.wake[outbox]:
			case <-time.After(250 * time.Millisecond):
			}
		}
	}
}

func (d *Daemon) nudge(outbox store.Outbox) {
	select {
	case d.wake[outbox] <- struct{}{}:
	default:
	}
}
