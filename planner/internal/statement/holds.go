package statement

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// mostDelays is how often frozen work is moved back for components and resources, before what still cannot run is released.
const mostDelays = 12

// Floors puts the kept work of linked areas on the clock. Frozen work waits for its components and resources, or is
// released if they do not come. released names more to release, with the component that each lacks.
func Floors(situations []*situation.Situation, rules []timeline.Rules, released map[string]string) []*timeline.Floor {
	holds := map[string]timeline.Hold{}
	for id, item := range released {
		holds[id] = lacking(item, time.Time{})
	}
	for round := 0; ; round++ {
		floors := make([]*timeline.Floor, len(situations))
		for n, s := range situations {
			rules[n].Holds = maps.Clone(holds)
			floors[n] = timeline.NewFloor(s, rules[n])
		}
		found := partsHolds(floors)
		if len(found) == 0 {
			found = resourceHolds(floors)
		}
		if len(found) == 0 {
			return floors
		}
		for id, hold := range found {
			if hold.Releases() || round >= mostDelays {
				holds[id] = timeline.Hold{Reason: hold.Reason}
				continue
			}
			hold.Begins = situation.Latest(hold.Begins, holds[id].Begins)
			hold.Starts = situation.Latest(hold.Starts, holds[id].Starts)
			holds[id] = hold
		}
	}
}

func lacking(item string, until time.Time) timeline.Hold {
	return timeline.Hold{Starts: until, Reason: fmt.Sprintf("its %s will not be there in time", item)}
}

// partsHolds serves the frozen lots in turn from what is there, what is under way, and what is published to be made.
func partsHolds(floors []*timeline.Floor) map[string]timeline.Hold {
	holds := map[string]timeline.Hold{}
	for _, f := range floors {
		for _, lot := range f.Making(f.Kept) {
			if fault := f.Unmakeable[lot.Item]; fault != "" && lot.Status == plant.Frozen {
				holds[lot.ID] = timeline.Hold{Reason: fault}
			}
		}
	}
	for _, f := range floors {
		claims := Claims(floors, make([]situation.Work, len(floors)), f)
		if len(claims) == 0 {
			continue
		}
		slices.SortStableFunc(claims, func(a, b plant.Claim) int { return a.Needed.Compare(b.Needed) })
		supplies := expectedSupply(f)
		for _, claim := range claims {
			ready, comes := take(supplies[claim.Item], claim)
			if f.IsBought(claim.Item) && (!comes || f.FirstDelivery(claim.Item).Before(ready)) {
				ready = f.FirstDelivery(claim.Item)
				comes = true
			}
			switch {
			case holds[claim.Lot].Releases():
			case !comes:
				holds[claim.Lot] = lacking(claim.Item, time.Time{})
			case ready.After(claim.Needed):
				holds[claim.Lot] = lacking(claim.Item, situation.Latest(holds[claim.Lot].Starts, ready.Add(time.Second-1).Truncate(time.Second)))
			}
		}
	}
	return holds
}

// expectedSupply has each item's supply in order of time. The first is its stock, which may be below zero.
func expectedSupply(f *timeline.Floor) map[string][]situation.Supply {
	supplies := map[string][]situation.Supply{}
	for _, item := range f.Items {
		supplies[item.ID] = append([]situation.Supply{{Quantity: f.UndatedStock(item.ID)}}, f.Arriving(item.ID)...)
	}
	work := plant.Schedule{Planner: f.Area.Planner, Lots: slices.Concat(f.Kept.Lots, f.Open.Lots), Loads: slices.Concat(f.Kept.Loads, f.Open.Loads)}
	for _, lot := range work.Supply() {
		if !lot.Blocked {
			supplies[lot.Item] = append(supplies[lot.Item], f.SupplyOf(lot))
		}
	}
	for _, list := range supplies {
		slices.SortStableFunc(list, func(a, b situation.Supply) int { return a.Ready.Compare(b.Ready) })
	}
	return supplies
}

// take serves a claim from the oldest supply, and says when all of it is there. If it never is, it takes nothing.
func take(supplies []situation.Supply, claim plant.Claim) (ready time.Time, comes bool) {
	was, left := slices.Clone(supplies), claim.Quantity
	for k := range supplies {
		if s := &supplies[k]; s.KeepsUntil(claim.Needed) {
			taken := min(s.Quantity, left)
			s.Quantity -= taken
			left -= taken
			if left <= situation.Crumb/2 {
				return s.Ready, true
			}
		}
	}
	copy(supplies, was)
	return ready, false
}

// keptUse is what a running or frozen lot or load takes of resources.
type keptUse struct {
	id      string
	running bool
	start   time.Time
	uses    []timeline.Use
}

func keptUses(f *timeline.Floor) (all []keptUse) {
	for _, lot := range f.Kept.Lots {
		all = append(all, keptUse{id: lot.ID, running: lot.Status == plant.Running, start: situation.Actual(lot).Start, uses: f.UsesOf(lot)})
	}
	for _, load := range f.Kept.Loads {
		all = append(all, keptUse{id: load.ID, running: load.Status == plant.Running, start: situation.ActualLoad(load).Start, uses: f.UsesOfLoad(load)})
	}
	return slices.DeleteFunc(all, func(k keptUse) bool { return len(k.uses) == 0 })
}

// resourceHolds gives the resources to what is running, and then to the frozen work by its start.
func resourceHolds(floors []*timeline.Floor) map[string]timeline.Hold {
	var all []keptUse
	counts, taken, holds := map[string]int{}, map[string][]timeline.Use{}, map[string]timeline.Hold{}
	for _, f := range floors {
		all = append(all, keptUses(f)...)
		for _, resource := range f.Resources {
			counts[resource.ID] = resource.Count
		}
	}
	turn := func(k keptUse) int {
		if k.running {
			return 0
		}
		return 1
	}
	slices.SortStableFunc(all, func(a, b keptUse) int { return cmp.Or(turn(a)-turn(b), a.start.Compare(b.start)) })
	for _, kept := range all {
		if hold, waits := waitFor(kept.uses, taken, counts); waits && !kept.running {
			holds[kept.id] = hold
			continue
		}
		for _, use := range kept.uses {
			taken[use.Resource] = append(taken[use.Resource], use)
		}
	}
	return holds
}

// waitFor holds some work back until the first resource that it finds too busy is free again.
func waitFor(uses []timeline.Use, taken map[string][]timeline.Use, counts map[string]int) (hold timeline.Hold, waits bool) {
	for _, use := range uses {
		hold.Reason = fmt.Sprintf("%s will not be free for it in time", use.Resource)
		room := counts[use.Resource]
		for _, own := range uses {
			if own.Resource == use.Resource && own.Times[0] == use.Times[0] {
				room -= own.Count
			}
		}
		if room < 0 {
			return hold, true
		}
		for _, full := range timeline.Crowded(taken[use.Resource], room) {
			if len(use.Times.Within(full)) > 0 {
				hold.Begins = full.End
				return hold, true
			}
		}
	}
	return hold, false
}
