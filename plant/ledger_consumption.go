package plant

import (
	"cmp"
	"maps"
	"slices"
)

// A lot or a load uses up its components as it starts. The warehouse may tell of the same goods, by movements
// that name the lot. The two add up as they do for output: whichever is further ahead counts.
// Once the lot has finished, the warehouse has the last word on each component that it has booked.

// stagingTime is how long after a lot's published end the goods that were issued to it still wait for its start.
const stagingTime = day

// takenByLoad is what all of a load takes. One that holds what was published keeps the bill that it was published with.
func (l *ledger) takenByLoad(id string) []Content {
	issued, load := l.issuedLoads[id], l.loads[id]
	if load == nil || sameContents(load.Contents, issued.Contents) {
		return issued.Components
	}
	var taken []Content
	for _, c := range load.Contents {
		for _, row := range l.bills.of[c.Item] {
			if !l.isBuffered(c.Item) {
				taken = append(taken, Content{Item: row.Component, Quantity: row.Quantity * c.Quantity})
			}
		}
	}
	return byItem(taken)
}

// takenBy is what each unit of a lot takes. A published lot keeps the bill that it was published with.
func (l *ledger) takenBy(id string) (perUnit []Content) {
	issued, item := l.issued[id], l.issued[id].Item
	if h := l.lots[id]; h != nil {
		item = h.Item
	}
	isTaken := func(row Component) bool {
		h := l.lots[id]
		return h == nil || h.order == nil || TakingStep(h.order.steps, row) == h.step
	}
	switch {
	case item != issued.Item:
		for _, row := range keep(l.bills.of[item], isTaken) {
			perUnit = append(perUnit, Content{Item: row.Component, Quantity: row.Quantity})
		}
		perUnit = byItem(perUnit)
	case issued.Components != nil:
		perUnit = *issued.Components
	}
	return perUnit
}

// issueOf is what has been told of a lot's use of an item, or nil if that is none of its components.
func (l *ledger) issueOf(id, item string) *yield {
	isItem := func(c Content) bool { return c.Item == item }
	if !slices.ContainsFunc(l.takenBy(id), isItem) && !slices.ContainsFunc(l.takenByLoad(id), isItem) {
		return nil
	}
	if l.issues[id] == nil {
		l.issues[id] = map[string]*yield{}
	}
	if l.issues[id][item] == nil {
		l.issues[id][item] = &yield{}
	}
	return l.issues[id][item]
}

func (l *ledger) readConsumption() {
	for id, h := range l.lots {
		for _, c := range l.takenBy(id) {
			used := l.issueOf(id, c.Item)
			used.reports = []sample{{time: h.Started, quantity: c.Quantity * h.Quantity}}
			if made := h.Good + h.Scrap; made > h.Quantity {
				used.reports = append(used.reports, sample{time: h.Reported, quantity: c.Quantity * made})
			}
		}
	}
	for id, load := range l.loads {
		for _, c := range l.takenByLoad(id) {
			l.issueOf(id, c.Item).reports = []sample{{time: load.Started, quantity: c.Quantity}}
		}
	}
	for _, id := range slices.Sorted(maps.Keys(l.issues)) {
		for item, used := range l.issues[id] {
			total := 0.0
			for _, step := range l.settle(id, item, used) {
				l.add(item, change{sample: sample{time: step.time, quantity: -step.quantity}, kind: use, name: id})
				total += step.quantity
			}
			l.flows[item] -= total
			l.used[[2]string{id, item}] = total
		}
	}
}

// settle is when a lot or a load used how much of a component.
func (l *ledger) settle(id, item string, used *yield) []sample {
	var ran Span
	if h := l.lots[id]; h != nil && h.Finished {
		ran = Span{Start: h.Started, End: h.Reported}
	} else if load := l.loads[id]; load != nil && load.Finished {
		ran = Span{Start: load.Started, End: load.Reported}
	}
	if ran.End.IsZero() || len(used.receipts) == 0 {
		return used.steps()
	}
	booked := used.receipts[len(used.receipts)-1]
	if booked.quantity == 0 { // its issues were a mistake, and have been taken back
		return (&yield{reports: used.reports}).steps()
	}
	// What was pruned while the lot ran, or before its last issue, has been charged as it stood then.
	pruned := l.folds[item].Time
	if !pruned.Before(ran.Start) && l.counts[item].time.Before(ran.Start) {
		charged, issued := used.by(pruned), (&yield{receipts: used.receipts}).by(pruned)
		if issued > 0 && !ran.End.After(pruned) {
			charged = issued
		}
		return []sample{{time: ran.Start, quantity: charged}, {time: later(ran.End, booked.time), quantity: booked.quantity - charged}}
	}
	steps, left := used.steps(), booked.quantity
	steps = keep(steps, func(step sample) bool { return step.quantity > 0 })
	for n := range steps {
		steps[n].quantity = min(steps[n].quantity, left)
		left -= steps[n].quantity
	}
	return append(steps, sample{time: booked.time, quantity: left})
}

// readStaged counts as stock what has been issued to a lot that has not started, since the plan has yet to take it. It returns that, by item.
func (s *Snapshot) readStaged(l *ledger) map[string][]change {
	staged := map[string][]change{}
	for _, id := range slices.Sorted(maps.Keys(l.issues)) {
		end := cmp.Or(l.issued[id].End, l.issuedLoads[id].End)
		if l.lots[id] != nil || l.loads[id] != nil || s.Now.After(end.Add(stagingTime)) {
			continue
		}
		for item, used := range l.issues[id] {
			if quantity := used.by(Forever); s.hasItem(item) && quantity > 0 {
				s.Stock[item] += quantity
				staged[item] = append(staged[item], change{sample: sample{time: used.receipts[0].time, quantity: quantity}, kind: use, name: id})
			}
		}
	}
	return staged
}

// foldIssues forgets what a lot has used.
func (p *pruner) foldIssues(id string) {
	for item := range p.issues[id] {
		p.touched[item] -= p.used[[2]string{id, item}]
	}
	delete(p.issues, id)
}

// perUnit is a lot's bill, or nil if it takes nothing.
func (l *Lot) perUnit() *[]Content {
	if len(l.Components) == 0 || l.Quantity == 0 {
		return nil
	}
	var bill []Content
	for _, draw := range l.Components {
		bill = append(bill, Content{Item: draw.Item, Quantity: draw.Quantity / l.Quantity})
	}
	return &bill
}

// bill is what a load takes.
func (l *Load) bill() (bill []Content) {
	for _, draw := range l.Components {
		bill = append(bill, Content{Item: draw.Item, Quantity: draw.Quantity})
	}
	if bill == nil {
		return nil
	}
	return byItem(bill)
}
