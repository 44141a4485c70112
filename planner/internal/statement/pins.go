package statement

import (
	"cmp"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/shop"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

type pin struct {
	situation.Pin
	area *Area
	// id is that of its lot or load, or empty if another pin has taken that.
	id     string
	isFirm bool
}

func (p *Plant) addPins(a *Area) {
	if a.HasSteps { // the network has them
		return
	}
	for _, load := range a.Terms.PinnedLoads {
		stated := shop.Pin{Window: shop.Window{Start: max(0, p.nextSecond(load.Pins[0].Start)), End: p.second(load.Pins[0].Window.End)}}
		for _, c := range load.Contents {
			i := p.holder(a, c)
			stated.Contents = append(stated.Contents, shop.Pinned{Item: i, Quantity: c.Quantity, Routes: p.routesOn(p.ovenRoutes[i], load.Machine, true)})
		}
		p.addPin(pin{Pin: load.Pins[0], area: a, id: load.ID}, stated, load.Pins)
	}
	if a.InLoads {
		return
	}
	for _, wanted := range slices.Concat(a.LotPins, a.LoadPins) {
		item := p.made(a, wanted.Item)
		if wanted.OnLoad {
			item = p.items[wanted.Item]
		}
		routes := p.routesOn(p.problem.Items[item].Routes, wanted.Machine, wanted.OnLoad)
		switch {
		case len(routes) > 0 && p.ways[routes[0]].BatchMinutes > 0 && wanted.Quantity > p.ways[routes[0]].MaxLot+situation.Crumb:
			a.broken = append(a.broken, wanted.Broken("%s holds only %g of %s", wanted.Machine, p.ways[routes[0]].MaxLot, wanted.Item))
		case !wanted.OnLoad && !a.Rules.Unbroken && wanted.Window.End.After(a.Now) && len(a.Machine(wanted.Machine).Open().Within(wanted.Window)) == 0:
			a.broken = append(a.broken, wanted.Broken("%s", a.PinObstacle(wanted)))
		case wanted.OnLoad && wanted.Quantity != situation.InMultiples(wanted.Quantity, 1):
			a.broken = append(a.broken, wanted.Broken("a load holds whole units"))
		default:
			window := shop.Window{Start: max(0, p.nextSecond(wanted.Window.Start)), End: p.second(wanted.Window.End)}
			if wanted.IsExact() || a.Allowed != nil { // a repair leaves it where it is, if it can
				window.Start = max(0, p.second(wanted.Start))
			}
			stated := shop.Pin{Contents: []shop.Pinned{{Item: item, Quantity: wanted.Quantity, Routes: routes}}, Window: window}
			p.addPin(pin{Pin: wanted, area: a, id: wanted.ID}, stated, []situation.Pin{wanted})
		}
	}
}

// addPin takes all the pins that one of the shop's stands for.
func (p *Plant) addPin(first pin, stated shop.Pin, all []situation.Pin) {
	a := first.area
	for _, c := range stated.Contents {
		if len(c.Routes) == 0 {
			a.broken = append(a.broken, first.Broken("%s", cmp.Or(a.PinObstacle(first.Pin), p.names[c.Item].Item+" cannot be made on "+first.Machine)))
			return
		}
	}
	for n, c := range stated.Contents {
		stated.Contents[n].Quantity = situation.Tidy(c.Quantity * p.ways[c.Routes[0]].yield)
	}
	p.pins = append(p.pins, first)
	p.problem.Pins = append(p.problem.Pins, stated)
	for _, wanted := range all {
		p.pinned[[2]string{wanted.ID, wanted.Item}] = len(p.pins) - 1
	}
}

func (p *Plant) brokenPins(a *Area, held []bool, loads []plant.Load) (problems []plant.Problem) {
	for n, pinned := range p.pins {
		asPinned := func(load plant.Load) bool {
			return load.Pinned && load.Machine == pinned.Machine && slices.Contains(load.Contents, plant.Content{Item: pinned.Item, Quantity: pinned.Quantity})
		}
		switch {
		case pinned.area != a || pinned.isFirm && held[n]:
		case pinned.isFirm:
			problems = append(problems, unplanned(pinned.Lot, "no machine has the time, the room and the components for it within the horizon"))
		case !held[n] && len(a.ComponentsOf(pinned.Item))+len(a.ResourceNeeds) > 0 || !held[n] && pinned.OnLoad && !a.InLoads:
			problems = append(problems, pinned.Broken("%s has no time for it at which its components and resources are there", pinned.Machine))
		case !held[n]:
			problems = append(problems, pinned.Broken("%s", cmp.Or(a.PinObstacle(pinned.Pin), pinned.Machine+" has no time for it from then on")))
		case pinned.OnLoad && !a.InLoads && !slices.ContainsFunc(loads, asPinned):
			problems = append(problems, pinned.Broken("the load must hold more of %s", pinned.Item))
		}
	}
	return problems
}
