package plant

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

// A yield that moves by a point alters every step that has it, and the next lot may move it back. So an area with a confidence,
// whose margin covers such a difference, goes on planning with what it has learnt until the floor has clearly shown something else.

// HeldYield is what plans count on for some work: its yield less the stated one, and the spread of that. With no item it is for a machine's other work.
type HeldYield struct {
	Machine string  `json:"machine" key:"required"`
	Item    string  `json:"item,omitempty" key:"optional"`
	Step    string  `json:"step,omitempty" key:"optional"`
	Mean    float64 `json:"mean" column:"no"`
	Spread  float64 `json:"spread" column:"no"`
}

// A held yield is given up once the one with a spread's margin has fallen or risen by so much. Too few units cost more than too many.
const yieldFall, yieldRise = 0.0125, 0.025

// holdYields returns what to plan with, for each habit. Those that are new go into the next schedule's basis.
func (s *Snapshot) holdYields(e *experience, stored []HeldYield) map[work]HeldYield {
	was := make(map[work]HeldYield, len(stored))
	for _, y := range stored {
		was[work{item: y.Item, machine: y.Machine, step: y.Step}] = y
	}
	held := make(map[work]HeldYield, len(e.habits))
	for _, key := range slices.SortedFunc(maps.Keys(e.habits), func(a, b work) int {
		return cmp.Or(cmp.Compare(a.machine, b.machine), cmp.Compare(a.item, b.item), cmp.Compare(a.step, b.step))
	}) {
		h := e.habits[key]
		seen := HeldYield{Machine: key.machine, Item: key.item, Step: key.step, Mean: h.yield.Mean, Spread: h.yieldSpread()}
		held[key] = seen
		if s.Area.Confidence == 0 || seen.Spread == 0 {
			continue
		}
		old, isHeld := was[key]
		if rise := seen.Mean - seen.Spread - (old.Mean - old.Spread); isHeld && -yieldFall < rise && rise < yieldRise {
			held[key] = old
		} else {
			s.newYields = append(s.newYields, seen)
		}
	}
	return held
}

// plannedYield is one that is reached as often as the area's confidence says, or 0 for no loss. The steps of a routing share that margin.
func (s *Snapshot) plannedYield(stated float64, y HeldYield, steps int) float64 {
	const least = 0.05
	spreads := math.Sqrt2 * math.Erfinv(2*cmp.Or(s.Area.Confidence, 0.5)-1)
	yield := min(1, cmp.Or(stated, 1)+y.Mean) - spreads*y.Spread/math.Sqrt(float64(steps))
	if yield = max(least, math.Round(100*yield)/100); yield < 1 {
		return yield
	}
	return 0
}
