package shop

import (
	"math"
	"math/rand/v2"
	"slices"
)

func init() { rules = append(rules, furnaces) }

// furnaces: the lots of a period share one alloy and the furnace's pace, and each change of alloy has its cost.
func furnaces(d *draft) {
	if !slices.ContainsFunc(d.Areas, func(a Area) bool { return a.Furnace != nil }) {
		return
	}
	d.melts = make([]melts, len(d.Areas))
	for a, area := range d.Areas {
		d.melts[a].fed = make([][]*operation, len(area.PeriodEnds))
	}
	d.books = append(d.books, d.feed)
	d.vetoes = append(d.vetoes, func(o *operation) bool { return o.machine.area.Furnace != nil && !d.canFeed(o) })
}

// melts is what a furnace feeds in each period, and what its changes of alloy cost.
type melts struct {
	fed  [][]*operation
	cost float64
}

func (d *draft) feed(o *operation, sign int) {
	furnace, m := o.machine.area.Furnace, &d.melts[o.machine.Area]
	if furnace == nil {
		return
	}
	if sign > 0 {
		m.fed[o.period] = append(m.fed[o.period], o)
	} else {
		m.fed[o.period] = slices.DeleteFunc(m.fed[o.period], func(other *operation) bool { return other == o })
	}
	last, cost := furnace.Alloy, 0.0
	for _, fed := range m.fed {
		if len(fed) > 0 && fed[0].lead.route.Alloy != last {
			last = fed[0].lead.route.Alloy
			cost += furnace.ChangeCost
		}
	}
	d.cost += cost - m.cost
	m.cost = cost
}

// halvings is how often a lot that the furnace cannot feed is tried later or at half its size.
const halvings = 3

// fitFurnace is fitPeriod where a furnace feeds the machine.
func (d *draft) fitFurnace(q request, g gap, period int, o *offer) bool {
	if !d.cutToFeed(&q, period) {
		return false
	}
	for range halvings {
		if !d.fitBetween(&q, q.Window, g, period, o) {
			return false
		}
		if d.admits(&o.operation) {
			return true
		}
		if !q.backward { // it may be fed later in the period
			q.backward = true
			continue
		}
		if !q.cutTo(q.lead.route.roundDown(o.lead.quantity / 2)) {
			break
		}
	}
	return false
}

// cutTo reports whether a request allows a smaller quantity, which it then asks for.
func (q *request) cutTo(quantity float64) bool {
	q.lead.quantity = quantity
	q.seconds = q.lead.route.work(quantity)
	return quantity >= q.least
}

// cutToFeed reports whether a period's alloy and feed leave room for a request, or for a part of it that it then asks for.
func (d *draft) cutToFeed(q *request, period int) bool {
	r := q.lead.route
	if period >= len(r.area.Furnace.Feed) {
		return false
	}
	left := r.area.Furnace.Feed[period]
	for _, other := range d.melts[r.machine.Area].fed[period] {
		if other.lead.route.Alloy != r.Alloy {
			return false
		}
		left -= other.lead.quantity * other.lead.route.Weight
	}
	most := r.roundDown(left/r.Weight + speck)
	return most >= q.lead.quantity-speck || q.cutTo(r.roundDown(min(most, q.lead.quantity-r.smallest())))
}

// mostAdmitted bounds the memory for a furnace's answers, which are slow to get.
const mostAdmitted = 1 << 16

func (d *draft) canFeed(o *operation) bool {
	area, beside := o.machine.area, d.melts[o.machine.Area].fed[o.period]
	// Any part of what the area's own model chose keeps its rules.
	if area.Vouched && o.isAnchored() && !slices.ContainsFunc(beside, func(other *operation) bool { return !other.isAnchored() }) {
		return true
	}
	key := o.fingerprint()
	for _, other := range beside {
		key += other.fingerprint()
	}
	if admitted, known := d.admitted[key]; known {
		return admitted
	}
	lots := []Lot{o.asFed()}
	for _, other := range beside {
		lots = append(lots, other.asFed())
	}
	if len(d.admitted) == mostAdmitted {
		clear(d.admitted)
	}
	d.admitted[key] = area.Furnace.Admits(o.period, lots)
	return d.admitted[key]
}

func (o *operation) fingerprint() uint64 {
	times := rand.NewPCG(uint64(o.run.Start), uint64(o.run.End)).Uint64()
	return rand.NewPCG(times+uint64(o.lead.route.index), math.Float64bits(o.lead.quantity)).Uint64()
}

func (o *operation) isAnchored() bool {
	return slices.ContainsFunc(o.lead.item.anchors, func(a anchor) bool {
		return a.machine == o.machine.index && a.alloy == o.lead.route.Alloy && a.run == o.run && a.quantity == o.lead.quantity
	})
}

func (o *operation) asFed() Lot {
	return Lot{Item: o.lead.item.index, Route: o.lead.route.index, Quantity: o.lead.quantity, Window: o.run, Pin: None}
}
