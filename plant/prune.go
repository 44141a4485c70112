package plant

import (
	"maps"
	"slices"
	"time"
)

// Folded is what an item's pruned history adds up to.
type Folded struct {
	Dated
	Item  string  `json:"item" key:"required"`
	Stock float64 `json:"stock"` // as of its time
	Flow  float64 `json:"flow"`  // output less shipments
}

// IsHistory reports whether the event is of a kind that Prune folds. Once a
// plant is pruned, such an event from before the cutoff can no longer be told from a repeat.
func (e *Event) IsHistory() bool { return e.Kind().Topic != "master" }

// Prune folds what is over and done with by the cutoff into a sum for each
// item. It returns the entries to apply and the keys to drop; together they
// change no snapshot from the cutoff on.
func (s State) Prune(cutoff time.Time) (folded []Entry, dropped []string, err error) {
	for key, value := range s {
		entry := Entry{key, value}
		if kind := KindOf(entry.Type()); kind != nil && kind.Topic != "master" && len(value) == StampLength && !entry.time().After(cutoff) {
			dropped = append(dropped, key) // a deletion
		}
	}
	all, keys, err := s.decode()
	if err != nil {
		return nil, nil, err
	}
	p := pruner{ledger: newLedger(all), keys: keys, cutoff: cutoff, dropped: dropped, touched: map[string]float64{}}
	p.closedOrders()
	p.finishedLots()
	p.finishedLoads()
	p.movements()
	p.stops()
	slices.Sort(p.dropped)
	folded, err = p.sums(maps.Clone(s))
	return folded, p.dropped, err
}

// sums gives each item that loses records the sum that leaves its stock as it is.
func (p *pruner) sums(rest State) (folded []Entry, err error) {
	sum := func(item string, stock float64) Entry {
		record := p.fold(item, p.touched[item])
		record.Stock = stock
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
	keys    map[any]string // by pointer to record
	cutoff  time.Time
	dropped []string
	touched map[string]float64 // items whose stock rests on a dropped record, with the flow dropped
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

// closedOrders drops those that are closed or fully shipped, unless a live forecast still counts them.
func (p *pruner) closedOrders() {
	zone, isClosed := p.Zone(), p.closings()
	active, live, forecastFrom := map[string]bool{}, map[orderLine]bool{}, map[string]time.Time{}
	for i, f := range p.Forecasts {
		start, end := f.Date.Start(zone).AddDate(0, 0, -7), f.Date.End(zone).AddDate(0, 0, 7)
		if f.Until != "" {
			end = f.Until.End(zone)
		}
		if from, ok := forecastFrom[f.Item]; end.After(p.cutoff) && (!ok || start.Before(from)) {
			forecastFrom[f.Item] = start
		} else if !end.After(p.cutoff) {
			p.drop(&p.Forecasts[i])
		}
	}
	for _, s := range p.Shipments {
		active[s.Order] = active[s.Order] || !p.old(s.Dated) || p.setsMinStock(s)
	}
	for _, c := range p.Closings {
		active[c.Order] = active[c.Order] || !p.old(c.Dated)
	}
	stays := map[string]bool{}
	for i := range p.Orders {
		o := &p.Orders[i]
		line := orderLine{o.ID, o.Line}
		item, known := p.items[o.Item]
		quantity, err := item.Convert(o.Quantity, o.Unit)
		from, forecast := forecastFrom[o.Item]
		done := isClosed(o) || known && err == nil && p.shipped[line] >= quantity
		if live[line] = !done || !p.old(o.Dated) || active[o.ID] || forecast && o.Due.End(zone).After(from) || !known; live[line] {
			stays[o.ID] = true
		} else {
			p.drop(o)
		}
	}
	for i, c := range p.Closings {
		if p.old(c.Dated) && !stays[c.Order] {
			p.drop(&p.Closings[i])
		}
	}
	for i, s := range p.Shipments {
		line := orderLine{s.Order, s.Line}
		item := p.itemOf(s)
		if quantity, ok := p.convert(item, s.Quantity, s.Unit, ""); ok && p.old(s.Dated) && !live[line] && !p.setsMinStock(s) {
			p.touched[item] -= quantity
			p.drop(&p.Shipments[i])
		}
	}
}

func (p *pruner) setsMinStock(s Shipment) bool {
	item := p.itemOf(s)
	return p.cutoff.Sub(s.Time) < salesWindow+7*day && p.items[item].sellsForStock() && p.areaFor(item).books().byRecipe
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
		if _, known := p.items[h.Item]; known && !slices.Contains(teaching[[2]string{h.Item, h.Machine}], h) && h.Finished && !h.Reported.After(p.cutoff) && last[h.Machine] != h {
			done[id] = true
			p.touched[p.shelf(h.Item)] += h.Good
		}
	}
	dropWhere(p, p.Starts, func(r *LotStarted) bool { return done[r.Lot] })
	dropWhere(p, p.Progress, func(r *LotProgress) bool { return done[r.Lot] })
	dropWhere(p, p.Finishes, func(r *LotFinished) bool { return done[r.Lot] })
	dropWhere(p, p.Pins, func(r *Pin) bool { return done[r.Lot] })
	// A lot that was never reported is forgotten long after it was due to end.
	dropWhere(p, p.Issued, func(r *IssuedLot) bool {
		return done[r.Lot] || p.lots[r.Lot] == nil && !pinned[r.Lot] && r.End.Before(p.cutoff)
	})
	for id := range done {
		delete(p.lots, id)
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
		_, known := p.items[m.Item]
		done := known && p.old(m.Dated) && p.lots[m.Lot] == nil
		if done {
			p.touched[m.Item] += 0
		}
		return done
	})
}

// stops drops downtime that is over.
func (p *pruner) stops() {
	zone, stillDown := p.Zone(), (&Records{Downs: p.Downs, Ups: p.Ups}).downtime(p.Zone(), p.cutoff)
	over := func(machine string, d Dated) bool {
		down := stillDown[machine]
		return p.old(d) && (len(down) == 0 || d.Time.Before(down[0].Start))
	}
	dropWhere(p, p.Downs, func(r *MachineDown) bool { return over(r.Machine, r.Dated) })
	dropWhere(p, p.Ups, func(r *MachineUp) bool { return over(r.Machine, r.Dated) })
	dropWhere(p, p.Downtime, func(r *Downtime) bool { return r.End.End(zone).Before(p.cutoff) })
}
