package edition

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// ids hands out the ids of one version, none of which may be in use.
type ids struct {
	*Edition
	taken  map[string]bool
	serial int
}

func (e *Edition) newIDs() *ids {
	i := &ids{Edition: e, taken: map[string]bool{}}
	for _, lot := range e.Kept.All() {
		i.taken[lot.ID] = true
	}
	return i
}

func (i *ids) fresh(prefix string) string {
	for {
		i.serial++
		id := fmt.Sprintf("%s-%d-%s%d", i.Area.ID, i.Version(), prefix, i.serial)
		if !i.taken[id] && !i.Reported(id) {
			return id
		}
	}
}

// identifyLots gives each new lot the id of the published lot that it replaces, or
// a fresh one. The closest matches are made first.
func (e *Edition) identifyLots(lots []plant.Lot, sparesLots bool) []plant.Lot {
	lots = slices.Clone(lots)
	ids, published := e.newIDs(), map[string][]plant.Lot{}
	for _, lot := range lots {
		ids.taken[lot.ID] = true
	}
	for _, lot := range e.Open.Lots {
		if lot.WorkOrder == "" {
			published[lot.Item] = append(published[lot.Item], lot)
		}
	}
	match := func(matches func(a, b *plant.Lot) bool) {
		for i := range lots {
			if lot := &lots[i]; lot.ID == "" {
				lot.ID = ids.nearest(lot, published[lot.Item], matches)
			}
		}
	}
	samePeriod := func(a, b *plant.Lot) bool { return e.PeriodAt(a.Start) == e.PeriodAt(b.Start) }
	unaltered := func(a, b *plant.Lot) bool { return a.Machine == b.Machine && a.Quantity == b.Quantity }
	// Such plans shift lots rather than alter them, so the nearest in time may be another lot.
	if sparesLots {
		ids.takeInTurn(lots, published, unaltered)
		match(func(a, b *plant.Lot) bool { return unaltered(a, b) && a.Start.Equal(b.Start) })
		match(func(a, b *plant.Lot) bool { return unaltered(a, b) && samePeriod(a, b) })
		match(unaltered)
		ids.takeInTurn(lots, published, func(a, b *plant.Lot) bool { return a.Machine == b.Machine })
	}
	match(func(a, b *plant.Lot) bool { return a.Machine == b.Machine && a.Start.Equal(b.Start) })
	match(func(a, b *plant.Lot) bool { return a.Machine == b.Machine && samePeriod(a, b) })
	match(func(a, b *plant.Lot) bool { return a.Quantity == b.Quantity })
	match(samePeriod)
	for i := range lots {
		lot := &lots[i]
		if lot.ID == "" {
			lot.ID = ids.fresh("")
		}
		lot.Status = plant.Planned
		lot.Unit = e.Item(lot.Item).Unit
	}
	return lots
}

// takeInTurn gives ids by their order to an item's lots that are alike, if there are as many of them as were published.
func (i *ids) takeInTurn(lots []plant.Lot, published map[string][]plant.Lot, alike func(a, b *plant.Lot) bool) {
	rows := map[string][][]*plant.Lot{}
	for n := range lots {
		lot := &lots[n]
		if lot.ID != "" {
			continue
		}
		if k := slices.IndexFunc(rows[lot.Item], func(row []*plant.Lot) bool { return alike(row[0], lot) }); k >= 0 {
			rows[lot.Item][k] = append(rows[lot.Item][k], lot)
		} else {
			rows[lot.Item] = append(rows[lot.Item], []*plant.Lot{lot})
		}
	}
	for item, itemRows := range rows {
		for _, row := range itemRows {
			var was []string
			for n := range published[item] {
				if lot := &published[item][n]; alike(row[0], lot) && !i.taken[lot.ID] {
					was = append(was, lot.ID)
				}
			}
			for n := 0; n < len(row) && len(row) == len(was); n++ {
				row[n].ID = was[n]
				i.taken[was[n]] = true
			}
		}
	}
}

