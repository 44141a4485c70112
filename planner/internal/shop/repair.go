package shop

import (
	"context"
	"math"
	"slices"
)

// A repair keeps the anchors on their machines and in their order. It lets them move in time, adds a shortfall
// to a lot that is in time for it, and changes more only for an order that would then be late.

// ForRepair turns a problem into that of a repair. Only orders count in it, what the anchors make beyond those
// stays, and leaving an anchor costs more than any changeover that this could save.
func (p *Problem) ForRepair(isSteady bool) {
	dearest, growth := 1.0, 1.0
	if isSteady {
		growth = steadyTopUp
	}
	for _, r := range p.Routes {
		dearest = max(dearest, r.Usual.Cost+p.Machines[r.Machine].LoadCost)
	}
	for a := range p.Areas {
		p.Areas[a].ChangeCost = 2 * dearest
		p.Areas[a].ShiftCost = dearest / 2
		p.Areas[a].AlterCost = 2 * dearest
	}
	p.lateCharge = lateAlterations * 2 * dearest
	p.eachBalance(func(it *Item, flows []flow) {
		it.Holding, it.SafetyStock, it.Closing, it.Renewals = 0, 0, 0, nil
		it.Demands = slices.Clone(it.Demands)
		balance := p.topUp(it, flows, growth)
		balance -= it.keepForecasts(flows, p.Areas[it.Area].Room != nil || !math.IsInf(it.Ceiling, 1))
		if !it.Exact {
			it.Spare = max(speck, balance)
			it.Ceiling = max(it.Ceiling, balance)
		}
	})
}

// eachBalance goes down the levels, and gives each item with its flows.
func (p *Problem) eachBalance(visit func(*Item, []flow)) {
	makers, takers := make([][]int, len(p.Items)), make([][]int, len(p.Items))
	for n, l := range p.Anchors {
		makers[l.Item] = append(makers[l.Item], n)
		for _, c := range p.Items[l.Item].Components {
			takers[c.Item] = append(takers[c.Item], n)
		}
	}
	_, order := p.Levels()
	pinned := p.pinnedFlows()
	for _, i := range order {
		visit(&p.Items[i], p.flowsOf(i, makers[i], takers[i], pinned[i]))
	}
}

// flow is goods that come or go, as the anchors have it.
type flow struct {
	at       int
	quantity float64
	anchor   int // that makes them, or None
}

// drawOf is what a quantity on a route takes of a component.
func (p *Problem) drawOf(c Component, route int, quantity float64) float64 {
	return c.Quantity * quantity * (1 - p.Routes[route].Spares)
}

func (p *Problem) pinnedFlows() map[int][]flow {
	flows := map[int][]flow{}
	for _, pin := range p.Pins {
		for _, content := range pin.Contents {
			if pin.Firm {
				pin.Start = pin.Had
			}
			flows[content.Item] = append(flows[content.Item], flow{at: pin.Start, quantity: content.Quantity, anchor: None})
			for _, c := range p.Items[content.Item].Components {
				flows[c.Item] = append(flows[c.Item], flow{at: pin.Start, quantity: -p.drawOf(c, content.Routes[0], content.Quantity), anchor: None})
			}
		}
	}
	return flows
}

// flowsOf has all but an item's forecasts, in order of time.
func (p *Problem) flowsOf(i int, makers, takers []int, pinned []flow) []flow {
	it, flows := &p.Items[i], slices.Clip(pinned)
	for _, s := range it.Supplies {
		if s.At <= p.Areas[it.Area].end() {
			flows = append(flows, flow{at: s.At, quantity: s.Quantity, anchor: None})
		}
	}
	for _, n := range makers {
		if l := &p.Anchors[n]; l.Pin == None {
			flows = append(flows, flow{at: l.End + p.Routes[l.Route].Wait, quantity: l.Quantity, anchor: n})
		}
	}
	flows = append(flows, flow{quantity: -it.Owed, anchor: None})
	for _, n := range takers {
		l := &p.Anchors[n]
		for _, c := range p.Items[l.Item].Components {
			if c.Item == i && l.Pin == None {
				flows = append(flows, flow{at: l.Start, quantity: -p.drawOf(c, l.Route, l.Quantity), anchor: None})
			}
		}
	}
	for _, draw := range it.Draws {
		flows = append(flows, flow{at: draw.At, quantity: -draw.Quantity, anchor: None})
	}
	for _, d := range it.Demands {
		if !d.Forecast {
			flows = append(flows, flow{at: d.At, quantity: -d.Quantity, anchor: None})
		}
	}
	slices.SortStableFunc(flows, func(a, b flow) int { return a.at - b.at })
	return flows
}

