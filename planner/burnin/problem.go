// Package burnin plans production lots together with the oven loads that test
// them, for three objectives at once. Items, machines, ovens and periods are indices.
package burnin

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/mip"
	"github.com/lotwise/lotwise/planner/internal/pareto"
)

// Problem is what to plan. Quantities are whole.
type Problem struct {
	Periods  int
	Items    []Item
	Machines []Machine
	Ovens    []Oven
	// Buffer caps the untested units at each period's end; nil is no cap. Stock
	// that is there whatever is planned may exceed it.
	Buffer []float64
	// Weights rank the front by setup, holding and oven cost. All zero are the ROC weights in that order.
	Weights [3]float64
	// Pins are held as far as they can be, even if that leaves demand short.
	Pins Work
	// Published is the plan to disturb little. Undoing all of it costs ChangeCost of a score that is at most 1.
	Published  Work
	ChangeCost float64
}

// Item is a product.
type Item struct {
	Holding float64 // per untested unit and period
	Space   float64 // that a unit takes in an oven
	// Untested is in the buffer now. Receipts, which may be nil, arrive there as if made in their period.
	Untested float64
	Receipts []float64
	Demand   []float64 // for tested units, beyond what stock covers
	Priority int       // each step counts a shortfall once more
	Multiple float64   // of a production lot; 0 is 1
}

// Machine makes items, with a setup for each in every period.
type Machine struct {
	Capacity []float64
	Routes   []Route
}

// Route lets a machine make an item.
type Route struct {
	Item                                   int
	UnitTime, SetupTime, SetupCost, MinLot float64
}

// Oven tests one load a period.
type Oven struct {
	Space   []float64 // by period; 0 where it cannot run
	Cost    float64   // of a load
	Refuses []int     // items
}

func (o *Oven) takes(p *Problem, item, period int) float64 {
	if slices.Contains(o.Refuses, item) {
		return 0
	}
	return math.Floor(o.Space[period]/p.Items[item].Space + 1e-9)
}

// refusals has, by oven and item, whether the one refuses the other. It is nil for an oven that takes all.
type refusals [][]bool

func (p *Problem) refusals() refusals {
	refuses := make(refusals, len(p.Ovens))
	for f, oven := range p.Ovens {
		if len(oven.Refuses) > 0 {
			refuses[f] = make([]bool, len(p.Items))
		}
		for _, i := range oven.Refuses {
			if i >= 0 && i < len(p.Items) {
				refuses[f][i] = true
			}
		}
	}
	return refuses
}

func (r refusals) has(oven, item int) bool { return r[oven] != nil && r[oven][item] }

func (item *Item) step() float64 { return max(item.Multiple, 1) }

func (item *Item) receipt(period int) float64 {
	if item.Receipts == nil {
		return 0
	}
	return item.Receipts[period]
}

func (p *Problem) weights() pareto.Point {
	if p.Weights == [3]float64{} {
		return pareto.ROC(0, 1, 2)
	}
	return p.Weights
}

func (p *Problem) validate() error {
	byPeriod := func(values []float64) bool { return len(values) == p.Periods && mip.Amounts(values...) }
	if p.Periods < 1 || p.Buffer != nil && !byPeriod(p.Buffer) {
		return errors.New("there must be a period, and a buffer of 0 or more for each")
	}
	for i, item := range p.Items {
		if !byPeriod(item.Demand) || item.Receipts != nil && !byPeriod(item.Receipts) || item.Space == 0 || !mip.Amounts(item.Space, item.Holding, item.Untested, item.Multiple) {
			return fmt.Errorf("item %d needs a space above 0, a demand for each period, and no negative value", i)
		}
	}
	for k, m := range p.Machines {
		if !byPeriod(m.Capacity) || slices.ContainsFunc(m.Routes, func(r Route) bool {
			return r.Item < 0 || r.Item >= len(p.Items) || r.UnitTime == 0 || !mip.Amounts(r.UnitTime, r.SetupTime, r.SetupCost, r.MinLot)
		}) {
			return fmt.Errorf("machine %d needs a capacity for each period, and routes with a known item and a unit time", k)
		}
	}
	if !p.holds(p.Pins) || !p.holds(p.Published) {
		return errors.New("a pinned or published lot is out of range, or not whole")
	}
	for f, oven := range p.Ovens {
		if !byPeriod(oven.Space) || !mip.Amounts(oven.Cost) {
			return fmt.Errorf("oven %d needs a space for each period, and a cost of 0 or more", f)
		}
	}
	return nil
}
