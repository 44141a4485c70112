package shop

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sort"
)

// The last work ends sooner only if the longest way gets shorter. Tabu search looks at the moves that can do that: within each block
// of that way on one machine, a step to the block's front or back, or its first or last into it (the neighbourhood N7 of Zhang and
// others), and each step onto another machine (Mastrolilli and Gambardella). It estimates each from the heads and tails, as Balas
// and Vazacopoulos do, and makes the best that does not undo a recent one.

type tabu struct {
	*paths
	random *rand.Rand
	// barred has, by a hash of two steps, until when the first may not come before the second again. A step and a machine are barred alike.
	barred []int32
	turn   int32
	// record is the shortest span so far. A move that promises less may be made although it is barred.
	record       int32
	way          []int32
	chosen, lest option
}

// option is the best move so far, or one of those that tie.
type option struct {
	shift
	estimate int64
	ties     int
}

const barredBits = 16

func (t *timetable) newTabu(random *rand.Rand) *tabu {
	return &tabu{paths: t.newPaths(), random: random, barred: make([]int32, 1<<barredBits)}
}

func (t *tabu) bar(a, b int32) *int32 {
	return &t.barred[(uint64(a)<<32|uint64(uint32(b)))*0x9e3779b97f4a7c15>>(64-barredBits)]
}

// The turns for which a move may not be undone: from leastTenure to twice that.
const leastTenure, machineTenure = 4, 8

// search goes on from the timetable until so many turns in a row have found no shorter span. It returns the best layout.
func (t *tabu) search(ctx context.Context, patience int) *layout {
	best := t.layout()
	t.read()
	t.record = t.span
	var kept []node
	var keptModes []*Mode
	const checkEvery = 1 << 12 // steps
	for futile, unchecked := 0, 0; futile < patience && int(t.record) > t.leastEnd; futile++ {
		unchecked += len(t.steps)
		if unchecked > checkEvery || !t.isPlain {
			unchecked = 0
			if ctx.Err() != nil {
				break
			}
		}
		if !t.step() {
			break
		}
		if t.span >= t.record {
			continue
		}
		t.record = t.span
		futile = 0
		if t.isPlain {
			kept = append(kept[:0], t.nodes...)
			keptModes = append(keptModes[:0], t.modes...)
		} else if l := t.layout(); l.beats(best) {
			best = l
		}
	}
	if kept != nil {
		b := builder{timetable: t.timetable, random: t.random}
		b.list(func(job int) int { return best.courses[job].hold }, func(v int) int { return int(kept[v].end - kept[v].length) }, func(v int) *Mode { return keptModes[v] })
		if l := t.layout(); l.beats(best) {
			best = l
		}
	}
	return best
}

// step makes one move, and reports whether there was any.
func (t *tabu) step() bool {
	t.turn++
	t.chosen = option{estimate: math.MaxInt64}
	t.lest = option{}
	t.way = t.critical(t.random, t.way)
	for first := 0; first < len(t.way); {
		end := first + 1
		for end < len(t.way) && t.nodes[t.way[end]].prev == t.way[end-1] {
			end++
		}
		if end-first > 1 {
			t.withinBlock(t.way[first:end], first > 0, end < len(t.way))
		}
		first = end
	}
	for _, v := range t.way {
		if len(t.steps[v].modes) > 1 {
			t.elsewhere(v)
		}
	}
	move := t.chosen
	if move.mode == nil {
		move = t.lest
	}
	if move.mode == nil {
		return false
	}
	t.forbidUndoing(move.shift)
	if !t.make(move.shift) {
		t.forbid(move.shift)
	}
	return true
}

// passed is the steps that a shift on its own machine takes a step past, and whether it goes forward.
func (t *tabu) passed(m shift) (steps []int32, later bool) {
	row := t.rows[m.mode.Machine]
	own := slices.Index(row, m.step)
	if m.place > own {
		return row[own+1 : m.place+1], true
	}
	return row[m.place:own], false
}

func (t *tabu) forbidUndoing(m shift) {
	if was := t.modes[m.step].Machine; was != m.mode.Machine {
		*t.bar(m.step, ^int32(was)) = t.turn + int32(machineTenure+t.random.IntN(machineTenure+1))
		return
	}
	until := t.turn + int32(leastTenure+t.random.IntN(leastTenure+1))
	others, later := t.passed(m)
	for _, other := range others {
		if later {
			*t.bar(m.step, other) = until
		} else {
			*t.bar(other, m.step) = until
		}
	}
}

// forbid bars a move that has turned out to be impossible.
func (t *tabu) forbid(m shift) {
	until := t.turn + int32(2*machineTenure)
	if t.modes[m.step].Machine != m.mode.Machine {
		*t.bar(m.step, ^int32(m.mode.Machine)) = until
		return
	}
	others, _ := t.passed(m)
	for _, other := range others {
		*t.bar(m.step, other) = until
		*t.bar(other, m.step) = until
	}
}

