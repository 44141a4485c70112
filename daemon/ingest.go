package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/connectors/message"
	"github.com/lotwise/lotwise/daemon/internal/edits"
	"github.com/lotwise/lotwise/plant"
	"github.com/lotwise/lotwise/store"
)

// reader follows one partition. Redis holds its offset, so it goes back by
// itself when Redis does, and a replica that has lost the partition can write nothing twice.
type reader struct {
	*Daemon
	partition kafka.Partition
	parts     message.Assembler
	offset    int64
	ahead     chan prefetch // nil unless the next batch is on its way
	sure      bool          // that offset is what Redis has
	position  position
	checked   bool // that the log is the one that position is in
	checkedAt time.Time
}

// checkInterval is how often an idle partition is checked. A topic that is made again nearly always fails a fetch first.
const checkInterval = 30 * time.Second

func (d *Daemon) read(ctx context.Context, p kafka.Partition, commit func(int64) error) {
	r, complain := &reader{Daemon: d, partition: p}, d.complainer("reading "+p.String())
	defer d.metrics.lag.DeleteLabelValues(p.Topic, fmt.Sprint(p.Index))
	defer d.health.note(p, nil)
	committed, committedAt := int64(0), time.Time{}
	for ctx.Err() == nil {
		err := r.step(ctx)
		complain(ctx, err)
		d.health.note(p, err)
		if err != nil {
			r.sure = false
			r.checked = false
			if !errors.Is(err, store.ErrConflict) {
				pause(ctx, 300*time.Millisecond)
			}
		} else if r.offset != committed && time.Since(committedAt) > time.Second {
			committedAt = time.Now()
			if commit(r.offset) == nil { // only lag monitors read it
				committed = r.offset
			}
		}
	}
}

// resume finds out where Redis has the partition.
func (r *reader) resume(ctx context.Context) error {
	offset, err := r.store.Offset(ctx, r.partition.String())
	if err != nil {
		return err
	}
	positions, err := r.store.Positions(ctx)
	if err != nil {
		return err
	}
	r.checked = r.checked && offset == r.offset
	r.offset = offset
	r.position = decodePosition(positions[r.partition.String()])
	if r.partition.Topic == r.config.Load().Topics.Replan {
		return r.inbox.resume(ctx, r.partition)
	}
	return nil
}

func (r *reader) step(ctx context.Context) error {
	if !r.sure {
		if err := r.resume(ctx); err != nil {
			return err
		}
	}
	fetched, rewound, err := r.fetchChecked(ctx)
	batch := &store.Batch{Partition: r.partition.String(), From: r.offset, Next: fetched.Next}
	switch {
	case rewound || errors.Is(err, kafka.ErrOutOfRange):
		err = r.restart(ctx, batch, rewound)
	case err == nil && fetched.Next == r.offset:
		r.sure = false
		r.metrics.lag.WithLabelValues(r.partition.Topic, fmt.Sprint(r.partition.Index)).Set(0)
		return nil
	case err == nil:
		next := r.position.pass(&fetched)
		next.Folder = r.options.Folder
		batch.Position = next.String()
		err = r.decode(ctx, fetched.Messages, batch)
	}
	if err == nil {
		err = r.store.Ingest(ctx, batch)
	}
	if err != nil {
		return err
	}
	r.offset = batch.Next
	r.position = decodePosition(batch.Position)
	r.sure = true
	r.stored(batch, fetched.End)
	if len(batch.Requests) > 0 {
		return r.inbox.resume(ctx, r.partition)
	}
	return nil
}

