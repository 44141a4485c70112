package planner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/lotwise/lotwise/planner/internal/pareto"
	"github.com/lotwise/lotwise/plant"
)

// chooser is a planner with three objectives, whose search gives a front.
type chooser interface {
	// adopt fits a stored alternative to the horizon, with no search.
	adopt(ctx context.Context, w work) (proposal, error)
}

// changeCost is what undoing the whole published plan takes off a score. Who asks for another ranking wants another plan.
func (h *horizon) changeCost() float64 {
	if h.Options.Ranking != (plant.Ranking{}) || h.Previous == nil {
		return 0
	}
	return valueOr(h.Area.ChangeCost, 0.15)
}

// planned is a plan of a front.
type planned interface{ Objectives() [3]float64 }

// fromFront thins a ranked front to the area's number of alternatives, and proposes the top one.
func fromFront[P planned](h *horizon, plans []P, steady *P, propose func(P) proposal) proposal {
	points := make([]pareto.Point, len(plans))
	for i, plan := range plans {
		points[i] = plan.Objectives()
	}
	tops := []int{0} // the plan that each priority would choose stays
	for _, order := range [][]int{{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}} {
		if h.Area.Alternatives >= 12 {
			tops = append(tops, pareto.Order(pareto.Scores(points, pareto.ROC(order...)))[0])
		}
	}
	var kept []P
	if steady != nil {
		kept = append(kept, *steady)
	}
	for _, i := range pareto.Thin(points, h.Area.Alternatives, tops...) {
		if steady == nil || points[i] != (*steady).Objectives() {
			kept = append(kept, plans[i])
		}
	}
	proposals, alternatives := make([]proposal, len(kept)), make([]plant.Alternative, len(kept))
	for i, plan := range kept {
		proposals[i] = propose(plan)
		alternatives[i] = plant.Alternative{ID: i, Values: proposals[i].objectives, Moved: h.moved(proposals[i].work)}
	}
	front := h.ranking.rank(alternatives, h.version(), h.changeCost())
	top := proposals[front.Chosen]
	for i := range front.Alternatives {
		a := &front.Alternatives[i]
		top.alternatives, a.ID = append(top.alternatives, proposals[a.ID].pack()), a.Rank
	}
	top.front, front.Chosen = front, 1
	return top
}

// moved is the share of the published lots that new work has no lot for: of the item, on the machine, and for an oven plan in the period.
func (h *horizon) moved(w work) float64 {
	type place struct {
		link
		period int
	}
	lacking, total, moved := map[place]int{}, 0, 0
	count := func(w work, step int) {
		for _, lot := range w.all() {
			at := place{link: link{lot.Item, lot.Machine}}
			if h.Area.Planner == "burnin" {
				at.period = h.periodAt(lot.Start)
			}
			lacking[at], total = lacking[at]+step, total+max(step, 0)
		}
	}
	count(h.open, 1)
	count(w, -1)
	for _, count := range lacking {
		moved += max(0, count)
	}
	return math.Round(1000*float64(moved)/float64(max(total, 1))) / 1000
}

// choose takes a plan of the latest front, if the request names one, or only
// asks for another ranking of a plant that has not changed. Otherwise it returns nil.
func (h *horizon) choose(ctx context.Context, area areaPlanner, fingerprint string) (*plant.Schedule, error) {
	latest, wanted := cmp.Or(h.Draft, h.Previous, &plant.Schedule{}), h.Options.Alternative
	adopter, hasFront := area.(chooser)
	stored := hasFront && latest.Front != nil && latest.Basis != nil && len(latest.Basis.Alternatives) > 0
	switch {
	case wanted == 0 && (!stored || h.Options.Ranking == plant.Ranking{} || !h.unchanged(latest, fingerprint)):
		return nil, nil
	case !stored:
		return nil, errors.New("alternative: the area has no stored front; request a plan first")
	case h.Options.Solved != 0 && h.Options.Solved != latest.Front.Solved:
		return nil, fmt.Errorf("alternative: the front of version %d has been replaced by that of version %d", h.Options.Solved, latest.Front.Solved)
	case wanted > len(latest.Basis.Alternatives):
		return nil, fmt.Errorf("alternative: the front has only %d", len(latest.Basis.Alternatives))
	}
	front := *latest.Front
	if h.Options.Ranking != (plant.Ranking{}) {
		front = *h.ranking.rank(front.Alternatives, front.Solved, 0)
	}
	front.Chosen = cmp.Or(wanted, front.Chosen)
	w, err := unpack(latest.Basis.Alternatives[front.Chosen-1])
	if err != nil {
		return nil, fmt.Errorf("the stored alternative: %w", err)
	}
	p, err := adopter.adopt(ctx, w)
	if p.front, p.alternatives = &front, latest.Basis.Alternatives; fingerprint != latest.Basis.Fingerprint {
		fingerprint = "" // the next replan must search
	}
	schedule := h.schedule(area, p, fingerprint)
	schedule.Basis.Search = latest.Basis.Search
	return schedule, err
}
