package buckets

// A move's traits are what kind it is, where it is, and the small patterns of setups that it makes and breaks.
// A pattern counts against the move that breaks it as much as for the one that makes it, so each trial also teaches its reverse.

// The sorts of trait, which keep their hashes apart.
const (
	anyMove uint64 = iota + 1
	moveKind
	moveSize
	moveSpan
	periodsAfter
	allowance
	twoPeriodsOfHeads
	threePeriodsOfHeads
	wholePeriod
	threePeriodsOfFamily
	familyWithHeads
	familyWithEarlierHeads
	machineSetups
	machineCount
	machineCountWithHeads
)

// patternSpan is the most periods that a pattern has.
const patternSpan = 3

func mix(a, b uint64) uint64 {
	x := (a*0x94d049bb133111eb ^ (b+1)*0x9e3779b97f4a7c15) * 0xbf58476d1ce4e5b9
	return x ^ x>>29
}

// describe gives a trial the traits of the flipped setups. scale is the cost for each cell.
func (a *annealer) describe(t *trial, scale float64) {
	const slight, plain, strong = 0.25, 1, 2
	t.traits = t.traits[:0]
	add := func(sort, value uint64, degree float32) {
		t.traits = append(t.traits, trait{index: uint32(mix(sort, value) >> (64 - traitBits)), degree: degree})
	}
	first, last, move := a.periods, 0, uint64(0)
	for _, c := range a.flipped {
		first, last = min(first, c.period), max(last, c.period)
		move += mix(mix(uint64(c.family), uint64(a.periods-c.period)), a.made.pattern([]int{c.family}, c.period, c.period))
	}
	add(anyMove, 0, strong)
	add(moveKind, uint64(t.kind), plain)
	add(moveSize, uint64(len(a.flipped)), plain)
	add(moveSpan, uint64(last-first), plain)
	add(periodsAfter, uint64(a.periods-last), plain)
	add(allowance, 0, float32(t.allowed/scale))
	add(move, 0, strong)
	add(move, a.made.pattern(a.heads, first-1, last+1), strong)
	add(move, a.made.pattern(a.allFamilies, first-1, last+1), strong)

	for period := first; period < min(a.periods, last+patternSpan); period++ {
		a.after = a.patternsUpTo(period, a.after[:0])
		a.made.invert(a.flipped)
		a.before = a.patternsUpTo(period, a.before[:0])
		a.made.invert(a.flipped)
		// A pattern is learnt for its own period, and for all periods but the last few, which nothing follows.
		for _, place := range [...]int{period, -min(a.periods-period, patternSpan)} {
			for n, made := range a.after {
				if broken := a.before[n]; made != broken {
					add(made, uint64(place), slight)
					add(broken, uint64(place), -slight)
				}
			}
		}
	}
}

// patternsUpTo appends the hashes of the patterns that end in a period, always in the same order.
func (s *state) patternsUpTo(t int, hashes []uint64) []uint64 {
	add := func(sort uint64, whose int, pattern uint64) {
		hashes = append(hashes, mix(sort<<32+uint64(whose), pattern))
	}
	heads, twoPeriods := s.made.pattern(s.heads, t, t), s.made.pattern(s.heads, t-1, t)
	add(twoPeriodsOfHeads, 0, twoPeriods)
	add(threePeriodsOfHeads, 0, s.made.pattern(s.heads, t-2, t))
	add(wholePeriod, 0, s.made.pattern(s.allFamilies, t, t))
	for f := range s.families {
		lately := s.made.pattern(s.allFamilies[f:f+1], t-1, t)
		add(threePeriodsOfFamily, f, s.made.pattern(s.allFamilies[f:f+1], t-2, t))
		add(familyWithHeads, f, mix(heads, lately))
		add(familyWithEarlierHeads, f, mix(twoPeriods, lately))
	}
	for k, families := range s.byMachine {
		count := uint64(0)
		for _, f := range families {
			if s.made[f][t] {
				count++
			}
		}
		add(machineSetups, k, s.made.pattern(families, t, t))
		add(machineCount, k, count)
		add(machineCountWithHeads, k, mix(heads, count))
	}
	return hashes
}
