// Package edition makes the next version of an area's schedule. It runs the
// stages in their order, for any planner, and writes down what comes of them.
package edition

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/choice"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// Edition is a floor with its planner fitted to it.
type Edition struct {
	*timeline.Floor
	planner areas.Planner
	model   areas.Model
	ranking choice.Ranking
	// fingerprint is equal for two floors that differ only by time having passed within a period.
	fingerprint string
}

// FloorOf states the facts, and puts the kept work on the clock.
func FloorOf(snapshot *plant.Snapshot, planner areas.Planner) *timeline.Floor {
	s := situation.New(snapshot)
	return timeline.NewFloor(s, planner.Clock(s))
}

// New takes a snapshot that has been validated.
func New(snapshot *plant.Snapshot, planner areas.Planner) *Edition {
	e := &Edition{Floor: FloorOf(snapshot, planner), planner: planner}
	e.ranking, _ = choice.Parse(planner.Objectives, snapshot.Ranking())
	e.model = planner.Fit(e.Floor, e.ranking)
	facts := []any{snapshot, e.Zone.String(), e.Horizon.End.Unix()}
	for _, lot := range e.Kept.All() {
		if lot.Overdue {
			facts = append(facts, lot.ID)
		}
	}
	hash := sha256.New()
	_ = json.NewEncoder(hash).Encode(facts) // a snapshot is plain data
	e.fingerprint = fmt.Sprintf("%x", hash.Sum(nil)[:16])
	return e
}

// Search plans the floor. improved, which may be nil, is called with schedules on the way.
func (e *Edition) Search(ctx context.Context, improved func(*plant.Schedule)) (*plant.Schedule, error) {
	offer, stop := func(func() areas.Proposal) {}, func() {}
	if improved != nil {
		// These have no fingerprint: if one is all that there will be, the next replan must search on.
		reports := newThrottle(func(p areas.Proposal) { improved(e.write(p)) })
		offer, stop = reports.offer, reports.stop
	}
	search := e.model.Search
	if e.HasLateCosts() && !e.planner.WeighsLateCosts {
		search = e.pursueOrders
	}
	best, err := search(ctx, offer)
	stop()
	if err != nil {
		return nil, err
	}
	schedule := e.write(best)
	schedule.Basis.Fingerprint = e.fingerprint
	return schedule, nil
}

// Unchanged reports whether the published plan still answers the request.
func (e *Edition) Unchanged() bool {
	return e.isAsIn(e.Previous) && e.Options.Ranking == plant.Ranking{}
}

// isAsIn reports whether the plant is as it was planned, and the request asks for no other search.
func (e *Edition) isAsIn(s *plant.Schedule) bool {
	if s == nil || s.Basis == nil || s.Basis.Fingerprint != e.fingerprint {
		return false
	}
	return e.Options.Search == plant.Search{} || e.Snapshot.Search() == s.Basis.Search
}

// Repeat is the previous schedule, rolled forward.
func (e *Edition) Repeat() *plant.Schedule {
	was := e.Previous
	p := areas.Proposal{Work: e.Open, Problems: was.Basis.Problems, Objectives: was.Objectives, Front: was.Front, Alternatives: was.Basis.Alternatives}
	schedule := e.write(p)
	if was.Bound != nil && was.Basis.Fingerprint == e.fingerprint { // what has frozen since has left the cost and the bound alike
		setBound(schedule, schedule.Cost-(was.Cost-*was.Bound))
	}
	e.inherit(schedule, was)
	return schedule
}

// inherit marks a schedule as the result of an earlier one's search. If the plant has changed since, the next replan must search.
func (e *Edition) inherit(schedule, from *plant.Schedule) {
	schedule.Basis.Search = from.Basis.Search
	if from.Basis.Fingerprint == e.fingerprint {
		schedule.Basis.Fingerprint = e.fingerprint
	}
}
