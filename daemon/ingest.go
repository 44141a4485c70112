package daemon

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/connectors/message"
	"github.com/lotwise/lotwise/planner"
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
}

func (d *Daemon) read(ctx context.Context, p kafka.Partition, commit func(int64) error) {
	r, complain := &reader{Daemon: d, partition: p}, d.complainer("reading "+p.String())
	defer d.metrics.lag.DeleteLabelValues(p.Topic, fmt.Sprint(p.Index))
	committed, committedAt := int64(0), time.Time{}
	for ctx.Err() == nil {
		err := r.step(ctx)
		if complain(ctx, err); err != nil {
			if r.sure = false; !errors.Is(err, store.ErrConflict) {
				pause(ctx, 300*time.Millisecond)
			}
		} else if r.offset != committed && time.Since(committedAt) > time.Second {
			if committedAt = time.Now(); commit(r.offset) == nil { // only lag monitors read it
				committed = r.offset
			}
		}
	}
}

func (r *reader) step(ctx context.Context) (err error) {
	isReplan := r.partition.Topic == r.config.Load().Topics.Replan
	if !r.sure {
		if r.offset, err = r.store.Offset(ctx, r.partition.String()); err != nil {
			return err
		}
		if isReplan {
			if err := r.desk.resume(ctx, r.partition); err != nil {
				return err
			}
		}
	}
	fetched, err := r.fetch(ctx)
	batch := &store.Batch{Partition: r.partition.String(), From: r.offset, Next: fetched.Next}
	switch {
	case errors.Is(err, kafka.ErrOutOfRange):
		err = r.skipLost(ctx, batch)
	case err == nil && fetched.Next == r.offset:
		r.sure = false
		r.metrics.lag.WithLabelValues(r.partition.Topic, fmt.Sprint(r.partition.Index)).Set(0)
		return nil
	case err == nil:
		err = r.decode(ctx, fetched.Messages, batch)
	}
	if err == nil {
		err = r.store.Ingest(ctx, batch)
	}
	if err != nil {
		return err
	}
	r.offset, r.sure = batch.Next, true
	r.stored(batch, fetched.End)
	if len(batch.Requests) > 0 {
		return r.desk.resume(ctx, r.partition)
	}
	return nil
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
	if batch.Gap != "" {
		r.log.Error("EVENTS WERE LOST; nothing is published until a backup is restored or an operator accepts the loss", "gap", batch.Gap)
	}
}

// skipLost moves to the start of the log, and records the gap if it held events.
func (r *reader) skipLost(ctx context.Context, batch *store.Batch) error {
	starts, startErr := r.client.kafka.Offsets(ctx, kafka.Start, r.partition.Topic)
	ends, endErr := r.client.kafka.Offsets(ctx, kafka.End, r.partition.Topic)
	if err := errors.Join(startErr, endErr); err != nil {
		return err
	}
	switch batch.Next = starts[r.partition]; {
	case r.offset < batch.Next:
		batch.Gap = fmt.Sprintf("%s no longer has offsets %d to %d", r.partition, r.offset, batch.Next-1)
	case r.offset > ends[r.partition]:
		batch.Gap = fmt.Sprintf("%s ends at offset %d, before %d, which was already read", r.partition, ends[r.partition], r.offset)
	default:
		return kafka.ErrOutOfRange // it has righted itself
	}
	if topics := r.config.Load().Topics; r.partition.Topic == topics.Replan || r.partition.Topic == topics.Results || r.partition.Topic == topics.Schedules {
		r.log.Warn("skipping messages that Kafka has dropped", "gap", batch.Gap)
		batch.Gap = ""
	}
	return nil
}

func (r *reader) decode(ctx context.Context, messages []kafka.Message, batch *store.Batch) (err error) {
	config, versions := r.config.Load(), map[string]int64{}
	add := r.addEvent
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
	}
	for i := 0; i < len(messages) && err == nil; i++ {
		if reason := add(&messages[i], batch); reason != nil && !errors.Is(reason, message.ErrSkip) {
			dead := message.DeadLetter(config.Topics.DeadLetter, &messages[i], reason, config.Kafka.MaxMessageBytes)
			batch.DeadLetters = append(batch.DeadLetters, letter(dead))
			batch.Rejects = append(batch.Rejects, store.Reject{Time: messages[i].Time, Origin: message.Origin(&messages[i]), Reason: dead.Header("lotwise_reason"),
				Excerpt: strings.ToValidUTF8(fmt.Sprintf("%.500s", dead.Value), "\uFFFD")})
		}
	}
	return err
}

func (r *reader) addEvent(m *kafka.Message, batch *store.Batch) error {
	events, err := r.config.Load().mappings.Decode(batch.Events, m)
	for i := len(batch.Events); i < len(events); i++ {
		event := &events[i]
		if area, ok := event.Record.(*plant.Area); ok && !event.Deleted && !slices.Contains(planner.Names(), area.Planner) {
			return fmt.Errorf("planner: %q is not one of %s", area.Planner, strings.Join(planner.Names(), ", "))
		}
		if cutoff := batch.Cutoffs[event.Plant]; !event.Time.After(cutoff) && event.IsHistory() {
			if event.Import.ID == "" {
				return fmt.Errorf("time: history up to %s has been folded, so this event cannot be told from a repeat; if it is new, send it with a later time",
					cutoff.Format(time.RFC3339))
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
		refusal := r.desk.admit(request, m.Time, own)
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
	version, stored := int64(message.ScheduleVersion(m)), versions[string(m.Key)]
	if version == 0 || version < stored || version == stored && !r.parts.Awaits(string(m.Key)) {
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

func (d *Daemon) catchUp(ctx context.Context) (map[kafka.Partition]int64, error) {
	return d.client.catchUp(ctx, d.store, d.config.Load().topicNames(feedsState))
}

// catchUp waits until all that was written before the call is in the store, and returns those offsets.
func (c *Client) catchUp(ctx context.Context, stored *store.Store, topics []string) (map[kafka.Partition]int64, error) {
	edge := kafka.End
	ends, err := c.kafka.Offsets(ctx, edge, topics...)
	least, since := int64(1<<62), time.Now()
	for wait := time.Millisecond; err == nil; wait = min(wait*5/4, 100*time.Millisecond) {
		var offsets map[string]int64
		offsets, err = stored.Offsets(ctx)
		switch lag := behind(offsets, ends); {
		case err != nil:
		case lag == 0:
			return ends, nil
		case lag < least:
			least, since = lag, time.Now()
		case time.Since(since) > 5*time.Second && edge == kafka.End:
			// A transaction may be open, and what follows it cannot be read until it ends.
			edge = kafka.Stable
			ends, err = c.kafka.Offsets(ctx, edge, topics...)
		case time.Since(since) > 30*time.Second:
			err = fmt.Errorf("ingest is stuck %d messages behind", lag)
		}
		if !pause(ctx, wait) {
			err = ctx.Err()
		}
	}
	return nil, err
}

func behind(offsets map[string]int64, ends map[kafka.Partition]int64) (lag int64) {
	for p, end := range ends {
		lag += max(0, end-offsets[p.String()])
	}
	return lag
}
