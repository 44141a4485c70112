package lots

import (
	"cmp"
	"math"
	"slices"
)

// construct plans period by period. The items that run out soonest go first,
// each to the machine where its lot is cheapest, with as many periods' demand
// as lowers the cost per period.
func (m *model) construct() setups {
	b := builder{model: m, runs: make(setups, len(m.Machines)), free: make([]float64, len(m.Machines)), lots: make([]int, len(m.Machines))}
	order := make([]int, len(m.Items))
	for i := range m.Items {
		order[i] = i
		b.spare = append(b.spare, m.Items[i].positions())
		for t := range m.Periods {
			b.spare[i][t] -= m.Items[i].SafetyStock
		}
	}
	for k := range m.Machines {
		b.running = append(b.running, int16(m.Machines[k].mounted()))
	}
	for t := range m.Periods {
		b.begin(t)
		slices.SortStableFunc(order, func(x, y int) int {
			return cmp.Or(cmp.Compare(len(m.links[x]), len(m.links[y])), cmp.Compare(b.spare[x][t], b.spare[y][t]))
		})
		for _, i := range order { // what is still set up goes on first, as it needs no changeover
			b.cover(i, t, t, true)
		}
		for due := t; due < min(t+2, m.Periods); due++ {
			for _, i := range order {
				if due == t || b.crowded() {
					b.cover(i, t, due, false)
				}
			}
		}
	}
	return b.runs
}

type builder struct {
	*model
	runs    setups
	spare   [][]float64 // by item and period: stock above the safety stock
	running []int16
	free    []float64 // time left in this period
	lots    []int
	period  int
}

func (b *builder) begin(period int) {
	b.period = period
	for k := range b.Machines {
		b.free[k], b.lots[k] = b.Machines[k].available(period), 0
		if !b.Sequenced {
			b.running[k] = noRoute
		}
	}
}

// crowded reports whether the next period's need will fill most of its capacity.
func (b *builder) crowded() bool {
	load, next := 0.0, b.period+1
	for i, links := range b.links {
		if len(links) > 0 {
			load += max(0, -b.spare[i][next]) * b.Machines[links[0].machine].Routes[links[0].route].UnitTime
		}
	}
	for k := range b.Machines {
		load -= 0.8 * b.Machines[k].available(next)
	}
	return load > 0
}

// cover makes an item until its need up to period due is met or no machine has room.
func (b *builder) cover(i, period, due int, runningOnly bool) {
	for range b.links[i] {
		short := -b.spare[i][due]
		if short <= 1e-9 {
			return
		}
		best, bestCost, quantity, setup := link{machine: -1}, math.Inf(1), 0.0, Setup{}
		for _, l := range b.links[i] {
			route, s, least := b.Machines[l.machine].Routes[l.route], Setup{}, 0.0
			if b.running[l.machine] != int16(l.route) {
				if runningOnly || b.full(b.lots[l.machine]) || !b.Sequenced && slices.Contains(b.runs[l.machine], run{int16(l.route), int16(period)}) {
					continue
				}
				s, least = b.setup(l.machine, b.running[l.machine], int16(l.route)), b.minLot[l.machine][l.route]
			}
			q := min(max(least, b.economicLot(i, period, due, s.Cost)), (b.free[l.machine]-s.Time)/route.UnitTime)
			if q < least || q <= 1e-9 {
				continue
			}
			if cost := route.UnitCost + (s.Cost+1e-3*(s.Time+q*route.UnitTime))/min(q, short); cost < bestCost {
				best, bestCost, quantity, setup = l, cost, q, s
			}
		}
		if best.machine < 0 {
			return
		}
		b.place(i, best, quantity, setup)
	}
}

// economicLot is the Silver-Meal quantity: it grows while the cost per period covered falls.
func (b *builder) economicLot(i, period, due int, setupCost float64) float64 {
	quantity, cost := -b.spare[i][due], setupCost
	for t := due + 1; t < b.Periods; t++ {
		more := max(0, -b.spare[i][t]-quantity)
		held := more * b.Items[i].Holding * float64(t-period)
		if (cost+held)/float64(t-period+1) >= cost/float64(t-period) {
			break
		}
		quantity, cost = quantity+more, cost+held
	}
	return quantity
}

func (b *builder) place(i int, l link, quantity float64, setup Setup) {
	k := l.machine
	if b.running[k] != int16(l.route) {
		b.running[k] = int16(l.route)
		b.runs[k] = append(b.runs[k], run{int16(l.route), int16(b.period)})
	}
	b.lots[k]++
	b.free[k] -= setup.Time + quantity*b.Machines[k].Routes[l.route].UnitTime
	for t := b.period; t < b.Periods; t++ {
		b.spare[i][t] += quantity
	}
}

// adopt takes as much of the setups as fits beside the pins.
func (d *draft) adopt(s setups) {
	pins := d.setupsOf(d.Pins)
	d.load(pins)
	if d.load(s) {
		return
	}
	for k := range s {
		if *d.edit(k) = slices.Clone(s[k]); d.attempt(math.Inf(1), true) {
			continue
		}
		for _, r := range s[k] {
			for _, index := range []int{firstFrom(d.runs[k], r.period+1), firstFrom(d.runs[k], r.period)} {
				runs := d.edit(k)
				if *runs = slices.Insert(*runs, index, r); d.attempt(math.Inf(1), true) {
					break
				}
			}
		}
	}
}

// firstFrom is the index of the first run in or after a period.
func firstFrom(runs []run, period int16) int {
	low, high := 0, len(runs)
	for low < high {
		if middle := (low + high) / 2; runs[middle].period < period {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low
}

// holdablePins returns the problem with only the pins that fit together, earlier ones first.
func holdablePins(p *Problem) (held *Problem, broken []Lot) {
	trial := *p
	trial.Pins, trial.Warehouse = nil, nil
	for _, pin := range p.Pins {
		fitting := trial.Pins
		trial.Pins = append(slices.Clone(fitting), pin)
		slices.SortStableFunc(trial.Pins, func(a, b Lot) int { return cmp.Or(a.Machine-b.Machine, a.Period-b.Period) })
		if _, err := Check(&trial, trial.Pins); err != nil {
			trial.Pins, broken = fitting, append(broken, pin)
		}
	}
	trial.Warehouse = p.Warehouse
	return &trial, broken
}
