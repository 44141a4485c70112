package explain

import (
	"fmt"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// crews is how the schedules of linked areas use their resources.
type crews struct {
	uses map[string][]timeline.Use
	full map[crowd]plant.Spans
}

type crowd struct {
	resource string
	most     int
}

func newCrews(all []Area) *crews {
	c := &crews{uses: map[string][]timeline.Use{}, full: map[crowd]plant.Spans{}}
	for _, a := range all {
		for _, use := range a.UsesOfAll(situation.Work{Lots: a.Schedule.Lots, Loads: a.Schedule.Loads}) {
			c.uses[use.Resource] = append(c.uses[use.Resource], use)
		}
	}
	return c
}

// fullTime is when more than a number of a resource is in use.
func (c *crews) fullTime(resource string, most int) plant.Spans {
	key := crowd{resource: resource, most: most}
	if _, known := c.full[key]; !known {
		c.full[key] = timeline.Crowded(c.uses[resource], most)
	}
	return c.full[key]
}

// withRoom is the part of some time in which some resources are there and free for a lack on a machine. What its own lots use counts as free.
func (r *reasons) withRoom(l lack, machine string, during situation.Phase, resources []string, open plant.Spans) plant.Spans {
	for _, resource := range resources {
		count := r.countOf(resource, l.item, machine, during)
		if count > r.Resource(resource).Count {
			return nil
		}
		if count > 0 {
			busy := r.crews().fullTime(resource, r.Resource(resource).Count-count).Within(plant.Span{End: l.by})
			open = r.Present(resource, open, false).Without(busy.Without(r.ownUse(l, resource)))
		}
	}
	return open
}

func (r *reasons) ownUse(l lack, resource string) plant.Spans {
	var own []plant.Span
	for _, lot := range slices.Concat(l.late, l.timely) {
		for _, use := range r.UsesOf(*lot) {
			if use.Resource == resource && lot.Status == plant.Planned {
				own = append(own, use.Times...)
			}
		}
	}
	return plant.Union(own...)
}

func (l lack) ownTime(machine string) plant.Spans {
	var own []plant.Span
	for _, lot := range slices.Concat(l.late, l.timely) {
		if lot.Machine == machine && lot.Status == plant.Planned {
			own = append(own, timeline.Worked(*lot)...)
		}
	}
	return plant.Union(own...)
}

// possible is how much of a lack's item its machines could make in time beside the other lots, if only some resources mattered.
func (r *reasons) possible(l lack, resources []string) float64 {
	machines := r.Makers(l.item)
	return r.outputOf(l, machines, r.openingsOf(l, machines, resources))
}

// opening is the time in which a machine could produce a lack, once it has been changed over.
type opening struct {
	machine string
	times   plant.Spans
}

// openingsOf reach up to a lack's time.
func (r *reasons) openingsOf(l lack, machines, resources []string) (openings []opening) {
	supposed := map[string][]timeline.Use{} // what the machines before take of each resource
	for _, id := range machines {
		m := r.Machine(id)
		before := plant.Span{Start: situation.Latest(m.Free, l.release), End: r.lastEnd(l, id)}
		idle := r.idleTime(id).Within(before)
		if own := l.ownTime(id).Within(before); len(own) > 0 {
			idle = plant.Union(slices.Concat(idle, own.Without(own.Without(m.Regular.Within(before))))...)
		}
		setup := situation.Minutes(r.Rules.Setups.Between(id, m.LastItem, l.item).Minutes)
		preparing, _ := r.withRoom(l, id, situation.Changeover, resources, idle).Take(setup)
		if preparing.Length() < setup {
			continue
		}
		if len(preparing) > 0 {
			idle = idle.Within(plant.Span{Start: preparing[len(preparing)-1].End, End: before.End})
		}
		producing := r.withRoom(l, id, situation.Production, resources, idle)
		for _, resource := range resources {
			if count := r.countOf(resource, l.item, id, situation.Production); count > 0 {
				producing = producing.Without(timeline.Crowded(supposed[resource], r.Resource(resource).Count-count))
			}
		}
		for _, resource := range resources {
			supposed[resource] = append(supposed[resource], timeline.Use{Resource: resource, Count: r.countOf(resource, l.item, id, situation.Production), Times: producing})
		}
		openings = append(openings, opening{machine: id, times: producing})
	}
	return openings
}

// outputOf is how much some openings bring by a lack's time.
func (r *reasons) outputOf(l lack, machines []string, openings []opening) (quantity float64) {
	for _, lot := range l.timely { // their time counts as free, so they must be made in it too
		if slices.Contains(machines, lot.Machine) {
			quantity -= lot.Quantity
		}
	}
	for _, o := range openings {
		end := r.lastEnd(l, o.machine)
		quantity += r.outputIn(l.item, o.machine, o.times.Within(plant.Span{End: end}), end)
	}
	return max(0, quantity)
}

// lastEnd is when a machine must have finished a lack, which may then have to wait.
func (r *reasons) lastEnd(l lack, machine string) time.Time {
	return l.by.Add(-situation.Minutes(r.Wait(l.item, machine)))
}

// idleTime is the regular time that the plan leaves free on a machine.
func (r *reasons) idleTime(machine string) plant.Spans {
	if _, known := r.idle[machine]; !known {
		r.idle[machine] = r.Machine(machine).Regular.Without(r.busy[machine])
	}
	return r.idle[machine]
}

// countOf is how many of a resource an item needs on a machine.
func (r *reasons) countOf(resource, item, machine string, during situation.Phase) (count int) {
	for _, n := range r.Uses(item, machine, during) {
		if r.ResourceNeeds[n].Resource == resource {
			count += r.ResourceNeeds[n].Count
		}
	}
	return count
}

func (r *reasons) outputIn(item, machine string, open plant.Spans, by time.Time) (quantity float64) {
	recipe, inBatches := r.Recipe(item, machine)
	if !inBatches {
		route, _ := r.Route(item, machine)
		return open.Length().Minutes() / route.MinutesPerUnit
	}
	length := max(time.Second, situation.Minutes(recipe.Minutes))
	for _, span := range open {
		if m := r.Machine(machine); m.Unattended && len(m.Regular.Within(plant.Span{Start: span.End, End: span.End.Add(time.Second)})) == 0 {
			span.End = situation.Earliest(span.End.Add(length-time.Minute), by) // its last batch may run on after the shift
		}
		quantity += float64(span.Length()/length) * recipe.Kg / r.Item(item).Kg()
	}
	return quantity
}

func (r *reasons) resourcesOf(item string, machines []string) (resources []string) {
	for _, id := range machines {
		for _, n := range slices.Concat(r.Uses(item, id, situation.Changeover), r.Uses(item, id, situation.Production)) {
			resources = append(resources, r.ResourceNeeds[n].Resource)
		}
	}
	slices.Sort(resources)
	return slices.Compact(resources)
}

// busyResource names the resource, or else the resources together, without which a lack's machines would have time for it.
func (r *reasons) busyResource(l lack) string {
	all := r.resourcesOf(l.item, r.Makers(l.item))
	for _, resources := range append(slices.Collect(slices.Chunk(all, 1)), all) {
		if possible := r.possible(l, resources); len(resources) > 0 && possible < l.quantity-situation.Crumb {
			return fmt.Sprintf("%s: %s has time, but %s %s can be had for only %.4g of the %v", situation.List(resources),
				situation.List(r.Makers(l.item)), r.ByDue(l.by), situation.List(resources), possible, l)
		}
	}
	return ""
}

// busyOvens names a resource that is away or busy whenever an oven stands idle that could test a lack in time.
func (r *reasons) busyOvens(l lack) string {
	if r.InLoads {
		return ""
	}
	var idle, blocked []string
	for _, m := range r.Machines {
		resources := r.resourcesOf(l.item, []string{m.ID})
		if !r.IsOven(m.ID) || !r.Accepts(m.ID, l.item) {
			continue
		}
		for _, slot := range r.Slots(r.Machine(m.ID))[1:] {
			isLoaded := func(load plant.Load) bool { return load.Machine == m.ID && load.Start.Equal(slot.Start) }
			if slot.End.IsZero() || slot.End.After(l.by) || slices.ContainsFunc(r.schedule.Loads, isLoaded) {
				continue
			}
			n := slices.IndexFunc(resources, func(resource string) bool {
				return r.withRoom(l, m.ID, situation.Production, []string{resource}, plant.Spans{slot}).Length() < slot.Length()
			})
			if n < 0 {
				return ""
			}
			idle = append(idle, m.ID)
			blocked = append(blocked, resources[n])
		}
	}
	if idle == nil {
		return ""
	}
	return fmt.Sprintf("%s: %s could test the %v %s, but %s cannot be had for a load", blocked[0], idle[0], l, r.ByDue(l.by), blocked[0])
}