// fetchChecked makes sure that what it has fetched follows what was read before. Within
// a backlog it need not, since each fetch then starts the moment that the last has ended.
func (r *reader) fetchChecked(ctx context.Context) (fetched kafka.Batch, rewound bool, err error) {
	inBacklog := r.ahead != nil
	fetched, err = r.fetch(ctx)
	if err != nil && !errors.Is(err, kafka.ErrOutOfRange) {
		return fetched, false, err
	}
	idle := fetched.Next == r.offset && time.Since(r.checkedAt) < checkInterval
	if err == nil && r.checked && (inBacklog || idle) {
		return fetched, false, nil
	}
	continues, failure := r.client.kafka.Continues(ctx, r.partition, r.position.Last, r.offset)
	if failure != nil {
		return fetched, false, failure
	}
	r.checked = continues
	r.checkedAt = time.Now()
	if !continues {
		r.ahead = nil
	}
	return fetched, !continues, err
}

type prefetch struct {
	from  int64
	batch kafka.Batch
	err   error
}

// fetch reads at the offset. While there is a backlog, it reads the next batch as this one is stored.
func (r *reader) fetch(ctx context.Context) (kafka.Batch, error) {
	read := func(offset int64) prefetch {
		batch, err := r.client.kafka.Fetch(ctx, r.partition, offset)
		return prefetch{offset, batch, err}
	}
	got := prefetch{from: -1}
	if r.ahead != nil {
		got, r.ahead = <-r.ahead, nil
	}
	if got.from != r.offset {
		got = read(r.offset)
	}
	if got.err == nil && got.batch.Next < got.batch.End {
		r.ahead = make(chan prefetch, 1)
		go func(ahead chan prefetch) { ahead <- read(got.batch.Next) }(r.ahead)
	}
	return got.batch, got.err
}

func (r *reader) stored(batch *store.Batch, end int64) {
	r.metrics.lag.WithLabelValues(r.partition.Topic, fmt.Sprint(r.partition.Index)).Set(float64(max(0, end-r.offset)))
	r.metrics.events.WithLabelValues(r.partition.Topic).Add(float64(len(batch.Events)))
	if count := len(batch.DeadLetters); count > 0 {
		r.metrics.deadLetters.Add(float64(count))
		first := kafka.Message{Headers: batch.DeadLetters[0].Headers}
		r.log.Warn("messages went to the dead-letter topic", "count", count, "partition", batch.Partition, "first_reason", first.Header("lotwise_reason"))
		r.nudge(store.DeadLetters)
	}
	if len(batch.Refusals)+len(batch.Requests) > 0 {
		r.nudge(store.Plans)
	}
	if batch.Rewind != "" {
		r.log.Error("EVENTS MAY BE LOST; those that were not read before a log began again must be sent again", "what", batch.Rewind)
	}
	if batch.Gap != "" {
		r.log.Error("EVENTS WERE LOST; nothing is published until a backup is restored or an operator accepts the loss", "gap", batch.Gap)
	}
}

func (r *reader) decode(ctx context.Context, messages []kafka.Message, batch *store.Batch) (err error) {
	config, versions := r.config.Load(), map[string]int64{}
	var add func(*kafka.Message, *store.Batch) error
	zones := &zoneFinder{reader: r}
	switch r.partition.Topic {
	case config.Topics.Replan:
		add = r.addRequest
	case config.Topics.Results:
		add = addAnswer
	case config.Topics.Schedules:
		versions, err = r.store.Versions(ctx)
		add = func(m *kafka.Message, batch *store.Batch) error { return r.addSchedule(m, batch, versions) }
	default:
		batch.Events = make([]plant.Event, 0, len(messages))
		batch.Cutoffs, err = r.store.Cutoffs(ctx)
		mappings := config.mappings.In(func(plantID string) *time.Location { return zones.find(ctx, plantID) })
		add = func(m *kafka.Message, batch *store.Batch) error { return addEvent(mappings, m, batch) }
	}
	for i := 0; i < len(messages) && err == nil; i++ {
		if reason := add(&messages[i], batch); reason != nil && !errors.Is(reason, message.ErrSkip) {
			dead := message.DeadLetter(config.Topics.DeadLetter, &messages[i], reason, config.Kafka.MaxMessageBytes)
			batch.DeadLetters = append(batch.DeadLetters, letter(dead))
			batch.Rejects = append(batch.Rejects, store.Reject{Time: messages[i].Time, Origin: message.Origin(&messages[i]), Reason: dead.Header("lotwise_reason"),
				Excerpt: strings.ToValidUTF8(fmt.Sprintf("%.500s", dead.Value), "\uFFFD")})
		}
	}
	return errors.Join(err, zones.err)
}

