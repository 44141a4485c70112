package plant

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"
)

// lotHistory is a lot's progress, with the reports that it comes from.
type lotHistory struct {
	Progress
	yield
	issued IssuedLot
	cost   float64
	// seen runs from production's first report on the lot to its last. A receipt may be booked long after, and is not among them.
	seen Span
	// seenRunning is true if production reported it before its end, and assumed if that end was never reported.
	seenRunning, assumed bool
	// These are true if production has reported just that.
	hasStart, hasProgress, hasEnd bool
	// order is nil unless it is a step of one. isStock is false if its output goes on to another step.
	order   *workOrder
	step    int
	isStock bool
	// byStep is true if the floor has named its work order and step, and not its id.
	byStep bool
}

// widen makes a span that may still be empty reach a time.
func (s *Span) widen(t time.Time) {
	if s.Start.IsZero() || t.Before(s.Start) {
		s.Start = t
	}
	if t.After(s.End) {
		s.End = t
	}
}

// identifyLots learns each reported lot's item and machine: from the MES where it says, else as published.
func (l *ledger) identifyLots() {
	history := func(id string) *lotHistory {
		if l.lots[id] == nil {
			was := l.issued[id]
			l.lots[id] = &lotHistory{issued: was, Progress: Progress{Lot: id, Item: was.Item, Machine: was.Machine, Quantity: was.Quantity}}
			l.stepOf(l.lots[id])
		}
		return l.lots[id]
	}
	note := func(r LotReport) *lotHistory {
		h := history(r.Lot)
		h.Item = cmp.Or(r.Item, h.Item)
		h.Machine = cmp.Or(r.Machine, h.Machine)
		h.seen.widen(r.Time)
		h.byStep = h.byStep || r.WorkOrder != ""
		return h
	}
	for _, r := range l.Starts {
		h := note(r.LotReport)
		h.seenRunning = true
		h.hasStart = true
	}
	for _, r := range l.Progress {
		h := note(r.LotReport)
		h.seenRunning = true
		h.hasProgress = true
	}
	for _, r := range l.Finishes {
		h := note(r.LotReport)
		h.Finished = true
		h.hasEnd = true
		h.cost = r.Cost
	}
	for _, id := range slices.Sorted(maps.Keys(l.lots)) {
		l.correctNames(l.lots[id])
	}
	for _, m := range l.Movements {
		known := l.lots[m.Lot]
		w, _ := l.book.find(m.Lot)
		if m.Quantity > 0 && (l.issued[m.Lot].Item == m.Item || w != nil && w.Item == m.Item || known != nil && known.Item == "") {
			history(m.Lot).Item = cmp.Or(history(m.Lot).Item, m.Item)
		}
	}
}

// correctNames keeps a mistyped name from hiding a lot, which would then be made twice.
func (l *ledger) correctNames(h *lotHistory) {
	if _, known := l.items[h.Item]; !known && h.issued.Item != "" && h.Item != h.issued.Item {
		l.doubt(h.seen.End, Problem{Kind: "unknown_item", Lot: h.Lot, Item: h.issued.Item,
			Message: fmt.Sprintf("lot %s was reported with the unknown item %q, and is taken to make %s as published", h.Lot, h.Item, h.issued.Item)})
		h.Item = h.issued.Item
	}
	if h.Item != "" {
		h.Machine = l.correctMachine(h.Lot, h.Item, h.Machine, h.issued.Machine, h.seen.End, h.Finished)
	}
}

// correctMachine falls back on the published machine if the reported one is none of the item's area.
func (l *ledger) correctMachine(id, item, reported, published string, at time.Time, finished bool) string {
	usable := func(machine string) bool {
		m, known := l.machines[machine]
		return known && l.areaOf(m.Area) == l.areaOf(l.items[item].Area)
	}
	problem := Problem{Kind: "unknown_machine", Lot: id, Item: item, Machine: reported}
	switch {
	case usable(reported):
	case usable(published):
		problem.Message = fmt.Sprintf("%s was reported on %q, which is no machine of its area, and is taken to be on %s as published", id, reported, published)
		l.doubt(at, problem)
		return published
	case !finished:
		problem.Message = fmt.Sprintf("%s was reported on %q, which is no machine of its area, so what is left of it is planned again", id, reported)
		l.doubt(at, problem)
	}
	return reported
}

