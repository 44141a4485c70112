package planner

import (
	"fmt"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// readPins turns pins into lots that have all but an end.
func (h *horizon) readPins() {
	for _, pin := range h.Pins {
		if m := h.machines[pin.Machine]; m != nil && m.isOven() && h.Area.Planner == "burnin" {
			h.readLoadPin(pin)
			continue
		}
		lot := plant.Lot{ID: pin.Lot, Item: pin.Item, Machine: pin.Machine, Quantity: pin.Quantity, Remaining: pin.Quantity, Pinned: true}
		named := func(l plant.Lot) bool { return l.ID == pin.Lot }
		if i := slices.IndexFunc(h.open.Lots, named); i >= 0 {
			lot.Start = h.open.Lots[i].Start
		}
		if pin.Start != "" {
			lot.Start = pin.Start.Start(h.Zone)
		}
		kept := slices.IndexFunc(h.kept.Lots, named)
		switch {
		case h.progress[pin.Lot].Finished:
		case kept >= 0:
			was := &h.kept.Lots[kept]
			if was.Pinned = was.Machine == lot.Machine && was.Quantity == lot.Quantity; !was.Pinned {
				h.breakPin(lot, "the lot is "+was.Status)
			}
		case lot.Item == "" || lot.Start.IsZero() || lot.Quantity == 0:
			h.breakPin(lot, "no such lot is published; to pin a new one, give its item, machine, start and quantity")
		case !slices.Contains(h.makers[lot.Item], lot.Machine):
			h.breakPin(lot, fmt.Sprintf("machine %q cannot make %s", lot.Machine, lot.Item))
		case lot.Start.Before(h.periods[0].Start) || !lot.Start.Before(h.span.End):
			h.breakPin(lot, h.clock(lot.Start)+" is outside the horizon")
		default:
			h.pins = append(h.pins, lot)
		}
	}
}

func (h *horizon) breakPin(lot plant.Lot, why string) {
	h.problems = append(h.problems, brokenPin(lot, why))
}

func brokenPin(lot plant.Lot, why string) plant.Problem {
	return plant.Problem{Kind: "broken_pin", Lot: lot.ID, Item: lot.Item, Machine: lot.Machine, Message: fmt.Sprintf("the pin on lot %s cannot hold: %s", lot.ID, why)}
}

// pinnedTime reports whether a pin asks for a time of day, and not only for a date.
func (h *horizon) pinnedTime(lot string, start time.Time) bool {
	return slices.ContainsFunc(h.Pins, func(pin plant.Pin) bool {
		return pin.Lot == lot && pin.Start != "" && pin.Start.End(h.Zone).Equal(start)
	})
}
