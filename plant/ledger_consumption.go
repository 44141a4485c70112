package plant

import (
	"cmp"
	"maps"
	"slices"
)

// A lot or a load uses up its components as it starts. The warehouse may tell of the same goods, by movements
// that name the lot. The two add up as they do for output: whichever is further ahead counts.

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
	switch {
	case item != issued.Item:
		for _, row := range l.bills.of[item] {
			perUnit = append(perUnit, Content{Item: row.Component, Quantity: row.Quantity})
		}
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
			total := used.by(Forever)
			l.stock[item] -= total - used.by(l.counted[item])
			l.flows[item] -= total
		}
	}
}

// readStaged counts as stock what has been issued to a lot that has not started, since the plan has yet to take it.
func (s *Snapshot) readStaged(l *ledger) {
	for _, id := range slices.Sorted(maps.Keys(l.issues)) {
		end := cmp.Or(l.issued[id].End, l.issuedLoads[id].End)
		if l.lots[id] != nil || l.loads[id] != nil || s.Now.After(end.Add(stagingTime)) {
			continue
		}
		for item, used := range l.issues[id] {
			if s.hasItem(item) {
				s.Stock[item] += used.by(Forever)
			}
		}
	}
}

// foldIssues forgets what a lot has used.
func (p *pruner) foldIssues(id string) {
	for item, used := range p.issues[id] {
		p.touched[item] -= used.by(Forever)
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
	return bill
}
