package plant

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
)

// loadedStep is a content of a load that the floor has reported, with what has passed of it.
type loadedStep struct {
	Content
	load   *loadHistory
	passed float64
}

// loadedSteps has those of each work order, in the order of their loads' starts.
func (l *ledger) loadedSteps() map[*workOrder][]loadedStep {
	all := map[*workOrder][]loadedStep{}
	for _, id := range slices.Sorted(maps.Keys(l.loads)) {
		for _, step := range l.loads[id].steps {
			if w := l.book.named[step.WorkOrder]; w != nil {
				all[w] = append(all[w], step)
			}
		}
	}
	return all
}

// passSteps shares what has passed of a load among its steps, and leaves only the last ones' output for the stock.
// What a report has of an item beyond or below the plan falls on its last content.
func (l *ledger) passSteps(load *loadHistory, item string, made *yield) {
	told, stock := made.by(Forever), 0.0
	contents := keep(load.Contents, func(c Content) bool { return c.Item == item })
	for n, c := range contents {
		passed := min(told, cmp.Or(c.Good, c.Quantity))
		if n == len(contents)-1 {
			passed = min(told, c.Quantity)
		}
		told -= passed
		load.steps = append(load.steps, loadedStep{Content: c, load: load, passed: passed})
		if c.Next == "" {
			stock += passed
		}
	}
	if load.Finished && len(made.receipts) == 0 {
		made.reports = []sample{{load.Reported, stock}}
	}
}

// expectedOf is what should come out of a load of an item.
func expectedOf(contents []Content, item string) (good float64) {
	for _, c := range contents {
		if c.Item == item {
			good += cmp.Or(c.Good, c.Quantity)
		}
	}
	return good
}

// stepOf gives a lot's history what its work order says, where it has not been published.
func (l *ledger) stepOf(h *lotHistory) {
	h.isStock = h.issued.Next == ""
	w, step := l.book.find(h.Lot)
	if w == nil {
		h.Unknown = h.issued.Lot == ""
		return
	}
	h.Item = w.Item
	quantity, _ := l.items[w.Item].Convert(w.Quantity, w.Unit)
	if step < 0 {
		h.Quantity = cmp.Or(h.Quantity, quantity)
		if n := slices.IndexFunc(l.Routes, func(r Route) bool { return r.Item == w.Item }); n >= 0 {
			h.Machine = cmp.Or(h.Machine, l.Routes[n].Machine)
		}
		return
	}
	h.order = w
	h.step = step
	h.isStock = step == len(w.steps)-1
	if doers := l.book.doers(&w.steps[step], l.areaOf(l.items[w.Item].Area)); len(doers) > 0 {
		h.Machine = cmp.Or(h.Machine, doers[0].ID)
	}
	h.WorkOrder = w.ID
	h.Step = w.steps[step].Name
	if machines := l.book.centres[h.Machine]; len(machines) == 1 {
		way, _ := w.steps[step].Way(machines[0])
		h.Family = way.Family
	}
	if h.issued.Lot == "" {
		planned := OpenWorkOrder{Quantity: quantity, Steps: slices.Clone(w.steps)}
		for n, done := range w.done {
			planned.Steps[n].Passed = done
		}
		planned.size(l.items[w.Item], nil)
		h.Quantity = planned.Steps[step].Quantity
		h.issued.Quantity = h.Quantity
		h.issued.Good = planned.Steps[step].Good
		h.issued.Done = planned.Steps[step].Passed
	}
}

// readProgress tells a work order's steps how far they have come. The ERP's done and the floor's reports tell of the
// same parts, so whichever is further ahead counts. It returns what each running lot has still to take.
func (l *ledger) readProgress(w *workOrder, steps []Step, loaded []loadedStep) (limits map[int]float64, started bool) {
	limits = map[int]float64{}
	entered := make([]float64, len(steps))
	for _, part := range loaded {
		n := StepNamed(steps, part.Step)
		if n < 0 {
			continue
		}
		entered[n] += part.Quantity
		if step := &steps[n]; part.load.Finished {
			step.Passed = max(step.Passed, part.Done) + part.passed
			step.Lost += part.Quantity - part.passed
			step.Ended = later(step.Ended, part.load.Reported)
			step.On = part.load.Machine
		}
	}
	for n := range steps {
		step, h := &steps[n], l.lots[StepID(w.root, steps[n].Name)]
		if w.done != nil {
			step.Passed = max(step.Passed, w.done[n])
		}
		if h == nil {
			continue
		}
		// A report on a step counts from the step's beginning, unless the lot has ended and holds no more than that.
		before := h.issued.Done
		if h.Good > h.Quantity+trace || !h.Finished && h.byStep {
			before = 0
		}
		step.Passed = max(step.Passed, before+h.Good)
		step.Lost += h.Scrap
		step.Closed = h.Finished
		entered[n] = h.issued.Done + h.Quantity
		if h.Finished {
			step.Ended = h.Reported
			step.On = h.Machine
		} else {
			limits[n] = max(0, entered[n]-step.Passed-step.Lost)
		}
	}
	for n := len(steps) - 1; n >= 0; n-- {
		step := &steps[n]
		started = started || entered[n] > 0
		for _, next := range step.Next {
			step.overtakenBy(&steps[next], entered[next], entered[n] > 0)
		}
		if entered[n] == 0 {
			entered[n] = step.Passed
		}
	}
	return limits, started || len(loaded) > 0 || slices.ContainsFunc(steps, func(step Step) bool { return step.Closed })
}

