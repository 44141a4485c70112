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

// OpenWorkOrder is work whose quantity is decided: a work order, a released lot, or a proposal with steps that the floor has begun.
type OpenWorkOrder struct {
	ID string
	// Root is the id of its lot, or begins the ids of its steps.
	Root, Item string
	Quantity   float64
	// A Proposed one began as a lot of ours. Own is true if its steps are not its item's.
	Firm, Proposed, Released, Own bool      `json:",omitempty"`
	Release, Due                  time.Time `json:",omitzero"`
	Priority                      int       `json:",omitempty"`
	LateCost                      float64   `json:",omitempty"`
	DelayCost                     *float64  `json:",omitempty"`
	Changed                       time.Time `json:"-"`
	// Steps is empty in an area that has none. Refused, if set, says why it cannot be planned.
	Steps   []Step `json:",omitempty"`
	Refused string `json:",omitempty"`

	stated []Step
}

// Propose is a new lot of an item, with what goes into each of its steps. An item with none has one with no name.
func (s *Snapshot) Propose(item Item, quantity float64) OpenWorkOrder {
	w := OpenWorkOrder{Item: item.ID, Quantity: quantity, Proposed: true, Steps: slices.Clone(s.Routings[item.ID])}
	if w.Steps == nil {
		w.Steps = []Step{{Ways: s.routesOf[item.ID]}}
	}
	w.size(item, nil)
	return w
}

// Stage is how a schedule names one of its steps.
func (w *OpenWorkOrder) Stage(step int) Stage {
	stage := Stage{WorkOrder: w.ID, Proposed: w.Proposed && w.ID == w.Root, Of: w.Quantity}
	if w.Steps == nil {
		return stage
	}
	s := &w.Steps[step]
	names := func(places []int) string {
		list := make([]string, len(places))
		for n, place := range places {
			list[n] = w.Steps[place].Name
		}
		return strings.Join(list, " ")
	}
	stage.Step = s.Name
	stage.Done = s.Passed
	stage.After = names(s.After)
	stage.Next = names(s.Next)
	if last := len(w.Steps) - 1; stage.Next == "" && step < last { // the work order ends only when this branch has
		stage.Next = w.Steps[last].Name
	}
	return stage
}

// Whole reports whether an item comes in whole units.
func (i Item) Whole() bool { return i.Multiple() > 0 && i.Multiple() == math.Trunc(i.Multiple()) }

// Input is what must go in for some good units to come out.
func (i Item) Input(good, yield float64) float64 {
	if yield > 0 && yield < 1 && i.Whole() {
		return math.Ceil(good/yield - 1e-7)
	}
	return math.Ceil(good/cmp.Or(yield, 1)*1e6-1e-3) / 1e6
}

// Output is the good units that some input gives.
func (i Item) Output(input, yield float64) float64 {
	if yield > 0 && yield < 1 && i.Whole() {
		return math.Floor(input*yield + 1e-7)
	}
	return math.Floor(input*cmp.Or(yield, 1)*1e6+1e-3) / 1e6
}

// size works out what each step needs, from the last back, and then what it can have. limits has the most that some may still take.
func (w *OpenWorkOrder) size(item Item, limits map[int]float64) {
	whole := make([]float64, len(w.Steps)) // what it would take from the start
	for n := len(w.Steps) - 1; n >= 0; n-- {
		step := &w.Steps[n]
		wanted, all := w.Quantity, w.Quantity
		for _, next := range step.Next {
			wanted = max(wanted, w.Steps[next].Passed+w.Steps[next].Lost+w.Steps[next].Quantity)
			all = max(all, whole[next])
		}
		step.Good = max(0, wanted-step.Passed)
		step.Quantity = item.Input(step.Good, step.yield())
		whole[n] = item.Input(all, step.yield())
	}
	for n := range w.Steps {
		step := &w.Steps[n]
		there, isLimited := limits[n]
		switch {
		case step.Closed:
			there = 0
		case isLimited:
		case step.Lost > 0: // its material has been issued, and is not made up for
			there = whole[n] - step.Passed - step.Lost
		default:
			there = math.Inf(1)
		}
		for _, before := range step.After {
			there = min(there, w.Steps[before].Passed+w.Steps[before].Good-step.Passed-step.Lost)
		}
		if there < step.Quantity-trace || isLimited && !step.Closed && there < math.Inf(1) {
			step.Quantity = max(0, math.Round(there*1e6)/1e6)
			step.Good = item.Output(step.Quantity, step.yield())
		}
	}
}

