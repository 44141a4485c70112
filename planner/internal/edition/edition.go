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
	s := planner.Situation(snapshot)
	return timeline.NewFloor(s, planner.Clock(s))
}

// fingerprintBytes of a hash are enough to tell two floors apart.
const fingerprintBytes = 16

func newEdition(floor *timeline.Floor, planner areas.Planner) *Edition {
	e, snapshot := &Edition{Floor: floor, planner: planner}, floor.Snapshot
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
	e.fingerprint = fmt.Sprintf("%x", hash.Sum(nil)[:fingerprintBytes])
	return e
}

// under is the edition with another view of its demand and supply.
func (e *Edition) under(s *situation.Situation) *Edition {
	other := *e
	other.Floor = e.Under(s)
	other.model = e.planner.Fit(other.Floor, e.ranking)
	return &other
}

// search runs the area's own planner.
func (e *Edition) search(ctx context.Context, improved func(func() areas.Proposal)) (areas.Proposal, error) {
	if e.HasLateCosts() && !e.planner.WeighsLateCosts {
		return e.pursueOrders(ctx, improved)
	}
	return e.model.Search(ctx, improved)
}

// isAsIn reports whether the plant is as it was planned, and the request asks for no other search.
func (e *Edition) isAsIn(s *plant.Schedule) bool {
	if s == nil || s.Basis == nil || s.Basis.Fingerprint != e.fingerprint {
		return false
	}
	return e.Options.Search == plant.Search{} || e.Search() == s.Basis.Search
}

// inherit marks a schedule as the result of an earlier one's search. If the plant has changed since, the next replan must search.
func (e *Edition) inherit(schedule, from *plant.Schedule) {
	schedule.Basis.Search = from.Basis.Search
	if from.Basis.Fingerprint == e.fingerprint {
		schedule.Basis.Fingerprint = e.fingerprint
	}
}
