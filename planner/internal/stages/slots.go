package stages

import (
	"math"
	"slices"
)

// load is a machine's lots in one of its slots.
func (d *draft) load(machine int, slot Window) []*lot {
	return d.queues[machine][d.startingFrom(machine, slot.Start):d.startingFrom(machine, slot.Start+1)]
}

// notHeld is the needs that no lot of a load has already.
func notHeld(needs []Need, load []*lot) []Need {
	if len(needs) == 0 || len(load) == 0 {
		return needs
	}
	return slices.DeleteFunc(slices.Clone(needs), func(need Need) bool {
		return slices.ContainsFunc(load, func(l *lot) bool { return slices.Contains(l.route.producing.needs, need) })
	})
}

// fitSlot finds the first or the last slot that has space for any of a request.
func (d *draft) fitSlot(q request) (o offer, fits bool) {
	r := q.route
	for n := range r.machine.Slots {
		if q.backward {
			n = len(r.machine.Slots) - 1 - n
		}
		slot := r.machine.Slots[n]
		if slot.Start < q.Start || slot.End > q.End || r.producing.within(slot) < slot.End-slot.Start {
			continue
		}
		load, space := d.load(r.Machine, slot), r.machine.Space
		for _, l := range load {
			space -= l.quantity * l.route.Space
		}
		quantity := min(q.quantity, math.Floor(space/r.Space+speck))
		t := task{calendar: r.producing.calendar, limits: d.limitsOf(notHeld(r.producing.needs, load))}
		if quantity < q.least || !t.possible() {
			continue
		}
		if _, found := d.clash(&t, slot, false); found {
			continue
		}
		none := preparation{setup: Window{Start: slot.Start, End: slot.Start}, prepared: true}
		o.lot = lot{route: r, quantity: quantity, run: slot, period: r.area.periodAt(slot.Start), preparation: none, pin: None}
		if len(load) == 0 {
			o.extra = r.machine.LoadCost
		}
		return o, true
	}
	return o, false
}
