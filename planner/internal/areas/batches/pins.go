package batches

import (
	"cmp"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// pinnedLoads joins the pins on the items of one load, and gives each load its orders. It also returns the wants that those leave.
func (a *area) pinnedLoads(wants []want) (loads []areas.PinnedLoad, left []want, broken []plant.Problem) {
	var all []areas.PinnedLoad
	for _, pin := range a.LoadPins {
		n := slices.IndexFunc(all, func(load areas.PinnedLoad) bool {
			return load.Pins[0].ID == pin.ID && load.Machine == pin.Machine && load.Start.Equal(pin.Start)
		})
		if n < 0 {
			n = len(all)
			load := plant.Load{Machine: pin.Machine, Span: pin.Span}
			if !slices.ContainsFunc(all, func(other areas.PinnedLoad) bool { return other.ID == pin.ID }) {
				load.ID = pin.ID
			}
			all = append(all, areas.PinnedLoad{Load: load})
		}
		all[n].Pins = append(all[n].Pins, pin)
	}
	for _, load := range all {
		rest := a.fill(&load, wants)
		if misfit := a.Misfit(load.Load); misfit != "" {
			broken = append(broken, load.Pins[0].Broken("%s", misfit))
			continue
		}
		loads = append(loads, load)
		wants = rest
	}
	return loads, wants, broken
}

// fill gives a pinned load the orders that it was published with, then others that it can take, and then what no order needs.
// It returns the wants that are left if the load holds.
func (a *area) fill(load *areas.PinnedLoad, wants []want) []want {
	wants = slices.Clone(wants)
	var published []plant.Content
	if n := slices.IndexFunc(a.Published().Loads, func(was plant.Load) bool { return was.ID == load.Pins[0].ID }); n >= 0 {
		published = a.Published().Loads[n].Contents
	}
	for _, pin := range load.Pins {
		left := pin.Quantity
		add := func(c plant.Content, most float64) float64 {
			c.Quantity = situation.Tidy(min(most, left))
			if c.Quantity > 0 {
				left -= c.Quantity
				load.Contents = situation.Joined(load.Contents, c)
			}
			return c.Quantity
		}
		for _, c := range published {
			for n := range wants {
				if w := &wants[n]; c.Item == pin.Item && situation.LineOf(c) == situation.LineOf(w.content()) {
					taken := add(c, min(c.Quantity, w.Quantity))
					w.Quantity = situation.Tidy(w.Quantity - taken)
					c.Quantity -= taken
				}
			}
		}
		for n := range wants {
			if w := &wants[n]; w.Item == pin.Item && cmp.Or(w.Machine, pin.Machine) == pin.Machine && !w.Release.After(pin.Start) {
				w.Quantity = situation.Tidy(w.Quantity - add(w.content(), w.Quantity))
			}
		}
		add(plant.Content{Item: pin.Item}, left)
	}
	return slices.DeleteFunc(wants, func(w want) bool { return w.Quantity <= situation.Crumb })
}
