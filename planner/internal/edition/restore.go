package edition

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// Restore writes the next schedules with the work of some earlier ones, as far as the floor has not started it.
func (g *Group) Restore(earlier []*plant.Schedule) ([]*plant.Schedule, error) {
	proposals := make([]areas.Proposal, len(g.Editions))
	for n, e := range g.Editions {
		work, err := e.stillToDo(earlier[n])
		if err != nil {
			return nil, err
		}
		proposals[n].Work = work
		proposals[n].Purchases = e.chosenPurchases(earlier[n])
		proposals[n].Problems = slices.DeleteFunc(slices.Clone(cmp.Or(earlier[n].Basis, &plant.Basis{}).Problems), func(p plant.Problem) bool {
			return p.Kind == "broken_pin" && !e.isPinned(p.Lot)
		})
		if rater, ok := e.model.(areas.Rater); ok {
			proposals[n].Objectives = rater.Rate(work)
		}
		if proposals[n].Alternatives = cmp.Or(earlier[n].Basis, &plant.Basis{}).Alternatives; proposals[n].Alternatives != nil {
			proposals[n].Front = earlier[n].Front
		}
	}
	return g.write(proposals), nil
}

func (e *Edition) isPinned(id string) bool {
	return slices.ContainsFunc(e.Wishes, func(pin situation.Pin) bool { return pin.ID == id })
}

// isAsPinned is false for a load of which only a step is pinned.
func (e *Edition) isAsPinned(lot plant.Lot, inLoad bool) bool {
	return slices.ContainsFunc(e.Wishes, func(pin situation.Pin) bool {
		if inLoad && pin.WorkOrder != "" && !pin.OnLoad {
			return false
		}
		return pin.Fault == "" && pin.Holder == lot.ID && pin.Item == lot.Item && pin.Machine == lot.Machine && pin.Allows(lot.Start) &&
			(pin.Quantity == lot.Quantity || pin.WorkOrder != "")
	})
}

func (e *Edition) stillToDo(earlier *plant.Schedule) (work situation.Work, err error) {
	if earlier.Planner != e.Area.Planner {
		return work, fmt.Errorf("area %s is no longer planned by the %s planner", e.Area.ID, earlier.Planner)
	}
	kept := map[[2]string]plant.Lot{}
	for _, lot := range e.Kept.All() {
		kept[[2]string{lot.ID, lot.Item}] = lot
	}
	isOpen := map[string]bool{}
	for n, lot := range (situation.Work{Lots: earlier.Lots, Loads: earlier.Loads}).All() {
		frozen, isKept := kept[[2]string{lot.ID, lot.Item}]
		_, knownItem := e.ItemIndex(lot.Item)
		_, isRouted := e.Route(e.NameOf(lot), lot.Machine)
		canRun := isRouted || slices.Contains(e.Makers(lot.Item), lot.Machine) || n >= len(earlier.Lots) && knownItem && e.IsOven(lot.Machine)
		switch {
		case e.Reported(lot.ID) || lot.Status == plant.Running:
		case isKept && (frozen.Machine != lot.Machine || frozen.Quantity != lot.Quantity || !frozen.Start.Equal(lot.Start)):
			return work, fmt.Errorf("it changes %s, which is frozen by now", lot.ID)
		case isKept:
		case !canRun:
			return work, fmt.Errorf("%s can no longer make %s", lot.Machine, lot.Item)
		case situation.Actual(lot).Start.Before(e.Now):
			return work, fmt.Errorf("%s should have started on %s", lot.ID, e.Clock(lot.Start))
		default:
			isOpen[lot.ID] = true
		}
	}
	for _, lot := range earlier.Lots {
		if isOpen[lot.ID] {
			lot.Span = situation.Actual(lot)
			lot.Pinned = lot.Pinned && e.isPinned(lot.ID) || e.isAsPinned(lot, false)
			lot.WaitMinutes = e.Wait(e.NameOf(lot), lot.Machine)
			work.Lots = append(work.Lots, situation.Released(lot))
		}
	}
	for _, load := range earlier.Loads {
		if isOpen[load.ID] {
			load.Span = situation.ActualLoad(load)
			load.Pinned = load.Pinned && e.isPinned(load.ID) || slices.ContainsFunc(load.Lots(), func(lot plant.Lot) bool { return e.isAsPinned(lot, true) })
			load.WaitMinutes = e.LoadWait(load)
			load.Fill = e.Fill(load)
			work.Loads = append(work.Loads, situation.ReleasedLoad(load))
		}
	}
	return work, nil
}
