package edits

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/connectors/message"
	"github.com/lotwise/lotwise/internal/access"
	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/plant"
)

// Posted counts the events of a call. Repeats are those that were left out, as they had come before.
type Posted struct {
	Events  int `json:"events"`
	Repeats int `json:"repeats"`
}

// mostFaults of a call are named.
const mostFaults = 100

// Post stores events, given as a JSON array or one after the other. If any has a fault, it stores none.
func (d *Desk) Post(ctx context.Context, who access.User, body []byte) (Posted, error) {
	release, err := d.reading.Take(ctx)
	if err != nil {
		return Posted{}, err
	}
	defer release()
	cutoffs, err := d.store.Cutoffs(ctx)
	if err != nil {
		return Posted{}, err
	}
	p := posting{now: d.daemon.Now(), cutoffs: cutoffs}
	if p.read(body); p.faults != nil {
		return Posted{}, invalid(fmt.Errorf("nothing was stored:\n%w", errors.Join(p.faults...)))
	}
	if err := who.Needs(access.Planner, "do more than report from the floor"); err != nil && !isFromTheFloor(p.events) {
		return Posted{}, err
	}
	count := len(p.events)
	events, stored, err := d.withoutRepeats(ctx, p.events, func(n int) bool { return p.isTimeless[n] })
	if err != nil {
		return Posted{}, err
	}
	byPlant := map[string][]plant.Event{}
	for _, e := range events {
		byPlant[e.Plant] = append(byPlant[e.Plant], e)
	}
	for _, id := range slices.Sorted(maps.Keys(byPlant)) {
		if err := d.sendSet(ctx, len(byPlant[id]), inTurn(byPlant[id])); err != nil {
			return Posted{}, err
		}
	}
	stored()
	return Posted{Events: count, Repeats: count - len(events)}, d.daemon.CatchUp(ctx)
}

type posting struct {
	now     time.Time
	cutoffs map[string]time.Time
	events  []plant.Event
	// isTimeless marks those that have an id and no time. Each try would give them a later one.
	isTimeless []bool
	faults     []error
}

func (p *posting) read(body []byte) {
	body = bytes.TrimSpace(bytes.TrimPrefix(body, []byte("\xef\xbb\xbf")))
	values, isArray := json.NewDecoder(bytes.NewReader(body)), bytes.HasPrefix(body, []byte("["))
	if isArray {
		_, _ = values.Token() // it is the bracket
	}
	call := NewID()
	for n := 1; values.More(); n++ {
		var value json.RawMessage
		if err := values.Decode(&value); err != nil {
			p.faults = append(p.faults, fmt.Errorf("event %d: it is no JSON: %w", n, err))
			return
		}
		if err := p.add(&kafka.Message{Topic: call, Offset: int64(n), Value: value}); err != nil {
			p.faults = append(p.faults, fmt.Errorf("event %d: %s", n, strings.ReplaceAll(err.Error(), "\n", "; ")))
		}
		if len(p.faults) == mostFaults {
			p.faults = append(p.faults, errors.New("the events after that were not looked at"))
			return
		}
	}
	if isArray {
		if end, _ := values.Token(); end != json.Delim(']') {
			p.faults = append(p.faults, errors.New("the array is not closed"))
		}
	}
	if _, err := values.Token(); !errors.Is(err, io.EOF) || len(body) == 0 {
		p.faults = append(p.faults, errors.New("the body must be one JSON array of events, or one event to a line"))
	}
}

func (p *posting) add(m *kafka.Message) error {
	// A later event of a call goes before an earlier one about the same record.
	m.Time = p.now.Add(time.Duration(m.Offset))
	e, err := message.DecodeEvent(m)
	if err != nil {
		return err
	}
	if e.Import.ID != "" {
		return errors.New("import: is not for HTTP, where each call takes effect whole")
	}
	e.Edit = plant.Edit{}
	p.events = append(p.events, e)
	p.isTimeless = append(p.isTimeless, e.Time.Equal(m.Time) && e.ID != message.Origin(m))
	return cmp.Or(Unplannable(&e), Folded(&e, p.cutoffs[e.Plant]))
}

// Unplannable refuses an area whose planner there is not.
func Unplannable(e *plant.Event) error {
	if area, ok := e.Record.(*plant.Area); ok && !e.Deleted && !slices.Contains(planner.Names(), area.Planner) {
		return fmt.Errorf("planner: %q is not one of %s", area.Planner, strings.Join(planner.Names(), ", "))
	}
	return nil
}

// Folded refuses history from before its plant's cutoff.
func Folded(e *plant.Event, cutoff time.Time) error {
	if e.Time.After(cutoff) || !e.IsHistory() {
		return nil
	}
	return fmt.Errorf("time: history up to %s has been folded, so this event cannot be told from a repeat; if it is new, send it with a later time", cutoff.Format(time.RFC3339))
}

// withoutRepeats drops those of some events that have come before with the same id and content. stored remembers the others.
func (d *Desk) withoutRepeats(ctx context.Context, events []plant.Event, mayRepeat func(n int) bool) (news []plant.Event, stored func(), err error) {
	var names []string
	for n, e := range events {
		if mayRepeat(n) {
			record, _ := json.Marshal(e.Record) // plain data
			names = append(names, fmt.Sprintf("%.12x", sha256.Sum256(fmt.Appendf(record, "%q %q %q %q %t", e.Plant, e.Source, e.ID, e.Kind().Type, e.Deleted))))
		}
	}
	seen, err := d.store.Seen(ctx, names)
	if err != nil {
		return nil, nil, err
	}
	inCall, k := map[string]bool{}, 0
	for n, e := range events {
		if !mayRepeat(n) {
			news = append(news, e)
			continue
		}
		if !seen[k] && !inCall[names[k]] {
			news = append(news, e)
		}
		inCall[names[k]] = true
		k++
	}
	// If that fails, a repeat still counts once, and only gets a later time.
	return news, func() { _ = d.store.See(context.WithoutCancel(ctx), names) }, nil
}
