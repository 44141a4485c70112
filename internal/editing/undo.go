package editing

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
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
		if r.kind().Topic == "production" && bodyOf(r.Before) != "" && bodyOf(r.After) != "" && atOf(recordOf(r.kind(), r.Before)) == nil {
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

// NumberOf is the number that the id of that event ends in. For what a schedule has issued, it is the version.
func NumberOf(value string) uint64 {
	number, _ := strconv.ParseUint(value[nanosecondsEnd:numberEnd], 10, 64) // a stamp is all digits
	return number
}

func (d Editor) inverse(r Revision, n int, was *levels) plant.Event {
	stored := d.State[r.Key]
	e := plant.Event{Source: source, ID: fmt.Sprint(d.ID, "-", n+1), Time: d.Now, Plant: d.Plant, Deleted: bodyOf(r.Before) == ""}
	e.Record = recordOf(r.kind(), cmp.Or(valueWithBody(r.Before), r.After))
	// A count is true as of its time, so the old one cannot be sent again. The stock that it would have come to can.
	switch record := e.Record.(type) {
	case *plant.StockCount:
		*record = plant.StockCount{Item: record.Item, Location: record.Location, Quantity: was.of(record)}
	case *plant.UntestedCount:
		record.Quantity = max(0, was.of(record))
	case *plant.OrderClosed: // the one before it was overtaken, and would not be if it were sent again
		e.Deleted = e.Deleted || was.wouldClose(record)
	}
	if at := atOf(e.Record); at != nil && *at == "" && !e.Deleted {
		*at = plant.Moment(TimeOf(r.Before).Format(time.RFC3339Nano))
	}
	if e.Entry().Key != r.Key { // the record is known by its event's time, or by its source and id
		timed := e
		timed.Time = TimeOf(stored)
		timed.ID = fmt.Sprint(d.ID, "-", n+1, "-", NumberOf(stored)+1)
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
	return &plant.Basis{Claims: basis.Claims, Problems: basis.Problems, Alternatives: basis.Alternatives}
}

// Rest is a digest of what a plan rests on, but for the floor's reports and the records of some revisions.
// A plan from before an edit is right after its undo only if that is the same.
func Rest(state plant.State, revisions []Revision) string {
	revised, sum := map[string]bool{}, uint64(0)
	for _, r := range revisions {
		revised[r.Key] = true
	}
	for key, value := range state {
		if kind := (Revision{Key: key}).kind(); kind != nil && kind.Topic != "production" && bodyOf(value) != "" && !revised[key] {
			hash := sha256.Sum256([]byte(key + bodyOf(value)))
			sum += binary.LittleEndian.Uint64(hash[:])
		}
	}
	return strconv.FormatUint(sum, 36)
}
