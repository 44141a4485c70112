package foundry

import (
	"cmp"
	"math"
	"slices"
)

// noOrder marks demand that has no late cost.
const noOrder = -1

// portion is a line of an order, or the rest of an item's demand in a period.
type portion struct {
	Line
	order int
}

// portions lists all demand, with that first which is dearest to owe for its weight.
func (p *Problem) portions() (all []portion) {
	ordered := map[[2]int]float64{}
	for o, order := range p.Orders {
		for _, line := range order.Lines {
			all = append(all, portion{Line: line, order: o})
			ordered[[2]int{line.Item, line.Period}] += line.Quantity
		}
	}
	for i, item := range p.Items {
		for t, quantity := range item.Demand {
			if quantity > 0 && quantity-ordered[[2]int{i, t}] > crumb {
				all = append(all, portion{Line: Line{Item: i, Period: t, Quantity: quantity - ordered[[2]int{i, t}]}, order: noOrder})
			}
		}
	}
	urgency := func(x portion) float64 { return p.Items[x.Item].Backlog / p.Items[x.Item].Weight }
	slices.SortStableFunc(all, func(a, b portion) int { return cmp.Or(cmp.Compare(urgency(b), urgency(a)), a.Period-b.Period) })
	return all
}

// packer casts demand piece by piece, each as late as it can and be in time. That leaves the most room
// for what follows. Unlike a flow it knows the moulding machines and whole castings, and takes linear time.
type packer struct {
	*network
	portions []portion
	machines [][]int // by item, the fastest first

	alloys []int
	melt   []float64 // what is left, by period
	free   []float64 // by machine and period
	// spare is, by item, what rounding to multiples has last left over, and its period.
	spare     []Line
	wasSpare  []Line // what the order at hand has changed of that
	lots      []Lot
	completed []bool // by order
	stockCost float64
}

func newPacker(n *network, portions []portion) *packer {
	k := &packer{
		network:   n,
		portions:  portions,
		machines:  make([][]int, len(n.Items)),
		melt:      make([]float64, n.periods()),
		free:      make([]float64, len(n.Moulders)*n.periods()),
		spare:     make([]Line, len(n.Items)),
		completed: make([]bool, len(n.Orders)),
	}
	for i, item := range n.Items {
		for machine, time := range item.UnitTime {
			if time > 0 {
				k.machines[i] = append(k.machines[i], machine)
			}
		}
		slices.SortStableFunc(k.machines[i], func(a, b int) int { return cmp.Compare(item.UnitTime[a], item.UnitTime[b]) })
	}
	return k
}

// empty starts again with a sequence of alloys.
func (k *packer) empty(alloys []int) {
	k.alloys = alloys
	k.lots = k.lots[:0]
	k.stockCost = 0
	copy(k.melt, k.Furnace)
	for machine, times := range k.Moulders {
		copy(k.free[machine*k.periods():], times)
	}
	clear(k.spare)
	clear(k.completed)
}

// complete casts all of an order in time, or nothing of it.
func (k *packer) complete(order int) bool {
	lots, stockCost := len(k.lots), k.stockCost
	k.wasSpare = k.wasSpare[:0]
	for _, line := range k.Orders[order].Lines {
		spare := k.spare[line.Item]
		spare.Item = line.Item
		k.wasSpare = append(k.wasSpare, spare)
		if k.castInTime(line) > crumb {
			k.undo(lots)
			k.stockCost = stockCost
			return false
		}
	}
	k.completed[order] = true
	return true
}

func (k *packer) undo(lotsKept int) {
	for _, lot := range k.lots[lotsKept:] {
		k.book(lot, -1)
	}
	k.lots = k.lots[:lotsKept]
	for _, spare := range slices.Backward(k.wasSpare) {
		k.spare[spare.Item] = spare
	}
}

// castRest casts the demand that is in no completed order, late if need be.
func (k *packer) castRest() {
	for _, p := range k.portions {
		if p.order != noOrder && k.completed[p.order] {
			continue
		}
		missing, backlog := k.castInTime(p.Line), k.Items[p.Item].Backlog
		for t := p.Period + 1; missing > crumb && t <= k.periods(); t++ {
			k.stockCost += backlog * missing
			if t < k.periods() && k.hasRoom(p.Item, t) {
				missing -= k.castIn(t, p.Item, missing)
			}
		}
	}
}

// castInTime returns what is still missing of a line.
func (k *packer) castInTime(line Line) (missing float64) {
	missing = line.Quantity
	if spare := &k.spare[line.Item]; spare.Quantity > 0 && spare.Period <= line.Period {
		taken := min(missing, spare.Quantity)
		spare.Quantity -= taken
		missing -= taken
	}
	for t := line.Period; t >= 0 && missing > crumb; t-- {
		if k.hasRoom(line.Item, t) {
			cast := k.castIn(t, line.Item, missing)
			k.stockCost += cast * k.Items[line.Item].Holding * float64(line.Period-t)
			missing -= cast
		}
	}
	return missing
}

func (k *packer) hasRoom(item, period int) bool {
	return k.melt[period] > crumb && k.alloys[period] != None && k.casts[k.alloys[period]][item]
}

// castIn returns how much of a quantity a period has taken.
func (k *packer) castIn(period, i int, wanted float64) (cast float64) {
	item := &k.Items[i]
	for _, machine := range k.machines[i] {
		room := min(k.melt[period]/item.Weight, k.free[machine*k.periods()+period]/item.UnitTime[machine])
		quantity := min(room, wanted-cast)
		if item.Multiple > 0 {
			quantity = item.Multiple * min(math.Floor(room/item.Multiple+1e-8), math.Ceil((wanted-cast)/item.Multiple-1e-7))
		}
		if quantity < 10*crumb {
			continue
		}
		lot := Lot{Item: i, Machine: machine, Period: period, Quantity: quantity}
		k.book(lot, 1)
		k.lots = append(k.lots, lot)
		cast += quantity
		if cast > wanted+crumb {
			k.spare[i] = Line{Item: i, Period: period, Quantity: cast - wanted}
		}
		if cast > wanted-crumb {
			return wanted
		}
	}
	return cast
}

func (k *packer) book(lot Lot, sign float64) {
	item := &k.Items[lot.Item]
	k.melt[lot.Period] -= sign * lot.Quantity * item.Weight
	k.free[lot.Machine*k.periods()+lot.Period] -= sign * lot.Quantity * item.UnitTime[lot.Machine]
}

// joined makes one lot of those of an item on a machine in a period. Where
// rounding has cast more than all of an item's demand, its last lots are cut.
func (n *network) joined(pieces []Lot) (lots []Lot) {
	needed := make([]float64, len(n.Items))
	for _, d := range n.demands {
		needed[d.item] += d.weight / n.Items[d.item].Weight
	}
	inOrder := func(a, b Lot) int { return cmp.Or(a.Period-b.Period, a.Item-b.Item, a.Machine-b.Machine) }
	for _, piece := range slices.SortedStableFunc(slices.Values(pieces), inOrder) {
		if multiple := n.Items[piece.Item].Multiple; multiple > 0 {
			piece.Quantity = min(piece.Quantity, math.Round(needed[piece.Item]/multiple)*multiple)
		}
		needed[piece.Item] -= piece.Quantity
		switch last := len(lots) - 1; {
		case piece.Quantity <= 0:
		case last >= 0 && inOrder(lots[last], piece) == 0:
			lots[last].Quantity += piece.Quantity
		default:
			lots = append(lots, piece)
		}
	}
	return lots
}
