package plant

import (
	"maps"
	"slices"
	"strings"
	"time"
)

// Folded is what an item's pruned history adds up to.
type Folded struct {
	Dated
	Item  string  `json:"item" key:"required"`
	Stock float64 `json:"stock"` // as of its time
	Flow  float64 `json:"flow"`  // what output, use, deliveries and shipments come to
	// Layers are the dated parts of Stock. They stand behind a pointer so that sums can be compared, and are nil before format 3.
	Layers *[]layer `json:"layers,omitempty" column:"no"`
}

// IsHistory reports whether the event is of a kind that Prune folds. Once a
// plant is pruned, such an event from before the cutoff can no longer be told from a repeat.
func (e *Event) IsHistory() bool { return e.Kind().Topic != "master" }

// Prune folds what is over and done with by the cutoff into a sum for each
// item. It returns the entries to apply and the keys to drop; together they
// change no snapshot from the cutoff on.
func (s State) Prune(cutoff time.Time) (folded []Entry, dropped []string, err error) {
	return s.PruneBeside(nil, cutoff)
}

// PruneBeside is Prune for a plant with published schedules. It keeps the reports on the
// work that they still list, which the next replan would otherwise take as not yet started.
func (s State) PruneBeside(published []*Schedule, cutoff time.Time) (folded []Entry, dropped []string, err error) {
	for key, value := range s {
		entry := Entry{key, value}
		if kind := KindOf(entry.Type()); kind != nil && kind.Topic != "master" && len(value) == StampLength && !entry.time().After(cutoff) && !isEmptiedLocation(key, value) {
			dropped = append(dropped, key) // a deletion
		}
	}
	all, keys, err := s.decode()
	if err != nil {
		return nil, nil, err
	}
	p := pruner{ledger: newLedger(all), state: s, keys: keys, cutoff: cutoff, dropped: dropped, touched: map[string]float64{}, named: map[string]bool{}}
	for _, m := range all.Movements {
		p.named[m.Lot] = p.named[m.Lot] || !p.old(m.Dated)
	}
	for _, schedule := range published {
		for _, lot := range schedule.work() {
			p.named[lot.ID] = true
		}
	}
	latest, outdated := p.lessons()
	p.closedOrders()
	p.oldMemories()
	over := p.holdOpenWorkOrders()
	p.finishedLots()
	p.finishedLoads()
	closings := p.closeRemains(over)
	lessons := p.keepLessons(latest, outdated)
	p.movements()
	p.oldStops()
	slices.Sort(p.dropped)
	folded, err = p.sums(maps.Clone(s))
	return slices.Concat(folded, closings, lessons), p.dropped, err
}

// sums gives each item that loses records the sum that leaves its stock as it is.
func (p *pruner) sums(rest State) (folded []Entry, err error) {
	sum := func(item string, stock float64) Entry {
		record := p.fold(item, p.touched[item])
		record.Stock = stock
		record.Layers = nil
		if _, isDated := p.changes[item]; isDated {
			record.Layers = new(append([]layer{}, p.pileOf(item, p.cutoff).dated(p.cutoff)...))
		}
		return (&Event{Time: p.cutoff, Record: record}).Entry()
	}
	for _, key := range p.dropped {
		delete(rest, key)
	}
	for item := range p.touched {
		zero := sum(item, 0)
		rest[zero.Key] = zero.Value
	}
	records, err := rest.Records()
	if err != nil {
		return nil, err
	}
	since := newLedger(records)
	for _, item := range slices.Sorted(maps.Keys(p.touched)) {
		folded = append(folded, sum(item, p.stock[item]-since.stock[item]))
	}
	return folded, nil
}

type pruner struct {
	*ledger
	state   State
	keys    map[any]string // by pointer to record
	cutoff  time.Time
	dropped []string
	touched map[string]float64 // items whose stock rests on a dropped record, with the flow dropped
	named   map[string]bool    // lots and loads that a schedule or a movement after the cutoff names

	liveLines map[orderLine]bool // the orders that stay
}

func (p *pruner) old(d Dated) bool { return !d.Time.After(p.cutoff) }

func (p *pruner) drop(record any) { p.dropped = append(p.dropped, p.keys[record]) }

func (p *pruner) fold(item string, flow float64) *Folded {
	sum := Folded{Item: item}
	if i := slices.IndexFunc(p.Folded, func(f Folded) bool { return f.Item == item }); i >= 0 {
		sum = p.Folded[i]
	}
	sum.Flow += flow
	return &sum
}

// liveForecasts drops those that are over, and returns for each item the time from which the others count its sales.
func (p *pruner) liveForecasts() map[string]time.Time {
	from := map[string]time.Time{}
	for i, f := range p.Forecasts {
		// A forecast may be for the week around its date, and a working day may end on the next.
		start, end := f.Date.Start(p.zone).AddDate(0, 0, -7), f.Date.End(p.zone).AddDate(0, 0, 7)
		if f.Until != "" {
			end = f.Until.End(p.zone).AddDate(0, 0, 1)
		}
		if !end.After(p.cutoff) {
			p.drop(&p.Forecasts[i])
		} else if known, ok := from[f.Item]; !ok || start.Before(known) {
			from[f.Item] = start
		}
	}
	return from
}

