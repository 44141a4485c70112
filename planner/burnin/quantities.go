package burnin

import (
	"cmp"
	"math"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/mip"
	"github.com/lotwise/lotwise/planner/internal/pareto"
)

// goal is one way to make a single objective of the three.
type goal struct {
	weights           pareto.Point
	setupCap, ovenCap float64
	// latePrice is that of a unit short, as a share of the dearest single decision.
	latePrice float64
	// changeCost is that of undoing one published lot.
	changeCost float64
}

const hardLatePrice = 30

func weighted(weights pareto.Point) goal {
	return goal{weights: weights, setupCap: math.Inf(1), ovenCap: math.Inf(1), latePrice: hardLatePrice}
}

// slot is a decision: a setup of an item on a machine in a period, or a load of an oven.
type slot struct {
	item, place, period int // a load's item is noItem
	cost, time          float64
	column, row         int // of the setup's quantity in multiples; and of the machine's time or the oven's space
	least               float64
}

const noItem, noSlot = -1, -1

// model is the linear programme of quantities, with every slot open and no setup paid.
type model struct {
	*Problem
	goal
	lp mip.Model

	slots   []slot  // setups, and then loads
	setups  int     // how many of the slots
	setupAt []int   // by item, machine and period
	loadAt  []int   // by oven and period
	loaded  []entry // the loads' contents
	whole   []int   // columns that must be whole, earliest first

	penalties mip.Sum // adds up to a plan's violation
	price     float64 // of a unit of it

	dearestSetup float64
}

type entry struct {
	Lot
	column int
}

func newModel(p *Problem, g goal) *model {
	m := &model{Problem: p, goal: g, price: g.latePrice * p.dearest(g.weights), dearestSetup: p.dearest(pareto.Point{1, 0, 0}),
		setupAt: slices.Repeat([]int{noSlot}, len(p.Items)*len(p.Machines)*p.Periods), loadAt: slices.Repeat([]int{noSlot}, len(p.Ovens)*p.Periods)}
	made, tested := make([]mip.Sum, len(p.Items)*p.Periods), make([]mip.Sum, len(p.Items)*p.Periods)
	useful := make([]float64, len(p.Items))
	for i, item := range p.Items {
		useful[i] = item.Untested + item.step()
		for t, demand := range item.Demand {
			useful[i] += demand + item.receipt(t)
		}
	}
	for _, pin := range slices.Concat(p.Pins.Lots, p.Pins.Loads) {
		useful[pin.Item] += pin.Quantity
	}
	m.production(made, useful)
	m.loads(tested, useful)
	m.buffer(made, tested)
	for i := range p.Items {
		m.demand(i, tested[i*p.Periods:][:p.Periods])
	}
	m.commitments()
	return m
}

func (p *Problem) dearest(weights pareto.Point) float64 {
	var most pareto.Point
	for _, m := range p.Machines {
		for _, route := range m.Routes {
			most[0] = max(most[0], route.SetupCost)
		}
	}
	for _, item := range p.Items {
		most[1] = max(most[1], item.Holding*float64(p.Periods)*item.step())
	}
	for _, oven := range p.Ovens {
		most[2] = max(most[2], oven.Cost)
	}
	return max(most.Dot(weights), 1e-3)
}

func (m *model) setup(item, machine, period int) int {
	if period < 0 || period >= m.Periods {
		return noSlot
	}
	return m.setupAt[(item*len(m.Machines)+machine)*m.Periods+period]
}

func (m *model) load(oven, period int) int {
	if period < 0 || period >= m.Periods {
		return noSlot
	}
	return m.loadAt[oven*m.Periods+period]
}

func (m *model) production(made []mip.Sum, useful []float64) {
	for t := range m.Periods {
		for k, machine := range m.Machines {
			row := m.lp.AtMost(nil, machine.Capacity[t])
			for _, route := range machine.Routes {
				i, step := route.Item, m.Items[route.Item].step()
				least := math.Ceil(route.MinLot / step)
				most := min(max(least, math.Floor(useful[i]/step)), math.Floor((machine.Capacity[t]-route.SetupTime)/route.UnitTime/step+1e-9))
				if most < max(least, 1) {
					continue
				}
				// A sliver of a cost keeps what nobody needs from being made.
				column := m.lp.Continuous((m.goal.weights[1]*m.Items[i].Holding+1e-7*m.price/m.latePrice)*step, most)
				m.lp.Extend(row, route.UnitTime*step, column)
				made[i*m.Periods+t], m.whole = made[i*m.Periods+t].Plus(step, column), append(m.whole, column)
				m.setupAt[(i*len(m.Machines)+k)*m.Periods+t] = len(m.slots)
				m.slots = append(m.slots, slot{i, k, t, route.SetupCost, route.SetupTime, column, row, least})
			}
		}
	}
	m.setups = len(m.slots)
}

