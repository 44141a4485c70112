package timeline

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/shop"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// routings has the kept lots and contents of each step.
type routings map[stepOf][]plant.Lot

type stepOf struct {
	*plant.OpenWorkOrder
	step int
}

func newRoutings(floors []*Floor) routings {
	r := routings{}
	for _, f := range floors {
		r.add(f, f.Kept)
	}
	return r
}

func (f *Floor) stepOf(lot plant.Lot) (at stepOf, isStep bool) {
	w := f.Job(lot.WorkOrder)
	if w == nil {
		return at, false
	}
	at = stepOf{OpenWorkOrder: w, step: plant.StepNamed(w.Steps, lot.Step)}
	return at, at.step >= 0
}

func (r routings) add(f *Floor, w situation.Work) {
	for _, lot := range w.Steps() {
		if at, isStep := f.stepOf(lot); isStep {
			r[at] = append(r[at], lot)
		}
	}
}

func (r routings) book(s step) {
	if s.HasSteps {
		r.add(s.Floor, s.work())
	}
}

// Unkept is what is left of a step beside some lots of it.
func Unkept(step *plant.Step, kept []plant.Lot) float64 {
	left := step.Quantity
	for _, lot := range kept {
		left -= lot.Remaining
	}
	if left <= situation.Crumb {
		return 0
	}
	return situation.Tidy(left)
}

// fitted gives a patient lot the quantity that its step has now.
func (r routings) fitted(s step) step {
	if s.lot == nil {
		return s
	}
	if at, isStep := s.stepOf(*s.lot); isStep && at.Steps[at.step].Quantity < s.lot.Quantity {
		s.lot = new(*s.lot)
		s.lot.Quantity = at.Steps[at.step].Quantity
		s.lot.Remaining = s.lot.Quantity
		s.lot.Good = at.Steps[at.step].Good
	}
	return s
}

// lack holds a step until the steps before it let it start. It can stay only if all of those are kept or done.
func (r routings) lack(s step) hold {
	for _, lot := range s.work().Steps() {
		if w := s.Job(lot.WorkOrder); w != nil && w.Steps == nil && !s.patient && cmp.Or(lot.Good, lot.Quantity) != w.Quantity {
			return hold{reason: "its work order has another quantity now"}
		} else if w != nil && w.Release.After(situation.Actual(lot).Start) {
			return hold{starts: w.Release, reason: "its work order is not released until " + s.Clock(w.Release)}
		}
		at, isStep := s.stepOf(lot)
		if !isStep {
			continue
		}
		left := Unkept(&at.Steps[at.step], r[at])
		if !s.patient && (lot.Quantity > left+situation.Crumb || s.lot != nil && lot.Quantity < left-situation.Crumb) {
			return hold{reason: fmt.Sprintf("its step has %g left to do", left)}
		}
		if step := at.Steps[at.step]; !s.patient && s.lot != nil && lot.Quantity == step.Quantity && math.Abs(lot.Good-step.Good) > situation.Crumb {
			return hold{reason: fmt.Sprintf("its step now yields %g", step.Good)}
		}
		for _, before := range at.Steps[at.step].After {
			if h := r.await(s, lot, stepOf{OpenWorkOrder: at.OpenWorkOrder, step: before}); h.reason != "" {
				return h
			}
		}
	}
	return hold{}
}

func (r routings) await(s step, lot plant.Lot, before stepOf) hold {
	earlier, kept := &before.Steps[before.step], r[before]
	h := hold{reason: fmt.Sprintf("step %s of %s will not be done in time", earlier.Name, before.ID), behind: plant.StepID(before.Root, earlier.Name)}
	if len(kept) > 0 {
		h.behind = kept[len(kept)-1].ID
	}
	if Unkept(earlier, kept) > 0 || slices.ContainsFunc(kept, func(lot plant.Lot) bool { return lot.Blocked }) {
		return h
	}
	var open plant.Spans
	if s.lot != nil {
		m := s.Machine(lot.Machine)
		open = s.producingTime(m, s.NameOf(lot), m.openFor(lot))
	}
	h.starts = s.Handover(before.OpenWorkOrder, before.step, kept, open, Producing(lot).Length())
	if !h.starts.After(situation.Actual(lot).Start.Add(rounding)) {
		return hold{}
	}
	return h
}

// Handover is when a step lets a later one start, by what is done of it and by its kept lots.
// The later one has some work to do in some open time. With none, it takes no batches.
func (f *Floor) Handover(w *plant.OpenWorkOrder, step int, kept []plant.Lot, open plant.Spans, work time.Duration) (start time.Time) {
	earlier := &w.Steps[step]
	name := f.StepName(w.Item, w.ID, earlier.Name)
	if !earlier.Ended.IsZero() {
		start = earlier.Ended.Add(situation.Minutes(f.Wait(name, earlier.On)))
	}
	for _, lot := range kept {
		way, _ := f.Route(name, lot.Machine)
		if way.Transfer == 0 || open == nil || f.IsLoaded(name, lot.Machine) || len(Producing(lot)) == 0 {
			start = situation.Latest(start, lot.Usable())
			continue
		}
		origin := situation.Actual(lot).Start
		first := shop.FirstStart(Seconds(Producing(lot), origin), min(1, way.Transfer/lot.Quantity), int(math.Ceil(60*way.WaitMinutes)), Seconds(open, origin), int(work/time.Second))
		start = situation.Latest(start, time.Unix(min(origin.Unix()+int64(first), plant.Forever.Unix()), 0).In(f.Zone))
	}
	return start.Add(time.Second - 1).Truncate(time.Second)
}