// overtakenBy counts a step as done as far as a later one is. All that has entered that has left this one, unless parts go on in batches.
func (s *Step) overtakenBy(next *Step, entered float64, isReported bool) {
	s.Passed = max(s.Passed, next.Passed+next.Lost)
	s.Closed = s.Closed || next.Closed
	if !isReported && !slices.ContainsFunc(s.Ways, func(way Route) bool { return way.Transfer > 0 }) {
		s.Passed = max(s.Passed, entered)
	}
}

// doubtStrangers says which step each unknown id is taken for.
func (l *ledger) doubtStrangers() {
	for _, id := range slices.Sorted(maps.Keys(l.strangers)) {
		if h := l.lots[l.strangers[id]]; h != nil {
			l.doubt(h.seen.Start, Problem{Kind: "unknown_lot", Lot: h.Lot, Item: h.Item, Machine: h.Machine,
				Message: fmt.Sprintf("lot %s was never published, and is taken for %s, which was next for %s on %s", id, h.Lot, h.Item, h.Machine)})
		}
	}
}

// endClosedLots ends what still runs of a work order that has been closed, with what it has reported.
func (l *ledger) endClosedLots() {
	for id, h := range l.lots {
		if w, _ := l.book.find(id); w != nil && w.closed {
			h.Finished = true
		}
	}
}

// holdOpenWorkOrders keeps all reports on a work order for as long as it is open. Those that are over go, with their records.
func (p *pruner) holdOpenWorkOrders() (over map[string]bool) {
	loaded, over, cancelled := p.loadedSteps(), map[string]bool{}, map[*workOrder]bool{}
	for _, c := range p.Cancellations {
		if w, step := p.book.find(c.Lot); w != nil && p.old(c.Dated) && (step < 0 || len(w.steps) == 1) {
			cancelled[w] = true
		}
	}
	for _, w := range p.book.orders {
		ids := w.ids(loaded[w])
		last := ids[len(w.steps)]
		begun, isOld := len(loaded[w]) > 0, p.old(w.Dated)
		for _, id := range ids {
			h, load := p.lots[id], p.loads[id]
			begun = begun || h != nil
			isOld = isOld && !p.named[id] && (h == nil || h.Finished && !h.Reported.After(p.cutoff)) && (load == nil || load.Finished && !load.Reported.After(p.cutoff))
		}
		ended := p.lots[last] != nil || slices.ContainsFunc(loaded[w], func(part loadedStep) bool { return part.Next == "" })
		// An ERP sends its work order again until it closes it, and that would be made anew if its reports were gone.
		isOver := w.closed || !begun && (cancelled[w] || !w.isFirm) || ended && w.ID == w.root && w.isProposed
		for _, id := range ids {
			p.named[id] = p.named[id] || !isOver || !isOld && begun
		}
		over[w.ID] = isOver && isOld
		over[w.root] = over[w.ID]
	}
	dropWhere(p, p.WorkOrders, func(w *WorkOrder) bool { return over[w.ID] })
	dropWhere(p, p.Operations, func(o *Operation) bool { return over[o.WorkOrder] })
	p.oldReleases(over)
	return over
}

// ids are all that the floor can report it by: its own, those of its steps in order, and those of its loads.
func (w *workOrder) ids(loaded []loadedStep) []string {
	ids := []string{w.root}
	for _, step := range w.steps {
		ids = append(ids, StepID(w.root, step.Name))
	}
	for _, part := range loaded {
		ids = append(ids, part.load.Load)
	}
	return ids
}

// closeRemains closes each proposed work order that is over and of which a report stays, as a machine's last or in
// a load of others. That report alone would say that the later steps are still to do.
func (p *pruner) closeRemains(over map[string]bool) (closings []Entry) {
	loaded, remains := p.loadedSteps(), map[string]bool{}
	for _, w := range p.book.orders {
		if over[w.root] && w.isProposed && len(w.steps) > 1 {
			remains[w.root] = slices.ContainsFunc(w.ids(loaded[w]), func(id string) bool { return p.lots[id] != nil || p.loads[id] != nil })
		}
	}
	dropWhere(p, p.ClosedWorkOrders, func(c *WorkOrderClosed) bool {
		stays := remains[c.WorkOrder]
		delete(remains, c.WorkOrder)
		return !stays && p.old(c.Dated) && (over[c.WorkOrder] || p.book.named[c.WorkOrder] == nil)
	})
	for _, id := range slices.Sorted(maps.Keys(remains)) {
		if remains[id] {
			closings = append(closings, (&Event{Time: p.cutoff, Record: &WorkOrderClosed{WorkOrder: id}}).Entry())
		}
	}
	return closings
}

func (p *pruner) oldReleases(over map[string]bool) {
	replaced, cancelled, stays := map[string]bool{}, map[string]bool{}, map[string]bool{}
	for _, receipt := range p.Receipts {
		replaced[receipt.Replaces] = true
	}
	for _, c := range p.Cancellations {
		cancelled[c.Lot] = p.old(c.Dated)
	}
	dropWhere(p, p.Releases, func(r *Release) bool {
		load := p.loads[r.ID]
		done := over[r.ID] || r.Kind != releasedLot && (cancelled[r.ID] || replaced[r.ID] || load != nil && load.Finished && !load.Reported.After(p.cutoff))
		stays[r.ID] = !done || r.At.After(p.cutoff)
		p.named[r.ID] = p.named[r.ID] || stays[r.ID] && r.Kind == releasedLoad
		return !stays[r.ID]
	})
	dropWhere(p, p.Cancellations, func(c *LotCancelled) bool {
		w, _ := p.book.find(c.Lot)
		return p.old(c.Dated) && !stays[c.Lot] && !p.named[c.Lot] && (w == nil || over[w.ID])
	})
}
