package audit

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// leeway is how far a running lot may be off its published end and keep it.
const leeway = 5 * time.Minute

// identities: the schedule is this area's, and each lot and load is something of the area with an id of its own.
func identities(a *Audit) error {
	s := a.Schedule
	if s.Plant != a.Plant || s.Area != a.Area.ID || s.Planner != a.Area.Planner {
		return fmt.Errorf("it is for %s/%s, by the %s planner", s.Plant, s.Area, s.Planner)
	}
	if !s.HorizonEnd.Equal(a.Periods[len(a.Periods)-1].End) {
		return fmt.Errorf("its horizon ends on %s, and the area's does not", s.HorizonEnd.Format(time.DateTime))
	}
	for _, other := range a.linked {
		if other != a && s.Linked[other.Area.ID] != other.Schedule.Version {
			return fmt.Errorf("it was not planned with version %d of area %s", other.Schedule.Version, other.Area.ID)
		}
	}
	work := slices.Clone(s.Lots)
	for _, load := range s.Loads {
		work = append(work, plant.Lot{ID: load.ID, Machine: load.Machine, Quantity: float64(len(load.Contents)), Span: load.Span, Status: load.Status})
	}
	seen := make(map[string]bool, len(work))
	for i, lot := range work {
		_, knownItem := a.items[lot.Item]
		switch {
		case lot.ID == "" || seen[lot.ID]:
			return fmt.Errorf("the id %q is empty or used twice", lot.ID)
		case a.machines[lot.Machine] == nil || !knownItem && i < len(s.Lots):
			return fmt.Errorf("%s has an item or machine that is not in the area", lot.ID)
		case !slices.Contains([]string{plant.Planned, plant.Frozen, plant.Running}, lot.Status):
			return fmt.Errorf("%s has the unknown status %q", lot.ID, lot.Status)
		case lot.End.Before(lot.Start) || !(lot.Quantity > 0) && lot.Status != plant.Running:
			return fmt.Errorf("%s has no quantity, or ends before it starts", lot.ID)
		case lot.Status == plant.Running && !a.reported[lot.ID]:
			return fmt.Errorf("%s is called running, and the MES has not reported it", lot.ID)
		case lot.Status == plant.Planned && (lot.Expected != nil || lot.Blocked):
			return fmt.Errorf("%s is planned, and yet delayed or blocked", lot.ID)
		}
		seen[lot.ID] = true
	}
	return nil
}

// reports: what runs stays as the MES reported it, with the time that its rest takes, and what is finished leaves.
func reports(a *Audit) error {
	for _, p := range a.Lots {
		lot, listed := a.lots[p.Lot]
		m := a.machines[p.Machine]
		if p.Finished || m == nil {
			if listed {
				return fmt.Errorf("lot %s is not as the MES reported it", p.Lot)
			}
			continue
		}
		overstated := p.Quantity > 0 && p.Step == "" && lot.Remaining > max(0, p.Quantity-p.Good)+Speck
		if lot.Status != plant.Running || lot.Machine != p.Machine || lot.Item != p.Item || math.Abs(lot.Reported-p.Good) > Speck || overstated {
			return fmt.Errorf("lot %s is not as the MES reported it", p.Lot)
		}
		since := slices.MinFunc([]time.Time{p.Reported, a.Now}, time.Time.Compare)
		given := m.RunsIn.Within(plant.Span{Start: since, End: lot.End}).Length()
		if !lot.Blocked && (given+leeway+Slop).Minutes() < a.minutesLeft(lot) {
			return fmt.Errorf("running lot %s cannot have made its remaining %g by its end", lot.ID, lot.Remaining)
		}
	}
	for _, p := range a.Loads {
		i := slices.IndexFunc(a.Schedule.Loads, func(load plant.Load) bool { return load.ID == p.Load })
		if p.Finished && i < 0 {
			continue
		}
		if p.Finished || i < 0 {
			return fmt.Errorf("load %s is not as the MES reported it", p.Load)
		}
		if load := a.Schedule.Loads[i]; load.Status != plant.Running || load.Machine != p.Machine || !slices.Equal(load.Contents, p.Contents) {
			return fmt.Errorf("load %s is not as the MES reported it", p.Load)
		}
	}
	return nil
}

