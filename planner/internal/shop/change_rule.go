package shop

func init() { rules = append(rules, changeCosts) }

// anchor is a lot that a plan should keep.
type anchor struct {
	machine, alloy, period int
	run                    Window
	// beside is the quantity of all of its item's anchors on that machine in that period.
	quantity, beside float64
}

func (m *model) readAnchors() {
	type cell struct{ item, machine, period int }
	cells := map[cell]float64{}
	for _, l := range m.Anchors {
		r, it := &m.routes[l.Route], &m.items[l.Item]
		a := anchor{machine: r.Machine, alloy: r.Alloy, period: r.area.periodAt(l.Start), run: l.Window, quantity: l.Quantity}
		it.anchors = append(it.anchors, a)
		cells[cell{item: l.Item, machine: a.machine, period: a.period}] += a.quantity
	}
	for i := range m.items {
		for n := range m.items[i].anchors {
			a := &m.items[i].anchors[n]
			a.beside = cells[cell{item: i, machine: a.machine, period: a.period}]
		}
	}
}

// changeCosts: what is taken off an anchor's machine and period pays its share of the change cost, and any other change the shift cost.
func changeCosts(d *draft) {
	if len(d.Anchors) == 0 {
		return
	}
	d.judges = append(d.judges, func(it *item, v verdict) verdict {
		supplies := d.stocks[it.index].supplies
		for _, a := range it.anchors {
			made, stays := 0.0, false
			for _, supply := range supplies[until(supplies, it.area.Period(a.period).Start):] {
				if l := supply.lot; l != nil && l.period == a.period && l.machine.index == a.machine {
					made += l.quantity
					stays = stays || l.run.Start == a.run.Start && l.quantity == a.quantity
				}
			}
			v.cost += it.area.ChangeCost * max(0, 1-made/a.beside) * a.quantity / a.beside
			if !stays {
				v.cost += it.area.ShiftCost
			}
		}
		return v
	})
}
