package plant

import (
	"slices"
	"time"
)

// allStops joins some planned stops and all breakdowns, by machine.
func (l *ledger) allStops(planned []Downtime) map[string]Spans {
	during := func(machine string, m Moment) Span {
		return m.during(l.zone, l.area(l.machines[machine].Area).DayStart)
	}
	spans := map[string][]Span{}
	for _, d := range planned {
		spans[d.Machine] = append(spans[d.Machine], Span{Start: during(d.Machine, d.Start).Start, End: during(d.Machine, d.End).End})
	}
	ups := map[string][]time.Time{} // in order, as their keys are
	for _, up := range l.Ups {
		ups[up.Machine] = append(ups[up.Machine], up.Time)
	}
	for i, d := range l.Downs {
		end := Forever
		if d.Until != "" {
			end = during(d.Machine, d.Until).End
		}
		if i+1 < len(l.Downs) && l.Downs[i+1].Machine == d.Machine && l.Downs[i+1].Time.Before(end) {
			end = l.Downs[i+1].Time // the later report knows better
		}
		repairs := ups[d.Machine]
		if next, _ := slices.BinarySearchFunc(repairs, d.Time, time.Time.Compare); next < len(repairs) && repairs[next].Before(end) {
			end = repairs[next]
		}
		spans[d.Machine] = append(spans[d.Machine], Span{Start: d.Time.In(l.zone), End: end.In(l.zone)})
	}
	stops := make(map[string]Spans, len(spans))
	for machine, all := range spans {
		stops[machine] = Union(all...)
	}
	return stops
}

// mattersSince has, for each machine with work under way, the time from which its stops have cost that work time.
func (l *ledger) mattersSince() map[string]time.Time {
	since := map[string]time.Time{}
	note := func(machine string, started time.Time, finished bool) {
		if known, seen := since[machine]; !finished && (!seen || started.Before(known)) {
			since[machine] = started
		}
	}
	for _, h := range l.lots {
		note(h.Machine, h.Started, h.Finished)
	}
	for _, load := range l.loads {
		note(load.Machine, load.Started, load.Finished)
	}
	return since
}

// readStops keeps the stops that lie ahead, and those whose hours work under way has lost.
func (s *Snapshot) readStops(l *ledger) {
	underWay := l.mattersSince()
	since := map[string]time.Time{}
	for _, m := range s.Machines {
		if started, busy := underWay[m.ID]; busy && started.Before(s.Now) {
			since[m.ID] = started
		}
	}
	for _, m := range s.Machines {
		from, busy := since[m.ID]
		if !busy {
			from = s.Now
		}
		for _, started := range since { // a furnace's stops hold up the other machines' work
			if m.KgPerHour > 0 && started.Before(from) {
				from = started
			}
		}
		s.Down[m.ID] = keep(l.stops[m.ID], func(stop Span) bool { return stop.End.After(from) })
	}
}

// oldStops drops downtime that is over, unless work that stays was under way then.
func (p *pruner) oldStops() {
	before := p.cutoff
	for _, h := range p.lots {
		if (!h.Finished || h.assumed) && h.Started.Before(before) {
			before = h.Started
		}
	}
	for _, load := range p.loads {
		if !load.Finished && load.Started.Before(before) {
			before = load.Started
		}
	}
	breakdowns := p.allStops(nil)
	over := func(machine string, d Dated) bool {
		lasting := keep(breakdowns[machine], func(stop Span) bool { return stop.End.After(before) })
		return !d.Time.After(before) && (len(lasting) == 0 || d.Time.Before(lasting[0].Start))
	}
	dropWhere(p, p.Downs, func(r *MachineDown) bool { return over(r.Machine, r.Dated) })
	dropWhere(p, p.Ups, func(r *MachineUp) bool { return over(r.Machine, r.Dated) })
	dropWhere(p, p.Downtime, func(r *Downtime) bool {
		return r.End.during(p.zone, p.area(p.machines[r.Machine].Area).DayStart).End.Before(before)
	})
}
