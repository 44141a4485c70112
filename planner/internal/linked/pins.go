package linked

import (
	"slices"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/stages"
)

type pin struct {
	situation.Pin
	area *Area
}

func (p *Plant) addPins(a *Area) {
	if a.InLoads { // its own planner holds them
		return
	}
	for _, wanted := range slices.Concat(a.LotPins, a.LoadPins) {
		routes := p.routes[routeKey{item: wanted.Item, machine: wanted.Machine, isLoad: wanted.OnLoad}]
		if len(routes) == 0 {
			a.broken = append(a.broken, wanted.Broken("%s cannot be made on %s", wanted.Item, wanted.Machine))
			continue
		}
		w := p.ways[routes[0]]
		if w.BatchMinutes > 0 && wanted.Quantity > w.MaxLot+situation.Crumb {
			a.broken = append(a.broken, wanted.Broken("%s holds only %g of %s", wanted.Machine, w.MaxLot, wanted.Item))
			continue
		}
		if w.IsLoad && wanted.Quantity != situation.InMultiples(wanted.Quantity, 1) {
			a.broken = append(a.broken, wanted.Broken("a load holds whole units"))
			continue
		}
		window := stages.Window{Start: max(0, p.nextSecond(wanted.Window.Start)), End: p.second(wanted.Window.End)}
		if wanted.IsExact() {
			window.Start = max(0, p.second(wanted.Start))
		}
		p.pins = append(p.pins, pin{Pin: wanted, area: a})
		p.problem.Pins = append(p.problem.Pins, stages.Pin{Routes: routes, Quantity: wanted.Quantity, Window: window})
	}
}

// isPinned reports whether a pin stands for a lot, or for an item of a load.
func (p *Plant) isPinned(id, item string) bool {
	return id != "" && slices.ContainsFunc(p.pins, func(pinned pin) bool { return pinned.ID == id && pinned.Item == item })
}
