package plant

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// The stock of an item that can expire, or must rest, lies in layers: one for each lot and each delivery. They are found
// by running through all that came and went, in order of time. What a count has beyond them has no date, and is the oldest.

// change is goods that came, or with a quantity below zero went.
type change struct {
	sample
	kind changeKind
	// name is that of the lot, load, receipt or order behind it, if there is one.
	name string
}

type changeKind int

const (
	// A movement that takes goods is a write-off, unless it names a lot that is not theirs.
	movement changeKind = iota
	output
	// What a use gives back returns to the layers that it came from.
	use
)

// trace is a quantity too small to be a layer.
const trace = 1e-6

func (l *ledger) findDatedItems() {
	for _, route := range l.Routes {
		if route.WaitMinutes > 0 {
			l.waits[[2]string{route.Item, route.Machine}] = route.WaitMinutes
			l.changes[route.Item] = nil
		}
	}
	for item, r := range l.book.routings {
		l.noteLastWaits(item, r.steps)
	}
	for _, w := range l.book.orders {
		if w.own {
			l.noteLastWaits(w.Item, w.steps)
		}
	}
	for _, item := range l.Items {
		// All of a load rests together.
		if item.ShelfDays > 0 || item.MinMinutes > 0 && len(l.waits) > 0 {
			l.changes[item.ID] = nil
		}
	}
}

func (l *ledger) noteLastWaits(item string, steps []Step) {
	if len(steps) == 0 {
		return
	}
	for _, way := range steps[len(steps)-1].Ways {
		for _, m := range l.book.centres[way.Machine] {
			if way.WaitMinutes > 0 {
				l.waits[[2]string{item, m.ID}] = way.WaitMinutes
				l.changes[item] = nil
			}
		}
	}
}

// layer is goods of one date, with the lot or receipt that they came from.
type layer struct {
	Name     string    `json:"name"`
	Made     time.Time `json:"made"`
	Wait     float64   `json:"wait_minutes,omitempty"`
	Quantity float64   `json:"quantity"`
}

// pile is one item's stock.
type pile struct {
	*ledger
	item    Item
	undated float64 // below zero it is owed, and there are no layers
	layers  []layer // the oldest first
	taken   map[string][]layer
}

// pileOf is an item's stock as it was at a time.
func (l *ledger) pileOf(item string, until time.Time) *pile {
	p := &pile{ledger: l, item: l.items[item], taken: map[string][]layer{}}
	changes, checks := l.changes[item], []sample(nil)
	slices.SortFunc(changes, func(a, b change) int {
		return cmp.Or(a.time.Compare(b.time), cmp.Compare(b.quantity, a.quantity), cmp.Compare(a.name, b.name))
	})
	fold, isFolded := l.folds[item]
	count, isCounted := l.counts[item]
	isCounted = isCounted && count.time.After(fold.Time)
	if isFolded && fold.Layers != nil {
		for _, kept := range *fold.Layers {
			p.put(p.restamped(kept))
		}
		changes = keep(changes, func(c change) bool { return c.time.After(fold.Time) })
	}
	if isFolded && (fold.Layers == nil || !isCounted) { // before format 3, what was behind the layers was kept instead
		checks = append(checks, sample{time: fold.Time, quantity: fold.Stock})
	}
	if isCounted {
		checks = append(checks, count)
	}
	p.open(checks, changes)
	for _, c := range changes {
		for ; len(checks) > 0 && checks[0].time.Before(c.time) && !checks[0].time.After(until); checks = checks[1:] {
			p.recount(checks[0])
		}
		if !c.time.After(until) {
			p.apply(c)
		}
	}
	for _, check := range checks {
		if !check.time.After(until) {
			p.recount(check)
		}
	}
	return p
}

// open puts in what must have been there before the changes, for the first count to be right. Earlier counts are not kept.
func (p *pile) open(checks []sample, changes []change) {
	if len(checks) == 0 {
		return
	}
	opening := checks[0].quantity - p.total()
	for _, c := range changes {
		if !c.time.After(checks[0].time) {
			opening -= c.quantity
		}
	}
	p.undated = max(0, opening)
}

func (p *pile) total() float64 {
	total := p.undated
	for _, l := range p.layers {
		total += l.Quantity
	}
	return total
}

// recount takes what a count lacks to have been thrown away.
func (p *pile) recount(count sample) {
	if missing := p.total() - count.quantity; missing > 0 {
		p.writeOff(missing, p.expiredBy(count.time))
	} else {
		p.undated -= missing
	}
}

func (p *pile) expiredBy(t time.Time) func(layer) bool {
	return func(l layer) bool { return p.item.ShelfDays > 0 && p.item.Expiry(l.Made).Before(t) }
}

func (p *pile) apply(c change) {
	isNamed := func(l layer) bool { return l.Name == c.name }
	hasExpired := p.expiredBy(c.time)
	switch {
	case c.quantity > 0 && c.kind == use:
		p.giveBack(c)
	case c.quantity > 0:
		p.put(p.layerOf(c))
	case c.kind != use && slices.ContainsFunc(p.layers, isNamed):
		p.writeOff(-c.quantity, isNamed, hasExpired)
	case c.kind == movement && c.name == "":
		p.writeOff(-c.quantity, hasExpired)
	default:
		p.take(-c.quantity, c.name, func(l layer) bool { return !hasExpired(l) })
	}
}