func (m *model) loads(tested []mip.Sum, useful []float64) {
	for t := range m.Periods {
		for f, oven := range m.Ovens {
			var filled mip.Sum
			for i, item := range m.Items {
				if most := oven.takes(m.Problem, i, t); most > 0 && (t > 0 || item.Untested >= 1) {
					column := m.lp.Continuous(0, min(most, math.Ceil(2*useful[i])))
					filled, tested[i*m.Periods+t] = filled.Plus(item.Space, column), tested[i*m.Periods+t].Plus(1, column)
					m.loaded, m.whole = append(m.loaded, entry{Lot{Item: i, Place: f, Period: t}, column}), append(m.whole, column)
				}
			}
			if filled != nil {
				m.loadAt[f*m.Periods+t] = len(m.slots)
				m.slots = append(m.slots, slot{item: noItem, place: f, period: t, cost: oven.Cost, row: m.lp.AtMost(filled, oven.Space[t])})
			}
		}
	}
}

func (m *model) penalty(weight, most float64) int {
	column := m.lp.Continuous(weight*m.price, most)
	m.penalties = m.penalties.Plus(weight, column)
	return column
}

// buffer says that what was untested at a period's start is loaded or waits.
func (m *model) buffer(made, tested []mip.Sum) {
	stored, given, arriving := make([]mip.Sum, m.Periods), make([]float64, m.Periods), make([]float64, m.Periods)
	for i, item := range m.Items {
		var before mip.Sum
		arrived, last, most := item.Untested, item.Untested, item.Untested
		for t := range m.Periods {
			waiting := m.lp.Continuous(m.goal.weights[1]*item.Holding, most)
			row := slices.Clone(tested[i*m.Periods+t]).Plus(1, waiting)
			for _, term := range before {
				row = row.Plus(-term.Times, term.Column)
			}
			m.lp.Equal(row, last)
			before, last = slices.Clone(made[i*m.Periods+t]).Plus(1, waiting), item.receipt(t)
			for _, term := range made[i*m.Periods+t] {
				most += term.Times * m.lp.Upper[term.Column]
			}
			arrived, most = arrived+last, most+last
			stored[t], given[t], arriving[t] = append(stored[t], before...), given[t]+arrived, arriving[t]+last
			m.lp.Offset += m.goal.weights[1] * item.Holding * last
		}
	}
	for t, limit := range m.Buffer {
		if given[t] > limit {
			stored[t] = stored[t].Plus(-1, m.penalty(overflowWeight, given[t]-limit))
		}
		m.lp.AtMost(stored[t], limit-arriving[t])
	}
}

// demand carries an item's shortfall or surplus on from its first due date.
func (m *model) demand(i int, tested []mip.Sum) {
	var sum mip.Sum
	due, most := 0.0, 0.0
	for t, demand := range m.Items[i].Demand {
		for _, term := range tested[t] {
			sum, most = append(sum, term), most+m.lp.Upper[term.Column]
		}
		if due += demand; due > 0 {
			short, surplus := m.penalty(m.lateWeight(i, t), due), m.lp.Continuous(0, most)
			m.lp.Equal(sum.Plus(1, short).Plus(-1, surplus), demand)
			sum = mip.Sum{}.Plus(-1, short).Plus(1, surplus)
		}
	}
}

// each passes on the lots of some work that have a place in the model, with their slot and their quantity.
func (m *model) each(work Work, handle func(slot int, term mip.Term, quantity float64)) {
	for _, lot := range work.Lots {
		if s := m.setup(lot.Item, lot.Place, lot.Period); s != noSlot {
			handle(s, mip.Term{Column: m.slots[s].column, Times: m.Items[lot.Item].step()}, lot.Quantity)
		}
	}
	for _, lot := range work.Loads {
		if at, found := slices.BinarySearchFunc(m.loaded, lot, func(e entry, l Lot) int { return cmp.Or(e.Period-l.Period, e.Place-l.Place, e.Item-l.Item) }); found {
			handle(m.load(lot.Place, lot.Period), mip.Term{Column: m.loaded[at].column, Times: 1}, lot.Quantity)
		}
	}
}

// commitments charges for what is cut from a pin or a published lot.
func (m *model) commitments() {
	m.each(m.Pins, func(_ int, term mip.Term, quantity float64) {
		m.lp.Upper[term.Column] = min(m.lp.Upper[term.Column], math.Floor(quantity/term.Times))
		m.lp.AtLeast(mip.Sum{term}.Plus(1, m.penalty(pinWeight, quantity)), quantity)
	})
	if m.changeCost > 0 {
		m.each(m.Published, func(_ int, term mip.Term, quantity float64) {
			m.lp.AtLeast(mip.Sum{term}.Plus(1, m.lp.Continuous(m.changeCost/quantity, quantity)), quantity)
		})
	}
}

func (m *model) work(value func(column int) float64) (w Work) {
	for _, s := range m.slots[:m.setups] {
		if quantity := math.Round(value(s.column)) * m.Items[s.item].step(); quantity > 0 {
			w.Lots = append(w.Lots, Lot{s.item, s.place, s.period, quantity})
		}
	}
	for _, e := range m.loaded {
		if e.Quantity = math.Round(value(e.column)); e.Quantity > 0 {
			w.Loads = append(w.Loads, e.Lot)
		}
	}
	return w
}

// slotsOf marks the slots that some work uses.
func (m *model) slotsOf(work Work) []bool {
	open := make([]bool, len(m.slots))
	m.each(work, func(s int, _ mip.Term, _ float64) { open[s] = true })
	return open
}
