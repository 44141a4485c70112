package timeline

import (
	"fmt"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// sortPins settles the pins on kept work, and leaves the others for the planner.
func (f *Floor) sortPins() {
	for _, pin := range f.Wishes {
		if status, holds := f.holdKept(pin); status != "" {
			if !holds {
				f.Findings = append(f.Findings, brokenByKept(pin, status))
			}
			continue
		}
		if pin.Fault != "" {
			f.Findings = append(f.Findings, pin.Broken("%s", pin.Fault))
			continue
		}
		// A date may span several periods, and the machine may be closed in the first.
		if m := f.Machine(pin.Machine); m != nil {
			if open := m.Ahead(m.Regular).Within(plant.Span{Start: pin.Start, End: pin.Window.End}); len(open) > 0 {
				pin.Start = open[0].Start
			}
		}
		if pin.OnLoad {
			f.LoadPins = append(f.LoadPins, pin)
		} else {
			f.LotPins = append(f.LotPins, pin)
		}
	}
}

// holdKept finds a pin's work among the kept, and marks it if it is as pinned. The status is empty if there is none.
func (f *Floor) holdKept(pin situation.Pin) (status string, holds bool) {
	agrees := func(lot plant.Lot) bool {
		onTime := lot.Status == plant.Running || pin.Allows(lot.Start)
		return lot.Item == pin.Item && lot.Machine == pin.Machine && (lot.Quantity == pin.Quantity || pin.WorkOrder != "") && onTime
	}
	for i := range f.Kept.Lots {
		if lot := &f.Kept.Lots[i]; lot.ID == pin.ID {
			lot.Pinned = agrees(*lot)
			return lot.Status, lot.Pinned
		}
	}
	for i := range f.Kept.Loads {
		if load := &f.Kept.Loads[i]; load.ID == pin.ID {
			load.Pinned = slices.ContainsFunc(load.Lots(), agrees)
			return load.Status, load.Pinned
		} else if load.ID == pin.Holder {
			return load.Status, slices.ContainsFunc(load.Steps(), agrees)
		}
	}
	return "", false
}

func brokenByKept(pin situation.Pin, status string) plant.Problem {
	if pin.Fault != "" && status == plant.Frozen {
		return pin.Broken("%s", pin.Fault)
	}
	return pin.Broken("it is %s", status)
}

// Missed is the problem of a pinned lot that starts at another time, if it does.
func (f *Floor) Missed(pin situation.Pin, lot plant.Lot) []plant.Problem {
	if pin.Allows(lot.Start) {
		return nil
	}
	if obstacle := f.PinObstacle(pin); obstacle != "" {
		return []plant.Problem{pin.Broken("it keeps its machine, but starts on %s, not %s: %s", f.Clock(lot.Start), f.Clock(pin.Start), obstacle)}
	}
	return []plant.Problem{pin.Broken("it keeps its machine, but starts on %s, not %s", f.Clock(lot.Start), f.Clock(pin.Start))}
}

// PinObstacle says why a machine cannot start anything when a pin asks, or is empty.
func (f *Floor) PinObstacle(pin situation.Pin) string {
	m := f.Machine(pin.Machine)
	switch {
	case !pin.Window.End.After(f.Now):
		return "that time has passed"
	case m == nil:
		return ""
	case len(m.Open().Within(pin.Window)) > 0:
		if !m.Free.Before(pin.Window.End) {
			return fmt.Sprintf("%s has no free time before %s", m.ID, f.Clock(m.Free))
		}
		return ""
	case len(m.Down.Within(pin.Window)) > 0:
		for _, other := range f.Machines { // a machine also stands while its furnace does
			if other.KgPerHour > 0 && len(f.Down[m.ID].Within(pin.Window)) == 0 && len(f.Down[other.ID].Within(pin.Window)) > 0 {
				return other.ID + " is down then"
			}
		}
		return m.ID + " is down then"
	}
	return m.ID + " is closed then"
}
