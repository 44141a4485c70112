package edition

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// Advice is found by trial. Each machine and each purchase behind a late order is given more than it could need, on a copy
// of the plant. If a glance at that copy has fewer late orders, the advice is as much of it as that plan uses.

const (
	// mostTried of the machines, and of the purchases, are tried.
	mostTried = 3
	// A working day may be made longer by longestOvertime, and a closed one gets an extraShift.
	longestOvertime, extraShift = 4 * time.Hour, 8 * time.Hour
	// A glance cannot be cut short, so none is begun that would end more than longestOverrun after its time.
	longestOverrun = time.Second
)

// adviser has the late orders of some schedules, and what those wait for.
type adviser struct {
	*Group
	schedules []*plant.Schedule
	late      map[string]bool
	// until is when the last of them is due.
	until               time.Time
	machines, purchases map[string]int
	work                map[string][]plant.Lot // by id, and by work order
	followed            map[string]bool
}

// Advise gives the schedules what would bring their late orders in, for as long as ctx lasts.
func (g *Group) Advise(ctx context.Context, schedules []*plant.Schedule) {
	a := &adviser{Group: g, schedules: schedules, late: map[string]bool{}, machines: map[string]int{}, purchases: map[string]int{}}
	for n, s := range schedules {
		a.readLate(g.Editions[n], s)
	}
	for _, item := range mostNamed(a.purchases) {
		a.hurry(ctx, item)
	}
	machines, helps := mostNamed(a.machines), false
	for _, id := range machines {
		helps = a.extend(ctx, []string{id}, false) || a.extend(ctx, []string{id}, true) || helps
	}
	if !helps && len(machines) > 1 {
		a.extend(ctx, machines, true)
	}
}

func mostNamed(counts map[string]int) []string {
	names := slices.SortedFunc(maps.Keys(counts), func(x, y string) int { return cmp.Or(counts[y]-counts[x], cmp.Compare(x, y)) })
	return names[:min(len(names), mostTried)]
}

func (a *adviser) readLate(e *Edition, s *plant.Schedule) {
	if len(s.LateOrders) == 0 {
		return
	}
	pegged := map[situation.Line]plant.Pegging{}
	for _, p := range s.Orders {
		pegged[situation.Line{Order: p.Order, Line: p.Line}] = p
	}
	for _, line := range s.LateOrders {
		if slices.Contains([]string{plant.CauseRefused, plant.CauseNoRoute, plant.CausePastDue}, line.Cause) {
			continue
		}
		a.late[line.Order] = true
		a.until = situation.Latest(a.until, line.Due)
		a.followed = map[string]bool{}
		switch p := pegged[situation.Line{Order: line.Order, Line: line.Line}]; {
		case line.WorkOrder:
			a.followWork(line.Order)
		case p.Expected == nil:
			a.followItem(e, line.Item)
		default:
			a.follow(p.Item, p.Lots, p.Arrivals)
		}
	}
}

func (a *adviser) follow(item string, lots []plant.Share, arrivals []plant.Arrival) {
	if slices.ContainsFunc(arrivals, func(arrival plant.Arrival) bool { return arrival.Lot == "" }) {
		a.purchases[item]++
	}
	for _, share := range lots {
		a.followWork(share.Lot)
	}
}

func (a *adviser) followWork(id string) {
	if a.work == nil {
		a.indexWork()
	}
	if a.followed[id] || id == "" {
		return
	}
	a.followed[id] = true
	for _, lot := range a.work[id] {
		a.machines[lot.Machine]++
		a.followWork(lot.WorkOrder)
		for _, d := range lot.Components {
			a.follow(d.Item, d.Lots, d.Arrivals)
		}
	}
}

func (a *adviser) indexWork() {
	a.work = map[string][]plant.Lot{}
	for _, s := range a.schedules {
		all := slices.Clone(s.Lots)
		for _, load := range s.Loads {
			for _, lot := range load.Steps() {
				lot.Components = load.Components
				all = append(all, lot)
			}
		}
		for _, lot := range all {
			a.work[lot.ID] = append(a.work[lot.ID], lot)
			a.work[lot.WorkOrder] = append(a.work[lot.WorkOrder], lot)
		}
	}
}

