package timeline

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// The replay runs published work forward in its published order, with no search. Each lot or load starts as
// published if it can, and else waits: for its machine, its crews and tools, its components, its furnace or its oven.
//
// A new plan replays the frozen work, and releases what another plan could do better. To learn how the published
// plan will go, all of it is replayed, and it waits for as long as it must.

// Replay is how to run the work of some linked areas forward.
type Replay struct {
	// Released names frozen work to give up, with the component that each lacks.
	Released map[string]string
	// Patient work waits through stops, and is given up only if it cannot run within the horizon.
	Patient bool
	// Purchases are all that will be bought for patient work. Any other can have what a new plan would buy.
	Purchases []plant.Purchase
}

// Work is put off at most so often for what it waits for.
const mostDelays, mostPatientDelays = 12, 400

// hold keeps work waiting. One with no times releases it.
type hold struct {
	// Its changeover begins no sooner than begins, and the work itself no sooner than starts.
	begins, starts time.Time
	reason         string
	// behind is the work whose delay is the cause, if there is any.
	behind string
}

func (h hold) releases() bool { return h.reason != "" && h.begins.IsZero() && h.starts.IsZero() }

func (h hold) and(other hold) hold {
	other.begins = situation.Latest(other.begins, h.begins)
	other.starts = situation.Latest(other.starts, h.starts)
	return other
}

// step is a lot or a load of an area.
type step struct {
	*Floor
	lot  *plant.Lot
	load *plant.Load
}

// operation has the times, the machine and the id of either.
func (s step) operation() plant.Lot {
	if s.lot != nil {
		return *s.lot
	}
	return situation.OperationOf(*s.load)
}

func (s step) work() situation.Work {
	if s.lot != nil {
		return situation.Work{Lots: []plant.Lot{*s.lot}}
	}
	return situation.Work{Loads: []plant.Load{*s.load}}
}

type replay struct {
	Replay
	stores   stores
	crews    crews
	routings routings
	// busy has, by machine, when its last work ends. Free is never in the past, and frozen work within its grace is.
	busy map[string]time.Time
	last map[string]string // the id of that work
	// troubles says, by id, why work is not on time.
	troubles map[string]string
}

// Floors lays out the calendars of linked areas, and keeps what has to stay.
func (how Replay) Floors(situations []*situation.Situation, rules []Rules) []*Floor {
	r := &replay{Replay: how, busy: map[string]time.Time{}, last: map[string]string{}, troubles: map[string]string{}}
	floors := make([]*Floor, len(situations))
	var steps []step
	for n, s := range situations {
		f := openFloor(s, rules[n], how.Patient)
		f.Troubles = r.troubles
		r.noteRunning(f)
		for k := range f.Frozen.Lots {
			steps = append(steps, step{Floor: f, lot: &f.Frozen.Lots[k]})
		}
		for k := range s.Frozen.Loads {
			steps = append(steps, step{Floor: f, load: &s.Frozen.Loads[k]})
		}
		floors[n] = f
	}
	slices.SortStableFunc(steps, func(a, b step) int { return a.turn().Compare(b.turn()) })
	r.routings = newRoutings(floors)
	r.stores = newStores(floors, how)
	r.crews = newCrews(floors, steps)
	for n, s := range steps {
		r.crews.forgetBefore(n)
		r.run(s)
	}
	for _, f := range floors {
		f.close()
	}
	return floors
}

// turn is when a step is published to start. Patient work keeps to the times that its plan expects, since the rest was planned around those.
func (s step) turn() time.Time {
	switch {
	case s.lot != nil && s.patient:
		return situation.Actual(*s.lot).Start
	case s.lot != nil:
		return s.lot.Start
	case s.patient:
		return situation.ActualLoad(*s.load).Start
	}
	return s.load.Start
}

func (r *replay) noteRunning(f *Floor) {
	published := map[string]time.Time{}
	if f.patient && len(f.Kept.Lots)+len(f.Kept.Loads) > 0 {
		for _, was := range (situation.Work{Lots: f.Published().Lots, Loads: f.Published().Loads}).Operations() {
			published[was.ID] = was.Ready()
		}
	}
	for _, running := range f.Kept.Operations() {
		if !f.Machine(running.Machine).Unlimited {
			r.busy[running.Machine] = situation.Latest(r.busy[running.Machine], running.Ready())
		}
		r.last[running.Machine] = running.ID
		if end, known := published[running.ID]; running.Blocked || !known || running.Ready().After(end.Add(time.Minute)) {
			r.troubles[running.ID] = cmp.Or(f.stopBetween(running.Machine, f.Now, running.Ready(), running.Blocked), running.ID+" is behind")
		}
	}
	finished := func(machine string, reported time.Time) {
		if m := f.Machine(machine); reported.Before(f.Now) && (m == nil || !m.Unlimited) {
			r.busy[machine] = situation.Latest(r.busy[machine], reported.Add(-drift))
		}
	}
	for _, p := range f.Lots {
		if p.Finished {
			finished(p.Machine, p.Reported)
		}
	}
	for _, p := range f.Loads {
		if p.Finished && f.LoadsMake() {
			finished(p.Machine, p.Reported)
		}
	}
}

