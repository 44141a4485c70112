package batches

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// want is a quantity to load: for an order, or with none for backlog or for a lot that takes it as a component.
type want struct {
	plant.Content
	due, release time.Time
	priority     int
	machine      string // that it must use
	// parts is when its components are there.
	parts time.Time
	// pin is the place of its load among those that are fixed, or None.
	pin int
}

// netted lists what new loads must bring, by due date, and the orders that kept loads make late.
func (a *area) netted() (wants []want, lost map[string]bool) {
	goods := a.GoodsOf(&plant.Schedule{Planner: a.Area.Planner, Lots: a.Kept.Lots, Loads: a.Kept.Loads})
	lost = map[string]bool{}
	for i, all := range a.Needs(a.Kept.All()) {
		item, need := a.Items[i].ID, all.WithoutForecasts()
		if a.IsBought(item) {
			continue
		}
		owned, supplied := map[situation.Line]float64{}, a.UndatedStock(item)
		for _, supply := range need.Supply {
			supplied += supply.Quantity
		}
		need.Stock = min(0, supplied)
		need.Supply = nil
		for _, g := range goods[item] {
			if o := g.Owner; o != nil {
				owned[situation.Line{Order: o.Order, Line: o.Line, Item: item}] += g.Quantity
				lost[o.Order] = lost[o.Order] || g.Ready.After(o.Due) && g.Quantity > situation.Crumb
			} else if g.Quantity > 0 {
				need.Supply = append(need.Supply, g.Supply)
			}
		}
		for n, d := range need.Demand {
			need.Demand[n].Quantity = max(0, d.Quantity-owned[situation.Line{Order: d.Order, Line: d.Line, Item: item}])
		}
		for _, d := range a.uncovered(item, need) {
			wants = append(wants, a.wantOf(plant.Content{Item: item, Quantity: situation.Tidy(d.Quantity), Order: d.Order, Line: d.Line}, d.Due))
		}
	}
	slices.SortStableFunc(wants, func(x, y want) int { return x.due.Compare(y.due) })
	return wants, lost
}

// uncovered gives the goods that any order may have to the higher priorities first, if they do not reach for all.
func (a *area) uncovered(item string, need situation.Need) []situation.Demand {
	if len(need.Supply) == 0 {
		return need.Uncovered(time.Time{})
	}
	if need.Balance() < 0 {
		slices.SortStableFunc(need.Demand, func(x, y situation.Demand) int { return y.Priority - x.Priority })
	}
	return need.Uncovered(a.Soonest(item))
}

func (a *area) wantOf(c plant.Content, due time.Time) want {
	w := want{Content: c, due: due, pin: none}
	if i, open := a.OrderOf(c); open {
		o := &a.Orders[i]
		w.due = o.Due
		w.release = o.Release
		w.priority = o.Priority
		w.machine = o.Machine
	}
	return w
}

// ovensFor lists the machines that may take a want, and that hold the least which can be cut from it.
func (a *area) ovensFor(w want) (ovens []string) {
	least := min(w.Quantity, a.Item(w.Item).Multiple()) * a.Space(w.Item)
	for _, oven := range a.Makers(w.Item) {
		if cmp.Or(w.machine, oven) == oven && least <= a.Machine(oven).Space*(1+1e-9) {
			ovens = append(ovens, oven)
		}
	}
	return ovens
}

// ration shares out the components, to pins and higher priorities first. A want whose components come in steps is cut at those, and what gets none is dropped.
func (a *area) ration(wants []want, parts map[string][]situation.Supply) (rationed []want) {
	left := make(map[string][]situation.Supply, len(parts))
	for item, supplies := range parts {
		left[item] = slices.Clone(supplies)
	}
	urgency := func(w want) int {
		if w.pin != none {
			return math.MaxInt
		}
		return w.priority
	}
	slices.SortStableFunc(wants, func(x, y want) int { return cmp.Compare(urgency(y), urgency(x)) })
	for _, w := range wants {
		if len(a.ComponentsOf(w.Item)) == 0 {
			rationed = append(rationed, w)
			continue
		}
		rationed = append(rationed, a.supply(w, left)...)
	}
	return rationed
}

// supply takes a want's components, and returns its parts in order of time.
func (a *area) supply(w want, left map[string][]situation.Supply) (parts []want) {
	multiple, possible := a.Item(w.Item).Multiple(), w.Quantity
	roundDown := func(quantity float64) float64 {
		switch {
		case quantity >= w.Quantity-tiny:
			return w.Quantity
		case multiple > 0:
			return math.Floor(quantity/multiple+1e-9) * multiple
		}
		return math.Floor(quantity*1e3) / 1e3
	}
	for _, row := range a.ComponentsOf(w.Item) {
		total := 0.0
		for _, s := range left[row.Component] {
			total += s.Quantity
		}
		possible = min(possible, roundDown(total/row.Quantity))
	}
	if possible <= 0 {
		return nil
	}
	// An urgent order takes the last that comes in time, which leaves the earlier for others.
	var needed time.Time
	if least, _ := a.LoadTime(w.Content); w.priority > 0 {
		needed = w.due.Add(-2 * least)
	}
	var taken [][]situation.Supply
	var steps []time.Time
	for _, row := range a.ComponentsOf(w.Item) {
		taken = append(taken, take(left[row.Component], possible*row.Quantity, needed))
		for _, s := range taken[len(taken)-1] {
			steps = append(steps, s.Ready)
		}
	}
	slices.SortFunc(steps, time.Time.Compare)
	given := 0.0
	for _, at := range steps {
		reach := possible
		for n, row := range a.ComponentsOf(w.Item) {
			there := 0.0
			for _, s := range taken[n] {
				if !s.Ready.After(at) {
					there += s.Quantity
				}
			}
			reach = min(reach, roundDown(there/row.Quantity+tiny/2))
		}
		if reach > given+situation.Crumb {
			part := w
			part.Quantity = situation.Tidy(reach - given)
			part.parts = at
			parts = append(parts, part)
			given = reach
		}
	}
	return parts
}

// tiny is a quantity that rounding to six places explains.
const tiny = 2e-6

// take uses up the last supplies that are there by a time, and then the first of the others.
func take(supplies []situation.Supply, quantity float64, by time.Time) (taken []situation.Supply) {
	use := func(s *situation.Supply) {
		if part := min(s.Quantity, quantity); part > 0 {
			s.Quantity -= part
			quantity -= part
			taken = append(taken, situation.Supply{Ready: s.Ready, Quantity: part})
		}
	}
	for n := len(supplies) - 1; n >= 0; n-- {
		if s := &supplies[n]; !s.Ready.After(by) {
			use(s)
		}
	}
	for n := range supplies {
		use(&supplies[n])
	}
	return taken
}
