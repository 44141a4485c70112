// Package foundry chooses the alloy that one furnace melts in each period, and
// what the moulding machines cast from it. Items, alloys, machines and periods are indices.
package foundry

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/mip"
)

// None stands for no alloy.
const None = -1

// Problem is what to plan.
type Problem struct {
	Alloys          int
	Furnace         []float64 // the weight that it can melt in each period
	Current         int       // the alloy in the furnace, or None
	AlloyChangeCost float64
	Moulders        [][]float64 // each machine's time in each period
	Items           []Item
	// Allowed narrows each period to some alloys. It may be nil, and so may a period's list.
	Allowed [][]int
	// Published has each period's alloy in the plan to start from, or None. Choosing another costs ChangeCost.
	Published  []int
	ChangeCost float64
	// Orders are the parts of the items' demand that have a late cost. Where
	// castings are too few for all, an order that is earlier in the list has them.
	Orders []Order
}

// Item is a casting. Its costs are per unit and period.
type Item struct {
	Alloys           []int
	Weight           float64
	UnitTime         []float64 // by machine; 0 where it cannot be moulded
	Demand           []float64 // that stock does not cover
	Holding, Backlog float64
	Multiple         float64 // of every lot; 1 for whole castings, 0 for any quantity
}

func (p *Problem) periods() int { return len(p.Furnace) }

// choices lists the alloys that a period may have. A furnace that is off has no choice to make.
func (p *Problem) choices(period int) (alloys []int) {
	if p.Allowed != nil && p.Allowed[period] != nil {
		return p.Allowed[period]
	}
	for a := 0; a < p.Alloys && p.Furnace[period] > 0; a++ {
		alloys = append(alloys, a)
	}
	return alloys
}

// places lists the periods with a choice of alloys.
func (p *Problem) places() (periods []int) {
	for t := range p.periods() {
		if len(p.choices(t)) > 1 {
			periods = append(periods, t)
		}
	}
	return periods
}

func (p *Problem) allows(alloys []int) bool {
	for t, allowed := range p.Allowed {
		if allowed != nil && !slices.Contains(allowed, alloys[t]) {
			return false
		}
	}
	return true
}

// mouldable reports whether some machine has time for an item in a period.
func (p *Problem) mouldable(item, period int) bool {
	for k, time := range p.Items[item].UnitTime {
		if time > 0 && p.Moulders[k][period] >= max(time*p.Items[item].Multiple, 1e-9) {
			return true
		}
	}
	return false
}

// inMultiples raises demand so that whole multiples meet it.
func (p *Problem) inMultiples() *Problem {
	rounded := *p
	rounded.Items = slices.Clone(p.Items)
	for i, item := range p.Items {
		rounded.Items[i].Demand = slices.Clone(item.Demand)
		for t, due, covered := 0, 0.0, 0.0; t < len(item.Demand) && item.Multiple > 0; t++ {
			due += item.Demand[t]
			whole := math.Ceil(due/item.Multiple-1e-7) * item.Multiple
			rounded.Items[i].Demand[t], covered = whole-covered, whole
		}
	}
	return &rounded
}

func (p *Problem) validate() error {
	byPeriod := func(values []float64) bool { return len(values) == p.periods() && mip.Amounts(values...) }
	unknown := func(alloy int) bool { return alloy < 0 || alloy >= p.Alloys }
	switch {
	case p.periods() == 0 || !byPeriod(p.Furnace) || slices.ContainsFunc(p.Moulders, func(m []float64) bool { return !byPeriod(m) }):
		return errors.New("the furnace and each machine need a capacity of 0 or more for each period")
	case p.Allowed != nil && len(p.Allowed) != p.periods() || slices.ContainsFunc(slices.Concat(p.Allowed...), unknown):
		return errors.New("the allowed alloys must be known ones, by period")
	case p.Published != nil && len(p.Published) != p.periods():
		return errors.New("the published plan needs an alloy or None for each period")
	}
	for i, item := range p.Items {
		if !byPeriod(item.Demand) || item.Weight == 0 || !mip.Amounts(item.Weight, item.Holding, item.Backlog, item.Multiple) ||
			len(item.UnitTime) != len(p.Moulders) || !mip.Amounts(item.UnitTime...) || slices.ContainsFunc(item.Alloys, unknown) {
			return fmt.Errorf("item %d needs a weight, known alloys, a time for each machine and a demand for each period", i)
		}
	}
	return p.validateOrders()
}
