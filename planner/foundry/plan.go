package foundry

// Lot is a quantity of an item cast on a moulding machine in a period.
type Lot struct {
	Item, Machine, Period int
	Quantity              float64
}

// Plan is a solution that has passed Check.
type Plan struct {
	Alloys []int // by period; None where the furnace is off
	Lots   []Lot
	Costs  Costs
	// Bound is a cost that no plan is below.
	Bound float64
	// LateBound is the part of Bound that is late costs.
	LateBound float64
	Warnings  []string
}

// Costs is a plan's cost by kind.
type Costs struct{ Holding, Backlog, AlloyChange, Change, Late float64 }

// Total is the sum of all kinds.
func (c Costs) Total() float64 { return c.Holding + c.Backlog + c.AlloyChange + c.Change + c.Late }

// sequenceCost is what a sequence of alloys costs before anything is cast.
func (p *Problem) sequenceCost(alloys []int) (cost float64) {
	last := p.Current
	for t, alloy := range alloys {
		if alloy != None && alloy != last {
			cost, last = cost+p.AlloyChangeCost, alloy
		}
		if p.Published != nil && p.Published[t] != None && p.Published[t] != alloy {
			cost += p.ChangeCost
		}
	}
	return cost
}