// layerOf dates output from the end of its lot, and all else from when it came.
func (p *pile) layerOf(c change) layer {
	l := layer{Name: c.name, Made: c.time, Quantity: c.quantity}
	if c.name == "" || c.kind == use {
		l.Name = "booked-" + c.time.In(p.zone).Format(time.DateOnly)
	}
	if c.kind == output {
		return p.restamped(l)
	}
	return l
}

func (p *pile) restamped(l layer) layer {
	if h := p.lots[l.Name]; h != nil && h.Item == p.item.ID {
		l.Made = h.Reported
		l.Wait = p.waits[[2]string{h.Item, h.Machine}]
	} else if load := p.loads[l.Name]; load != nil && load.yields[p.item.ID] != nil {
		l.Made = load.Reported
		for item := range load.yields {
			if !p.isBuffered(item) {
				l.Wait = max(l.Wait, p.waits[[2]string{item, load.Machine}])
			}
		}
	}
	return l
}

// put makes good what is owed first.
func (p *pile) put(l layer) {
	owed := min(l.Quantity, max(0, -p.undated))
	p.undated += owed
	l.Quantity -= owed
	place, isThere := slices.BinarySearchFunc(p.layers, l, func(a, b layer) int { return cmp.Or(a.Made.Compare(b.Made), cmp.Compare(a.Name, b.Name)) })
	if isThere {
		p.layers[place].Quantity += l.Quantity
	} else if l.Quantity > 0 {
		p.layers = slices.Insert(p.layers, place, l)
	}
}

// take uses the stock with no date, then the layers that are fit, and only then the others.
func (p *pile) take(quantity float64, by string, isFit func(layer) bool) {
	undated := min(quantity, max(0, p.undated))
	p.undated -= undated
	p.taken[by] = append(p.taken[by], layer{Quantity: undated})
	quantity = p.takeFrom(quantity-undated, by, isFit)
	p.undated -= p.takeFrom(quantity, by, func(layer) bool { return true })
}

// writeOff takes first from the layers that all tests choose, then from those that all but the last do, and so on.
func (p *pile) writeOff(quantity float64, tests ...func(layer) bool) {
	for ; len(tests) > 0; tests = tests[:len(tests)-1] {
		quantity = p.takeFrom(quantity, "", func(l layer) bool {
			return !slices.ContainsFunc(tests, func(chooses func(layer) bool) bool { return !chooses(l) })
		})
	}
	p.take(quantity, "", func(layer) bool { return true })
}

// takeFrom takes the oldest of some layers first, and returns what they lack.
func (p *pile) takeFrom(quantity float64, by string, chosen func(layer) bool) (left float64) {
	for n := 0; n < len(p.layers) && quantity > 0; n++ {
		if l := &p.layers[n]; chosen(*l) {
			part := *l
			part.Quantity = min(l.Quantity, quantity)
			p.taken[by] = append(p.taken[by], part)
			l.Quantity -= part.Quantity
			quantity -= part.Quantity
		}
	}
	p.layers = slices.DeleteFunc(p.layers, func(l layer) bool { return l.Quantity <= 0 })
	return quantity
}

// giveBack returns the last goods that were taken under a name first. Any more are new.
func (p *pile) giveBack(c change) {
	for n := len(p.taken[c.name]) - 1; n >= 0 && c.quantity > 0 && c.name != ""; n-- {
		taken := &p.taken[c.name][n]
		part := *taken
		part.Quantity = min(taken.Quantity, c.quantity)
		taken.Quantity -= part.Quantity
		c.quantity -= part.Quantity
		if part.Name == "" {
			p.undated += part.Quantity
		} else {
			p.put(part)
		}
	}
	p.put(p.layerOf(c))
}

// dated are the layers whose date still matters at a time. The rest is stock like any other.
func (p *pile) dated(now time.Time) []layer {
	return keep(p.layers, func(l layer) bool {
		return l.Quantity > trace && (p.item.ShelfDays > 0 || l.Made.Add(minutes(l.Wait)).After(now) || p.lots[l.Name] != nil && !p.lots[l.Name].Finished && l.Wait > 0)
	})
}

// readDatedStock takes what has been set aside for lots that have not started, by item.
func (s *Snapshot) readDatedStock(l *ledger, staged map[string][]change) {
	for _, item := range s.Items {
		if _, isDated := l.changes[item.ID]; isDated {
			p := l.pileOf(item.ID, Forever)
			for _, c := range staged[item.ID] {
				p.giveBack(c)
			}
			s.readLayers(p)
		}
		slices.SortStableFunc(s.Arrivals[item.ID], func(a, b Arrival) int { return a.Ready.Compare(b.Ready) })
	}
}

func (s *Snapshot) readLayers(p *pile) {
	for _, l := range p.dated(s.Now) {
		made := l.Made.In(s.Zone)
		goods := Arrival{Lot: l.Name, Quantity: l.Quantity, Ready: made.Add(minutes(l.Wait)), Expires: p.item.Expiry(made)}
		if !goods.Expires.IsZero() || goods.Ready.After(s.Now) {
			s.arrive(p.item.ID, goods)
		}
		if !goods.Expires.IsZero() && goods.Expires.Before(s.Now) {
			s.Problems = append(s.Problems, Problem{Kind: "expired_stock", Item: p.item.ID, Lot: l.Name, Message: fmt.Sprintf(
				"%.10g of %s from %s expired on %s and are not used; a stock movement writes them off", l.Quantity, p.item.ID, l.Name, p.clock(goods.Expires))})
		}
	}
}
