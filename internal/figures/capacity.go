package figures

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// Capacity is an area's machines and groups by the week, from now on.
type Capacity struct {
	Weeks   []plant.Span `json:"weeks"`
	Centres []Centre     `json:"centres"`
	// Bottleneck is the centre whose needed hours take the largest share of those that it has, up to any week.
	Bottleneck string `json:"bottleneck,omitempty"`
}

// Centre is a group of machines, or one that is in none. Its hours are by week.
type Centre struct {
	ID        string    `json:"id"`
	Available []float64 `json:"available"`
	Planned   []float64 `json:"planned"`
	// Needed has each lot in the week in which it is planned, or in the one by which its orders need it if that is earlier. It also has what is not planned at all.
	Needed []float64 `json:"needed"`
}

// NewCapacity takes some linked areas with their schedules, and the place of the one that is meant.
func NewCapacity(snapshots []*plant.Snapshot, schedules []*plant.Schedule, own int) *Capacity {
	s, c := snapshots[own], &Capacity{Centres: []Centre{}}
	periods, operations := s.Periods(), operationsOf(schedules[own])
	end := periods[len(periods)-1].End
	for _, lot := range operations {
		end = later(end, lot.Ready())
	}
	for at := s.Now; at.Before(end); at = s.WeekOf(at).End {
		c.Weeks = append(c.Weeks, plant.Span{Start: at, End: s.WeekOf(at).End})
	}
	centres := c.addCentres(s)
	reports, needed := reportsOf(s), neededBy(schedules)
	for _, lot := range operations {
		centre, isListed := centres[lot.Machine]
		if !isListed || reports[lot.ID].Finished {
			continue
		}
		worked := plant.Spans{Actual(lot)}.Without(lot.Pauses)
		if lot.Changeover != nil {
			worked = plant.Union(append(worked, plant.Spans{lot.Changeover.Span}.Without(*cmp.Or(lot.Changeover.Pauses, &plant.Spans{}))...)...)
		}
		if centre.closed != nil {
			worked = worked.Without(centre.closed)
		}
		for w, week := range c.Weeks {
			hours := worked.Within(week).Length().Hours()
			c.Centres[centre.place].Planned[w] += hours
			c.Centres[centre.place].Needed[min(w, c.weekEnding(cmp.Or(needed[lot.ID], plant.Forever)))] += hours
		}
	}
	c.addUnplanned(s, schedules[own], centres)
	c.findBottleneck()
	return c
}

// operationsOf has the lots, and one for each load.
func operationsOf(s *plant.Schedule) []plant.Lot {
	lots := slices.Clone(s.Lots)
	for _, load := range s.Loads {
		lots = append(lots, plant.Lot{ID: load.ID, Machine: load.Machine, Span: load.Span, Expected: load.Expected, Changeover: load.Changeover, Components: load.Components})
	}
	return lots
}

// member is a machine's centre. What an unattended one does while it is closed takes none of its hours.
type member struct {
	place  int
	closed plant.Spans
}

func (c *Capacity) addCentres(s *plant.Snapshot) map[string]member {
	members, whole := map[string]member{}, plant.Span{Start: s.Now, End: c.Weeks[len(c.Weeks)-1].End}
	for _, m := range s.Machines {
		if m.Unlimited || m.KgPerHour > 0 {
			continue
		}
		id := cmp.Or(m.Group, m.ID)
		own := member{place: slices.IndexFunc(c.Centres, func(centre Centre) bool { return centre.ID == id })}
		if own.place < 0 {
			own.place = len(c.Centres)
			c.Centres = append(c.Centres, Centre{ID: id, Available: make([]float64, len(c.Weeks)), Planned: make([]float64, len(c.Weeks)), Needed: make([]float64, len(c.Weeks))})
		}
		working := s.WorkingTime(m, whole)
		for w, week := range c.Weeks {
			c.Centres[own.place].Available[w] += working.Regular.Within(week).Length().Hours()
		}
		if m.Unattended {
			own.closed = plant.Spans{whole}.Without(working.Open())
		}
		members[m.ID] = own
	}
	return members
}

func (c *Capacity) weekEnding(t time.Time) int {
	w, _ := slices.BinarySearchFunc(c.Weeks, t, func(week plant.Span, t time.Time) int { return week.End.Compare(t) })
	return min(w, len(c.Weeks)-1)
}