// run keeps a step at the first time at which nothing holds it, or releases it.
func (r *replay) run(published step) {
	was, limit := published.operation(), mostDelays
	if r.Patient {
		limit = mostPatientDelays
	}
	var held hold
	if item, released := r.Released[was.ID]; released {
		held = lacking(item, time.Time{})
	}
	if r.Patient {
		published = r.routings.fitted(published)
	} else if reason := published.abandoned(); reason != "" {
		held = hold{reason: reason}
	}
	for delays := 0; ; delays++ {
		s, objection := published.retimed(r.busy[was.Machine], held)
		next := hold{reason: objection}
		if objection == "" {
			next = r.obstacle(s)
		}
		switch {
		case next.reason == "":
			r.keep(s, was, held)
			return
		case next.releases() || delays == limit:
			r.release(published, was, held.and(next))
			return
		}
		held = held.and(next)
	}
}

// retimed is a step on a machine that is busy until some time, or says why it cannot stay.
func (s step) retimed(busy time.Time, held hold) (next step, objection string) {
	next = step{Floor: s.Floor}
	busy = situation.Latest(busy, held.begins)
	switch {
	case held.releases():
		return next, held.reason
	case s.lot != nil:
		next.lot = new(plant.Lot)
		*next.lot, objection = s.refreeze(s.Machine(s.lot.Machine), *s.lot, busy, held)
	case s.LoadsMake():
		next.load = new(plant.Load)
		*next.load, objection = s.refreezeLoad(s.Machine(s.load.Machine), *s.load, busy, held)
	default:
		next.load = new(plant.Load)
		*next.load, objection = s.refreezeTest(s.Machine(s.load.Machine), *s.load, held)
	}
	return next, objection
}

// obstacle is what a step that its machine could run must still wait for. It has no reason if there is nothing.
func (r *replay) obstacle(s step) hold {
	if s.lot != nil && s.Rules.Objection != nil && (!r.Patient || len(r.troubles) > 0 || s.lot.Expected != nil) {
		if h := (hold{reason: s.Rules.Objection(s.Floor, *s.lot)}); h.reason != "" {
			if next := s.PeriodAt(situation.Actual(*s.lot).Start) + 1; r.Patient && next < len(s.Periods) {
				h.starts = s.Periods[next].Start
			}
			return h
		}
	}
	if h := r.routings.lack(s); h.reason != "" {
		return h
	}
	if h := r.stores.lack(s); h.reason != "" {
		return h
	}
	return r.crews.clash(s)
}

func (r *replay) keep(s step, was plant.Lot, held hold) {
	kept, m := s.operation(), s.Machine(was.Machine)
	if kept.Ready().After(was.Ready().Add(time.Minute)) {
		r.troubles[kept.ID] = r.trouble(s, was, kept.Ready(), held)
	}
	if kept.Start.Add(grace).Before(s.Now) {
		s.report("overdue_lot", s.about(), "frozen %s %s should have started on %s, and has not been reported", s.noun(), kept.ID, s.Clock(kept.Start))
	}
	r.stores.book(s)
	r.crews.book(s)
	r.routings.book(s)
	m.occupy(kept.Ready())
	if (s.lot != nil || s.LoadsMake()) && !m.Unlimited {
		r.busy[m.ID] = kept.Ready()
		m.LastItem = s.NameOf(kept)
	}
	r.last[m.ID] = kept.ID
	if s.lot != nil {
		s.Kept.Lots = append(s.Kept.Lots, *s.lot)
	} else {
		s.Kept.Loads = append(s.Kept.Loads, *s.load)
	}
}

func (r *replay) release(s step, was plant.Lot, held hold) {
	s.report("released_lot", s.about(), "frozen %s %s is planned again, because %s", s.noun(), was.ID, held.reason)
	r.troubles[was.ID] = r.trouble(s, was, plant.Forever, held)
	if r.Patient {
		r.stores.cancel(s)
	}
	if s.lot != nil {
		s.Open.Lots = append(s.Open.Lots, situation.Released(*s.lot))
	} else {
		s.Open.Loads = append(s.Open.Loads, situation.ReleasedLoad(*s.load))
	}
}

func (s step) noun() string {
	if s.lot != nil {
		return "lot"
	}
	return "load"
}

// about is what a problem says of a step.
func (s step) about() plant.Lot {
	if s.lot != nil {
		return *s.lot
	}
	return plant.Lot{ID: s.load.ID, Machine: s.load.Machine}
}

// trouble says why some work now ends at a later time, and follows that to the first cause.
func (r *replay) trouble(s step, was plant.Lot, end time.Time, held hold) string {
	from := situation.Latest(situation.Begins(was), s.Now)
	stop := s.stopBetween(was.Machine, from, situation.Earliest(end, was.Ready()), false)
	switch before := r.troubles[r.last[was.Machine]]; {
	case stop != "":
		return stop
	case held.behind != "":
		return fmt.Sprintf("%s waits, because %s", was.ID, cmp.Or(r.troubles[held.behind], held.reason))
	case before != "" && r.busy[was.Machine].After(situation.Begins(was)):
		return before
	case held.reason != "":
		return fmt.Sprintf("%s is held up, because %s", was.ID, held.reason)
	case was.Start.Before(s.Now):
		return was.ID + " has not been started"
	}
	return cmp.Or(s.stopBetween(was.Machine, from, end, false), was.ID+" is behind")
}

// stopBetween names the machine, or else its furnace, if that is down within some time, or with open for as long as is known.
func (f *Floor) stopBetween(machine string, from, until time.Time, open bool) string {
	if open {
		until = plant.Forever
	}
	for _, id := range [...]string{machine, f.Rules.Leader} {
		if len(f.Down[id].Within(plant.Span{Start: from, End: until})) > 0 {
			return id + " is down"
		}
	}
	return ""
}
