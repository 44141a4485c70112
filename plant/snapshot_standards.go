package plant

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
)

// standardBook finds what an area's tables state of any work, whether by a route, a step, a recipe or an item's time in an oven.
type standardBook struct {
	*ledger
	snapshot *Snapshot
	routes   map[work]Route
	recipe   func(item string, vat *Machine) (Recipe, bool)
	yields   map[work]HeldYield
}

func (s *Snapshot) newStandardBook(l *ledger) *standardBook {
	b := &standardBook{ledger: l, snapshot: s, routes: make(map[work]Route, len(l.Routes))}
	for _, route := range l.Routes {
		b.routes[work{item: route.Item, machine: route.Machine}] = route
	}
	b.recipe = (&Snapshot{Recipes: l.Recipes}).RecipeBook()
	return b
}

// find gives it as a route with the machine's own times. With no step, it takes the first that the machine can do.
func (b *standardBook) find(item string, m *Machine, step string) (way Route, isStated bool) {
	for _, each := range b.book.routings[item].steps {
		if way, possible := each.Way(m); possible && (step == "" || SameStep(step, each.Name)) {
			if m.Space > 0 {
				way.Minutes, way.MinutesPerUnit = cmp.Or(way.Minutes, way.MinutesPerUnit), 0
			}
			return way, true
		}
	}
	way, isStated = b.routes[work{item: item, machine: m.ID}]
	recipe, hasRecipe := b.recipe(item, m)
	switch stated := (Route{Item: item, Machine: m.ID, Yield: way.Yield}); {
	case hasRecipe && b.snapshot.Area.books().byRecipe:
		stated.Minutes = recipe.Minutes
		return stated, true
	case m.Space > 0 && cmp.Or(b.items[item].MinMinutes, m.LoadMinutes) > 0 && (!isStated || !b.snapshot.Area.books().hasSteps):
		stated.Minutes = cmp.Or(b.items[item].MinMinutes, m.LoadMinutes)
		return stated, true
	}
	return way, isStated && step == ""
}

// eachWay visits the area's routes, and each step of its items and work orders on each machine that can do it.
func (b *standardBook) eachWay(visit func(Route)) {
	for _, route := range b.Routes {
		visit(route)
	}
	b.eachRouting(func(steps []Step) {
		for n := range steps {
			for _, m := range b.book.doers(&steps[n], b.snapshot.Area.ID) {
				way, _ := steps[n].Way(m)
				visit(way)
			}
		}
	})
}

func (b *standardBook) eachRouting(visit func([]Step)) {
	for _, routing := range b.book.routings {
		visit(routing.steps)
	}
	for _, w := range b.book.orders {
		if w.own {
			visit(w.steps)
		}
	}
}

// change is the row that states a pace and a yield for one machine, or nil where no row can.
func (b *standardBook) change(way Route, m *Machine, pace, yield float64) Change {
	text := func(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }
	pace *= cmp.Or(m.Efficiency, 1) // the tables have their times before that
	if recipe, hasRecipe := b.recipe(way.Item, m); hasRecipe && b.snapshot.Area.books().byRecipe {
		return Change{"type": "recipe", "item": way.Item, "machine": m.ID, "kg": text(recipe.Kg), "cost_per_kg": text(recipe.CostPerKg), "minutes": text(math.Ceil(way.Minutes * pace))}
	}
	if m.Space > 0 {
		return nil
	}
	// The row may be new, where the stated one names a work centre. So it has all of that one's columns.
	way.MinutesPerUnit = significant(way.MinutesPerUnit * pace)
	way.Minutes = significant(way.Minutes * pace)
	way.Yield = yield
	var fields map[string]any
	row, _ := json.Marshal(way) // plain data
	_ = json.Unmarshal(row, &fields)
	change := Change{"type": "route"}
	for name, value := range fields {
		change[name] = fmt.Sprint(value)
	}
	return change
}

// takeLearnt puts what the floor has shown in place of the stated speeds and yields. An oven keeps its time, which the process demands.
func (b *standardBook) takeLearnt(e *experience) {
	s := b.snapshot
	b.yields = s.holdYields(e, b.HeldYields)
	for _, w := range b.book.orders {
		if w.own {
			w.stated = slices.Clone(w.steps)
		}
	}
	b.Routes = slices.Clone(b.Routes)
	for n, route := range b.Routes {
		if s.hasMachine(route.Machine) {
			b.Routes[n] = b.learnt(e, route, 1)
		}
	}
	b.eachRouting(func(steps []Step) {
		for n := range steps {
			b.learnStep(e, &steps[n], len(steps))
		}
	})
	for _, st := range e.standards {
		key, m := work{item: st.Item, machine: st.Machine}, b.machines[st.Machine]
		if _, isRouted := b.routes[key]; !isRouted && st.Step == "" && !s.Area.books().buffered && b.book.routings[st.Item].steps == nil {
			if way := b.learnt(e, Route{Item: st.Item, Machine: m.ID}, 1); way.Yield > 0 {
				s.Yields = append(s.Yields, way)
			}
		}
	}
	for _, m := range s.Machines {
		for n := 0; s.Area.books().byRecipe && n < len(s.Items); n++ {
			if recipe, hasRecipe := b.recipe(s.Items[n].ID, &m); hasRecipe {
				recipe.Machine, recipe.Group = m.ID, ""
				recipe.Minutes = math.Ceil(recipe.Minutes * cmp.Or(m.Efficiency, 1) * e.of(work{item: recipe.Item, machine: m.ID}).roundedPace())
				s.learntRecipes = append(s.learntRecipes, recipe)
			}
		}
	}
}

// learnStep gives each machine a row of its own.
func (b *standardBook) learnStep(e *experience, step *Step, steps int) {
	var ways []Route
	for _, m := range b.book.doers(step, b.snapshot.Area.ID) {
		way, _ := step.Way(&Machine{ID: m.ID, Group: m.Group})
		if !slices.ContainsFunc(ways, func(other Route) bool { return other.Machine == m.ID }) {
			ways = append(ways, b.learnt(e, way, steps))
		}
	}
	if ways != nil {
		step.Ways = ways
	}
}

// learnt is a route as the floor runs it.
func (b *standardBook) learnt(e *experience, way Route, steps int) Route {
	key := workOf(way.Item, way.Machine, way.Step)
	h := e.of(key)
	if b.machines[way.Machine].Space == 0 {
		way.MinutesPerUnit *= h.roundedPace()
		way.Minutes *= h.roundedPace()
	}
	// A frozen load keeps its contents, so the steps after it could not follow a yield that drifts.
	if h.yieldSpread() == 0 || way.Step != "" && b.machines[way.Machine].Space > 0 {
		return way
	}
	way.Yield = b.snapshot.plannedYield(way.Yield, cmp.Or(b.yields[key], b.yields[work{machine: key.machine}]), steps)
	return way
}