// HasWorkLeft reports whether anything is still to go into any of its steps.
func (w *OpenWorkOrder) HasWorkLeft() bool {
	return slices.ContainsFunc(w.Steps, func(step Step) bool { return step.Quantity > 0 })
}

func (s *Snapshot) readWorkOrders(l *ledger) {
	s.readCancellations(l)
	s.readRoutings(l)
	loaded, running := l.loadedSteps(), map[string]int{}
	for n, p := range s.Lots {
		running[p.Lot] = n
	}
	orders := keep(l.book.orders, func(w *workOrder) bool { return s.hasItem(w.Item) })
	s.HasSteps = len(s.Routings) > 0 || s.Area.books().hasSteps && (s.finishesEarly() || slices.ContainsFunc(orders, func(w *workOrder) bool {
		return w.own || w.isFirm && !w.isProposed && !w.closed
	}))
	for _, w := range orders {
		open, started := s.openWorkOrder(l, w, loaded[w])
		cancelled := !started && !s.Cancelled[w.root].IsZero() && (w.ID == w.root && w.isProposed || !s.Cancelled[w.root].Before(w.Time))
		if w.closed || cancelled {
			s.Cancelled[w.root] = Forever
			s.Cancelled[w.ID] = Forever
			continue
		}
		if at, isNamed := s.Cancelled[w.root]; isNamed && at.Before(Forever) { // it has started, or been sent anew
			delete(s.Cancelled, w.root)
		}
		if !w.isFirm && !started {
			continue
		}
		isRunning := false
		for _, step := range open.Steps {
			if n, reported := running[StepID(w.root, step.Name)]; reported {
				s.Lots[n].WorkOrder = w.ID
				s.Lots[n].Step = step.Name
				isRunning = isRunning || !s.Lots[n].Finished
			}
		}
		s.noteShort(open)
		if h := l.lots[w.root]; open.Steps == nil && (h == nil || !h.Finished) || open.HasWorkLeft() || isRunning {
			s.WorkOrders = append(s.WorkOrders, open)
		}
		if open.Refused != "" {
			s.Problems = append(s.Problems, Problem{Kind: "work_order", Item: w.Item, Lot: w.ID, Message: fmt.Sprintf("work order %s cannot be planned: %s", w.ID, open.Refused)})
		}
	}
	s.readReleasedLoads(l)
	s.dropRulesByPeriod()
}

// finishesEarly is true if the time at which the last work ends is to be searched for, which rules by the period do not allow.
func (s *Snapshot) finishesEarly() bool {
	a := s.Area
	return a.Finish == "early" && a.Setups != "by-period" && a.Components != "by-period" && a.Warehouse == nil && a.LotsPerPeriod == 0 && a.MinLotRule != "after-changeover"
}

// readCancellations notes them under the ids that a schedule has. That of a step is that of all its work order, unless the ERP has that.
func (s *Snapshot) readCancellations(l *ledger) {
	s.Cancelled = map[string]time.Time{}
	for _, c := range l.Cancellations {
		id := c.Lot
		if w, step := l.book.find(id); w != nil {
			id = w.root
			if step >= 0 && w.isFirm && len(w.steps) > 1 {
				id = l.book.lotID(c.Lot, false)
			}
		}
		s.Cancelled[id] = later(s.Cancelled[id], c.Time)
	}
}

func (s *Snapshot) readRoutings(l *ledger) {
	s.routesOf = map[string][]Route{}
	for _, route := range s.Routes {
		if len(l.book.orders)+len(l.steps) > 0 || s.Area.Finish != "" {
			s.routesOf[route.Item] = append(s.routesOf[route.Item], route)
		}
	}
	for _, item := range slices.Sorted(maps.Keys(l.book.routings)) {
		switch r := l.book.routings[item]; {
		case !s.makes(l, item) || !s.Area.books().hasSteps:
		case r.fault != nil:
			message := fmt.Sprintf("item %s cannot be made: %s", item, r.fault.message)
			s.cannotMake(item, message)
			s.Problems = append(s.Problems, Problem{Kind: "routing", Item: item, Message: message})
		case s.Routings == nil:
			s.Routings = map[string][]Step{item: r.steps}
		default:
			s.Routings[item] = r.steps
		}
	}
	for item, days := range l.buyable {
		if s.hasItem(item) {
			if s.Buyable == nil {
				s.Buyable = map[string]float64{}
			}
			s.Buyable[item] = days
		}
	}
}

