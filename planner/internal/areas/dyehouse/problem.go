package dyehouse

import (
	"fmt"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/dyehouse"
	"github.com/lotwise/lotwise/planner/internal/choice"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// area states a floor as a dyehouse problem, in kg and in minutes from the horizon's start.
// A pinned batch cuts its vat in two, so the problem can have more vats than the plant.
type area struct {
	*timeline.Floor
	ranking   choice.Ranking
	problem   dyehouse.Problem
	colours   []string  // the items, and then the families that vats were last used for
	stretches []stretch // by vat of the problem
	pinned    []plant.Lot
	broken    []plant.Problem
}

// stretch is a vat's time between pins.
type stretch struct {
	plant.Span
	vat    string
	after  string     // the colour before it
	pinned *plant.Lot // the batch that ends it, or nil
}

func newArea(f *timeline.Floor, ranking choice.Ranking) *area {
	a := &area{Floor: f, ranking: ranking}
	a.listColours()
	a.problem = dyehouse.Problem{
		PaperObjectives: f.Area.Objectives == "paper",
		Weights:         ranking.Weights,
		ChangeCost:      choice.ChangeCost(f.Situation),
	}
	a.problem.Cleaning, a.problem.Alike = a.cleaning()
	type group struct{ name, lone string }
	groups := map[group]int{}
	books := a.recipeBooks()
	for k, m := range f.Machines {
		key := group{name: m.Group}
		if m.Group == "" {
			key.lone = m.ID
		}
		if _, known := groups[key]; !known {
			groups[key] = len(groups)
		}
		a.addVat(f.Machine(m.ID), groups[key], books[k])
	}
	for c, need := range f.Needs(slices.Concat(f.Kept.Lots, a.pinned)) {
		a.problem.Colours = append(a.problem.Colours, a.colour(f.Items[c], need))
	}
	a.problem.Colours = append(a.problem.Colours, make([]dyehouse.Colour, len(a.colours)-len(f.Items))...)
	if a.problem.ChangeCost > 0 && len(f.Open.Lots) > 0 {
		a.problem.Published = a.queues(f.Open.Lots)
	}
	return a
}

func (a *area) offset(t time.Time) float64 { return t.Sub(a.Horizon.Start).Minutes() }

func (a *area) spanOf(w dyehouse.Window) plant.Span {
	at := func(minutes float64) time.Time {
		return a.Horizon.Start.Add(situation.Minutes(minutes)).Round(time.Second)
	}
	return plant.Span{Start: at(w.Start), End: at(w.End)}
}

// recipeBooks has each vat's recipes by colour. The vats of a group that have none of their own share one list.
func (a *area) recipeBooks() [][]dyehouse.Recipe {
	own := map[string]bool{}
	for _, row := range a.Recipes {
		own[row.Machine] = true
	}
	books, shared, fills := make([][]dyehouse.Recipe, len(a.Machines)), map[string][]dyehouse.Recipe{}, map[string]bool{}
	for k, m := range a.Machines {
		if !own[m.ID] {
			books[k] = shared[m.Group]
		}
		if books[k] == nil {
			books[k] = make([]dyehouse.Recipe, len(a.colours))
			fills[m.ID] = true
		}
		if !own[m.ID] {
			shared[m.Group] = books[k]
		}
	}
	for c, item := range a.Items {
		for _, vat := range a.Makers(item.ID) {
			if !fills[vat] {
				continue
			}
			if r, _ := a.Recipe(item.ID, vat); withinMaxLot(item, r) {
				k, _ := a.MachineIndex(vat)
				books[k][c] = dyehouse.Recipe{Kg: r.Kg, Minutes: r.Minutes, CostPerKg: r.CostPerKg}
			}
		}
	}
	return books
}

func withinMaxLot(item plant.Item, r plant.Recipe) bool {
	return r.Kg <= situation.MaxLot(item)*item.Kg()+situation.Crumb
}

func (a *area) addVat(m *timeline.Machine, group int, recipes []dyehouse.Recipe) {
	add := func(s stretch) {
		vat := dyehouse.Vat{Group: group, Recipes: recipes, Last: a.colourOf(s.after), Next: dyehouse.None}
		if s.pinned != nil {
			vat.Next = a.colourOf(s.pinned.Item)
		}
		for _, open := range a.Openings(m, m.Regular.Within(s.Span)) {
			vat.Open = append(vat.Open, dyehouse.Window{Start: a.offset(open.Start), End: a.offset(open.End)})
			if m.Unattended {
				vat.RunsOn = append(vat.RunsOn, dyehouse.Window{Start: a.offset(open.LastStart), End: a.offset(situation.Earliest(open.LastEnd, s.End))})
			}
		}
		a.problem.Vats = append(a.problem.Vats, vat)
		a.stretches = append(a.stretches, s)
	}
	rest := stretch{Span: plant.Span{Start: m.Free, End: a.Horizon.End}, vat: m.ID, after: m.LastItem}
	pins := slices.DeleteFunc(slices.Clone(a.LotPins), func(pin situation.Pin) bool { return pin.Machine != m.ID })
	slices.SortStableFunc(pins, func(x, y situation.Pin) int { return x.Start.Compare(y.Start) })
	for _, pin := range pins {
		batch, why := a.placePin(m, pin, rest)
		if why != "" {
			a.broken = append(a.broken, pin.Broken("%s", why))
			continue
		}
		a.broken = append(a.broken, a.Missed(pin, batch)...)
		a.pinned = append(a.pinned, batch)
		before := rest
		before.End = batch.Start
		before.pinned = &batch
		add(before)
		rest.Start = batch.End
		rest.after = batch.Item
	}
	add(rest)
}

// placePin times a pinned batch, with the cleaning that it needs if nothing runs before it, or says why it cannot run.
func (a *area) placePin(m *timeline.Machine, pin situation.Pin, in stretch) (batch plant.Lot, why string) {
	recipe, _ := a.Recipe(pin.Item, m.ID)
	step := a.Rules.Setups.Between(m.ID, in.after, pin.Item)
	cleaning, cleaned := a.Lay(m.Regular, in.Start, situation.Minutes(step.Minutes))
	run, fits := a.LayRun(m, m.Regular, situation.Latest(cleaning.End, pin.Start), situation.Minutes(recipe.Minutes))
	switch {
	case pin.Quantity*a.Item(pin.Item).Kg() > recipe.Kg+situation.Crumb:
		return batch, fmt.Sprintf("%s holds only %g kg of %s", m.ID, recipe.Kg, pin.Item)
	case step.Forbidden:
		return batch, fmt.Sprintf("%s may not follow %s", pin.Item, in.after)
	case !cleaned || !fits:
		return batch, m.ID + " has no unbroken time for it"
	}
	batch = pin.Lot
	batch.Span = run.Span
	batch.Changeover = step.At(in.after, cleaning)
	return batch, ""
}

// colour counts only the demand within the horizon, so that an order for months ahead makes no room under the ceiling.
func (a *area) colour(item plant.Item, need situation.Need) dyehouse.Colour {
	colour := dyehouse.Colour{
		Shade:   item.Shade,
		ToOrder: a.ToOrder[item.ID],
		Need:    max(0, *item.MinStock-need.Balance()) * item.Kg(),
		Room:    max(0, *item.MaxStock-need.Balance()) * item.Kg(),
	}
	ordered := 0.0
	for _, order := range need.WithoutForecasts().Uncovered(a.Soonest(item.ID)) {
		due := a.offset(situation.Latest(order.Due, a.Horizon.Start))
		colour.Orders = append(colour.Orders, dyehouse.Order{Kg: order.Quantity * item.Kg(), Due: due, Priority: order.Urgency(situation.Prices(item, 0))})
		ordered += order.Quantity * item.Kg()
	}
	colour.Need = max(colour.Need, ordered) // decided batches may come too late for them
	if colour.ToOrder && colour.Need == 0 {
		colour.ToOrder = false // there is nothing to weigh
		colour.Room = 0
	}
	return colour
}

// queues puts each batch in the stretch that holds most of it.
func (a *area) queues(batches []plant.Lot) [][]int {
	queues, first := make([][]int, len(a.stretches)), map[string]int{}
	for v, s := range slices.Backward(a.stretches) {
		first[s.vat] = v
	}
	for _, batch := range batches {
		c := a.colourOf(batch.Item)
		if c == dyehouse.None || slices.ContainsFunc(a.pinned, func(pinned plant.Lot) bool { return pinned.ID == batch.ID }) {
			continue
		}
		// A published batch that a delay has pushed back is still to come. An alternative's has no id, and has been replaced.
		isPublished := batch.ID != ""
		middle := batch.Start.Add(batch.Length() / 2)
		for v := first[batch.Machine]; v < len(queues) && a.stretches[v].vat == batch.Machine; v++ {
			s := a.stretches[v]
			if middle.Before(s.End) && (isPublished || !middle.Before(s.Start) && !batch.Pinned) {
				queues[v] = append(queues[v], c)
				break
			}
		}
	}
	return queues
}
