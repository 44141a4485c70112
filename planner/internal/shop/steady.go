package shop

import "slices"

// A steady search goes on from the published plan, and prices each lot that it alters as some changeovers. New demand so gets new
// lots, and a small surplus stays. No such price is a reason for an order to be late.

// These were chosen on other seeds of the simulated floor than those that are reported.
const (
	// The prices of altering a lot, of moving one to another period, of shifting one, and of altering a step, in mean changeovers.
	alterSetups, moveSetups, shiftSetups, stepSetups = 3, 2, 0.3, 0.75
	// A lot bears loadShare of its load's cost.
	loadShare = 0.3
	// A surplus stays if it is at most spareShare of an item's demand in the horizon, since the next orders will soon take it.
	spareShare = 0.5
	// steadyTopUp is the largest share by which a repair of a steady plan lets a lot grow.
	steadyTopUp = 0.2
)

// lateAlterations is how many lots are altered before an order is late.
const lateAlterations = 20

// Steady turns a problem into that of a steady search.
func (p *Problem) Steady() {
	sums, counts := make([]float64, len(p.Areas)), make([]float64, len(p.Areas))
	for _, l := range p.Anchors {
		r := &p.Routes[l.Route]
		m := &p.Machines[r.Machine]
		sums[m.Area] += r.Usual.Cost + loadShare*m.LoadCost
		counts[m.Area]++
	}
	for a := range p.Areas {
		area := &p.Areas[a]
		setup := max(area.ChangeCost, sums[a]/max(1, counts[a]))
		area.AlterCost = alterSetups * setup
		area.ShiftCost = max(area.ShiftCost, shiftSetups*setup)
		area.ChangeCost = max(area.ChangeCost, moveSetups*setup)
		p.lateCharge = max(p.lateCharge, lateAlterations*area.AlterCost)
	}
	p.KeepSurplus()
}

// KeepSurplus lets the anchors make more than is needed, within limits.
func (p *Problem) KeepSurplus() {
	p.eachBalance(func(it *Item, flows []flow) {
		if !it.Exact {
			it.Spare = max(it.Spare, min(it.surplusToKeep(flows), it.Ceiling))
		}
	})
}

// surplusToKeep is all that the anchors leave over, if little of it can go. What comes too late to take their place always stays.
func (it *Item) surplusToKeep(flows []flow) float64 {
	var balance, taken, needless float64
	for _, f := range flows {
		balance += f.quantity
		if f.anchor != None {
			needless += f.quantity
		}
		taken += max(0, -f.quantity)
		needless = max(0, min(needless, balance))
	}
	for _, d := range it.Demands {
		if d.Forecast {
			balance -= d.Quantity
			taken += d.Quantity
		}
	}
	if needless = min(needless, balance-it.Closing); needless <= spareShare*taken {
		return balance
	}
	return balance - needless
}

// Steady is as for a Problem.
func (p *Network) Steady() {
	var sum, count float64
	for _, s := range p.Steps {
		if len(s.Modes) > 0 {
			sum += s.Modes[0].Setup.Cost + loadShare*p.Machines[s.Modes[0].Machine].LoadCost
			count++
		}
	}
	p.Areas = slices.Clone(p.Areas)
	for a := range p.Areas {
		p.Areas[a].AlterCost = stepSetups * max(p.Areas[a].ChangeCost, sum/max(1, count))
	}
	for j := range p.Jobs {
		job := &p.Jobs[j]
		for n := range job.Dues {
			if due := &job.Dues[n]; due.At > 0 && !due.Margin {
				due.Once += lateAlterations * p.Areas[job.Area].AlterCost
			}
		}
	}
}

// MostSpared is the surplus that a steady plan keeps of a product.
func (it *Item) MostSpared() (most float64) {
	for _, d := range it.Demands {
		most += spareShare * d.Quantity
	}
	return most
}
