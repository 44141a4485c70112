package figures

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// Trace is all the work behind an order, through its levels and areas.
type Trace struct {
	Lines []plant.Pegging `json:"lines"`
	Steps []traceStep     `json:"steps"`
	// Reason says why it is late, if it is.
	Reason string `json:"reason,omitempty"`
}

// traceStep is a lot or a load, or with no id goods that come from elsewhere. Level 0 serves the order itself.
type traceStep struct {
	Level    int     `json:"level"`
	Item     string  `json:"item"`
	Quantity float64 `json:"quantity"`
	// From says where goods with no id come from.
	From    string      `json:"from,omitempty"`
	ID      string      `json:"id,omitempty"`
	Area    string      `json:"area,omitempty"`
	Machine string      `json:"machine,omitempty"`
	Run     *plant.Span `json:"run,omitempty"`
	// These are set for a step of a work order.
	WorkOrder string `json:"work_order,omitempty"`
	Step      string `json:"step,omitempty"`
	// IsCause marks where the delay of a late order begins.
	IsCause bool `json:"cause,omitempty"`
	// ready is when its goods are there.
	ready time.Time
}

// NewTrace follows an order, or a work order, through the schedules of linked areas. It goes into each lot once.
func NewTrace(schedules []*plant.Schedule, order string) Trace {
	type place struct {
		task
		schedule *plant.Schedule
	}
	t, work, seen := Trace{Lines: []plant.Pegging{}, Steps: []traceStep{}}, map[string]place{}, map[string]bool{}
	for _, s := range schedules {
		for _, own := range tasksOf(s) {
			work[own.ID] = place{task: own, schedule: s}
		}
	}
	var follow func(level int, p plant.Pegging, of *plant.Schedule)
	steps := map[*plant.Schedule]map[string][]plant.Lot{}
	for _, s := range schedules {
		steps[s] = StepsByWorkOrder(s)
	}
	followSteps := func(level int, id string, of *plant.Schedule) {
		for _, lot := range steps[of][id] {
			t.Steps = append(t.Steps, traceStep{
				Level: level, Item: lot.Item, Quantity: lot.Quantity, ID: lot.ID, Area: of.Area, Machine: lot.Machine, Run: new(Actual(lot)), WorkOrder: id, Step: lot.Step,
			})
			for _, d := range lot.Components {
				follow(level+1, plant.Pegging{Item: d.Item, Stock: d.Stock, Lots: d.Lots, Arrivals: d.Arrivals}, of)
			}
		}
	}
	follow = func(level int, p plant.Pegging, of *plant.Schedule) {
		if other := (plant.Pegging{Stock: p.Stock, Arrivals: p.Arrivals}); p.Stock > 0 || len(p.Arrivals) > 0 {
			step := traceStep{Level: level, Item: p.Item, Quantity: p.Stock, From: Cover(other, ZoneOf(of))}
			for _, a := range p.Arrivals {
				step.Quantity += a.Quantity
				step.ready = later(step.ready, a.Ready)
			}
			t.Steps = append(t.Steps, step)
		}
		for _, share := range p.Lots {
			w, known := work[share.Lot]
			if !known {
				continue
			}
			isStep := false
			for _, c := range w.contents {
				if c.Item == p.Item && c.Step != "" && c.Next == "" {
					isStep = true
					if !seen[c.WorkOrder] {
						seen[c.WorkOrder] = true
						followSteps(level, c.WorkOrder, w.schedule)
					}
				}
			}
			if isStep {
				continue
			}
			t.Steps = append(t.Steps, traceStep{Level: level, Item: p.Item, Quantity: share.Quantity, ID: w.ID, Area: w.schedule.Area, Machine: w.Machine, Run: new(Actual(w.Lot))})
			if seen[w.ID] {
				continue
			}
			seen[w.ID] = true
			for _, d := range w.Components {
				follow(level+1, plant.Pegging{Item: d.Item, Stock: d.Stock, Lots: d.Lots, Arrivals: d.Arrivals}, w.schedule)
			}
			if w.fill != nil && w.schedule.IsBuffered() {
				follow(level+1, plant.Pegging{Item: p.Item, Lots: tested(w.schedule, w.ID, p.Item)}, w.schedule)
			}
		}
	}
	for _, s := range schedules {
		for _, p := range s.Orders {
			if p.Order == order {
				t.Lines = append(t.Lines, p)
				follow(0, p, s)
			}
		}
		if !seen[order] {
			followSteps(0, order, s)
		}
		if n := slices.IndexFunc(s.LateOrders, func(late plant.LateOrder) bool { return late.Order == order }); n >= 0 && t.Reason == "" {
			t.Reason = s.LateOrders[n].Reason
		}
	}
	t.markCause()
	return t
}

// markCause takes the step that the reason names first, by its lot, its item or its machine. Of several such it takes the last to be ready.
func (t *Trace) markCause() {
	if t.Reason == "" || len(t.Steps) == 0 {
		return
	}
	words := strings.FieldsFunc(t.Reason, func(r rune) bool { return strings.ContainsRune(" ,:;", r) })
	place := func(step traceStep) int {
		named := slices.IndexFunc(words, func(word string) bool {
			return word == step.ID || word == step.Machine || word == step.Item && step.Level > 0
		})
		if named < 0 {
			return len(words) + step.Level
		}
		return named
	}
	ready := func(step traceStep) time.Time { return cmp.Or(step.Run, &plant.Span{End: step.ready}).End }
	cause := 0
	for n, step := range t.Steps {
		if cmp.Or(place(step)-place(t.Steps[cause]), ready(t.Steps[cause]).Compare(ready(step))) < 0 {
			cause = n
		}
	}
	t.Steps[cause].IsCause = true
}

// tested finds the lots whose units a load takes from the buffer. The oldest go first, and the last load has the last lot's.
func tested(s *plant.Schedule, id, item string) (shares []plant.Share) {
	var lots, loads []plant.Lot
	for n, lot := range Work(s) {
		if lot.Item == item && n < len(s.Lots) {
			lots = append(lots, lot)
		} else if lot.Item == item && lot.Status != plant.Running {
			loads = append(loads, lot)
		}
	}
	for _, list := range [...][]plant.Lot{lots, loads} {
		slices.SortStableFunc(list, func(a, b plant.Lot) int { return b.Ready().Compare(a.Ready()) })
	}
	for _, load := range loads {
		for n := range lots {
			if taken := min(load.Quantity, lots[n].Remaining); taken > 0 && !lots[n].Ready().After(Actual(load).Start) {
				lots[n].Remaining -= taken
				load.Quantity -= taken
				if load.ID == id {
					shares = append(shares, plant.Share{Lot: lots[n].ID, Quantity: taken})
				}
			}
		}
	}
	return shares
}
