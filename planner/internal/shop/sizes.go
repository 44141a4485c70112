package shop

import (
	"cmp"
	"math"
	"slices"
)

// lotWeights say how large lots are to be. Their zero value gives each need a lot of its own.
type lotWeights struct {
	// A changeover counts as setup times its price, and its time as much as holding time periods' usage for a period.
	setup, time float64
	// With a pace, lots grow. Only a share of that counts: pace times the share of the horizon that has passed, but no less than least.
	pace, least float64
	// Lean lots make nothing for a stock to keep.
	lean bool
}

func (w lotWeights) shareAt(at int, area *Area) float64 {
	if w.pace == 0 {
		return 1
	}
	return min(1, max(w.least, w.pace*float64(at)/float64(area.end())))
}

// sizing is memory for choosing lot sizes.
type sizing struct {
	lacking []need
	served  []need // by the wishes of one level
	costs   []float64
	next    []int
}

// mostJoined bounds the needs that one lot is tried for.
const mostJoined = 200

// wishFor adds wishes for what an item's needs lack, in the cheapest lots by Wagner and Whitin's method.
func (m *mover) wishFor(i int, needs []need) {
	it, z := &m.items[i], &m.sizing
	z.lacking = z.lacking[:0]
	total := 0.0
	for _, need := range needs {
		if need.unmet > 0 {
			z.lacking = append(z.lacking, need)
			total += need.unmet
		}
	}
	if total <= speck/2 {
		return
	}
	r := slices.MinFunc(it.routes[:min(len(it.routes), mostRoutes)], func(a, b *route) int { return cmp.Compare(a.MinRun, b.MinRun) })
	keeps := it.Shelf - r.Wait
	m.chooseLots(it, r, keeps)
	for first := 0; first < len(z.lacking); {
		w, begin := wishFrom(it, &z.lacking[first]), len(z.served)
		for end := z.next[first]; first < len(z.lacking) && (first < end || w.covers(z.lacking[first].tie) && z.isCrumb(first, r, w.at+keeps)); first++ {
			z.give(&w, z.lacking[first])
		}
		// What a lot makes beyond its needs goes to the next ones. It is wished, so that any route makes it, and it keeps for them.
		spare := r.roundUp(max(w.quantity, r.MinRun)) - w.quantity
		for ; spare > 0 && first < len(z.lacking) && w.covers(z.lacking[first].tie) && z.lacking[first].aim < w.at+keeps; first++ {
			next := &z.lacking[first]
			if next.unmet > spare+speck/100 {
				z.give(&w, need{purpose: next.purpose, unmet: spare})
				next.unmet -= spare
				break
			}
			z.give(&w, *next)
			spare -= next.unmet
		}
		w.serves = z.served[begin:]
		m.wishes = append(m.wishes, w)
	}
}

// give has a wish take on a need, and notes that if its goods can expire.
func (z *sizing) give(w *wish, n need) {
	w.takeOn(&n)
	if w.item.Shelf != Never {
		z.served = append(z.served, n)
	}
}

// isCrumb reports whether the lot for the needs from one on would be too small to be worth making, and all of them are due by a time.
func (z *sizing) isCrumb(first int, r *route, by int) bool {
	quantity := 0.0
	for _, need := range z.lacking[first:z.next[first]] {
		quantity += need.unmet
		if need.aim > by || quantity >= r.Crumb {
			return false
		}
	}
	return true
}

// chooseLots finds, for each lacking need, up to which one a lot that starts with it should reach.
func (m *mover) chooseLots(it *item, r *route, keeps int) {
	z := &m.sizing
	whole := 0.0
	if m.lotWeights.setup > 0 {
		whole = m.lotWeights.setup*(it.setup+r.machine.LoadCost) + m.lotCost
	}
	if r.Usual.Seconds > 0 {
		whole += m.lotWeights.time * it.Holding * it.usage
	}
	count := len(z.lacking)
	z.costs = slices.Grow(z.costs[:0], count+1)[:count+1]
	z.next = slices.Grow(z.next[:0], count)[:count]
	z.costs[count] = 0
	for first := count - 1; first >= 0; first-- {
		z.costs[first] = math.Inf(1)
		at := z.lacking[first].aim
		setup, holding, period := whole*m.lotWeights.shareAt(at, it.area), 0.0, it.area.periodEnding(at)
		for last := first; last < min(count, first+mostJoined); last++ {
			need := &z.lacking[last]
			extra := it.Holding * need.unmet * float64(it.area.periodEnding(need.aim)-period)
			if need.aim > at && (extra >= setup || need.aim-at > keeps) || !z.lacking[first].covers(need.tie) {
				break
			}
			holding += extra
			if cost := setup + holding + z.costs[last+1]; cost <= z.costs[first] {
				z.costs[first] = cost
				z.next[first] = last + 1
			}
		}
	}
}

// halves cuts a wish at the middle of the time over which it is needed.
func (w wish) halves() (sooner, later wish, can bool) {
	needs := w.serves
	if len(needs) < 2 || needs[0].aim >= needs[len(needs)-1].aim {
		return w, w, false
	}
	middle := needs[0].aim + (needs[len(needs)-1].aim-needs[0].aim)/2
	cut := slices.IndexFunc(needs, func(n need) bool { return n.aim > middle })
	sooner, later = wishToServe(w.item, needs[:cut]), wishToServe(w.item, needs[cut:])
	sooner.quantity = min(sooner.quantity, w.quantity)
	later.quantity = w.quantity - sooner.quantity
	return sooner, later, true
}

func wishToServe(it *item, needs []need) wish {
	w := wishFrom(it, &needs[0])
	for n := range needs {
		w.takeOn(&needs[n])
	}
	w.serves = needs
	return w
}

// wishFrom is the wish to be in time for a need. It has no quantity yet.
func wishFrom(it *item, first *need) wish {
	return wish{item: it, purpose: first.purpose, pin: None}.by(first.aim)
}

// takeOn adds what a need lacks, which is no sooner than those that the wish has.
func (w *wish) takeOn(n *need) {
	w.quantity += n.unmet
	w.due = min(w.due, n.due)
	w.priority = max(w.priority, n.priority)
	w.tie = w.and(n.tie)
	w.fresh = n.aim - w.item.Shelf
}