// neededBy says when each lot behind a late order would have to end: as much earlier as that is late, through its steps and its components.
func neededBy(schedules []*plant.Schedule) map[string]time.Time {
	needed, lots, steps, owners := map[string]time.Time{}, map[string]plant.Lot{}, map[string][]plant.Lot{}, map[string][]string{}
	for _, s := range schedules {
		for _, lot := range operationsOf(s) {
			lots[lot.ID] = lot
		}
		for id, own := range StepsByWorkOrder(s) {
			steps[id] = own
			owners[own[len(own)-1].ID] = append(owners[own[len(own)-1].ID], id)
		}
	}
	var advance func(id string, by time.Duration)
	advance = func(id string, by time.Duration) {
		lot := lots[id]
		end := lot.Ready().Add(-by)
		if known, isSet := needed[id]; isSet && !end.Before(known) {
			return
		}
		needed[id] = end
		for _, owner := range owners[id] {
			for _, step := range steps[owner] {
				advance(step.ID, by)
			}
		}
		for _, d := range lot.Components {
			for _, share := range d.Lots {
				advance(share.Lot, max(0, lots[share.Lot].End.Sub(Actual(lot).Start.Add(-by))))
			}
		}
	}
	for _, s := range schedules {
		for _, p := range s.Orders {
			for _, share := range p.Lots {
				if lot := lots[share.Lot]; lot.Usable().After(p.Due) {
					advance(share.Lot, lot.Usable().Sub(p.Due))
				}
			}
		}
		for _, w := range s.WorkOrders {
			if own := steps[w.ID]; len(own) > 0 && !w.Due.IsZero() && w.End.After(w.Due) {
				advance(own[len(own)-1].ID, w.End.Sub(w.Due))
			}
		}
	}
	return needed
}

// addUnplanned shares what the plan leaves out of each order among the machines that could make it.
func (c *Capacity) addUnplanned(s *plant.Snapshot, schedule *plant.Schedule, centres map[string]member) {
	for _, p := range schedule.Orders {
		if p.Status != plant.Unplanned {
			continue
		}
		missing := p.Quantity - p.Stock
		for _, share := range p.Lots {
			missing -= share.Quantity
		}
		for _, arrival := range p.Arrivals {
			missing -= arrival.Quantity
		}
		for _, minutes := range minutesFor(s, p.Item, max(0, missing)) {
			for machine, own := range minutes {
				if centre, isListed := centres[machine]; isListed {
					c.Centres[centre.place].Needed[c.weekEnding(p.Due)] += own / 60 / float64(len(minutes))
				}
			}
		}
	}
}

// minutesFor has, for each step, what each machine would take for a quantity of an item.
func minutesFor(s *plant.Snapshot, id string, quantity float64) (steps []map[string]float64) {
	n := slices.IndexFunc(s.Items, func(item plant.Item) bool { return item.ID == id })
	if n < 0 {
		return nil
	}
	item, recipes, routing := s.Items[n], s.RecipeBook(), s.Routings[id]
	if routing == nil {
		routing = []plant.Step{{Ways: slices.DeleteFunc(slices.Clone(s.Routes), func(r plant.Route) bool { return r.Item != id })}}
	}
	for _, step := range routing {
		minutes := map[string]float64{}
		for _, m := range s.Machines {
			way, isRouted := step.Way(&m)
			recipe, hasRecipe := recipes(id, &m)
			switch {
			case hasRecipe:
				minutes[m.ID] = recipe.Minutes * math.Ceil(quantity*item.Kg()/recipe.Kg)
			case m.Space > 0 && (isRouted || item.MinMinutes > 0):
				minutes[m.ID] = cmp.Or(way.Minutes, item.MinMinutes, way.MinutesPerUnit) * quantity * cmp.Or(item.Space, 1) / m.Space
			case isRouted:
				minutes[m.ID] = way.SetupMinutes + way.Minutes + quantity*way.MinutesPerUnit
			}
		}
		steps = append(steps, minutes)
	}
	return steps
}

// findBottleneck also rounds the hours.
func (c *Capacity) findBottleneck() {
	most := 0.0
	for _, centre := range c.Centres {
		var needed, available float64
		for w := range c.Weeks {
			needed += centre.Needed[w]
			available += centre.Available[w]
			if share := needed / max(available, 1); share > most {
				most, c.Bottleneck = share, centre.ID
			}
			for _, hours := range [...][]float64{centre.Available, centre.Planned, centre.Needed} {
				hours[w] = math.Round(10*hours[w]) / 10
			}
		}
	}
}
