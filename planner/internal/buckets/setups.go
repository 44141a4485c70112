package buckets

import (
	"math/rand/v2"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/shop"
)

// cell is a family in a period.
type cell struct{ family, period int }

// setups says, by family and period, which are made.
type setups [][]bool

// setupsOf has a plan's setups.
func (m *model) setupsOf(plan shop.Plan) setups {
	var wanted []cell
	for _, l := range plan {
		if f := m.routes[l.Route].family; f != none {
			wanted = append(wanted, cell{family: f, period: m.periodOf(l.Start + 1)})
		}
	}
	return m.fitting(wanted)
}

// drawn has, in each period, up to two thirds of the heads, picked by chance, with their parts.
func (m *model) drawn(random *rand.Rand) setups {
	var wanted []cell
	for t := range m.periods {
		for range 1 + random.IntN(max(1, 2*len(m.heads)/3)) {
			head := m.heads[random.IntN(len(m.heads))]
			for _, f := range slices.Concat([]int{head}, m.families[head].parts) {
				wanted = append(wanted, cell{family: f, period: t})
			}
		}
	}
	return m.fitting(wanted)
}

// fitting takes setups in their order, and leaves out those for which their period has no time left.
func (m *model) fitting(wanted []cell) setups {
	made, used := make(setups, len(m.families)), table(len(m.Machines), m.periods, 0)
	for f := range made {
		made[f] = make([]bool, m.periods)
	}
	for _, c := range wanted {
		if f := &m.families[c.family]; !made[c.family][c.period] {
			used[f.machine][c.period] += float64(f.setup.Seconds)
			made[c.family][c.period] = used[f.machine][c.period] <= m.capacity[f.machine][c.period]
		}
	}
	return made
}

// take copies some periods of other setups to those from one on, as far as both have periods.
func (s setups) take(other setups, periods span, at int) {
	for f := range s {
		copy(s[f][at:], other[f][periods.first:min(periods.end, len(other[f]))])
	}
}

// over gives setups another number of periods. New periods repeat those that lie a cycle before them.
func (s setups) over(periods, cycle int) setups {
	made := make(setups, len(s))
	for f := range made {
		made[f] = make([]bool, periods)
		for t := copy(made[f], s[f]); t < periods; t++ {
			made[f][t] = made[f][max(0, t-cycle)]
		}
	}
	return made
}

// pattern is a hash of some families' setups from one period to another, which may be outside the horizon.
func (s setups) pattern(families []int, first, last int) (hash uint64) {
	for _, f := range families {
		for t := first; t <= last; t++ {
			hash *= 3
			if t < 0 || t >= len(s[f]) {
				hash += 2
			} else if s[f][t] {
				hash++
			}
		}
	}
	return hash
}

func (s setups) invert(cells []cell) {
	for _, c := range cells {
		s[c.family][c.period] = !s[c.family][c.period]
	}
}
