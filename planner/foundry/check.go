package foundry

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Check tests a plan against every rule and prices it. It shares no code with the search.
func Check(p *Problem, alloys []int, lots []Lot) (Plan, error) {
	plan, periods := Plan{Alloys: alloys, Lots: lots}, len(p.Furnace)
	if len(alloys) != periods {
		return Plan{}, errors.New("each period needs an alloy")
	}
	made, melted, busy := make([]float64, len(p.Items)*periods), make([]float64, periods), make([]float64, len(p.Moulders)*periods)
	for _, lot := range lots {
		if min(lot.Item, lot.Machine, lot.Period) < 0 || lot.Item >= len(p.Items) || lot.Machine >= len(p.Moulders) || lot.Period >= periods || !(lot.Quantity >= 0) {
			return Plan{}, fmt.Errorf("%+v is out of range", lot)
		}
		item, t := &p.Items[lot.Item], lot.Period
		made[lot.Item*periods+t] += lot.Quantity
		melted[t] += lot.Quantity * item.Weight
		busy[lot.Machine*periods+t] += lot.Quantity * item.UnitTime[lot.Machine]
		switch {
		case !slices.Contains(item.Alloys, alloys[t]) || item.UnitTime[lot.Machine] == 0:
			return Plan{}, fmt.Errorf("%+v cannot be cast from that alloy on that machine", lot)
		case item.Multiple > 0 && math.Abs(math.Remainder(lot.Quantity, item.Multiple)) > 1e-6*item.Multiple:
			return Plan{}, fmt.Errorf("%+v is not a multiple of %g", lot, item.Multiple)
		case melted[t] > p.Furnace[t]*(1+1e-7)+1e-6 || busy[lot.Machine*periods+t] > p.Moulders[lot.Machine][t]*(1+1e-7)+1e-6:
			return Plan{}, fmt.Errorf("%+v overloads the furnace or its machine", lot)
		}
	}
	inFurnace := p.Current
	for t, alloy := range alloys {
		if p.Allowed != nil && p.Allowed[t] != nil && !slices.Contains(p.Allowed[t], alloy) {
			return Plan{}, fmt.Errorf("period %d may not have alloy %d", t, alloy)
		}
		if p.Published != nil && p.Published[t] != None && alloy != p.Published[t] {
			plan.Costs.Change += p.ChangeCost
		}
		if alloy != inFurnace && alloy != None {
			inFurnace, plan.Costs.AlloyChange = alloy, plan.Costs.AlloyChange+p.AlloyChangeCost
		}
	}
	for i, item := range p.Items {
		stock := 0.0
		for t, demand := range item.Demand {
			stock += made[i*periods+t] - demand
			plan.Costs.Holding += item.Holding * max(0, stock)
			plan.Costs.Backlog += item.Backlog * max(0, -stock)
		}
	}
	plan.Costs.Late = lateCost(p, made)
	return plan, nil
}

// lateCost lets each order in turn claim the last castings that are in time, if there are enough for all its lines.
// It uses up made, which is by item and period.
func lateCost(p *Problem, made []float64) (cost float64) {
	periods := len(p.Furnace)
	for _, order := range p.Orders {
		var claimed []Line
		late := false
		for _, line := range order.Lines {
			missing := line.Quantity
			for t := line.Period; t >= 0 && missing > 0; t-- {
				if taken := min(missing, made[line.Item*periods+t]); taken > 0 {
					claimed = append(claimed, Line{Item: line.Item, Period: t, Quantity: taken})
					made[line.Item*periods+t] -= taken
					missing -= taken
				}
			}
			late = late || missing > 1e-6
		}
		if !late {
			continue
		}
		cost += order.LateCost
		for _, claim := range claimed {
			made[claim.Item*periods+claim.Period] += claim.Quantity
		}
	}
	return cost
}