func (l *ledger) readOutput() {
	l.readLotReports()
	ids := slices.Sorted(maps.Keys(l.lots))
	for _, id := range ids {
		h := l.lots[id]
		slices.SortStableFunc(h.reports, func(a, b sample) int { return a.time.Compare(b.time) })
		known := h.seen
		for _, receipt := range h.receipts {
			// A receipt says when a lot ran only as far as production has not.
			if !h.Finished || known.Start.IsZero() {
				known.widen(receipt.time)
			}
		}
		h.Started = known.Start
		h.Reported = known.End
	}
	l.endClosedLots()
	l.endOvertakenLots(ids)
	l.doubtStrangers()
	for _, id := range ids {
		h := l.lots[id]
		if h.Item == "" {
			l.report(Problem{Kind: "unknown_lot", Lot: id, Message: fmt.Sprintf("lot %s was never published and its reports name no item, so they are left out", id)})
			continue
		}
		if !h.isStock {
			h.Good = h.by(Forever)
			continue
		}
		h.Good = l.bookOutput(l.shelf(h.Item), id, &h.yield)
		l.doubtCount(h)
	}
}

func (l *ledger) readLotReports() {
	inUnit := func(r LotReport, quantity float64) (float64, bool) {
		return l.convert(l.lots[r.Lot].Item, quantity, r.Unit, "a report on lot "+r.Lot)
	}
	report := func(r LotReport, good *float64, scrap float64) {
		h := l.lots[r.Lot]
		scrap, ok := inUnit(r, scrap)
		if !ok {
			return
		}
		h.Scrap = max(h.Scrap, scrap)
		if good != nil {
			quantity, _ := inUnit(r, *good)
			h.reports = append(h.reports, sample{r.Time, quantity})
		} else if len(h.reports)+len(h.receipts) == 0 {
			h.reports = []sample{{r.Time, h.expected()}}
		}
	}
	for _, r := range l.Starts {
		if quantity, ok := inUnit(r.LotReport, r.Quantity); ok && quantity > 0 {
			l.lots[r.Lot].Quantity = quantity
		}
	}
	for _, r := range l.Progress {
		report(r.LotReport, &r.Good, r.Scrap)
	}
	for _, r := range l.Finishes {
		report(r.LotReport, r.Good, r.Scrap)
	}
}

// endOvertakenLots ends each lot on whose machine another has started since it was last heard of: its lot_finished was lost.
func (l *ledger) endOvertakenLots(ids []string) {
	onMachine := map[string][]*lotHistory{}
	for _, id := range ids {
		if h := l.lots[id]; !h.seen.Start.IsZero() {
			onMachine[h.Machine] = append(onMachine[h.Machine], h)
		}
	}
	for _, id := range ids {
		h := l.lots[id]
		if m, known := l.machines[h.Machine]; h.Finished || !known || h.Item == "" || m.Unlimited || m.Space > 0 && h.order != nil {
			continue
		}
		since := cmp.Or(h.seen, Span{Start: h.Started, End: h.Started})
		later := keep(onMachine[h.Machine], func(next *lotHistory) bool {
			return next.seen.Start.After(since.Start) && !next.seen.Start.Before(since.End)
		})
		slices.SortStableFunc(later, func(a, b *lotHistory) int { return a.seen.Start.Compare(b.seen.Start) })
		for _, next := range later {
			if l.assumeEnd(h, since.End, next) {
				break
			}
		}
	}
}

