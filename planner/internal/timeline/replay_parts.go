package timeline

import (
	"fmt"
	"iter"
	"slices"
	"sort"
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// stores has the goods that replayed work can take: what is there, what is under way, and what is published to be made.
type stores struct {
	// goods are in order of time. The first of an item is its stock, which may be below zero.
	goods   map[shelf][]goods
	owners  map[string]*Floor
	patient bool
}

// shelf is where an item lies: in stock, or untested in a buffer.
type shelf struct {
	item     string
	untested bool
}

type goods struct {
	situation.Supply
	from string // the id of the work that makes them
}

func newStores(floors []*Floor, how Replay) stores {
	s := stores{goods: map[shelf][]goods{}, owners: map[string]*Floor{}, patient: how.Patient}
	for _, f := range floors {
		for _, row := range f.Components {
			s.goods[shelf{item: row.Component}] = nil
		}
	}
	add := func(at shelf, g goods) {
		if list, drawn := s.goods[at]; drawn {
			s.goods[at] = append(list, g)
		}
	}
	for _, f := range floors {
		if len(s.goods) == 0 && (f.LoadsMake() || len(f.Frozen.Loads) == 0) {
			continue
		}
		for _, item := range f.Items {
			s.owners[item.ID] = f
			add(shelf{item: item.ID}, goods{Supply: situation.Supply{Quantity: f.UndatedStock(item.ID)}})
			for _, supply := range f.Arriving(item.ID) {
				add(shelf{item: item.ID}, goods{Supply: supply})
			}
			if !f.LoadsMake() && len(f.Frozen.Loads) > 0 {
				s.goods[shelf{item: item.ID, untested: true}] = []goods{{Supply: situation.Supply{Quantity: f.Untested[item.ID]}}}
			}
		}
		for _, w := range [...]situation.Work{f.Kept, f.Frozen, f.Open} {
			for at, lot := range f.outputOf(w) {
				// A frozen load is filled only from work that is kept.
				if !lot.Blocked && (!at.untested || lot.Status == plant.Running) {
					add(at, goods{Supply: f.SupplyOf(lot), from: lot.ID})
				}
			}
		}
	}
	for _, p := range how.Purchases {
		if f := s.owners[p.Item]; f != nil {
			add(shelf{item: p.Item}, goods{Supply: situation.Supply{Ready: p.Due, Expires: f.Item(p.Item).Expiry(p.Due), Quantity: p.Quantity}})
		}
	}
	for _, list := range s.goods {
		slices.SortStableFunc(list, byReady)
	}
	return s
}

func byReady(a, b goods) int { return a.Ready.Compare(b.Ready) }

// outputOf yields what some work makes, and where that goes.
func (f *Floor) outputOf(w situation.Work) iter.Seq2[shelf, plant.Lot] {
	return func(yield func(shelf, plant.Lot) bool) {
		for n, lot := range w.All() {
			if lot.Next == "" && !yield(shelf{item: lot.Item, untested: n < len(w.Lots) && f.IsBuffered()}, lot) {
				return
			}
		}
	}
}

type draw struct {
	shelf
	quantity float64
	// What it takes must be there when it is needed, and still keep at its start.
	start, needed time.Time
}

func (s step) draws() (draws []draw) {
	if len(s.Components) == 0 && (s.lot != nil || s.LoadsMake()) {
		return nil
	}
	add := func(d draw) {
		if n := slices.IndexFunc(draws, func(other draw) bool { return other.shelf == d.shelf }); n >= 0 {
			draws[n].quantity += d.quantity
		} else {
			draws = append(draws, d)
		}
	}
	for _, lot := range s.Making(s.work()) {
		for _, claim := range s.ClaimsOf(lot) {
			add(draw{shelf: shelf{item: claim.Item}, quantity: claim.Quantity, start: claim.Start, needed: claim.Needed})
		}
	}
	if s.load != nil && !s.LoadsMake() {
		for _, c := range s.load.Contents {
			add(draw{shelf: shelf{item: c.Item, untested: true}, quantity: c.Quantity, needed: situation.ActualLoad(*s.load).Start})
		}
	}
	return draws
}

func lacking(item string, until time.Time) hold {
	return hold{starts: until, reason: fmt.Sprintf("its %s will not be there in time", item)}
}

// lack holds a step until all that it takes is there.
func (s stores) lack(taker step) hold {
	for _, lot := range taker.Making(taker.work()) {
		if fault := taker.Unmakeable[lot.Item]; fault != "" {
			return hold{reason: fault}
		}
	}
	for _, d := range taker.draws() {
		owner := s.owners[d.item]
		if owner == nil { // it is of an area that is not replayed
			continue
		}
		last, comes := take(slices.Clone(s.goods[d.shelf]), d)
		if bought := !s.patient && !d.untested && owner.IsBought(d.item); bought && (!comes || owner.FirstDelivery(d.item).Before(last.Ready)) {
			last = goods{Supply: situation.Supply{Ready: owner.FirstDelivery(d.item)}}
			comes = true
		}
		var h hold
		switch {
		case comes && !last.Ready.After(d.needed):
			continue
		case d.untested && !s.patient:
			return hold{reason: ovenOrContents}
		case comes:
			h = lacking(d.item, last.Ready.Add(time.Second-1).Truncate(time.Second))
		default:
			h = lacking(d.item, time.Time{})
		}
		h.behind = s.culprit(taker, d, last)
		return h
	}
	return hold{}
}

// culprit is the first work that was to bring some of a draw and is in trouble, or "".
func (s stores) culprit(taker step, d draw, last goods) string {
	for _, g := range append([]goods{last}, s.goods[d.shelf]...) {
		if taker.Troubles[g.from] != "" {
			return g.from
		}
	}
	return ""
}

// take serves a draw from the oldest goods, and returns the last that it needs.
// Goods that are there and will expire go before stock that keeps, which a later draw may then have alone.
func take(list []goods, d draw) (last goods, comes bool) {
	for _, urgentOnly := range [...]bool{true, false} {
		for k := range list {
			g := &list[k]
			if urgentOnly && g.Ready.After(d.needed) {
				break
			}
			if isUrgent := g.Quantity < 0 || !g.Expires.IsZero(); !g.KeepsUntil(d.start) || urgentOnly && !isUrgent {
				continue
			}
			taken := min(g.Quantity, d.quantity)
			g.Quantity -= taken
			d.quantity -= taken
			if d.quantity <= situation.Crumb/2 {
				return *g, true
			}
		}
	}
	return last, false
}

// book takes what a step draws, as far as that is there by then, and gives its output its new time.
func (s stores) book(kept step) {
	for _, d := range kept.draws() {
		list := s.goods[d.shelf]
		take(list[:sort.Search(len(list), func(n int) bool { return list[n].Ready.After(d.needed) })], d)
	}
	s.change(kept, func(g *goods, lot plant.Lot) {
		left := g.Quantity
		g.Supply = kept.SupplyOf(lot)
		g.Quantity = left
	})
}

// cancel takes away what a step was to make.
func (s stores) cancel(released step) {
	s.change(released, func(g *goods, _ plant.Lot) { g.Quantity = 0 })
}

func (s stores) change(maker step, change func(*goods, plant.Lot)) {
	if len(s.goods) == 0 {
		return
	}
	for at, lot := range maker.outputOf(maker.work()) {
		list, drawn := s.goods[at]
		if !drawn {
			continue
		}
		n := slices.IndexFunc(list, func(g goods) bool { return g.from == lot.ID })
		if n < 0 {
			n = len(list)
			list = append(list, goods{Supply: maker.SupplyOf(lot), from: lot.ID})
		}
		change(&list[n], lot)
		slices.SortStableFunc(list, byReady)
		s.goods[at] = list
	}
}

// Claims is what some work of each area takes of one area's items, with the kept work.
func Claims(floors []*Floor, work []situation.Work, of *Floor) (claims []plant.Claim) {
	for n, f := range floors {
		if len(f.Components) == 0 {
			continue
		}
		for _, lot := range slices.Concat(f.Making(f.Kept), f.Making(work[n])) {
			for _, claim := range f.ClaimsOf(lot) {
				if _, own := of.ItemIndex(claim.Item); own {
					claims = append(claims, claim)
				}
			}
		}
	}
	return claims
}
