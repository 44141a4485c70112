package plant

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"
)

// loadHistory is a load's progress, with what has been told of each item's output.
type loadHistory struct {
	LoadProgress
	yields      map[string]*yield
	seenRunning bool
	// hasEnd is true if production has reported that.
	hasEnd bool
	steps  []loadedStep
}

// untested is the ledger's name for an item's stock in the buffer.
func untested(item string) string { return item + separator + "untested" }

// isBuffered reports whether an item is made first, and then waits for a load.
func (l *ledger) isBuffered(item string) bool { return l.areaFor(item).books().buffered }

// shelf is where the output of an item's lots goes.
func (l *ledger) shelf(item string) string {
	if l.isBuffered(item) {
		return untested(item)
	}
	return item
}

// identifyLoads learns each reported load's oven and contents: from the MES where it says, else as published.
func (l *ledger) identifyLoads() {
	issued := make(map[string]IssuedLoad, len(l.IssuedLoads))
	for _, load := range l.IssuedLoads {
		issued[load.Load] = load
	}
	l.issuedLoads = issued
	note := func(id string, at time.Time) *loadHistory {
		if l.loads[id] == nil {
			progress := LoadProgress{Load: id, Machine: issued[id].Machine, Contents: slices.Clone(issued[id].Contents)}
			l.loads[id] = &loadHistory{LoadProgress: progress, yields: map[string]*yield{}}
		}
		load := l.loads[id]
		known := Span{Start: load.Started, End: load.Reported}
		known.widen(at)
		load.Started = known.Start
		load.Reported = known.End
		return load
	}
	for _, r := range l.LoadStarts {
		load := note(r.Load, r.Time)
		load.seenRunning = true
		load.Machine = cmp.Or(r.Machine, load.Machine)
		if r.Item != "" {
			load.Contents = withQuantity(load.Contents, r.Item, r.Quantity)
		}
	}
	for _, r := range l.LoadFinishes {
		load := note(r.Load, r.Time)
		load.Finished = true
		load.hasEnd = true
	}
	for _, m := range l.Movements { // goods that the warehouse has received have left the oven
		if load := l.loads[m.Lot]; m.Quantity > 0 && (load != nil && !load.Finished || load == nil && issued[m.Lot].Load != "") {
			note(m.Lot, m.Time).Finished = true
		}
	}
	for _, id := range slices.Sorted(maps.Keys(l.loads)) {
		load := l.loads[id]
		load.Contents = keep(load.Contents, func(c Content) bool { return c.Quantity > 0 })
		for _, c := range load.Contents {
			load.yields[c.Item] = &yield{}
		}
		if load.Machine == "" {
			l.report(Problem{Kind: "unknown_lot", Lot: id, Message: fmt.Sprintf("load %s was never published and its reports name no machine", id)})
		} else if len(load.Contents) > 0 {
			load.Machine = l.correctMachine(id, load.Contents[0].Item, load.Machine, issued[id].Machine, load.Reported, load.Finished)
		}
	}
}

// withQuantity shares what went in of an item among its orders, the first first. What is left over is for no order.
func withQuantity(contents []Content, item string, quantity float64) []Content {
	spare := slices.IndexFunc(contents, func(c Content) bool { return c.Item == item && c.Order == "" })
	if spare >= 0 && contents[spare].WorkOrder != "" { // more than its work orders is the last one's
		for n, c := range contents {
			if c.Item == item {
				spare = n
			}
		}
	}
	for n := range contents {
		if c := &contents[n]; c.Item == item && n != spare {
			c.Quantity = min(c.Quantity, quantity)
			quantity = math.Round(1e6*(quantity-c.Quantity)) / 1e6
		}
	}
	if spare < 0 {
		return append(contents, Content{Item: item, Quantity: quantity})
	}
	contents[spare].Quantity = quantity
	for n := range contents {
		contents[n].Good = min(contents[n].Good, contents[n].Quantity)
	}
	return contents
}

// madeForOrders has the output of the finished loads, by its item and its order. What has not passed comes off a load's last orders.
func (l *ledger) madeForOrders() map[Content]float64 {
	made := map[Content]float64{}
	for _, id := range slices.Sorted(maps.Keys(l.loads)) {
		load, shared := l.loads[id], map[string]float64{}
		for _, c := range load.Contents {
			if load.Finished && c.Order != "" {
				good := max(0, min(c.Quantity, load.yields[c.Item].by(Forever)-shared[c.Item]))
				shared[c.Item] += good
				made[Content{Item: c.Item, Order: c.Order, Line: c.Line}] += good
			}
		}
	}
	return made
}

// readLoads takes a load's contents from the buffer when it starts, if there is one, and adds what passed to stock when it ends.
func (l *ledger) readLoads() {
	ids := slices.Sorted(maps.Keys(l.loads))
	for _, id := range ids {
		l.endIfOvertaken(l.loads[id], ids)
	}
	for _, r := range l.LoadFinishes {
		load := l.loads[r.Load]
		if made := load.yields[r.Item]; made != nil && (r.Good != nil || r.Scrap > 0) {
			contents := byItem(load.Contents)
			loaded := contents[slices.IndexFunc(contents, func(c Content) bool { return c.Item == r.Item })].Quantity
			made.reports = []sample{{load.Reported, *cmp.Or(r.Good, new(max(0, loaded-r.Scrap)))}}
			load.Scrap += r.Scrap
		}
	}
	for _, id := range ids {
		load := l.loads[id]
		for _, c := range byItem(load.Contents) {
			made := load.yields[c.Item]
			if load.Finished && len(made.reports)+len(made.receipts) == 0 {
				made.reports = []sample{{load.Reported, expectedOf(load.Contents, c.Item)}}
			}
			if load.Contents[0].WorkOrder != "" {
				l.passSteps(load, c.Item, made)
			}
			if l.isBuffered(c.Item) {
				l.add(untested(c.Item), change{sample: sample{time: load.Started, quantity: -c.Quantity}})
			}
			load.Good += l.bookOutput(c.Item, id, made)
		}
	}
}

