package shop

// agenda is a set of items, by level.
type agenda struct {
	byLevel [][]int
	listed  []bool
	count   int
}

func newAgenda(m *model) agenda {
	return agenda{byLevel: make([][]int, m.levels), listed: make([]bool, len(m.items))}
}

func (a *agenda) add(i, level int) {
	if !a.listed[i] {
		a.listed[i] = true
		a.byLevel[level] = append(a.byLevel[level], i)
		a.count++
	}
}

// take moves a level's items into a list.
func (a *agenda) take(level int, into []int) []int {
	into = append(into[:0], a.byLevel[level]...)
	for _, i := range into {
		a.listed[i] = false
	}
	a.count -= len(into)
	a.byLevel[level] = a.byLevel[level][:0]
	return into
}

func (a *agenda) clear() {
	for level := 0; a.count > 0; level++ {
		for _, i := range a.byLevel[level] {
			a.listed[i] = false
		}
		a.count -= len(a.byLevel[level])
		a.byLevel[level] = a.byLevel[level][:0]
	}
}
