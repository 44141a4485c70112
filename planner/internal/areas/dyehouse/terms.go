package dyehouse

import (
	"github.com/lotwise/lotwise/planner/dyehouse"
	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/situation"
)

func (a *area) Terms() areas.Terms {
	var t areas.Terms
	for _, item := range a.Items {
		for _, vat := range a.Makers(item.ID) {
			if recipe, _ := a.Recipe(item.ID, vat); withinMaxLot(item, recipe) {
				batch := situation.Tidy(recipe.Kg / item.Kg())
				t.Ways = append(t.Ways, areas.Way{
					Item:         item.ID,
					Machine:      vat,
					BatchMinutes: recipe.Minutes,
					UnitCost:     recipe.CostPerKg * item.Kg(),
					MinLot:       batch,
					MaxLot:       batch,
					Multiple:     batch,
				})
			}
		}
		terms := areas.TermsOfFront(item)
		terms.Closing = *item.MinStock
		terms.Ceiling = item.MaxStock
		t.Items = append(t.Items, terms)
	}
	return t
}

func (a *area) Rate(w situation.Work) map[string]float64 {
	plan, err := dyehouse.Check(&a.problem, a.queues(w.Lots))
	if err != nil {
		return nil
	}
	return a.ranking.Values(plan.Objectives())
}