// followItem is for what the plan does not make at all.
func (a *adviser) followItem(e *Edition, item string) {
	if n := slices.IndexFunc(a.Editions, func(owner *Edition) bool { return owner.Item(item).ID != "" }); n >= 0 {
		e = a.Editions[n]
	}
	if a.followed[item] {
		return
	}
	a.followed[item] = true
	if e.IsBought(item) {
		a.purchases[item]++
	}
	for _, id := range e.Makers(item) {
		a.machines[id]++
	}
	for _, row := range e.ComponentsOf(item) {
		a.followItem(e, row.Component)
	}
}

// try glances at a copy with a change to each snapshot. It returns that plan, and the orders that it saves if it makes no other late.
func (a *adviser) try(ctx context.Context, change func(*plant.Snapshot)) (g *Group, schedules []*plant.Schedule, saved []string) {
	if ctx.Err() != nil || a.firstPlanTime > budget.Left(ctx)+longestOverrun {
		return nil, nil, nil
	}
	snapshots, late := make([]*plant.Snapshot, len(a.Editions)), maps.Clone(a.late)
	for n, e := range a.Editions {
		snapshots[n] = new(*e.Snapshot)
		if snapshots[n].Previous = a.schedules[n]; e.Previous == nil {
			snapshots[n].Area.Freeze = 0
		}
		change(snapshots[n])
	}
	g = NewGroup(snapshots, a.planners)
	schedules, _ = g.glance(ctx) // with an error there are none
	for n, s := range schedules {
		for _, line := range s.LateOrders {
			delete(late, line.Order)
		}
		if s.CountOrders().Late > a.schedules[n].CountOrders().Late || slices.ContainsFunc(s.LateOrders, func(line plant.LateOrder) bool { return !a.wasLate(n, line) }) {
			return nil, nil, nil
		}
	}
	if schedules == nil {
		return nil, nil, nil
	}
	return g, schedules, slices.Sorted(maps.Keys(late))
}

func (a *adviser) wasLate(area int, line plant.LateOrder) bool {
	return a.late[line.Order] || slices.ContainsFunc(a.schedules[area].LateOrders, func(was plant.LateOrder) bool { return was.Order == line.Order })
}

// give adds some advice to the schedule of each area that it saves an order of.
func (a *adviser) give(advice plant.Advice, what string) {
	const mostShown = 5
	names := situation.List(advice.Saves[:min(len(advice.Saves), mostShown)])
	if len(advice.Saves) > mostShown {
		names = fmt.Sprintf("%s and %d more", strings.Join(advice.Saves[:mostShown], ", "), len(advice.Saves)-mostShown)
	}
	advice.Message = fmt.Sprintf(what, names)
	for _, s := range a.schedules {
		if slices.ContainsFunc(s.LateOrders, func(line plant.LateOrder) bool { return slices.Contains(advice.Saves, line.Order) }) {
			s.Advice = append(s.Advice, advice)
		}
	}
}

func escaped(text string) string { return strings.ReplaceAll(text, "%", "%%") }

