package shop

import "slices"

// lateness is which lines are late. An order pays its late cost once while any of its lines is.
type lateness struct {
	lateLines []bool
	lateCount []int // by order
}

func init() {
	rules = append(rules, func(d *draft) {
		d.lateness = lateness{lateLines: make([]bool, d.lineCount), lateCount: make([]int, len(d.LateCosts))}
	})
}

// promise finds which of an item's lines are late. Each claim in its turn is served if that leaves enough for those before it.
func (d *draft) promise(it *item, flows []entry, short bool) {
	d.spare = d.spare[:0]
	supplied := -it.Owed
	for n := 0; short && n < len(it.demands); n++ {
		for ; len(flows) > 0 && flows[0].at <= it.demands[n].At; flows = flows[1:] {
			supplied += flows[0].quantity
		}
		d.spare = append(d.spare, supplied)
	}
	for _, n := range it.claims {
		demand := &it.demands[n]
		late := short && demand.At < it.BoughtFrom && slices.Min(d.spare[n:]) < demand.Quantity-speck
		for later := n; short && (!late || demand.Priority > 0) && later < len(d.spare); later++ {
			d.spare[later] -= demand.Quantity
		}
		d.noteLine(demand, late)
	}
}

func (d *draft) noteLine(line *demand, late bool) {
	if line.Order == None || late == d.lateLines[line.line] {
		return
	}
	d.lateLines[line.line] = late
	count := &d.lateCount[line.Order]
	switch {
	case late && *count == 0:
		d.cost += d.LateCosts[line.Order]
	case !late && *count == 1:
		d.cost -= d.LateCosts[line.Order]
	}
	if late {
		*count++
	} else {
		*count--
	}
}