func (a *Audit) minutesLeft(lot plant.Lot) float64 {
	if route, ok := a.RouteOf(lot); ok {
		return lot.Remaining * (route.MinutesPerUnit + route.Minutes/max(lot.Quantity, Speck))
	}
	recipe, _ := a.Recipe(lot.Item, lot.Machine)
	return recipe.Minutes * lot.Remaining / max(lot.Quantity, Speck)
}

// mayChange reports whether published work that starts at a time was the planner's to change.
func (a *Audit) mayChange(id, machine string, start time.Time) bool {
	pinned := slices.ContainsFunc(a.Pins, func(pin plant.Pin) bool { return pin.Lot == id || pin.Load() == id })
	for n := 0; a.HasSteps && !pinned && n < len(a.Pins); n++ { // it may name a step of the load
		pinned = slices.ContainsFunc(a.published().Loads, func(was plant.Load) bool {
			return was.ID == id && slices.ContainsFunc(was.Steps(), func(lot plant.Lot) bool { return a.stepID(lot) == a.Pins[n].Lot })
		})
	}
	frozen := start.Before(a.Now.Add(time.Duration(a.Area.Freeze)))
	return !frozen || a.reported[id] || a.machines[machine] == nil || pinned || a.Admits("released_lot", id)
}

// frozenLots: what is frozen stays, unless a pin moves it or it is reported as released. Nothing else is called frozen.
func frozenLots(a *Audit) error {
	stays := map[string]bool{}
	for _, was := range a.published().Lots {
		lot := a.lots[was.ID]
		stays[was.ID] = lot.Status == plant.Frozen && lot.Item == was.Item && lot.Machine == was.Machine &&
			lot.Quantity == was.Quantity && lot.Start.Equal(was.Start)
		if _, knownItem := a.items[was.Item]; knownItem && !stays[was.ID] && !a.isWithdrawn(was) && !a.mayChange(was.ID, was.Machine, was.Start) {
			return fmt.Errorf("frozen lot %s was changed", was.ID)
		}
	}
	for _, lot := range a.Schedule.Lots {
		if lot.Status == plant.Frozen && !stays[lot.ID] {
			return fmt.Errorf("lot %s is called frozen, and was not published so", lot.ID)
		}
	}
	return nil
}

// frozenLoads is frozenLots for ovens.
func frozenLoads(a *Audit) error {
	stays, loads := map[string]bool{}, map[string]plant.Load{}
	for _, load := range a.Schedule.Loads {
		loads[load.ID] = load
	}
	for _, was := range a.published().Loads {
		load := loads[was.ID]
		var left []plant.Content
		for n, lot := range was.Steps() {
			if !a.isWithdrawn(lot) {
				left = append(left, was.Contents[n])
			}
		}
		asPublished := slices.EqualFunc(load.Contents, left, func(now, then plant.Content) bool {
			then.Stage = now.Stage // its work order may have got the ERP's number
			return now == then
		})
		stays[was.ID] = load.Status == plant.Frozen && load.Machine == was.Machine && load.Start.Equal(was.Start) && asPublished
		if !stays[was.ID] && len(left) > 0 && !a.mayChange(was.ID, was.Machine, was.Start) {
			return fmt.Errorf("frozen load %s was changed", was.ID)
		}
	}
	for _, load := range a.Schedule.Loads {
		if load.Status == plant.Frozen && !stays[load.ID] {
			return fmt.Errorf("load %s is called frozen, and was not published so", load.ID)
		}
	}
	return nil
}

func (a *Audit) published() *plant.Schedule {
	if a.Previous == nil {
		return &plant.Schedule{}
	}
	return a.Previous
}

// remainders: a lot that has not started has all of its quantity to make.
func remainders(a *Audit) error {
	for step := range a.Steps() {
		if math.Abs(step.Remaining-step.Quantity) > Speck {
			return fmt.Errorf("lot %s has not started, and its remaining %g is not its quantity", step.ID, step.Remaining)
		}
	}
	return nil
}