// hurry tries a bought item as if all that is on order had come, and any more came at once.
func (a *adviser) hurry(ctx context.Context, item string) {
	owner := slices.IndexFunc(a.Editions, func(e *Edition) bool { return e.Item(item).ID != "" })
	if owner < 0 {
		return
	}
	e := a.Editions[owner]
	_, schedules, saved := a.try(ctx, func(s *plant.Snapshot) {
		if n, isOwn := e.ItemIndex(item); isOwn && s.Area.ID == e.Area.ID {
			s.Arrivals = maps.Clone(s.Arrivals)
			s.Items = slices.Clone(s.Items)
			if s.Items[n].LeadDays != nil {
				s.Items[n].LeadDays = new(0.0)
			}
			for k, arrival := range slices.Clone(s.Arrivals[item]) {
				if k == 0 {
					s.Arrivals[item] = slices.Clone(s.Arrivals[item])
				}
				if arrival.Receipt != "" {
					s.Arrivals[item][k].Ready = e.Horizon.Start
				}
			}
			slices.SortStableFunc(s.Arrivals[item], func(x, y plant.Arrival) int { return x.Ready.Compare(y.Ready) })
		}
	})
	if len(saved) == 0 {
		return
	}
	advice, parts := plant.Advice{Kind: "purchase", Item: item, Saves: saved}, []string(nil)
	moment := func(t time.Time) string { return t.In(e.Zone).Format(time.RFC3339) }
	needed := firstNeeds(schedules, item)
	for _, r := range a.schedules[owner].Basis.Receipts {
		if by, isTaken := needed[r.ID]; isTaken && r.Item == item && by.Before(e.During(r.Due).End) {
			advice.Changes = append(advice.Changes, plant.Change{"type": "receipt", "receipt": r.ID, "line": r.Line, "item": item, "quantity": number(r.Quantity), "due": moment(by)})
			parts = append(parts, fmt.Sprintf("%s came by %s", r.ID, e.Clock(by)))
		}
	}
	for n, p := range schedules[owner].Purchases {
		if p.Item == item && p.Due.Before(e.FirstDelivery(item)) {
			advice.Changes = append(advice.Changes, plant.Change{"type": "receipt", "receipt": fmt.Sprint("hurried-", n+1), "item": item, "quantity": number(p.Quantity), "due": moment(p.Due)})
			parts = append(parts, fmt.Sprintf("%s more came by %s", number(p.Quantity), e.Clock(p.Due)))
		}
	}
	if parts != nil {
		a.give(advice, escaped(fmt.Sprintf("hurry %s: if %s, ", item, situation.List(parts)))+"%s would be on time")
	}
}

func number(quantity float64) string { return strconv.FormatFloat(quantity, 'f', -1, 64) }

// firstNeeds says when each receipt of an item is first taken.
func firstNeeds(schedules []*plant.Schedule, item string) map[string]time.Time {
	needed := map[string]time.Time{}
	note := func(of string, arrivals []plant.Arrival, at time.Time) {
		for _, arrival := range arrivals {
			if first, known := needed[arrival.Receipt]; of == item && (!known || at.Before(first)) {
				needed[arrival.Receipt] = at
			}
		}
	}
	for _, s := range schedules {
		for _, lot := range s.Lots {
			for _, d := range lot.Components {
				note(d.Item, d.Arrivals, situation.Actual(lot).Start)
			}
		}
		for _, load := range s.Loads {
			for _, d := range load.Components {
				note(d.Item, d.Arrivals, situation.ActualLoad(load).Start)
			}
		}
		for _, p := range s.Orders {
			note(p.Item, p.Arrivals, p.Due)
		}
	}
	return needed
}

// extend tries some machines with no cap on their overtime, and with adds in more windows too. It reports whether that saves an order.
func (a *adviser) extend(ctx context.Context, machines []string, adds bool) bool {
	var windows []plant.Overtime
	isCapped := false
	for _, e := range a.Editions {
		for _, id := range machines {
			if m := e.Machine(id); m != nil && adds {
				windows = append(windows, e.moreWindows(m, a.until)...)
			} else if m != nil {
				isCapped = isCapped || len(m.Overtime) > 0 && m.MaxOvertime != nil
			}
		}
	}
	if windows == nil && !isCapped {
		return false
	}
	tried, schedules, saved := a.try(ctx, func(s *plant.Snapshot) {
		s.Overtime = slices.Concat(s.Overtime, windows)
		s.OvertimeCaps = slices.DeleteFunc(slices.Clone(s.OvertimeCaps), func(row plant.OvertimeCap) bool { return slices.Contains(machines, row.Machine) })
		s.Machines = slices.Clone(s.Machines)
		for k := range s.Machines {
			if slices.Contains(machines, s.Machines[k].ID) {
				s.Machines[k].MaxOvertime = nil
			}
		}
	})
	advice, parts, caps := plant.Advice{Kind: "overtime", Saves: saved}, []string(nil), ""
	for n := 0; n < len(schedules) && len(saved) > 0; n++ {
		for _, id := range machines {
			if m := a.Editions[n].Machine(id); m != nil {
				changes, what, limit := a.Editions[n].overtimeAdvice(m, tried.Editions[n].Machine(id), schedules[n])
				if changes != nil {
					advice.Machine = cmp.Or(advice.Machine, id)
					advice.Changes = append(advice.Changes, changes...)
					parts = append(parts, what)
					caps += limit
				}
			}
		}
	}
	if parts != nil {
		a.give(advice, escaped(situation.List(parts))+" would bring %s in on time"+escaped(caps))
	}
	return parts != nil
}

