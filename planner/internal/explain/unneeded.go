package explain

import (
	"slices"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

const unneededKind = "unneeded_lot"

// Unneeded reports the frozen lots and loads whose orders have gone or shrunk since they were planned.
func Unneeded(f *timeline.Floor, s *plant.Schedule) (problems []plant.Problem) {
	lost := lostOrders(f.Situation)
	if len(lost) == 0 {
		return nil
	}
	// A lot and the load that tests it are the same goods, so each stage is held against the need on its own.
	for _, stage := range [][]plant.Lot{f.Kept.Lots, f.Kept.Contents()} {
		surplus := surplusOf(f.Situation, stage, s)
		for _, lot := range slices.Backward(stage) {
			spare := situation.Tidy(min(lot.Remaining, surplus[lot.Item], lost[lot.Item]))
			if lot.Status != plant.Frozen || spare <= situation.Crumb {
				continue
			}
			surplus[lot.Item] -= spare
			problems = append(problems, situation.LotProblem(unneededKind, lot,
				"%s is frozen and still makes %g of %s, but no order needs %g of that any more; a pin can change it", lot.ID, lot.Remaining, lot.Item, spare))
		}
	}
	return problems
}

// lostOrders is, by item, the most that the last plan made for orders which no longer ask for it.
func lostOrders(s *situation.Situation) map[string]float64 {
	open := make(map[[3]string]float64, len(s.Orders))
	for _, o := range s.Orders {
		open[[3]string{o.Order, o.Line, o.Item}] = o.Quantity
	}
	lost := map[string]float64{}
	for _, p := range s.Published().Orders {
		toCome := slices.ContainsFunc(p.Lots, func(share plant.Share) bool { return !s.Finished(share.Lot) })
		if less := p.Quantity - open[[3]string{p.Order, p.Line, p.Item}]; less > situation.Crumb && toCome {
			lost[p.Item] += less
		}
	}
	reported := map[[2]string]bool{}
	for _, problem := range s.Published().Problems {
		if problem.Kind == unneededKind {
			reported[[2]string{problem.Lot, problem.Item}] = true
		}
	}
	for _, lot := range s.Frozen.All() {
		if reported[[2]string{lot.ID, lot.Item}] {
			lost[lot.Item] += lot.Remaining
		}
	}
	return lost
}

// surplusOf is, by item, what stock and one stage's kept work leave above all orders, forecasts and the least stock.
func surplusOf(s *situation.Situation, stage []plant.Lot, schedule *plant.Schedule) map[string]float64 {
	surplus := map[string]float64{}
	for i, need := range s.Needs(stage) {
		item := s.Items[i]
		surplus[item.ID] = need.Balance() - situation.Or(item.MinStock, item.SafetyStock)
	}
	for _, p := range schedule.Orders {
		if p.Due.After(s.Horizon.End) {
			surplus[p.Item] -= p.Quantity
		}
	}
	return surplus
}
