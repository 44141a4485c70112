package buckets

// move changes a few setups that belong together.
func (a *annealer) move() {
	c := cell{family: a.random.IntN(len(a.families)), period: a.random.IntN(a.periods)}
	step := 1 - 2*a.random.IntN(2)
	switch dice := a.random.IntN(100); {
	case dice < 15:
		a.set(c, !a.isMade(c))
	case dice < 25:
		a.flipWithKin(c)
	case dice < 40:
		a.swap(c, c.period+step*(1+a.few()/2))
	case dice < 55:
		a.exchange(c, c.period+step*(1+a.few()/2))
	case dice < 65:
		a.replace(c)
	case dice < 85:
		a.swapWithKin(c, c.period+step)
	case dice < 92:
		a.swapPeriods(c, c.period+step)
	default:
		a.slide(c, step)
	}
}

func (a *annealer) few() (count int) {
	for a.random.Uint32()&1 == 1 {
		count++
	}
	return count
}

func (a *annealer) isMade(c cell) bool { return a.made[c.family][c.period] }

// swap lets two of a family's periods change places, and reports whether they differ.
func (a *annealer) swap(c cell, other int) bool {
	if other < 0 || other >= a.periods || a.made[c.family][other] == a.isMade(c) {
		return false
	}
	a.set(cell{family: c.family, period: other}, a.isMade(c))
	a.set(c, !a.isMade(c))
	return true
}

// rival is another family of the machine that is set up where this one is not, or the reverse.
func (a *annealer) rival(c cell) (rival cell, found bool) {
	rivals := a.families[c.family].rivals
	for range rivals {
		rival = cell{family: rivals[a.random.IntN(len(rivals))], period: c.period}
		if a.isMade(rival) != a.isMade(c) {
			return rival, true
		}
	}
	return rival, false
}

// exchange moves a setup to another period, and a rival's the other way.
func (a *annealer) exchange(c cell, other int) {
	if rival, found := a.rival(c); found && a.swap(c, other) {
		a.swap(rival, other)
	}
}

// replace gives a family's setup to a rival.
func (a *annealer) replace(c cell) {
	if rival, found := a.rival(c); found {
		a.set(rival, a.isMade(c))
		a.set(c, !a.isMade(c))
	}
}

// someKin is a family with some that it is related to, near or far.
func (a *annealer) someKin(family int) []int {
	const share = 0.7
	chosen, listed := []int{family}, map[int]bool{family: true}
	for n, reach := 0, 1+a.few()*2; n < len(chosen) && n < reach; n++ {
		for _, kin := range a.families[chosen[n]].kin {
			if !listed[kin] && a.random.Float64() < share {
				chosen = append(chosen, kin)
			}
			listed[kin] = true
		}
	}
	return chosen
}

func (a *annealer) flipWithKin(c cell) {
	made := !a.isMade(c)
	for _, f := range a.someKin(c.family) {
		a.set(cell{family: f, period: c.period}, made)
	}
}

func (a *annealer) swapWithKin(c cell, other int) {
	made := a.isMade(c)
	for _, f := range a.someKin(c.family) {
		if kin := (cell{family: f, period: c.period}); a.isMade(kin) == made {
			a.swap(kin, other)
		}
	}
}

// swapPeriods lets two periods change places, on one machine or on all.
func (a *annealer) swapPeriods(c cell, other int) {
	everywhere := a.random.IntN(2) == 0
	for f := range a.families {
		if everywhere || a.families[f].machine == a.families[c.family].machine {
			a.swap(cell{family: f, period: c.period}, other)
		}
	}
}

// slide moves a family's setups over some periods by one, with its kin's.
func (a *annealer) slide(c cell, step int) {
	length := 2 + a.random.IntN(a.periods)/2
	for _, f := range a.someKin(c.family) {
		for n, t := 0, c.period; n < length && t >= 0 && t < a.periods; n, t = n+1, t+step {
			a.swap(cell{family: f, period: t}, t+step)
		}
	}
}
