package shop

import (
	"math"
	"slices"
)

// need is a demand, a stock to keep or a draw. A firm one must be met in time.
type need struct {
	purpose
	quantity, unmet float64
	firm            bool
}

// needsOf lists an item's draws, and with all its own wants too, in order of time. The list is good until the next is made.
func (d *draft) needsOf(i int, all bool) []need {
	it, draws, needs := &d.items[i], d.stocks[i].draws, d.needs[:0]
	var wants []need
	if all {
		wants = it.wants
	}
	owed := need{quantity: it.Owed}
	if it.Owed > 0 && len(draws) > 0 { // no draw is served before it
		owed.aim = draws[0].at
		owed.firm = true
	} else if it.Owed > 0 && all {
		needs = append(needs, owed)
	}
	for n := range draws {
		draw := &draws[n]
		for ; len(wants) > 0 && wants[0].aim < draw.at; wants = wants[1:] {
			needs = append(needs, wants[0])
		}
		if n == 0 && owed.firm {
			needs = append(needs, owed)
		}
		drawn := need{purpose: purpose{aim: draw.at, due: draw.at, priority: decidedPriority}, quantity: draw.quantity, firm: true}
		if draw.lot != nil {
			drawn.due = draw.lot.due
			drawn.priority = draw.lot.priority
		}
		needs = append(needs, drawn)
	}
	d.needs = append(needs, wants...)
	return d.needs
}

// What pinned and frozen lots take comes before every order, and a stock to keep after them.
const decidedPriority, stockPriority = math.MaxInt32, -1

func (n need) isForStock() bool { return n.priority == stockPriority && !n.firm }

// net serves each need from the oldest supply that is there in time, and notes what it then lacks. It returns what is left of each supply.
func (d *draft) net(i int, needs []need) (free []float64) {
	supplies := d.stocks[i].supplies
	free = d.resetFree(supplies)
	for n := 0; len(d.items[i].tied) > 0 && n < len(needs); n++ {
		if need := &needs[n]; need.isTied() {
			need.unmet = serveTied(supplies, free, need.tie, need.aim, need.quantity, func(int, float64) {})
		}
	}
	first := 0
	for n := range needs {
		need := &needs[n]
		if need.isTied() {
			continue
		}
		need.unmet = need.quantity
		for first < len(free) && (free[first] <= 0 || supplies[first].expires < need.aim) {
			first++
		}
		for j := first; j < len(free) && supplies[j].at <= need.aim && need.unmet > 0; j++ {
			if supplies[j].expires >= need.aim {
				taken := min(free[j], need.unmet)
				free[j] -= taken
				need.unmet -= taken
			}
		}
	}
	return free
}

// assign gives what net has met the newest supply instead, so that a lot is free as far as its own needs have gone. It notes each supply's first use.
func (d *draft) assign(i int, needs []need) (free []float64) {
	supplies := d.stocks[i].supplies
	free = d.resetFree(supplies)
	d.firstUse = slices.Grow(d.firstUse[:0], len(free))[:len(free)]
	clear(d.firstUse)
	for n := 0; len(d.items[i].tied) > 0 && n < len(needs); n++ {
		if need := &needs[n]; need.isTied() {
			serveTied(supplies, free, need.tie, need.aim, need.quantity, func(j int, _ float64) { d.firstUse[j] = need.aim })
		}
	}
	top := len(free) - 1
	for n := len(needs) - 1; n >= 0; n-- {
		if met := needs[n].quantity - needs[n].unmet; met > 0 && !needs[n].isTied() {
			takeNewest(supplies, free, &top, needs[n].aim, met)
			for j := top; j >= 0 && (j == top || free[j+1] <= 0) && free[j] < supplies[j].quantity-speck; j-- {
				d.firstUse[j] = needs[n].aim
			}
		}
	}
	return free
}

// letWait serves what needs lack from supply that comes later. Firm needs wait only if firmToo is set.
func (d *draft) letWait(i int, needs []need, free []float64, firmToo bool) {
	supplies, first := d.stocks[i].supplies, 0
	for n := range needs {
		need := &needs[n]
		if need.unmet <= 0 || need.firm && !firmToo {
			continue
		}
		for first < len(free) && (free[first] <= 0 || supplies[first].expires < need.aim) {
			first++
		}
		for j := first; j < len(free) && need.unmet > 0; j++ {
			if supplies[j].expires >= need.aim && need.allows(&supplies[j]) {
				taken := min(free[j], need.unmet)
				free[j] -= taken
				need.unmet -= taken
			}
		}
	}
}

// cut is a lot with the smaller quantity that would do, which may be none.
type cut struct {
	lot      *lot
	quantity float64
}

// surplus lists the lots that make more than is needed. What earlier supply has to spare counts against a later lot.
func (d *draft) surplus(i int, free []float64, cuts []cut) []cut {
	it, s := &d.items[i], &d.stocks[i]
	most, carried := math.Inf(1), 0.0
	if it.Spare > 0 {
		most = s.balance - it.Spare
	}
	for j, supply := range s.supplies {
		if it.Shelf != Never || len(it.tied) > 0 {
			carried = 0
		}
		carried += free[j]
		l := supply.lot
		if l == nil || l.pin != None || min(carried, most) <= speck {
			continue
		}
		left := l.quantity - min(carried, most)
		if left > speck/2 && !it.Exact {
			left = l.route.roundUp(max(left, l.least()))
		} else {
			left = 0
		}
		if left < l.quantity-speck {
			cuts = append(cuts, cut{lot: l, quantity: left})
			carried -= l.quantity - left
			most -= l.quantity - left
		}
	}
	return cuts
}

// neededFrom is the need that a lot serves after a quantity of it has gone, if the oldest supply
// goes first, with what is then still unmet of it. With none such, it is the horizon's end.
func (d *draft) neededFrom(l *lot, quantity float64) need {
	for _, supply := range d.stocks[l.item.index].supplies {
		if supply.lot == l {
			break
		}
		quantity += supply.quantity
	}
	for _, need := range d.needsOf(l.item.index, true) {
		quantity -= need.quantity
		if quantity < -speck {
			need.unmet = min(need.quantity, -quantity)
			return need
		}
	}
	end := l.route.area.end()
	return need{purpose: purpose{aim: end, due: end}, unmet: l.quantity}
}

// available is how much of an item its components allow for a lot that draws them at a time, and from when they allow a quantity.
func (d *draft) available(it *item, at int, quantity float64) (now, ever float64, from int) {
	now, ever = math.Inf(1), math.Inf(1)
	for _, c := range it.Components {
		part := &d.items[c.Item]
		if at >= part.BoughtFrom {
			continue
		}
		free, _ := d.reserve(c.Item)
		there, sum, enough := 0.0, 0.0, Never
		for j, supply := range d.stocks[c.Item].supplies {
			if supply.expires < at {
				continue
			}
			sum += free[j]
			if supply.at <= at {
				there = sum
			}
			if enough == Never && sum >= quantity*c.Quantity-speck/10 {
				enough = supply.at
			}
		}
		now = min(now, there/c.Quantity)
		if part.BoughtFrom >= it.area.end() {
			ever = min(ever, sum/c.Quantity)
		}
		from = max(from, min(enough, part.BoughtFrom))
	}
	return now, ever, from
}