// endIfOvertaken ends a load whose oven has been loaded again: its load_finished was lost.
func (l *ledger) endIfOvertaken(load *loadHistory, ids []string) {
	if load.Finished || len(load.Contents) == 0 {
		return
	}
	var next *loadHistory
	for _, id := range ids {
		other := l.loads[id]
		if other.Machine == load.Machine && other.seenRunning && other.Started.After(load.Reported) && (next == nil || other.Started.Before(next.Started)) {
			next = other
		}
	}
	if next == nil {
		return
	}
	load.Finished = true
	load.Reported = next.Started
	if length := l.loadTime(load); length > 0 { // a count since its true end has its goods already
		if run, _ := (Spans{{Start: load.Started, End: next.Started}}).Without(l.stops[load.Machine]).Take(length); len(run) > 0 {
			load.Reported = run[len(run)-1].End
		}
	}
	l.doubt(next.Started, Problem{Kind: "lost_finish", Lot: load.Load, Item: load.Contents[0].Item, Machine: load.Machine, Message: fmt.Sprintf(
		"load %s was never reported finished, and %s has followed it in %s; all of it is taken to have passed, which a load_finished or a stock count corrects",
		load.Load, next.Load, load.Machine)})
}

// loadTime is that of the load's longest item, the oven's own, or else the time until the load's published end.
func (l *ledger) loadTime(load *loadHistory) time.Duration {
	longest := 0.0
	for _, c := range load.Contents {
		if !l.isBuffered(c.Item) {
			longest = max(longest, l.items[c.Item].MinMinutes)
		}
	}
	if longest > 0 {
		return minutes(longest)
	}
	if length := l.machines[load.Machine].LoadMinutes; length > 0 {
		return minutes(length)
	}
	if issued, known := l.issuedLoads[load.Load]; known {
		return issued.End.Sub(load.Started)
	}
	return 0
}

func (s *Snapshot) readOvens(l *ledger) {
	s.OvenItems = keep(l.OvenItems, func(o OvenItem) bool { return s.hasMachine(o.Machine) })
	s.Untested = map[string]float64{}
	for _, item := range s.Items {
		if waiting, buffered := l.stock[untested(item.ID)]; buffered || s.Area.books().buffered {
			s.Untested[item.ID] = math.Floor(waiting + 1e-6)
		}
		if s.Untested[item.ID] < 0 {
			s.Problems = append(s.Problems, Problem{Kind: "negative_buffer", Item: item.ID, Message: fmt.Sprintf(
				"the ovens have taken %g more of %s than was reported made; that is taken off the lots under way, and an untested_count corrects it", -s.Untested[item.ID], item.ID)})
		}
	}
	for _, id := range slices.Sorted(maps.Keys(l.loads)) {
		s.started[id] = true
		if load := l.loads[id]; s.hasMachine(load.Machine) {
			s.Loads = append(s.Loads, load.LoadProgress)
		}
	}
}

// finishedLoads drops those that ended by the cutoff, except what an open order has been made in, and the last that says what a machine is set up for.
func (p *pruner) finishedLoads() {
	last, done := map[string]*loadHistory{}, map[string]bool{}
	for _, load := range p.loads {
		other := last[load.Machine]
		setsUp := load.Finished && len(load.Contents) > 0 && !p.isBuffered(load.Contents[0].Item)
		if setsUp && (other == nil || cmp.Or(load.Started.Compare(other.Started), cmp.Compare(load.Load, other.Load)) > 0) {
			last[load.Machine] = load
		}
	}
	for id, load := range p.loads {
		isAwaited := slices.ContainsFunc(load.Contents, func(c Content) bool { return p.liveLines[orderLine{c.Order, c.Line}] })
		if !load.Finished || load.Reported.After(p.cutoff) || p.named[id] || isAwaited || last[load.Machine] == load {
			continue
		}
		done[id] = true
		p.foldIssues(id)
		for item, made := range load.yields {
			p.touched[item] += made.by(Forever)
			p.touched[p.shelf(item)] += 0
		}
	}
	dropWhere(p, p.LoadStarts, func(r *LoadStarted) bool { return done[r.Load] })
	dropWhere(p, p.LoadFinishes, func(r *LoadFinished) bool { return done[r.Load] })
	dropWhere(p, p.Pins, func(r *Pin) bool { return done[r.Load()] })
	dropWhere(p, p.IssuedLoads, func(r *IssuedLoad) bool {
		over := r.End
		if p.issues[r.Load] != nil {
			over = over.Add(stagingTime)
		}
		forgotten := done[r.Load] || p.loads[r.Load] == nil && !p.named[r.Load] && over.Before(p.cutoff)
		if forgotten {
			p.foldIssues(r.Load)
		}
		return forgotten
	})
	maps.DeleteFunc(p.loads, func(id string, _ *loadHistory) bool { return done[id] })
}
