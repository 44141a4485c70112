package foundry

import (
	"cmp"
	"math"
	"slices"
)

// relaxed is the paper's first phase: the flow if one alloy made everything.
func (n *network) relaxed() *flow {
	f := newFlow(n)
	f.solve(slices.Repeat([]int{anyAlloy}, n.periods()), math.Inf(1))
	return f
}

// chooseAlloys is the paper's second phase. It fixes one period after another
// in a relaxed flow. byBacklog takes its rule 22′ in place of rule 22.
func (f *flow) chooseAlloys(byBacklog bool) {
	alloys, inFurnace := slices.Clone(f.alloys), f.Current
	due, made, served := make([]float64, len(f.Items)), make([]float64, len(f.Items)), make([]bool, len(f.Items))
	for t := range alloys {
		var candidates []candidate
		for _, alloy := range f.choices(t) {
			c := candidate{alloy: alloy}
			for i, item := range f.Items {
				if f.casts[alloy][i] {
					c.items, c.quantity, c.backlog = c.items+1, c.quantity+f.quantity(i, t), c.backlog+max(0, due[i]-made[i])
				}
				if critical := !served[i] && due[i]+item.Demand[t] > 0 && len(item.Alloys) > 0; critical && f.casts[alloy][i] {
					c.covers++
				} else if critical {
					c.misses = true
				}
			}
			if alloy != inFurnace {
				c.change = f.AlloyChangeCost
			}
			candidates = append(candidates, c)
		}
		if alloys[t] = None; candidates != nil {
			alloys[t] = bestAlloy(candidates, byBacklog)
			inFurnace = alloys[t]
		}
		f.solve(alloys, math.Inf(1))
		for i, item := range f.Items {
			due[i], made[i], served[i] = due[i]+item.Demand[t], made[i]+f.quantity(i, t), served[i] || f.open(i, t, alloys[t])
		}
	}
}

// candidate is an alloy for a period. The critical items are those with demand so far that no earlier alloy could make.
type candidate struct {
	alloy, items, covers      int
	misses                    bool // some critical item
	quantity, backlog, change float64
}

func bestAlloy(candidates []candidate, byBacklog bool) int {
	if complete := slices.DeleteFunc(slices.Clone(candidates), func(c candidate) bool { return c.misses }); len(complete) > 0 {
		candidates = complete
	}
	score := func(c candidate) float64 {
		switch {
		case !c.misses:
			return c.quantity - c.change
		case byBacklog:
			return c.quantity + c.backlog - c.change
		}
		return c.quantity*float64(c.covers) - c.change
	}
	return slices.MaxFunc(candidates, func(a, b candidate) int { return cmp.Or(cmp.Compare(score(a), score(b)), a.items-b.items) }).alloy
}

// packFirst gives a large problem a plan in linear time, before any flow is solved.
func (s *solver) packFirst() {
	k := newPacker(s.rounded, s.portions())
	k.empty(s.rounded.pressingAlloys())
	for _, order := range s.byWorth() {
		k.complete(order)
	}
	k.castRest()
	s.keep(k.alloys, k.joined(k.lots))
}

// pressingAlloys gives each period its published alloy, or else the one with the most weight that is soon due and not yet melted.
func (n *network) pressingAlloys() []int {
	alloys, open := slices.Repeat([]int{None}, n.periods()), slices.Clone(n.demands)
	slices.SortStableFunc(open, func(a, b demand) int { return a.period - b.period })
	for t := range alloys {
		pressure := make([]float64, n.Alloys)
		for _, d := range open {
			ahead := float64(1 + max(0, d.period-t))
			for _, alloy := range n.Items[d.item].Alloys {
				pressure[alloy] += d.weight / (ahead * ahead)
			}
		}
		choices := n.choices(t)
		if len(choices) == 0 {
			continue
		}
		alloys[t] = slices.MaxFunc(choices, func(a, b int) int { return cmp.Compare(pressure[a], pressure[b]) })
		if n.Published != nil && slices.Contains(choices, n.Published[t]) {
			alloys[t] = n.Published[t]
		}
		melt := n.Furnace[t]
		for d := 0; d < len(open) && melt > 0; d++ {
			if n.open(open[d].item, t, alloys[t]) {
				taken := min(melt, open[d].weight)
				open[d].weight -= taken
				melt -= taken
			}
		}
	}
	return alloys
}
