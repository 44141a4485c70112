package edition

import (
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// unmadeClaims is what the demand that the schedules leave open would take of bought items, as claims at the horizon's
// end. If that were not bought, an order whose material comes after the horizon would wait for ever.
func unmadeClaims(floors []*timeline.Floor, schedules []*plant.Schedule, claims [][]plant.Claim) (unmade []plant.Claim) {
	const most = 1e15
	lacks, users := map[string]float64{}, map[string][]plant.Component{}
	for n, f := range floors {
		for i, need := range f.Needs(schedules[n].Supply()) {
			lacks[f.Items[i].ID] = f.Items[i].SafetyStock - need.Balance()
		}
		for _, claim := range claims[n] {
			lacks[claim.Item] += claim.Quantity
		}
		for _, row := range f.Components {
			if len(f.Makers(row.Item)) > 0 {
				users[row.Component] = append(users[row.Component], row)
			}
		}
	}
	known := map[string]float64{}
	var drawn func(item string) float64
	drawn = func(item string) float64 {
		quantity, done := known[item]
		if done {
			return quantity
		}
		for _, row := range users[item] {
			if lack := lacks[row.Item] + drawn(row.Item); lack > situation.Crumb {
				quantity = min(most, quantity+lack*row.Quantity)
			}
		}
		known[item] = quantity
		return quantity
	}
	for _, f := range floors {
		for _, item := range f.Items {
			if item.LeadDays != nil && drawn(item.ID) > 0 {
				unmade = append(unmade, plant.Claim{Item: item.ID, Quantity: drawn(item.ID), Start: f.Horizon.End, Needed: f.Horizon.End})
			}
		}
	}
	return unmade
}
