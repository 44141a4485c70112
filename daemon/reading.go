package daemon

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/lotwise/lotwise/plant"
)

// readInTurn is readPlant for a job that will plan. Linked areas have a worker each, and they take turns:
// a request for all of them is then planned once, and the later workers find it answered.
func (j *job) readInTurn(ctx context.Context) (release func(), err error) {
	if err := j.readPlant(ctx); err != nil || len(j.linked) == 1 {
		return func() {}, err
	}
	turn, _ := j.turns.LoadOrStore(plant.Key(j.plant, j.linked[0]), new(sync.Mutex))
	turn.(*sync.Mutex).Lock()
	return turn.(*sync.Mutex).Unlock, j.readPlant(ctx)
}

// readPlant also settles the tickets that need no plan after all.
func (j *job) readPlant(ctx context.Context) (err error) {
	j.drafts = map[string]*plant.Schedule{}
	// The drafts are read first, so that a plan which replaces them has seen all that they had.
	// Which areas are linked shows only in the plant, so that is read again until no draft is newer.
	for unread, read := []string{j.area}, map[string]bool{}; len(unread) > 0; {
		for _, area := range unread {
			read[area] = true
			if j.drafts[area], err = j.store.Draft(ctx, j.plant, area); err != nil {
				return err
			}
		}
		if j.view, err = j.store.View(ctx, j.plant); err != nil {
			return err
		}
		j.linked = linkedIn(j.view.State, j.area)
		unread = slices.DeleteFunc(slices.Clone(j.linked), func(area string) bool { return read[area] })
	}
	for _, t := range j.tickets {
		if behind(j.view.Offsets, t.ends) > 0 {
			return errRewound
		}
	}
	j.previous = map[string]*plant.Schedule{}
	if err := j.readPrevious(ctx, j.linked); err != nil {
		return err
	}
	return j.settleAnswered(ctx)
}

func (j *job) readPrevious(ctx context.Context, areas []string) (err error) {
	for _, area := range areas {
		if j.previous[area], err = j.store.Previous(ctx, j.view, j.plant, area); err != nil {
			return err
		}
		if draft, previous := j.drafts[area], j.previous[area]; draft != nil && previous != nil && draft.Version <= previous.Version {
			j.drafts[area] = nil // it has been approved in between
		}
	}
	return nil
}

// linkedIn decodes a plant only if it has several areas, and something that can link them.
func linkedIn(state plant.State, area string) []string {
	areas, links := 0, 0
	for key := range state {
		switch (plant.Entry{Key: key}).Type() {
		case "area":
			areas++
		case "component", "need":
			links++
		}
	}
	if areas < 2 || links == 0 {
		return []string{area}
	}
	records, err := state.Records()
	if err != nil { // the solver says so
		return []string{area}
	}
	return records.Linked(area)
}

// settleAnswered answers the tickets that have their plan already: a crash came between plan and answer, or a linked area's worker made it.
func (j *job) settleAnswered(ctx context.Context) (err error) {
	j.tickets = slices.DeleteFunc(j.tickets, func(t *ticket) bool {
		for _, kept := range [...]struct {
			schedules map[string]*plant.Schedule
			outcome   func(*plant.Schedule) plant.Outcome
		}{{j.previous, published}, {j.drafts, drafted}} {
			if own := kept.schedules[j.area]; own == nil || !slices.Contains(own.Requests, t.request.ID) {
				continue
			}
			outcomes := []plant.Outcome{kept.outcome(kept.schedules[j.area])}
			for _, area := range j.linked {
				if other := kept.schedules[area]; area != j.area && other != nil && slices.Contains(other.Requests, t.request.ID) {
					outcomes = append(outcomes, kept.outcome(other))
				}
			}
			t.outcomes <- outcomes
			return true
		}
		pending, failure := j.store.IsPending(ctx, t.request)
		err = errors.Join(err, failure)
		return !pending
	})
	return err
}