// nearest takes the id of the matching published lot that is closest in time, or returns "".
func (i *ids) nearest(lot *plant.Lot, published []plant.Lot, matches func(a, b *plant.Lot) bool) (id string) {
	least := time.Duration(math.MaxInt64)
	for k := range published {
		was := &published[k]
		if apart := was.Start.Sub(lot.Start).Abs(); apart < least && !i.taken[was.ID] && matches(lot, was) {
			id = was.ID
			least = apart
		}
	}
	i.taken[id] = true
	return id
}

// identifyLoads gives each new load the id of the published one that it replaces, or a fresh one. The closest matches are made first.
func (e *Edition) identifyLoads(loads []plant.Load) []plant.Load {
	loads = slices.Clone(loads)
	ids, published := e.newIDs(), map[any][]*plant.Load{}
	for _, load := range loads {
		ids.taken[load.ID] = true
	}
	for n := range e.Open.Loads {
		ids.taken[e.Open.Loads[n].ID] = ids.taken[e.Open.Loads[n].ID] || e.IsReleased(e.Open.Loads[n].ID)
		for _, mark := range e.marksOf(e.Open.Loads[n]) {
			published[mark] = append(published[mark], &e.Open.Loads[n])
		}
	}
	for _, matches := range []func(a, b *plant.Load) bool{
		func(a, b *plant.Load) bool {
			return a.Machine == b.Machine && a.Start.Equal(b.Start) && slices.Equal(a.Contents, b.Contents)
		},
		func(a, b *plant.Load) bool { return slices.Equal(a.Contents, b.Contents) },
		// A load whose time has come may be in the oven unreported, and its id must go on meaning what went in.
		func(a, was *plant.Load) bool { return a.Machine == was.Machine && !was.Start.Before(e.Now) },
	} {
		for i := range loads {
			load := &loads[i]
			for _, mark := range e.marksOf(*load) {
				for _, was := range published[mark] {
					if load.ID == "" && !ids.taken[was.ID] && matches(load, was) {
						load.ID = was.ID
						ids.taken[was.ID] = true
					}
				}
			}
		}
	}
	for i := range loads {
		if loads[i].ID == "" {
			loads[i].ID = ids.fresh("L")
		}
		loads[i].Status = plant.Planned
	}
	return loads
}

// marksOf has what a load shares with any that it replaces: one of its orders, or else its oven and its period.
func (e *Edition) marksOf(load plant.Load) (marks []any) {
	if !e.InLoads {
		return []any{[2]any{load.Machine, e.PeriodAt(load.Start)}}
	}
	for _, c := range load.Contents {
		marks = append(marks, situation.LineOf(c))
	}
	return marks
}

// identifyPurchases sorts them, and gives each the id of the published one of its item that is due at the nearest time, or a fresh one.
func (e *Edition) identifyPurchases(purchases []plant.Purchase) []plant.Purchase {
	slices.SortStableFunc(purchases, func(a, b plant.Purchase) int { return a.OrderBy.Compare(b.OrderBy) })
	ids, published := e.newIDs(), map[string][]plant.Lot{}
	for _, p := range e.Published().Purchases {
		if p.ID != "" && !p.Released && !e.IsOrdered(p.ID) {
			published[p.Item] = append(published[p.Item], plant.Lot{ID: p.ID, Span: plant.Span{Start: p.Due}})
		}
	}
	for _, matches := range []func(a, b *plant.Lot) bool{
		func(a, b *plant.Lot) bool { return a.Start.Equal(b.Start) },
		func(_, _ *plant.Lot) bool { return true },
	} {
		for n := range purchases {
			if p := &purchases[n]; p.ID == "" {
				p.ID = ids.nearest(&plant.Lot{Span: plant.Span{Start: p.Due}}, published[p.Item], matches)
			} else {
				ids.taken[p.ID] = true
			}
		}
	}
	for n := range purchases {
		if purchases[n].ID == "" {
			purchases[n].ID = ids.fresh("P")
		}
	}
	return purchases
}
