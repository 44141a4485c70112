package daemon

import (
	"context"
	"errors"
	"time"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/connectors/message"
	"github.com/lotwise/lotwise/daemon/internal/edits"
	"github.com/lotwise/lotwise/daemon/internal/web"
	"github.com/lotwise/lotwise/internal/solving"
	"github.com/lotwise/lotwise/plant"
)

// served is the daemon as its routes see it. These methods are not the daemon's own, so that they are no promise to other programs.
type served struct{ *Daemon }

func (d served) Now() time.Time { return d.now() }

func (d served) Access() web.Access {
	config := d.config.Load()
	return web.Access{Tokens: config.tokens, Anonymous: config.HTTP.AllowAnonymous, Origins: config.HTTPAccess.origins()}
}

func (d served) Fault(ctx context.Context) error {
	fault := d.ingestFault(ctx)
	switch {
	case d.store.Ping(ctx) != nil:
		return errors.New("Redis does not answer") //nolint:staticcheck // it is a name
	case fault == nil && !d.loaded.Load():
		return errors.New("loading the plant")
	}
	return fault
}

func (d served) Lag(ctx context.Context) *int64 {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	ends, kafkaErr := d.client.kafka.Offsets(ctx, kafka.Stable, d.config.Load().topicNames(isEventTopic)...)
	if offsets, err := d.store.Offsets(ctx); err == nil && kafkaErr == nil {
		return new(behind(offsets, ends))
	}
	return nil
}

func (d served) CatchUp(ctx context.Context) error {
	_, err := d.catchUp(ctx)
	return err
}

func (d served) Read(ctx context.Context, plantID, area string) (*edits.Reading, error) {
	j := &job{Daemon: d.Daemon, plant: plantID, area: area}
	if err := j.readPlant(ctx); err != nil {
		return nil, err
	}
	alternative := func(ctx context.Context, rank int) ([]*plant.Schedule, string, error) {
		schedules, outcome, err := j.solve(ctx, j.task(plant.Request{Options: plant.Options{Alternative: rank}}))
		return schedules, outcome.Reason, err
	}
	return &edits.Reading{State: j.view.State, Drafts: j.drafts, Previous: j.previous, Alternative: alternative, Objection: j.objection}, nil
}

func (d served) Request(ctx context.Context, request plant.Request) error {
	return d.client.kafka.Send(ctx, message.EncodeRequest(d.config.Load().Topics.Replan, request))
}

func (d served) Send(ctx context.Context, events []plant.Event) error {
	return d.client.Send(ctx, events...)
}

func (d served) Child() solving.Child { return d.child() }

func (d served) Setup() web.Setup {
	return web.Setup{IsVolatile: d.options.Volatile, Watches: d.options.Watch != ""}
}

func (d served) Pin(ctx context.Context, plantID, area string, pin plant.Pin, release bool) error {
	return d.client.pin(ctx, plantID, area, pin, release, d.now())
}

func (d served) Promise(ctx context.Context, plantID, item string, quantity float64) (plant.Outcome, error) {
	return d.promise(ctx, plantID, item, quantity)
}
