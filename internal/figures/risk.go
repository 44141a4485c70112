package figures

import (
	"cmp"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/plant"
)

// Risk is an order that the plan does not call late, and that will be if nothing is planned anew.
type Risk struct {
	Order  string `json:"order"`
	Line   string `json:"line,omitempty"`
	Reason string `json:"reason"`
	// Expected is when its goods will then be there. It is nil if that is not within the horizon.
	Expected *time.Time `json:"expected,omitempty"`
}

// risksOf holds an area's orders against the replay of its schedule and of those that are linked with it.
func risksOf(snapshots []*plant.Snapshot, schedules []*plant.Schedule, own int) ([]Risk, error) {
	replayed, err := planner.Replay(snapshots, schedules)
	if err != nil {
		return nil, err
	}
	planned, risks := map[[2]string]plant.Pegging{}, []Risk{}
	for _, p := range schedules[own].Orders {
		planned[[2]string{p.Order, p.Line}] = p
	}
	mishaps := sync.OnceValue(func() mishaps { return mishapsOf(snapshots[own], replayed[own]) })
	for _, p := range replayed[own].Orders {
		was, known := planned[[2]string{p.Order, p.Line}]
		calledLate := known && was.Status != plant.OnTime && was.Status != plant.BeyondHorizon
		// Goods that are there in time to the minute, or now, leave nothing to warn of.
		inTime := p.Expected != nil && !p.Expected.After(later(p.Due, snapshots[own].Now).Add(time.Minute))
		if !calledLate && !inTime && !p.Due.After(schedules[own].HorizonEnd) {
			risks = append(risks, Risk{Order: p.Order, Line: p.Line, Reason: mishaps().reason(p, was, known), Expected: p.Expected})
		}
	}
	return append(risks, workOrderRisks(schedules[own], replayed[own], mishaps)...), nil
}

// workOrderRisks blames the first step that is in trouble.
func workOrderRisks(planned, replayed *plant.Schedule, mishaps func() mishaps) (risks []Risk) {
	ends, steps := map[string]time.Time{}, StepsByWorkOrder(planned)
	for _, w := range planned.WorkOrders {
		ends[w.ID] = cmp.Or(w.End, plant.Forever)
	}
	for _, w := range replayed.WorkOrders {
		id := w.ID
		if _, known := ends[id]; !known {
			id = cmp.Or(w.Replaces, id)
		}
		if w.Due.IsZero() || ends[id].After(w.Due) || !w.End.IsZero() && !w.End.After(w.Due.Add(time.Minute)) {
			continue
		}
		risk := Risk{Order: w.ID, Reason: "it is new or has changed, and the plan does not have all of it"}
		for _, step := range slices.Backward(steps[id]) {
			risk.Reason = cmp.Or(mishaps().ofWork[step.ID], risk.Reason)
		}
		if !w.End.IsZero() {
			risk.Expected = &w.End
		}
		risks = append(risks, risk)
	}
	return risks
}

// mishaps says what has gone wrong with work: by its id, and by its item.
type mishaps struct{ ofWork, ofItem map[string]string }

func mishapsOf(s *plant.Snapshot, replayed *plant.Schedule) mishaps {
	t := mishaps{ofWork: map[string]string{}, ofItem: map[string]string{}}
	for _, problem := range replayed.Problems {
		t.ofWork[problem.Lot] = problem.Message
		t.ofItem[problem.Item] = cmp.Or(t.ofItem[problem.Item], problem.Message)
	}
	for id, p := range reportsOf(s) {
		if p.Finished && p.Good < p.Quantity-speck {
			t.ofWork[id] = fmt.Sprintf("%s has ended with %s of %s", id, Number(p.Good), Number(p.Quantity))
		}
	}
	return t
}

// reason takes an order as it now is, and as it was planned if it is known.
func (t mishaps) reason(is, was plant.Pegging, known bool) string {
	switch {
	case !known:
		return "it is new, and the plan makes nothing for it"
	case is.Item != was.Item || is.Quantity > was.Quantity+speck || is.Due.Before(was.Due):
		return "it has changed since the plan was made"
	}
	for _, share := range slices.Concat(was.Lots, is.Lots) {
		if trouble := t.ofWork[share.Lot]; trouble != "" {
			return trouble
		}
	}
	return cmp.Or(t.ofItem[is.Item], "there is less of "+is.Item+" than the plan counted on")
}
