package shop

import "slices"

// placement is a lot as any draft of the problem can take it.
type placement struct {
	content
	purpose
	pin int
	run Window
	preparation
}

func placementOf(l *lot) placement {
	return placement{content: l.content, purpose: l.purpose, pin: l.pin, run: l.run, preparation: l.preparation}
}

// outline is a copy of a draft's lots, by machine and in running order. Nothing changes it.
type outline []placement

func (d *draft) outline() outline {
	o := make(outline, 0, len(d.lots))
	for k := range d.queues {
		for _, placed := range d.queues[k].operations {
			o = o.with(placed)
		}
	}
	return o
}

func (o outline) with(placed *operation) outline {
	for _, l := range placed.lots {
		p := placementOf(l)
		p.run = placed.run // a load that has been changed since no longer has its lots' times
		o = append(o, p)
	}
	return o
}

// cut splits off the lots of the first operation.
func (o outline) cut() (first, rest outline) {
	n := 1
	for n < len(o) && o[n].route.machine == o[0].route.machine && o[n].run == o[0].run {
		n++
	}
	return o[:n], o[n:]
}

// shapeFor is the shape of an operation with some lots.
func (d *draft) shapeFor(lots outline) shape {
	s := shapeOf(lots[0].content)
	for n := 1; n < len(lots); n++ {
		d.widen(&s, lots[n].content)
	}
	return s
}

// draftOf makes a draft with an outline's lots, which are known to fit.
func (m *model) draftOf(o outline, known *memory) *draft {
	d := newDraft(m, known)
	for len(o) > 0 {
		var lots outline
		lots, o = o.cut()
		first := &lots[0]
		placed := &operation{shape: d.shapeFor(lots), run: first.run, period: first.route.area.periodAt(first.run.Start), preparation: first.preparation}
		placed.work = placed.producing.within(placed.run)
		placed.lots = placed.only[:0]
		for _, p := range lots {
			l := &lot{content: p.content, operation: placed, purpose: p.purpose, pin: p.pin}
			placed.lots = append(placed.lots, l)
			d.list(l)
		}
		placed.cost = d.costOf(placed)
		d.insert(placed)
	}
	for i := range d.stocks {
		d.reprice(i)
	}
	d.commit()
	return d
}

func (o outline) plan() Plan {
	plan := make(Plan, len(o))
	for n, p := range o {
		plan[n] = Lot{Item: p.item.index, Route: p.route.index, Quantity: p.quantity, Window: p.run, Changeover: p.setup, Shares: p.shares, Pin: p.pin}
	}
	for done := 0; len(o) > 0; {
		var lots outline
		lots, o = o.cut()
		slices.SortStableFunc(plan[done:done+len(lots)], func(a, b Lot) int { return a.Item - b.Item })
		done += len(lots)
	}
	return plan
}
