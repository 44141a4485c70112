package plant

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
)

// Change is a record's fields as text, with its event type under "type". Fields
// that it leaves out stay as they are, and "deleted" removes the record.
type Change map[string]string

// With returns the state as it would be if the changes were made at a time.
func (s State) With(changes []Change, at time.Time) (State, error) {
	changed := maps.Clone(s.Settled())
	for i, change := range changes {
		if err := changed.change(change, at, i); err != nil {
			return nil, fmt.Errorf("change %d: %s", i+1, strings.ReplaceAll(err.Error(), "\n", "; "))
		}
	}
	return changed, nil
}

func (s State) change(change Change, at time.Time, index int) (err error) {
	kind := KindOf(strings.TrimPrefix(change["type"], "lotwise."))
	if kind == nil {
		return fieldError("type", "%.80q is not an event type", change["type"])
	}
	for name := range change {
		if kind.Column(name).Name == "" && !slices.Contains([]string{"type", "deleted", "id", "time", "plant", "source"}, name) {
			return fieldError(fmt.Sprintf("%.80s", name), "is no field of %s", kind.Type)
		}
	}
	fields := map[string]string{"order": fmt.Sprint("what-if-", index+1)}
	if kind.Type != "order" {
		clear(fields)
	}
	maps.Copy(fields, change)
	event, field := Event{Source: "what-if", ID: fmt.Sprint(index), Time: at}, func(name string) string { return fields[name] }
	if event.Record, err = kind.Parse(field, true); err != nil {
		return err
	}
	if event.Deleted, err = ParseBool(change["deleted"]); err != nil {
		return &FieldError{"deleted", err}
	}
	if receipt, ok := event.Record.(*Receipt); ok && receipt.Item == "" {
		receipt.Item = s.onlyItemOf(event.Entry().Key)
		delete(fields, "item")
	}
	if stored := s[event.Entry().Key]; len(stored) > StampLength {
		var was map[string]any
		_ = json.Unmarshal([]byte(stored[StampLength:]), &was) // Records would refuse it too
		for name, value := range was {
			if _, given := fields[name]; !given {
				fields[name] = fmt.Sprint(value)
			}
		}
	}
	if kind.Type == "order" && fields["due"] == "" { // as soon as possible
		fields["due"] = at.Format(time.RFC3339)
	}
	if event.Record, err = kind.Parse(field, event.Deleted); err == nil {
		if kind.keyed == "" {
			s.Supersede(&event)
		}
		s.Apply(event.Entry())
	}
	return err
}

// Difference is how one schedule differs from another, in what a planner decides by.
type Difference struct {
	Changes
	Cost       float64 `json:"cost"`
	LateOrders int     `json:"late_orders"`
	// Orders are those that are new, change their status, or are late by another time.
	Orders []OrderChange `json:"orders"`
}

// OrderChange is an order in two schedules. Before is nil if the earlier one does not have it.
type OrderChange struct {
	Before *Pegging `json:"before,omitempty"`
	After  Pegging  `json:"after"`
}

// comparableCost leaves out the cost of change, which each version has against another predecessor.
func (s *Schedule) comparableCost() float64 { return s.Cost + s.CommittedCost - s.Costs["change"] }

// Difference compares a schedule with another, which may be nil.
func (s *Schedule) Difference(other *Schedule) *Difference {
	other = cmp.Or(other, &Schedule{})
	d := &Difference{Cost: s.comparableCost() - other.comparableCost(), LateOrders: s.CountOrders().Late - other.CountOrders().Late, Orders: []OrderChange{},
		Changes: s.Compare(other, func(lot string) bool { return slices.Contains(s.Changes.Finished, lot) })}
	was := make(map[orderLine]*Pegging, len(other.Orders))
	for i, p := range other.Orders {
		was[orderLine{p.Order, p.Line}] = &other.Orders[i]
	}
	for _, p := range s.Orders {
		before := was[orderLine{p.Order, p.Line}]
		if before == nil || before.Status != p.Status || before.Quantity != p.Quantity || !before.Due.Equal(p.Due) ||
			p.Status == Late && !before.Expected.Equal(*p.Expected) {
			d.Orders = append(d.Orders, OrderChange{before, p})
		}
	}
	return d
}
