package edition

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/choice"
	"github.com/lotwise/lotwise/plant"
)

// Choose takes a plan of the latest front, if the request names one, or only
// asks for another ranking of a plant that has not changed. Otherwise it returns nil.
func (e *Edition) Choose(ctx context.Context) (*plant.Schedule, error) {
	latest, wanted := cmp.Or(e.Draft, e.Published()), e.Options.Alternative
	chooser, hasFront := e.model.(areas.Chooser)
	stored := hasFront && latest.Front != nil && latest.Basis != nil && len(latest.Basis.Alternatives) > 0
	reranked := e.Options.Ranking != plant.Ranking{}
	switch {
	case wanted == 0 && (!stored || !reranked || !e.isAsIn(latest)):
		return nil, nil
	case !stored:
		return nil, errors.New("alternative: the area has no stored front; request a plan first")
	case e.Options.Solved != 0 && e.Options.Solved != latest.Front.Solved:
		return nil, fmt.Errorf("alternative: the front of version %d has been replaced by that of version %d", e.Options.Solved, latest.Front.Solved)
	case wanted > len(latest.Basis.Alternatives):
		return nil, fmt.Errorf("alternative: the front has only %d", len(latest.Basis.Alternatives))
	}
	front := *latest.Front
	if reranked {
		front = *e.ranking.Rank(front.Alternatives, front.Solved, 0)
	}
	front.Chosen = cmp.Or(wanted, front.Chosen)
	work, err := choice.Unpack(latest.Basis.Alternatives[front.Chosen-1])
	if err != nil {
		return nil, fmt.Errorf("the stored alternative: %w", err)
	}
	p, err := chooser.Adopt(ctx, work)
	if err != nil {
		return nil, err
	}
	p.Front = &front
	p.Alternatives = latest.Basis.Alternatives
	schedule := e.write(p)
	e.inherit(schedule, latest)
	return schedule, nil
}