// topUp adds what an item lacks in all to the last anchor that is ready before it first runs short, if that grows by at most a share.
// It returns what is then left over.
func (p *Problem) topUp(it *Item, flows []flow, growth float64) (balance float64) {
	last, isShort := None, false
	for n, f := range flows {
		balance += f.quantity
		isShort = isShort || balance < -speck && (n+1 == len(flows) || flows[n+1].at > f.at)
		if f.anchor != None && !isShort {
			last = n
		}
	}
	if balance >= -speck || last == None || it.Exact || it.Shelf != Never {
		return balance
	}
	l := &p.Anchors[flows[last].anchor]
	r := route{Route: p.Routes[l.Route]}
	more := tidy(r.roundUp(l.Quantity-balance) - l.Quantity)
	if l.Quantity+more > r.MaxLot || more > growth*l.Quantity || p.Machines[r.Machine].Space > 0 {
		return balance
	}
	l.Quantity = tidy(l.Quantity + more)
	flows[last].quantity += more
	return balance + more
}

// keepForecasts drops them, unless the stock is capped and they make room. It then keeps as much of each as leaves no order short, and returns the sum.
func (it *Item) keepForecasts(flows []flow, isCapped bool) (kept float64) {
	lowest, level := make([]float64, len(flows)), 0.0 // from each flow on
	for n, f := range flows {
		level += f.quantity
		lowest[n] = level
	}
	for n := len(flows) - 2; n >= 0; n-- {
		lowest[n] = min(lowest[n], lowest[n+1])
	}
	reached := 0
	for n := range it.Demands {
		if d := &it.Demands[n]; d.Forecast {
			for reached+1 < len(flows) && flows[reached+1].at <= d.At {
				reached++
			}
			if d.Quantity = max(0, min(d.Quantity, lowest[reached]-kept)); !isCapped {
				d.Quantity = 0
			}
			kept += d.Quantity
		}
	}
	it.Demands = slices.DeleteFunc(it.Demands, func(d Demand) bool { return d.Quantity <= 0 })
	return kept
}

// Repair is for a problem that is ForRepair. With mends, it also moves work for the orders that are late.
// The first way that brings an order in may alter far more than another, so a small plan is mended several times.
func (s *Solver) Repair(ctx context.Context, mends bool) {
	const mostTries, mostLots = 8, 2000 // in all tries
	s.keepsTimes = true
	for try := range max(1, min(mostTries, mostLots/(1+len(s.Anchors)))) {
		m := s.mover(nil, 0)
		m.keep(s.Anchors)
		mends = mends && m.isShort()
		if mends {
			m.mendAfter(ctx, min(try, 1)*mendTrials/3)
		}
		s.offerDraft(m.draft)
		if !mends || ctx.Err() != nil {
			return
		}
	}
}

// keep is adopt, in which no lot overtakes another on its machine.
func (m *mover) keep(sketch []Lot) {
	m.placePins()
	sketch = slices.Clone(sketch)
	slices.SortStableFunc(sketch, func(a, b Lot) int { return a.Start - b.Start })
	free := make([]int, len(m.machines))
	for _, w := range m.wishesOf(sketch) {
		r, placed := w.route, len(m.changes)
		if r != nil && r.machine.Slots == nil && !r.machine.Unlimited {
			w.at = max(w.at, free[r.Machine])
			if _, _, from := m.available(w.item, w.at, w.quantity); from < r.area.end() && !r.area.DrawsByPeriod {
				w.at = max(w.at, from)
			}
		}
		m.opens = r != nil && r.machine.Slots == nil
		m.placeAnyhow(w)
		for _, c := range m.changes[placed:] {
			if c.kind == opened && r != nil && c.operation.machine == r.machine {
				free[r.Machine] = max(free[r.Machine], c.operation.run.End)
			}
		}
	}
	m.notePurposes()
	m.temper = temper{lotWeights: lotWeights{setup: 1}, keeps: true}
	m.reviewAll()
	m.force()
}

