package audit

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// resourceTurn is a moment at which some work takes a resource, or gives it back.
type resourceTurn struct {
	at      time.Time
	count   int
	by      string
	running bool
}

// resources: at no moment does work that has not started need more of a resource than is there and free.
func resources(all []*Audit) error {
	turns, counts := map[string][]resourceTurn{}, map[string]int{}
	for _, a := range all {
		for _, resource := range a.Resources {
			counts[resource.ID] = resource.Count
		}
		if err := a.listTurns(turns); err != nil {
			return err
		}
	}
	for _, resource := range slices.Sorted(maps.Keys(turns)) {
		slices.SortStableFunc(turns[resource], func(x, y resourceTurn) int { return x.at.Compare(y.at) })
		used, chosen, last := 0, 0, ""
		for _, t := range turns[resource] {
			used += t.count
			if !t.running {
				chosen += t.count
			}
			if !t.running && t.count > 0 {
				last = t.by
			}
			if t.count > 0 && used > counts[resource] && chosen > 0 {
				return fmt.Errorf("with %s, %d of %s are needed at once, and there are %d", last, used, resource, counts[resource])
			}
		}
	}
	return nil
}

func (a *Audit) listTurns(turns map[string][]resourceTurn) error {
	if len(a.ResourceNeeds) == 0 {
		return nil
	}
	needs, shifts := map[[2]string][]int{}, map[string]plant.Spans{}
	for n, need := range a.ResourceNeeds {
		needs[[2]string{need.Item, need.Machine}] = append(needs[[2]string{need.Item, need.Machine}], n)
	}
	ahead := plant.Span{Start: a.Now.Add(time.Minute - 1).Truncate(time.Minute), End: a.Schedule.HorizonEnd}
	if a.HasSteps {
		ahead.End = plant.Forever
	}
	for _, resource := range a.Resources {
		shifts[resource.ID] = a.crews[resource.ID].all()
	}
	book := func(work plant.Lot, contents []plant.Lot) error {
		rows := map[int]bool{}
		for _, lot := range contents {
			for _, name := range [...]string{lot.Item, a.FamilyOf(lot), ""} {
				for _, n := range slices.Concat(needs[[2]string{name, work.Machine}], needs[[2]string{name, ""}]) {
					if need := a.ResourceNeeds[n]; sameStep(cmp.Or(need.Step, lot.Step), lot.Step) {
						rows[n] = !work.Blocked && need.Count > 0
					}
				}
			}
		}
		for n, applies := range rows {
			need, running := a.ResourceNeeds[n], work.Status == plant.Running
			times := timesOf(work, need.During).Within(ahead)
			if applies && !running && times.Without(shifts[need.Resource]).Length() > Slop {
				return fmt.Errorf("%s needs %s at a time when that is not there", work.ID, need.Resource)
			}
			for _, span := range times {
				if applies && span.Length() > Slop {
					turns[need.Resource] = append(turns[need.Resource],
						resourceTurn{at: span.Start.Add(Slop), count: need.Count, by: work.ID, running: running},
						resourceTurn{at: span.End, count: -need.Count, running: running})
				}
			}
		}
		return nil
	}
	for _, lot := range a.Schedule.Lots {
		if err := book(lot, []plant.Lot{lot}); err != nil {
			return err
		}
	}
	for _, load := range a.Schedule.Loads {
		work := plant.Lot{ID: load.ID, Machine: load.Machine, Span: load.Span, Changeover: load.Changeover, Expected: load.Expected, Status: load.Status, Blocked: load.Blocked}
		if err := book(work, load.Steps()); err != nil {
			return err
		}
	}
	return nil
}

func timesOf(lot plant.Lot, during string) plant.Spans {
	var times []plant.Span
	if during != "changeover" {
		times = Running(lot)
	}
	if during != "production" && lot.Status != plant.Running {
		times = append(times, SettingUp(lot)...)
	}
	return plant.Union(times...)
}
