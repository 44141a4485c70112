package plant

import (
	"fmt"
	"slices"
)

func (s *Snapshot) readDemand(l *ledger) {
	closedAt, ordered := l.closingTimes(), map[string][]sample{}
	s.shipped, s.cancelled = l.shipped, map[orderLine]bool{}
	made := l.madeForOrders()
	for i := range l.Orders {
		o := &l.Orders[i]
		line := orderLine{o.ID, o.Line}
		open := OpenOrder{Order: o.ID, Line: o.Line, Item: o.Item, Quantity: o.Quantity, Due: s.During(o.Due).End, Priority: o.Priority, LateCost: o.LateCost, Changed: o.Time}
		open.Machine = o.Machine
		if o.Release != "" {
			open.Release = s.During(o.Release).End
		}
		shipped, closed := l.shipped[line], !closedAt(o).IsZero()
		item, known := l.items[o.Item]
		quantity, err := item.Convert(o.Quantity, o.Unit)
		switch {
		case !known:
			open.Refused = fmt.Sprintf("item %s is not known yet", o.Item)
		case l.areaOf(item.Area) == "":
			open.Refused = fmt.Sprintf("item %s is in no area of the plant", o.Item)
		case !s.hasItem(o.Item):
			continue
		case err != nil:
			open.Refused = err.Error()
		case closed && standingOf(o.Status) == fulfilled: // an export has its shipments only in this word
			ordered[o.Item] = append(ordered[o.Item], sample{open.Due, max(quantity, shipped)})
		case closed:
			ordered[o.Item] = append(ordered[o.Item], sample{open.Due, shipped})
			s.cancelled[line] = shipped < quantity
		default:
			ordered[o.Item] = append(ordered[o.Item], sample{open.Due, max(quantity, shipped)})
			open.Quantity = quantity - shipped
			open.Made = max(0, min(open.Quantity, made[Content{Item: o.Item, Order: o.ID, Line: o.Line}]-shipped))
		}
		if !closed && open.Quantity > 1e-9 {
			s.Orders = append(slices.Grow(s.Orders, len(l.Orders)-i), open)
		}
	}
	for _, o := range l.DeletedOrders {
		line := orderLine{o.ID, o.Line}
		ordered[o.Item] = append(ordered[o.Item], sample{s.During(o.Due).End, l.shipped[line]})
		s.cancelled[line] = true
	}
	for _, b := range l.bookings {
		if len(b.lines) == 0 && !b.Counted { // a sale from stock
			ordered[b.item] = append(ordered[b.item], sample{b.Time, b.quantity})
		}
	}
	slices.SortStableFunc(s.Orders, func(a, b OpenOrder) int { return a.Due.Compare(b.Due) })
	s.netForecasts(l, ordered)
	s.readFinishedLate(l)
	s.promised = make(map[orderLine]bool, len(l.FirstPromises))
	for _, p := range l.FirstPromises {
		s.promised[orderLine{p.Order, p.Line}] = true
	}
}

// readFinishedLate finds the overdue orders that stock covers only by what has been made since they were due.
func (s *Snapshot) readFinishedLate(l *ledger) {
	if len(s.Orders) == 0 || !s.Orders[0].Due.Before(s.Now) {
		return
	}
	outputs, wanted := map[string][]sample{}, map[string]float64{}
	for _, h := range l.lots {
		if h.isStock {
			outputs[l.shelf(h.Item)] = append(outputs[l.shelf(h.Item)], h.steps()...)
		}
	}
	for _, load := range l.loads {
		for item, made := range load.yields {
			outputs[item] = append(outputs[item], made.steps()...)
		}
	}
	for n := 0; n < len(s.Orders) && s.Orders[n].Due.Before(s.Now); n++ {
		o := &s.Orders[n]
		wanted[o.Item] += o.Quantity
		stock, since := s.Stock[o.Item], keep(outputs[o.Item], func(made sample) bool { return made.time.After(o.Due.Add(reportDrift)) })
		slices.SortFunc(since, func(a, b sample) int { return b.time.Compare(a.time) })
		for ; len(since) > 0 && stock >= wanted[o.Item]-trace; since = since[1:] {
			if stock -= since[0].quantity; stock < wanted[o.Item]-trace {
				o.Finished = since[0].time.In(s.Zone)
			}
		}
	}
}

// spanOf is the time that a forecast is for: its range, or else its period, and at least the whole of a bare date.
func (s *Snapshot) spanOf(f Forecast) Span {
	date := s.During(f.Date)
	if f.Until != "" {
		return Span{Start: date.Start, End: s.During(f.Until).End}
	}
	if period := s.periodsFrom(date.Start, 1)[0]; period.End.After(date.End) {
		return period
	}
	return date
}

// netForecasts takes each order and each sale from stock off the forecasts in whose time it falls, and only once.
func (s *Snapshot) netForecasts(l *ledger, ordered map[string][]sample) {
	for _, f := range l.Forecasts {
		if !s.hasItem(f.Item) {
			continue
		}
		span := s.spanOf(f)
		left, err := l.items[f.Item].Convert(f.Quantity, f.Unit)
		if err != nil {
			s.Problems = append(s.Problems, Problem{Kind: "unit", Item: f.Item, Message: fmt.Sprintf("the forecast for %s is left out: %v", f.Date, err)})
		}
		for i := range ordered[f.Item] {
			if o := &ordered[f.Item][i]; o.time.After(span.Start) && !o.time.After(span.End) {
				taken := min(left, o.quantity)
				left -= taken
				o.quantity -= taken
			}
		}
		if left > 1e-9 && span.End.After(s.Now) && span.Length() > 0 {
			s.Forecasts = append(s.Forecasts, NetForecast{Item: f.Item, Span: span, Quantity: left})
		}
	}
}
