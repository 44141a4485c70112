package plant

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"
)

// OvenItem lets an oven take an item. An oven with no such row takes every item.
type OvenItem struct {
	Machine string `json:"machine" key:"required"`
	Item    string `json:"item" key:"required"`
}

// UntestedCount is the stock of an item that waits for an oven, as of its time.
type UntestedCount struct {
	Dated
	Item     string  `json:"item" key:"required"`
	Quantity float64 `json:"quantity" required:"" min:"0"`
}

// LoadStarted says that an oven runs. A load that Lotwise published needs only
// its id; an event that names an item says how much of it went in.
type LoadStarted struct {
	Dated
	Load     string  `json:"load" key:"required"`
	Item     string  `json:"item,omitempty" key:"optional"`
	Machine  string  `json:"machine,omitempty"`
	Quantity float64 `json:"quantity,omitempty" min:"0"`
}

// LoadFinished ends a load. All of it has passed, except where an event names an item and its Good.
type LoadFinished struct {
	Dated
	Load string   `json:"load" key:"required"`
	Item string   `json:"item,omitempty" key:"optional"`
	Good *float64 `json:"good,omitempty" min:"0"`
}

// IssuedLoad remembers what a published load id stands for.
type IssuedLoad struct {
	Load     string    `json:"load" key:"required"`
	Machine  string    `json:"machine"`
	Contents []Content `json:"contents" column:"no"`
	End      time.Time `json:"end" column:"no"`
}

// Content is a quantity of an item in a load.
type Content struct {
	Item     string  `json:"item"`
	Quantity float64 `json:"quantity"`
}

// Load is one run of an oven. Status, Pinned, Overdue, Blocked and Expected are as for a lot.
type Load struct {
	ID      string `json:"id"`
	Machine string `json:"machine"`
	Span
	Contents []Content `json:"contents"`
	Fill     float64   `json:"fill"` // the share of the oven's space
	Status   string    `json:"status"`
	Pinned   bool      `json:"pinned,omitempty"`
	Overdue  bool      `json:"overdue,omitempty"`
	Blocked  bool      `json:"blocked,omitempty"`
	Expected *Span     `json:"expected,omitempty"`
}

// Lots has a lot for each of the load's items, all with its id.
func (l *Load) Lots() []Lot {
	lots := make([]Lot, len(l.Contents))
	for i, c := range l.Contents {
		lots[i] = Lot{ID: l.ID, Item: c.Item, Machine: l.Machine, Quantity: c.Quantity, Remaining: c.Quantity, Span: l.Span,
			Status: l.Status, Pinned: l.Pinned, Overdue: l.Overdue, Blocked: l.Blocked, Expected: l.Expected}
	}
	return lots
}

// LoadProgress is all that is known of a load that has been reported on.
type LoadProgress struct {
	Load, Machine     string
	Contents          []Content
	Started, Reported time.Time
	Finished          bool

	good map[string]float64
}

// untested is the ledger's name for an item's stock in the buffer.
func untested(item string) string { return item + separator + "untested" }

// shelf is where the output of an item's lots goes.
func (l *ledger) shelf(item string) string {
	if l.areaFor(item).books().buffered {
		return untested(item)
	}
	return item
}

// readLoads takes a load's contents from the buffer when it starts, and adds what passed to stock when it ends.
func (l *ledger) readLoads() {
	issued := make(map[string]IssuedLoad, len(l.IssuedLoads))
	for _, load := range l.IssuedLoads {
		issued[load.Load] = load
	}
	note := func(id string, at time.Time) *LoadProgress {
		if l.loads[id] == nil {
			l.loads[id] = &LoadProgress{Load: id, Machine: issued[id].Machine, Contents: slices.Clone(issued[id].Contents), Started: at, good: map[string]float64{}}
		}
		load := l.loads[id]
		if at.Before(load.Started) {
			load.Started = at
		}
		if at.After(load.Reported) {
			load.Reported = at
		}
		return load
	}
	for _, r := range l.LoadStarts {
		load := note(r.Load, r.Time)
		if load.Machine = cmp.Or(r.Machine, load.Machine); r.Item != "" {
			load.Contents = append(keep(load.Contents, func(c Content) bool { return c.Item != r.Item }), Content{r.Item, r.Quantity})
		}
	}
	for _, r := range l.LoadFinishes {
		load := note(r.Load, r.Time)
		if load.Finished = true; r.Good != nil {
			load.good[r.Item] = *r.Good
		}
	}
	for _, id := range slices.Sorted(maps.Keys(l.loads)) {
		load := l.loads[id]
		if load.Contents = keep(load.Contents, func(c Content) bool { return c.Quantity > 0 }); load.Machine == "" {
			l.problems = append(l.problems, Problem{Kind: "unknown_lot", Lot: id, Message: fmt.Sprintf("load %s was never published and its reports name no machine", id)})
		}
		for _, c := range load.Contents {
			if _, reported := load.good[c.Item]; !reported {
				load.good[c.Item] = c.Quantity
			}
			if l.add(untested(c.Item), -c.Quantity, load.Started); load.Finished {
				l.add(c.Item, load.good[c.Item], load.Reported)
				l.flows[c.Item] += load.good[c.Item]
			}
		}
	}
}

func (r *LoadFinished) validate() error {
	if r.Good != nil && r.Item == "" {
		return fieldError("item", "is needed with good")
	}
	return nil
}

func (s *Snapshot) readOvens(l *ledger) {
	s.OvenItems, s.Untested = keep(l.OvenItems, func(o OvenItem) bool { return s.hasMachine(o.Machine) }), map[string]float64{}
	for _, item := range s.Items {
		s.Untested[item.ID] = math.Floor(max(0, l.stock[untested(item.ID)]) + 1e-6)
	}
	for _, id := range slices.Sorted(maps.Keys(l.loads)) {
		if load := l.loads[id]; s.hasMachine(load.Machine) {
			s.Loads = append(s.Loads, *load)
		}
	}
}

// finishedLoads drops those that ended by the cutoff.
func (p *pruner) finishedLoads() {
	done := map[string]bool{}
	for id, load := range p.loads {
		done[id] = load.Finished && !load.Reported.After(p.cutoff)
		for _, c := range load.Contents {
			if done[id] {
				p.touched[c.Item] += load.good[c.Item]
				p.touched[untested(c.Item)] += 0
			}
		}
	}
	dropWhere(p, p.LoadStarts, func(r *LoadStarted) bool { return done[r.Load] })
	dropWhere(p, p.LoadFinishes, func(r *LoadFinished) bool { return done[r.Load] })
	dropWhere(p, p.Pins, func(r *Pin) bool { return done[r.Load()] })
	dropWhere(p, p.IssuedLoads, func(r *IssuedLoad) bool { return done[r.Load] || p.loads[r.Load] == nil && r.End.Before(p.cutoff) })
}

// Load is the id of the load that a pin on an oven is about. A pin on one of its items is named load/item.
func (p *Pin) Load() string { return strings.TrimSuffix(p.Lot, "/"+p.Item) }