// Enquire makes so much more of an item that a quantity is free, as soon as that leaves no demand the shorter. For an Exact item it is that item's own.
func (s *Solver) Enquire(i int, quantity float64) {
	m, it := s.mover(s.best, 0), &s.items[i]
	if len(it.routes) == 0 {
		return
	}
	// What the plan leaves over comes too late for some of it, and is made again only for that.
	parts := []float64{quantity}
	if it.Shelf == Never && !it.Exact {
		lack := max(0, quantity-m.stocks[i].balance)
		parts = []float64{lack, max(0, quantity-lack-m.freeNow(i))}
	}
	it.Spare += parts[0] + parts[len(parts)-1] + it.routes[0].MinRun
	for l := m.firstLot(i); it.Exact && l != nil; l = m.firstLot(i) {
		m.remove(l)
	}
	m.temper = temper{keeps: true}
	m.mostChanges = math.MaxInt
	m.weigh()
	m.commit()
	for _, part := range parts {
		if part > speck {
			m.addSoonest(it, part)
		}
	}
	if m.faults == 0 {
		s.best = m.outline()
	}
}

func (m *mover) firstLot(i int) *lot {
	for _, supply := range m.stocks[i].supplies {
		if supply.lot != nil && supply.lot.pin == None {
			return supply.lot
		}
	}
	return nil
}

// freeNow is the part of an item's stock that nothing needs.
func (m *mover) freeNow(i int) (quantity float64) {
	needs := m.needsOf(i, true)
	m.net(i, needs)
	for n, free := range m.assign(i, needs) {
		if m.stocks[i].supplies[n].at == 0 {
			quantity += free
		}
	}
	return quantity
}

// addSoonest tries a quantity as one lot, on several machines, and cut to fit the gaps. It keeps the way that makes the most, and then ends first.
func (m *mover) addSoonest(it *item, quantity float64) {
	type way struct {
		lots      int
		partShare float64
		restocks  bool
	}
	try := func(w way) (made float64, ready int) {
		before := m.stocks[it.index].balance
		m.temper = temper{keeps: true, startsEarly: true, partShare: w.partShare, restocks: w.restocks}
		for n := range w.lots {
			if share := (quantity - (m.stocks[it.index].balance - before)) / float64(w.lots-n); share > speck {
				m.placeLate(wish{item: it, quantity: share, purpose: purpose{due: it.area.end(), priority: -2}, pin: None})
			}
		}
		m.settle()
		if !m.weigh() || slices.ContainsFunc(m.touched, func(was savedStock) bool {
			now := m.stocks[was.item].verdict
			return now.short && now.cost > was.cost+m.lotCost
		}) {
			return 0, Never
		}
		for _, supply := range m.stocks[it.index].supplies {
			if supply.lot != nil && supply.lot.born == m.number {
				ready = supply.at
			}
		}
		return min(quantity, m.stocks[it.index].balance-before), ready
	}
	const mostMachines, leastPart = 3, 0.2
	machines := min(mostMachines, len(it.routes))
	best, most, soonest := way{}, 0.0, Never
	for _, w := range slices.Compact([]way{{lots: 1}, {lots: machines}, {lots: machines, partShare: leastPart}}) {
		made, ready := try(w)
		m.undo()
		if made == 0 && len(it.Components) > 0 { // it may have taken a component that is also sold
			w.restocks = true
			made, ready = try(w)
			m.undo()
		}
		if made > most+speck || made > most-speck && ready < soonest {
			best, most, soonest = w, made, ready
		}
	}
	if made, _ := try(best); made > 0 {
		m.commit()
	} else {
		m.undo()
	}
}