// closedOrders drops the lines that are closed, deleted or fully shipped, with their shipments, unless a live forecast still counts them.
func (p *pruner) closedOrders() {
	forecastFrom, closedAt := p.liveForecasts(), p.closingTimes()
	counts := func(item string, at time.Time) bool {
		from, forecast := forecastFrom[item]
		return forecast && at.After(from)
	}
	stillNeeded := func(b booking) bool {
		teaches := p.setsMinStock(b) && p.cutoff.Sub(b.Time) < salesWindow+7*day
		return !p.old(b.Dated) || teaches || len(b.lines) == 0 && counts(b.item, b.Time)
	}
	active := map[string]bool{}
	for _, b := range p.bookings {
		active[b.Order] = active[b.Order] || stillNeeded(b)
	}
	for _, c := range p.Closings {
		active[c.Order] = active[c.Order] || !p.old(c.Dated)
	}
	records, live := map[*Order]any{}, map[*Order]bool{}
	judge := func(o *Order, record any, done bool) {
		_, known := p.items[o.Item]
		records[o] = record
		live[o] = !done || !known || !p.old(o.Dated) || active[o.ID] || counts(o.Item, o.Due.End(p.zone))
	}
	for i := range p.Orders {
		o := &p.Orders[i]
		quantity, err := p.items[o.Item].Convert(o.Quantity, o.Unit)
		judge(o, o, !closedAt(o).IsZero() || err == nil && p.shipped[orderLine{o.ID, o.Line}] >= quantity)
	}
	for i := range p.DeletedOrders {
		deleted := &p.DeletedOrders[i]
		tombstone := Entry{Value: p.state[strings.TrimPrefix(p.keys[deleted], deletedPrefix)]}
		judge(&deleted.Order, deleted, tombstone.Value == "" || !tombstone.time().After(p.cutoff))
	}
	p.dropOrders(records, live, stillNeeded)
}

func (p *pruner) dropOrders(records map[*Order]any, live map[*Order]bool, stillNeeded func(booking) bool) {
	// Lines that share a shipment stay together, or it would be spread anew over the rest.
	shares, stays := map[string]bool{}, map[string]bool{}
	for _, b := range p.bookings {
		shares[b.Order] = shares[b.Order] || b.Line == "" || len(b.lines) == 0
	}
	for o := range records {
		stays[o.ID] = stays[o.ID] || live[o]
	}
	p.liveLines = map[orderLine]bool{}
	for o, record := range records {
		live[o] = live[o] || stays[o.ID] && shares[o.ID]
		p.liveLines[orderLine{o.ID, o.Line}] = live[o]
		if !live[o] {
			p.drop(record)
		}
	}
	dropWhere(p, p.Closings, func(c *OrderClosed) bool { return p.old(c.Dated) && !stays[c.Order] })
	for _, b := range p.bookings {
		_, knownItem := p.items[b.Item]
		waitsForItem := b.item == "" && (b.Item != "" && !knownItem || stays[b.Order])
		if stillNeeded(b) || waitsForItem || slices.ContainsFunc(b.lines, func(o *Order) bool { return live[o] }) {
			continue
		}
		p.drop(b.Shipment)
		if b.item != "" && !b.Counted {
			p.touched[b.item] -= b.quantity
		}
	}
}

// finishedLots drops the finished ones, except each machine's last, which says
// what it is set up for, and those that recipes are learned from.
func (p *pruner) finishedLots() {
	last, done, pinned := map[string]*lotHistory{}, map[string]bool{}, map[string]bool{}
	for _, h := range p.lots {
		if other := last[h.Machine]; h.Finished && (other == nil || h.Started.After(other.Started) || h.Started.Equal(other.Started) && h.Lot > other.Lot) {
			last[h.Machine] = h
		}
	}
	for _, pin := range p.Pins {
		pinned[pin.Lot] = true
	}
	teaching := p.latestBatches()
	for id, h := range p.lots {
		_, known := p.items[h.Item]
		needed := p.named[id] || last[h.Machine] == h || slices.Contains(teaching[[2]string{h.Item, h.Machine}], h)
		if known && !needed && h.Finished && !h.Reported.After(p.cutoff) {
			done[id] = true
			if h.isStock {
				p.touched[p.shelf(h.Item)] += h.Good
			}
		}
	}
	dropWhere(p, p.Starts, func(r *LotStarted) bool { return done[r.Lot] })
	dropWhere(p, p.Progress, func(r *LotProgress) bool { return done[r.Lot] })
	dropWhere(p, p.Finishes, func(r *LotFinished) bool { return done[r.Lot] })
	dropWhere(p, p.Pins, func(r *Pin) bool { return done[r.Lot] })
	// A lot that was never reported is forgotten long after it was due to end.
	dropWhere(p, p.Issued, func(r *IssuedLot) bool {
		forgotten := done[r.Lot] || p.lots[r.Lot] == nil && !pinned[r.Lot] && !p.named[r.Lot] && r.End.Before(p.cutoff)
		if !done[r.Lot] && p.issues[r.Lot] != nil {
			forgotten = forgotten && r.End.Add(stagingTime).Before(p.cutoff)
		}
		if forgotten {
			p.foldIssues(r.Lot)
		}
		return forgotten
	})
	for id := range done {
		delete(p.lots, id)
		p.foldIssues(id)
	}
}

func dropWhere[T any](p *pruner, records []T, done func(*T) bool) {
	for i := range records {
		if done(&records[i]) {
			p.drop(&records[i])
		}
	}
}

func (p *pruner) movements() {
	dropWhere(p, p.Movements, func(m *StockMovement) bool {
		item, known := p.items[m.Item]
		receipt, delivers := p.deliveries[m]
		// A receipt would be open again without its deliveries.
		needed := p.lots[m.Lot] != nil || p.loads[m.Lot] != nil || p.issues[m.Lot] != nil || delivers && p.onOrder[receipt] != nil
		if !known || !p.old(m.Dated) || needed {
			return false
		}
		p.touched[m.Item] += 0
		if quantity, err := item.Convert(m.Quantity, m.Unit); delivers && err == nil {
			p.touched[m.Item] += quantity
		}
		return true
	})
}