// offer takes the move with the least estimate, and of equal ones that which adds the least work.
func (t *tabu) offer(m shift, estimate, moreWork int32, isBarred bool) {
	o, value := &t.chosen, int64(estimate)<<22+int64(moreWork)
	if isBarred && estimate >= t.record {
		o, value = &t.lest, 0
	}
	switch {
	case value < o.estimate:
		*o = option{shift: m, estimate: value, ties: 1}
	case value == o.estimate:
		o.ties++
		if t.random.IntN(o.ties) == 0 {
			o.shift = m
		}
	}
}

// withinBlock changes the front of a block only if something comes before it, and its back only if something comes after.
func (t *tabu) withinBlock(block []int32, isFed, feeds bool) {
	mode, last := t.modes[block[0]], len(block)-1
	if t.kits[mode.Kit].inLoad {
		return
	}
	offset := slices.Index(t.rows[mode.Machine], block[0])
	front := isFed || t.nodes[block[0]].end > t.nodes[block[0]].length
	back := feeds || t.nodes[block[last]].wait+t.nodes[block[last]].due > 0
	for n := range block {
		if front && n > 0 {
			t.ahead(block[:n+1], offset)
		}
		if front && n > 1 {
			t.behind(block[:n+1], offset)
		}
		if back && n < last && (n > 0 || !front) {
			t.behind(block[n:], offset+n)
		}
		if back && n < last-1 && (n > 0 || !front) {
			t.ahead(block[n:], offset+n)
		}
	}
}

// behind offers to move the first of some steps behind the last. They begin at a place in their row.
func (t *tabu) behind(steps []int32, place int) {
	v, others := steps[0], steps[1:]
	last := others[len(others)-1]
	if !t.canFollow(v, last) {
		return
	}
	isBarred := slices.ContainsFunc(others, func(other int32) bool { return *t.bar(other, v) > t.turn })
	t.offer(shift{step: v, mode: t.modes[v], place: place + len(others)}, t.estimate(t.nodes[v].prev, others, steps[:1], t.nodes[last].next), 0, isBarred)
}

// ahead offers to move the last of some steps ahead of the first.
func (t *tabu) ahead(steps []int32, place int) {
	others, v := steps[:len(steps)-1], steps[len(steps)-1]
	if !t.canPrecede(v, others[0]) {
		return
	}
	isBarred := slices.ContainsFunc(others, func(other int32) bool { return *t.bar(v, other) > t.turn })
	t.offer(shift{step: v, mode: t.modes[v], place: place}, t.estimate(t.nodes[others[0]].prev, steps[len(others):], others, t.nodes[v].next), 0, isBarred)
}

// estimate is the longest way through some steps if they ran in a new order between two others.
func (t *tabu) estimate(prev int32, first, then []int32, next int32) (longest int32) {
	end := t.nodes[prev].end
	for _, steps := range [...][]int32{first, then} {
		for _, v := range steps {
			n := &t.nodes[v]
			end = max(end, n.release, t.partsAt(v)) + n.length
			longest = max(longest, end+n.wait+t.restAfter(v))
		}
	}
	return max(longest, end+t.nodes[next].tail)
}

// elsewhere offers a step the best place on each of its other machines.
func (t *tabu) elsewhere(v int32) {
	n, own := &t.nodes[v], t.modes[v]
	parts, rest := t.partsAt(v), t.restAfter(v)
	for _, mode := range t.steps[v].modes {
		if mode.Machine == own.Machine || t.kits[mode.Kit].inLoad || mode.Cost > own.Cost || t.kits[mode.Kit].hasOvertime {
			continue
		}
		ready, after, length := max(parts, t.releaseOn(v, mode)), rest+int32(mode.Wait), int32(mode.Seconds)
		row := t.rows[mode.Machine]
		best, least := None, int32(math.MaxInt32)
		for place := sort.Search(len(row), func(n int) bool { return t.nodes[row[n]].end > ready }); place <= len(row); place++ {
			prev, next := t.around(row, place)
			if !t.canFollow(v, prev) {
				break
			}
			if estimate := max(ready, t.nodes[prev].end) + length + max(after, t.nodes[next].tail); estimate < least && t.canPrecede(v, next) {
				best = place
				least = estimate
			}
			if best != None && t.nodes[next].tail <= after {
				break
			}
		}
		if best != None {
			least = max(least, t.nodes[n.prev].end+t.nodes[n.next].tail)
			t.offer(shift{step: v, mode: mode, place: best}, least, length-int32(own.Seconds), *t.bar(v, ^int32(mode.Machine)) > t.turn)
		}
	}
}
