package situation

import (
	"cmp"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// Work is lots and loads.
type Work struct {
	Lots  []plant.Lot
	Loads []plant.Load
}

// Contents has a lot for each item of each load.
func (w Work) Contents() (lots []plant.Lot) {
	for _, load := range w.Loads {
		lots = append(lots, load.Lots()...)
	}
	return lots
}

// All is the lots and the loads' contents.
func (w Work) All() []plant.Lot { return slices.Concat(w.Lots, w.Contents()) }

// Steps is the lots, and one for each content of each load.
func (w Work) Steps() []plant.Lot {
	lots := slices.Clip(w.Lots)
	for _, load := range w.Loads {
		lots = append(lots, load.Steps()...)
	}
	return lots
}

// Operations is the lots, and one for each load.
func (w Work) Operations() []plant.Lot {
	lots := slices.Clip(w.Lots)
	for _, load := range w.Loads {
		lots = append(lots, OperationOf(load))
	}
	return lots
}

// OperationOf is a load as its machine sees it: a lot with its times and its first item.
func OperationOf(load plant.Load) plant.Lot {
	lot := plant.Lot{ID: load.ID, Machine: load.Machine, Span: load.Span, Changeover: load.Changeover, Expected: load.Expected, Status: load.Status, Blocked: load.Blocked}
	if len(load.Contents) > 0 {
		lot.Item = load.Contents[0].Item
		lot.Stage = load.Contents[0].Stage
	}
	return lot
}

// Actual is when a lot will really run.
func Actual(lot plant.Lot) plant.Span { return *cmp.Or(lot.Expected, &lot.Span) }

// ActualLoad is when a load will really run.
func ActualLoad(load plant.Load) plant.Span { return *cmp.Or(load.Expected, &load.Span) }

// Begins is when a lot first takes its machine, as published.
func Begins(lot plant.Lot) time.Time {
	if lot.Changeover == nil {
		return lot.Start
	}
	return Earliest(lot.Changeover.Start, lot.Start)
}

// RunningLot is a lot as the floor reports it.
type RunningLot struct {
	plant.Progress
	// Published is the lot as the last schedule has it. Its ID is empty if that has none.
	Published plant.Lot
}

// Reported reports whether the floor has told of a lot or load.
func (s *Situation) Reported(id string) bool {
	_, reported := s.finished[id]
	return reported
}

// Finished reports whether a lot or load has ended.
func (s *Situation) Finished(id string) bool { return s.finished[id] }

// LastItem is the name of what a machine was set up for by the last lot or load that started on it.
func (s *Situation) LastItem(machine string) string { return s.lastItems[machine] }

func (s *Situation) readReports() {
	s.finished = make(map[string]bool, len(s.Lots)+len(s.Loads))
	s.lastItems = make(map[string]string, len(s.Machines))
	for _, m := range s.Machines {
		s.lastItems[m.ID] = m.InitialItem
	}
	published := map[string]plant.Lot{}
	for _, lot := range s.Published().Lots {
		published[lot.ID] = lot
	}
	for _, p := range slices.SortedStableFunc(slices.Values(s.Lots), byStart) {
		s.finished[p.Lot] = p.Finished
		if _, known := s.machines[p.Machine]; !known {
			continue
		}
		if !s.Machines[s.machines[p.Machine]].Unlimited {
			s.lastItems[p.Machine] = s.lastName(p)
		}
		if !p.Finished {
			s.Running = append(s.Running, RunningLot{Progress: p, Published: published[p.Lot]})
		}
	}
	for _, p := range slices.SortedStableFunc(slices.Values(s.Loads), func(a, b plant.LoadProgress) int { return a.Started.Compare(b.Started) }) {
		s.finished[p.Load] = p.Finished
		if s.LoadsMake() && len(p.Contents) > 0 {
			s.lastItems[p.Machine] = s.StepName(p.Contents[0].Item, p.Contents[0].WorkOrder, p.Contents[0].Step)
		}
	}
}

// byStart puts a finished lot before one that starts at the same instant, since its own start may have been lost.
func byStart(a, b plant.Progress) int {
	if order := a.Started.Compare(b.Started); order != 0 || a.Finished == b.Finished {
		return order
	}
	if a.Finished {
		return -1
	}
	return 1
}

// readPublished divides the published work that has not started into frozen and later.
func (s *Situation) readPublished() {
	frozenUntil := Latest(s.Now.Add(time.Duration(s.Area.Freeze)), s.Horizon.Start)
	pinned, moved := map[string]bool{}, map[string]bool{}
	for _, pin := range s.Wishes {
		pinned[pin.ID] = true
		moved[pin.Holder] = moved[pin.Holder] || pin.moves
	}
	s.Later.Lots = slices.Grow(s.Later.Lots, len(s.Published().Lots))
	for _, lot := range s.Published().Lots {
		_, knownItem := s.items[lot.Item]
		_, knownMachine := s.machines[lot.Machine]
		if s.Reported(lot.ID) || !knownItem || !knownMachine || s.isGone(lot) {
			continue
		}
		lot = s.Restaged(lot)
		lot.Pinned = lot.Pinned && pinned[lot.ID]
		lot.WaitMinutes = s.Wait(s.NameOf(lot), lot.Machine)
		lot.Components = nil
		if Begins(lot).Before(frozenUntil) && !moved[lot.ID] {
			s.Frozen.Lots = append(s.Frozen.Lots, lot)
		} else {
			s.Later.Lots = append(s.Later.Lots, Released(lot))
		}
	}
	for _, load := range s.Published().Loads {
		if _, knownMachine := s.machines[load.Machine]; s.Reported(load.ID) || !knownMachine {
			continue
		}
		if load = s.withoutGone(load); len(load.Contents) == 0 {
			continue
		}
		load.Pinned = load.Pinned && pinned[load.ID]
		load.WaitMinutes = s.LoadWait(load)
		load.Components = nil
		if LoadBegins(load).Before(frozenUntil) && !moved[load.ID] {
			s.Frozen.Loads = append(s.Frozen.Loads, load)
		} else {
			s.Later.Loads = append(s.Later.Loads, ReleasedLoad(load))
		}
	}
	slices.SortStableFunc(s.Frozen.Lots, func(a, b plant.Lot) int { return a.Start.Compare(b.Start) })
	slices.SortStableFunc(s.Frozen.Loads, func(a, b plant.Load) int { return a.Start.Compare(b.Start) })
}

// withoutGone is a load with the contents that are still to do.
func (s *Situation) withoutGone(load plant.Load) plant.Load {
	if len(s.Cancelled) == 0 && !s.HasSteps {
		return load
	}
	var left []plant.Content
	for n, lot := range load.Steps() {
		if c := load.Contents[n]; !s.isGone(lot) {
			c.Stage = s.Restaged(lot).Stage
			left = append(left, c)
		}
	}
	load.Contents = left
	return load
}

// Released is a published lot as one that is free to plan.
func Released(lot plant.Lot) plant.Lot {
	lot.Status = plant.Planned
	lot.Overdue = false
	lot.Blocked = false
	lot.Expected = nil
	return lot
}

// ReleasedLoad is a published load as one that is free to plan.
func ReleasedLoad(load plant.Load) plant.Load {
	load.Status = plant.Planned
	load.Overdue = false
	load.Blocked = false
	load.Expected = nil
	return load
}
