package editing

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// Undo makes the events that take some revisions back. It refuses if any of their records has changed since.
func (d Editor) Undo(revisions []Revision) (events []plant.Event, err error) {
	without := maps.Clone(d.State)
	revisions = withPresentKeys(revisions)
	for _, r := range revisions {
		about := About(r.Key, cmp.Or(valueWithBody(r.After), r.Before))
		if bodyOf(d.State[r.Key]) != bodyOf(r.After) {
			return nil, fmt.Errorf("%s has changed since", about)
		}
		if r.kind().Topic == "production" && bodyOf(r.Before) != "" && bodyOf(r.After) != "" {
			return nil, fmt.Errorf("it replaced an earlier %s, whose time cannot be brought back; report that again", about)
		}
		without[r.Key] = r.Before
		if r.Before == "" {
			delete(without, r.Key)
		}
	}
	was, after := d.levels(without), maps.Clone(d.State)
	for n, r := range revisions {
		e := d.inverse(r, n, was)
		after.Apply(e.Entry())
		events = append(events, e)
	}
	return append(events, d.closings(events, was, d.levels(after))...), nil
}

// withPresentKeys gives the edits of an earlier release the keys that their records have now.
func withPresentKeys(revisions []Revision) []Revision {
	revisions = slices.Clone(revisions)
	for n, r := range revisions {
		for key := range (plant.State{r.Key: cmp.Or(valueWithBody(r.After), r.Before, r.After)}).Settled() {
			revisions[n].Key = key
		}
	}
	return revisions
}

func valueWithBody(value string) string {
	if bodyOf(value) == "" {
		return ""
	}
	return value
}

// The places of an entry's time and number within its stamp.
const secondsEnd, nanosecondsEnd, numberEnd = 11, 20, 38

// TimeOf is the time of the event that a stored value came with.
func TimeOf(value string) time.Time {
	seconds, _ := strconv.ParseInt(value[:secondsEnd], 10, 64) // a stamp is all digits
	nanoseconds, _ := strconv.ParseInt(value[secondsEnd:nanosecondsEnd], 10, 64)
	return time.Unix(seconds, nanoseconds).UTC()
}

func (d Editor) inverse(r Revision, n int, was *levels) plant.Event {
	stored := d.State[r.Key]
	e := plant.Event{Source: source, ID: fmt.Sprint(d.ID, "-", n+1), Time: d.Now, Plant: d.Plant, Deleted: bodyOf(r.Before) == ""}
	e.Record = recordOf(r.kind(), cmp.Or(valueWithBody(r.Before), r.After))
	// A count is true as of its time, so the old one cannot be sent again. The stock that it would have come to can.
	switch record := e.Record.(type) {
	case *plant.StockCount:
		*record = plant.StockCount{Item: record.Item, Location: record.Location, Quantity: was.of(record)}
		e.Deleted = false
	case *plant.UntestedCount:
		record.Quantity = max(0, was.of(record))
		e.Deleted = false
	case *plant.OrderClosed: // the one before it was overtaken, and would not be if it were sent again
		e.Deleted = e.Deleted || was.wouldClose(record)
	}
	if e.Entry().Key != r.Key { // the record is known by its event's time, or by its source and id
		timed := e
		timed.Time = TimeOf(stored)
		number, _ := strconv.ParseUint(stored[nanosecondsEnd:numberEnd], 10, 64)
		timed.ID = fmt.Sprint(d.ID, "-", n+1, "-", number+1)
		if timed.Entry().Key == r.Key {
			return timed
		}
		parts := strings.Split(r.Key, "\x1f")
		e.Source = parts[len(parts)-2]
		e.ID = parts[len(parts)-1]
	}
	d.State.Supersede(&e)
	return e
}

// closings close the orders again that were closed, since sending an order opens it.
func (d Editor) closings(events []plant.Event, was, is *levels) (closings []plant.Event) {
	for _, e := range events {
		if o, ok := e.Record.(*plant.Order); ok && is.open[[2]string{o.ID, o.Line}] && !was.open[[2]string{o.ID, o.Line}] {
			closing := &plant.OrderClosed{Order: o.ID, Line: o.Line}
			closings = append(closings, plant.Event{Source: source, ID: e.ID + "-closed", Time: e.Time.Add(time.Millisecond), Plant: d.Plant, Record: closing})
		}
	}
	return closings
}

// KeptBasis is what a what-if needs for its outlook, and to be restored.
func KeptBasis(s *plant.Schedule) *plant.Basis {
	basis := cmp.Or(s.Basis, &plant.Basis{})
	return &plant.Basis{Claims: basis.Claims, Problems: basis.Problems}
}