// assumeEnd credits a lot with what its machine had time to make before the next one started, and reports whether it did.
func (l *ledger) assumeEnd(h *lotHistory, since time.Time, next *lotHistory) bool {
	calendars := Snapshot{Area: *l.areaFor(h.Item), Zone: l.zone, Shifts: l.Shifts, Holidays: l.Holidays, Overtime: l.Overtime, Down: l.stops}
	open := calendars.WorkingTime(l.machines[h.Machine], Span{Start: since, End: next.seen.Start}).Open()
	made := h.by(since)
	left := max(0, h.expected()-made)
	needed, divisible := l.timeFor(h, left)
	share := 1.0
	if open.Length()+reportDrift < needed {
		if !next.seenRunning { // all that is known of the next one is its end, which may have been reported late
			return false
		}
		share = 0
		if divisible {
			share = float64(open.Length()) / float64(needed)
		}
	}
	more := left * share
	if step := l.items[h.Item].Multiple(); step > 0 && share < 1 {
		more = math.Floor(more/step) * step
	}
	end := next.seen.Start
	if worked, _ := open.Take(needed); len(worked) > 0 {
		end = worked[len(worked)-1].End
	}
	h.reports = append(h.reports, sample{end, made + more})
	h.Finished = true
	h.assumed = true
	h.Reported = end
	l.doubt(end, Problem{Kind: "lost_finish", Lot: h.Lot, Item: h.Item, Machine: h.Machine, Message: fmt.Sprintf(
		"lot %s was never reported finished, and %s has followed it on %s; it is taken to have made %g, which a lot_finished or a stock count corrects",
		h.Lot, next.Lot, h.Machine, h.by(Forever))})
	return true
}

// reportDrift is how far the floor's times may be from the planned ones without meaning anything.
const reportDrift = 5 * time.Minute

// timeFor is the machine time for a part of a lot. A batch is not divisible: it yields all or nothing.
func (l *ledger) timeFor(h *lotHistory, quantity float64) (needed time.Duration, divisible bool) {
	length := 0.0
	if h.order != nil {
		way, _ := h.order.steps[h.step].Way(new(l.machines[h.Machine]))
		return minutes(quantity*way.MinutesPerUnit + way.Minutes*quantity/max(h.Quantity, trace)), way.MinutesPerUnit > 0
	}
	if l.areaFor(h.Item).books().byRecipe {
		vat := l.machines[h.Machine]
		recipe, _ := (&Snapshot{Recipes: l.Recipes}).RecipeBook()(h.Item, &vat)
		length = recipe.Minutes * quantity / max(h.Quantity, 1e-9)
	} else if i := slices.IndexFunc(l.Routes, func(r Route) bool { return r.Item == h.Item && r.Machine == h.Machine }); i >= 0 {
		length = quantity * l.Routes[i].MinutesPerUnit
		divisible = true
	}
	return minutes(length), divisible
}

// doubtCount warns of a count that was taken while a lot ran. Nothing tells whether
// it includes what the lot had made and not yet reported, and all of that is added to it.
func (l *ledger) doubtCount(h *lotHistory) {
	counted := l.counted[l.shelf(h.Item)]
	during := counted.After(h.Started) && (!h.Finished || counted.Before(h.Reported))
	reportedThen := slices.ContainsFunc(slices.Concat(h.reports, h.receipts), func(s sample) bool { return s.time.Sub(counted).Abs() <= time.Minute && !s.time.After(counted) })
	folded := slices.ContainsFunc(l.Folded, func(sum Folded) bool { return sum.Item == l.shelf(h.Item) && sum.Time.Equal(counted) })
	if !during || reportedThen || folded {
		return
	}
	l.doubt(counted, Problem{Kind: "count_during_lot", Lot: h.Lot, Item: h.Item, Machine: h.Machine, Message: fmt.Sprintf(
		"%s was counted on %s, while lot %s was running; the count is taken to include the %g that were reported by then, and no more. Count again after the lot if it included more",
		h.Item, l.clock(counted), h.Lot, h.by(counted))})
}

// expected is the good units of a lot that nothing else has been told of: all but its scrap, or what its yield lets one expect.
func (h *lotHistory) expected() float64 {
	if h.Scrap == 0 && h.issued.Good > 0 && h.issued.Quantity > 0 {
		return h.issued.Good * h.Quantity / h.issued.Quantity
	}
	return max(0, h.Quantity-h.Scrap)
}

// goesByParts is false for a batch, for a step, and for what can expire or goes into other lots. Those count only as a whole.
func (l *ledger) goesByParts(h *lotHistory) bool {
	if h.Finished || !h.hasProgress || h.Step != "" || !h.isStock || l.items[h.Item].ShelfDays > 0 {
		return false
	}
	books := l.areaFor(h.Item).books()
	return !books.byRecipe && !books.buffered && !slices.ContainsFunc(l.Components, func(row Component) bool { return row.Component == h.Item })
}
