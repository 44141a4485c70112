package shop

import (
	"cmp"
	"math"
	"slices"
)

func init() { rules = append(rules, changeCosts, alterCosts) }

// anchor is a lot that a plan should keep.
type anchor struct {
	assignment
	alloy, period int
	run           Window
	// beside is the quantity of all of its item's anchors on that machine in that period.
	beside float64
}

func (m *model) readAnchors() {
	type cell struct{ item, machine, period int }
	cells := map[cell]float64{}
	for _, l := range m.Anchors {
		r, it := &m.routes[l.Route], &m.items[l.Item]
		a := anchor{assignment: assignment{machine: r.Machine, quantity: l.Quantity}, alloy: r.Alloy, period: r.area.periodAt(l.Start), run: l.Window}
		it.anchors = append(it.anchors, a)
		cells[cell{item: l.Item, machine: a.machine, period: a.period}] += a.quantity
	}
	for i := range m.items {
		slices.SortStableFunc(m.items[i].anchors, func(a, b anchor) int { return a.compare(b.assignment) })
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

// assignment is what the floor has been told of a lot, but for its time.
type assignment struct {
	machine  int
	quantity float64
}

func (b assignment) compare(other assignment) int {
	if b.machine == other.machine && math.Abs(b.quantity-other.quantity) <= speck {
		return 0
	}
	return cmp.Or(b.machine-other.machine, cmp.Compare(b.quantity, other.quantity))
}

// alterCosts: each anchor needs a lot of its own with its machine and quantity, at any time.
func alterCosts(d *draft) {
	if len(d.Anchors) == 0 || !slices.ContainsFunc(d.Areas, func(a Area) bool { return a.AlterCost > 0 }) {
		return
	}
	var made []assignment
	d.judges = append(d.judges, func(it *item, v verdict) verdict {
		made = made[:0]
		for _, supply := range d.stocks[it.index].supplies {
			if supply.lot != nil {
				made = append(made, assignment{machine: supply.machine, quantity: supply.quantity})
			}
		}
		slices.SortFunc(made, assignment.compare)
		left := made
		for _, a := range it.anchors {
			n, found := slices.BinarySearchFunc(left, a.assignment, assignment.compare)
			if left = left[n:]; found {
				left = left[1:]
			} else {
				v.cost += it.area.AlterCost
			}
		}
		return v
	})
}
