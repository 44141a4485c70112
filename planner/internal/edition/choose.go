package edition

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/choice"
	"github.com/lotwise/lotwise/plant"
)

// choose takes a plan of the latest front if the request asks for that, and returns the schedule that had the front. Otherwise that is nil.
func (e *Edition) choose(ctx context.Context) (p areas.Proposal, from *plant.Schedule, err error) {
	latest, wanted := cmp.Or(e.Draft, e.Published()), e.Options.Alternative
	chooser, hasFront := e.model.(areas.Chooser)
	stored := hasFront && latest.Front != nil && latest.Basis != nil && len(latest.Basis.Alternatives) > 0
	reranked := e.Options.Ranking != plant.Ranking{}
	switch {
	case wanted == 0 && (!stored || !reranked || !e.isAsIn(latest)):
		return p, nil, nil
	case !stored:
		return p, nil, errors.New("alternative: the area has no stored front; request a plan first")
	case e.Options.Solved != 0 && e.Options.Solved != latest.Front.Solved:
		return p, nil, fmt.Errorf("alternative: the front of version %d has been replaced by that of version %d", e.Options.Solved, latest.Front.Solved)
	case wanted > len(latest.Basis.Alternatives):
		return p, nil, fmt.Errorf("alternative: the front has only %d", len(latest.Basis.Alternatives))
	}
	front := *latest.Front
	if reranked {
		front = *e.ranking.Rank(front.Alternatives, front.Solved, 0)
	}
	front.Chosen = cmp.Or(wanted, front.Chosen)
	work, err := choice.Unpack(latest.Basis.Alternatives[front.Chosen-1])
	if err != nil {
		return p, nil, fmt.Errorf("the stored alternative: %w", err)
	}
	p, err = chooser.Adopt(ctx, work)
	if err != nil {
		return p, nil, err
	}
	if wanted != 0 {
		front.Alternatives = ratedAnew(ctx, chooser, front.Alternatives, latest.Basis.Alternatives)
	}
	p.Front = &front
	p.Alternatives = latest.Basis.Alternatives
	return p, latest, nil
}

// ratedAnew gives each alternative the values that it has beside the work that has frozen since its search.
func ratedAnew(ctx context.Context, chooser areas.Chooser, alternatives []plant.Alternative, packed [][]byte) []plant.Alternative {
	alternatives = slices.Clone(alternatives)
	for n := 0; n < len(alternatives) && ctx.Err() == nil; n++ {
		work, _ := choice.Unpack(packed[alternatives[n].ID-1]) // a damaged one is refused when it is chosen
		if p, err := chooser.Adopt(ctx, work); err == nil && p.Objectives != nil {
			alternatives[n].Values = p.Objectives
		}
	}
	return alternatives
}
