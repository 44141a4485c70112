package plant

import (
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
	// At is as for a lot.
	At Moment `json:"at,omitempty"`
}

func (r *LoadStarted) date(t time.Time) { r.Time = r.At.orElse(t) }

func (r *LoadStarted) validate() error { return r.At.asInstant("at") }

func (r *LoadFinished) date(t time.Time) { r.Time = r.At.orElse(t) }

// LoadFinished ends a load. All of it has passed, except where an event names an item and its Good or its Scrap.
type LoadFinished struct {
	Dated
	Load  string   `json:"load" key:"required"`
	Item  string   `json:"item,omitempty" key:"optional"`
	Good  *float64 `json:"good,omitempty" min:"0"`
	Scrap float64  `json:"scrap,omitempty" min:"0"`
	At    Moment   `json:"at,omitempty"`
}

// IssuedLoad remembers what a published load id stands for.
type IssuedLoad struct {
	Load     string    `json:"load" key:"required"`
	Machine  string    `json:"machine"`
	Contents []Content `json:"contents" column:"no"`
	End      time.Time `json:"end" column:"no"`
	// Components is what all of it takes.
	Components []Content `json:"components,omitempty" column:"no"`
}

// Content is a quantity of an item in a load. Where loads hold orders, it names its own.
type Content struct {
	Item     string  `json:"item"`
	Quantity float64 `json:"quantity"`
	Order    string  `json:"order,omitempty"`
	Line     string  `json:"line,omitempty"`
	// These are as for a lot.
	Good float64 `json:"good,omitempty"`
	Stage
}

// byItem adds up the contents of each item, in the order in which they first appear.
func byItem(contents []Content) []Content {
	sums, places := make([]Content, 0, len(contents)), make(map[string]int, len(contents))
	for _, c := range contents {
		if n, seen := places[c.Item]; seen {
			sums[n].Quantity = math.Round(1e6*(sums[n].Quantity+c.Quantity)) / 1e6
			continue
		}
		places[c.Item] = len(sums)
		sums = append(sums, Content{Item: c.Item, Quantity: c.Quantity})
	}
	return sums
}

// Load is one run of an oven or vat. Its other fields are as for a lot.
type Load struct {
	ID      string `json:"id"`
	Machine string `json:"machine"`
	Span
	Contents    []Content `json:"contents"`
	Fill        float64   `json:"fill"` // the share of the oven's space
	Changeover  *Setup    `json:"changeover,omitempty"`
	Components  []Draw    `json:"components,omitempty"`
	WaitMinutes float64   `json:"wait_minutes,omitempty"`

	Status   string `json:"status"`
	Pinned   bool   `json:"pinned,omitempty"`
	Released bool   `json:"released,omitempty"`
	Overdue  bool   `json:"overdue,omitempty"`
	Blocked  bool   `json:"blocked,omitempty"`
	Expected *Span  `json:"expected,omitempty"`
}

// Lots has a lot for each of the load's items, all with its id. The first has its changeover, and none has its components.
// Of steps, it has the stage of a last one if there is any, and the Good of all those.
func (l *Load) Lots() []Lot {
	items := byItem(l.Contents)
	for _, c := range l.Contents {
		if c.Good == 0 && c.WorkOrder == "" {
			continue
		}
		sum := &items[slices.IndexFunc(items, func(other Content) bool { return other.Item == c.Item })]
		if sum.WorkOrder == "" || c.Next == "" {
			sum.Stage = c.Stage
		}
		if c.Next == "" {
			sum.Good += c.Good
		}
	}
	return l.lotsOf(items)
}

// Steps is Lots, with one for each content.
func (l *Load) Steps() []Lot { return l.lotsOf(l.Contents) }

func (l *Load) lotsOf(contents []Content) []Lot {
	lots := make([]Lot, len(contents))
	for i, c := range contents {
		lots[i] = Lot{
			ID:          l.ID,
			Item:        c.Item,
			Machine:     l.Machine,
			Quantity:    c.Quantity,
			Remaining:   c.Quantity,
			Good:        c.Good,
			Stage:       c.Stage,
			Span:        l.Span,
			WaitMinutes: l.WaitMinutes,
			Status:      l.Status,
			Pinned:      l.Pinned,
			Released:    l.Released,
			Overdue:     l.Overdue,
			Blocked:     l.Blocked,
			Expected:    l.Expected,
		}
	}
	if len(lots) > 0 {
		lots[0].Changeover = l.Changeover
	}
	return lots
}

// LoadProgress is all that is known of a load that has been reported on.
type LoadProgress struct {
	Scrap             float64 `json:",omitempty"`
	Load, Machine     string
	Contents          []Content
	Started, Reported time.Time
	Finished          bool
	// Good is what has passed of all its contents together.
	Good float64 `json:"-"`
}

func (r *LoadFinished) validate() error {
	if (r.Good != nil || r.Scrap > 0) && r.Item == "" {
		return fieldError("item", "is needed with good or scrap")
	}
	return r.At.asInstant("at")
}

// Load is the id of the load that a pin on an oven is about. A pin on one of its items is named load/item.
func (p *Pin) Load() string { return strings.TrimSuffix(p.Lot, "/"+p.Item) }
