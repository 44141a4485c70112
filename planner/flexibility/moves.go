package flexibility

import (
	"context"
	"math/rand/v2"
	"slices"
)

// descend makes so many trials, keeps each that is no worse, and returns where it ends.
func (e *estimate) descend(ctx context.Context, trials int, propose func() (c choice, undo func())) choice {
	for ; trials > 0 && ctx.Err() == nil; trials-- {
		if c, undo := propose(); c == nil || !e.attempt(c, e.lp.Objective()*(1+1e-9)) {
			undo()
		}
	}
	return e.chosen
}

// swapPlaces exchanges two items' places on the ring.
func (e *estimate) swapPlaces(homes []int, random *rand.Rand) (choice, func()) {
	a, b := random.IntN(len(homes)), random.IntN(len(homes))
	swap := func() { homes[a], homes[b] = homes[b], homes[a] }
	if swap(); homes[a] == homes[b] || homes[a] == homeless || homes[b] == homeless {
		return nil, swap
	}
	return e.chain(homes), swap
}

// trade buys a promising link, and gives up others until it is within the budget.
func (e *estimate) trade(limit float64, random *rand.Rand) (choice, func()) {
	c, bought := slices.Clone(e.chosen), -1
	for range 1 + random.IntN(24) {
		if l := random.IntN(len(c)); !c[l] && e.Links[l].Price <= limit && (bought < 0 || e.promise(l) > e.promise(bought)) {
			bought = l
		}
	}
	if bought < 0 {
		return nil, func() {}
	}
	c[bought] = true
	for e.price(c) > limit+1e-9 {
		if l := random.IntN(len(c)); l != bought && e.Links[l].Price > 0 {
			c[l] = false
		}
	}
	return c, func() {}
}