func addEvent(mappings message.Mappings, m *kafka.Message, batch *store.Batch) error {
	events, err := mappings.Decode(batch.Events, m)
	for i := len(batch.Events); i < len(events); i++ {
		event := &events[i]
		if err := edits.Unplannable(event); err != nil {
			return err
		}
		if err := edits.Folded(event, batch.Cutoffs[event.Plant]); err != nil {
			if event.Import.ID == "" {
				return err
			}
			// The import must still be completed, so the row becomes a deletion that loses to any record.
			event.Deleted, event.Time = true, time.Unix(0, 0)
		}
	}
	batch.Events = events
	return err
}

func (r *reader) addRequest(m *kafka.Message, batch *store.Batch) error {
	request, err := message.DecodeRequest(m)
	if errors.Is(err, message.ErrSkip) {
		return err
	}
	if err == nil {
		own := strings.HasPrefix(request.ID, cronPrefix) || strings.HasPrefix(request.ID, changePrefix)
		refusal := r.inbox.admit(request, m.Time, own)
		if refusal == nil {
			batch.Requests = append(batch.Requests, store.Pending{
				Request: request, Partition: batch.Partition, Offset: m.Offset,
				Quiet: own || time.Since(m.Time) > time.Minute, // an old one is being read again after a loss of Redis
			})
			return nil
		}
		r.refuse(request, m, refusal, batch)
		return nil
	}
	r.refuse(request, m, err, batch)
	return err
}

func (r *reader) refuse(request plant.Request, m *kafka.Message, reason error, batch *store.Batch) {
	if request.ID == "" {
		request.ID = message.Origin(m)
	}
	r.metrics.requests.WithLabelValues(plant.Rejected).Inc()
	answer := plant.Answer{ID: request.ID, Plant: request.Plant, Status: plant.Rejected, Reason: fmt.Sprintf("%.2000s", reason)}
	config := r.config.Load()
	batch.Refusals = append(batch.Refusals, answered(config.Topics.Results, answer, config.Kafka.MaxMessageBytes))
}

// addAnswer remembers an answer, unless it refused a request on sight: that one may be mended and sent again.
func addAnswer(m *kafka.Message, batch *store.Batch) error {
	if answer, err := message.DecodeAnswer(m); err == nil && len(answer.Areas) > 0 {
		batch.Answered = append(batch.Answered, answered(m.Topic, answer, 0))
	}
	return nil
}

// addSchedule takes back a schedule that Redis has forgotten.
func (r *reader) addSchedule(m *kafka.Message, batch *store.Batch, versions map[string]int64) error {
	area := cmp.Or(m.Header("ce_subject"), string(m.Key)) // the copy of a part has a key of its own
	version, stored := int64(message.ScheduleVersion(m)), versions[area]
	if version == 0 || version < stored || version == stored && !r.parts.Awaits(area) {
		return nil
	}
	part, whole, err := r.parts.Add(m)
	if err != nil {
		return err
	}
	if batch.Published = append(batch.Published, part); whole != nil && whole != part {
		batch.Published = append(batch.Published, whole)
	}
	return nil
}

func answerLetter(topic string, a plant.Answer) store.Letter {
	return letter(message.EncodeAnswer(topic, a))
}

func letter(m kafka.Message) store.Letter {
	return store.Letter{Topic: m.Topic, Key: m.Key, Headers: m.Headers, Value: m.Value}
}