// mostLoads bounds those of one step.
const mostLoads = 2000

func (s *Snapshot) openWorkOrder(l *ledger, w *workOrder, loaded []loadedStep) (open OpenWorkOrder, started bool) {
	item := l.items[w.Item]
	quantity, err := item.Convert(w.Quantity, w.Unit)
	open = OpenWorkOrder{
		ID: w.ID, Root: w.root, Item: w.Item, Quantity: quantity, Firm: w.isFirm, Proposed: w.isProposed, Released: w.isReleased, Own: w.own,
		Priority: w.Priority, LateCost: w.LateCost, DelayCost: w.DelayCost, stated: w.stated, Changed: w.Time, Refused: s.Unmakeable[w.Item],
	}
	if w.Release != "" {
		open.Release = s.During(w.Release).Start
	}
	if w.Due != "" && s.During(w.Due).End.Before(Forever) {
		open.Due = s.During(w.Due).End
	}
	switch {
	case err != nil:
		open.Refused = err.Error()
	case w.fault != nil:
		open.Refused = w.fault.message
	case w.own && !s.HasSteps:
		open.Refused = fmt.Sprintf("it has operations, and area %s is not planned by the lots planner", s.Area.ID)
	case s.HasSteps && len(w.steps)+len(s.routesOf[w.Item]) == 0:
		open.Refused = fmt.Sprintf("it has no operations, and item %s has no route", w.Item)
	}
	if !s.HasSteps || open.Refused != "" {
		return open, l.lots[w.root] != nil
	}
	open.Steps = slices.Clone(w.steps)
	if open.Steps == nil {
		open.Steps = []Step{{Ways: s.routesOf[w.Item]}}
	}
	limits, started := l.readProgress(w, open.Steps, loaded)
	open.size(item, limits)
	for n := range open.Steps {
		space := 0.0
		for _, m := range l.book.doers(&open.Steps[n], s.Area.ID) {
			space = max(space, cmp.Or(m.Space, math.Inf(1)))
		}
		if open.Steps[n].Quantity*cmp.Or(item.Space, 1) > mostLoads*space {
			open.Refused = fmt.Sprintf("%s takes more than %d loads; check its quantity, and the space of item %s", stepWords(open.Steps[n].Name), mostLoads, w.Item)
			open.Steps = nil
			break
		}
	}
	return open, started
}

// noteShort tells of a firm work order that will yield less than it should, for as long as it runs and a while after.
func (s *Snapshot) noteShort(w OpenWorkOrder) {
	if len(w.Steps) == 0 || !w.Firm {
		return
	}
	last := w.Steps[len(w.Steps)-1]
	if yields := last.Passed + last.Good; yields < w.Quantity-speck && (w.HasWorkLeft() || s.Now.Sub(last.Ended) < doubtLifetime) {
		first := w.Steps[slices.IndexFunc(w.Steps, func(step Step) bool {
			return step.Lost > 0 || step.Closed && step.Passed < w.Quantity || step.Name == last.Name
		})]
		s.Problems = append(s.Problems, Problem{Kind: "short_work_order", Item: w.Item, Lot: w.ID, Message: fmt.Sprintf(
			"work order %s ends short, with %.10g of %.10g of %s, because %s has given only %.10g good units", w.ID, yields, w.Quantity, w.Item, stepWords(first.Name), first.Passed+first.Good)})
	}
}

// dropRulesByPeriod takes away the settings that steps cannot keep, and says so.
func (s *Snapshot) dropRulesByPeriod() {
	if !s.HasSteps {
		return
	}
	a := &s.Area
	note := func(key string, isSet bool) {
		if isSet {
			s.Problems = append(s.Problems, Problem{Kind: "no_effect", Message: fmt.Sprintf("%s has no effect in area %s, because that has steps or work orders", key, a.ID)})
		}
	}
	note("setups: by-period", a.Setups == "by-period")
	note("components: by-period", a.Components == "by-period")
	note("warehouse", a.Warehouse != nil)
	note("lots_per_period", a.LotsPerPeriod > 0)
	note("min_lot_rule: after-changeover", a.MinLotRule == "after-changeover")
	a.Setups = "sequenced"
	a.Components = ""
	a.Warehouse = nil
	a.LotsPerPeriod = 0
	a.MinLotRule = ""
}