// moreWindows has one after each working day's last shift, and one on each closed day, up to a time.
func (e *Edition) moreWindows(m *timeline.Machine, until time.Time) (windows []plant.Overtime) {
	if m.Calendar == "" {
		return nil
	}
	shifts, usualStart := e.Unstopped(m.Machine, plant.Span{Start: e.Now.AddDate(0, 0, -7), End: until.AddDate(0, 0, 2)}), 6*time.Hour
	year, month, day := e.Now.Date()
	for date := time.Date(year, month, day-7, 0, 0, 0, 0, e.Zone); date.Before(until); date = date.AddDate(0, 0, 1) {
		whole := plant.Span{Start: date, End: date.AddDate(0, 0, 1)}
		window := plant.Span{Start: date.Add(usualStart), End: date.Add(usualStart + extraShift)}
		if worked := shifts.Within(whole); len(worked) > 0 {
			usualStart = worked[0].Start.Sub(date)
			window = plant.Span{Start: worked[len(worked)-1].End, End: worked[len(worked)-1].End.Add(longestOvertime)}
		}
		if window.End.After(e.Now) && window.Start.Before(whole.End) {
			windows = append(windows, e.overtimeRow(m.ID, window))
		}
	}
	return windows
}

func (e *Edition) overtimeRow(machine string, window plant.Span) plant.Overtime {
	timeOfDay := func(t time.Time) plant.TimeOfDay {
		return plant.TimeOfDay(60*t.In(e.Zone).Hour() + t.In(e.Zone).Minute())
	}
	return plant.Overtime{Machine: machine, Date: plant.Moment(window.Start.In(e.Zone).Format(time.DateOnly)), Start: timeOfDay(window.Start), End: timeOfDay(window.End)}
}

// overtimeAdvice is the overtime that a tried plan uses on a machine and that the plant does not allow yet. limit ends the sentence if max_overtime is in the way.
func (e *Edition) overtimeAdvice(m, tried *timeline.Machine, s *plant.Schedule) (changes []plant.Change, what, limit string) {
	const step = 15 * time.Minute
	var worked []plant.Span
	for _, lot := range (situation.Work{Lots: s.Lots, Loads: s.Loads}).Operations() {
		if lot.Machine == m.ID {
			worked = append(worked, timeline.Worked(lot)...)
		}
	}
	var used plant.Spans
	var days []string
	for _, window := range tried.Overtime {
		inside := plant.Union(worked...).Within(window)
		if len(inside) == 0 {
			continue
		}
		// A cap takes a window's minutes from its start, so the advice does too.
		window.End = situation.Earliest(window.End, inside[len(inside)-1].End.Add(step-1).Truncate(step))
		used = append(used, window)
		if len(plant.Spans{window}.Without(m.Overtime)) > 0 {
			row := e.overtimeRow(m.ID, window)
			changes = append(changes, plant.Change{"type": "overtime", "machine": m.ID, "date": string(row.Date), "start": window.Start.In(e.Zone).Format("15:04"), "end": window.End.In(e.Zone).Format("15:04")})
		}
		days = append(days, e.Clock(window.Start))
	}
	for t, period := range e.Periods {
		if minutes := math.Ceil(used.Within(period).Length().Minutes()); m.MaxOvertime != nil && minutes > max(*m.MaxOvertime, m.Shifts(t).Overtime.Length().Minutes()) {
			changes = append(changes, plant.Change{"type": "overtime_cap", "machine": m.ID, "date": period.Start.In(e.Zone).Format(time.RFC3339), "minutes": number(minutes)})
			limit = fmt.Sprintf("; the max_overtime of %s allows only %g minutes in a period", m.ID, *m.MaxOvertime)
		}
	}
	const mostDays = 4
	if len(days) > mostDays {
		days = append(days[:mostDays-1], fmt.Sprint(len(days)-mostDays+1, " more days"))
	}
	return changes, fmt.Sprintf("%s of overtime on %s, from %s,", situation.Hours(used.Length()), m.ID, situation.List(days)), limit
}
