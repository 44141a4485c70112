package planner

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/edition"
	"github.com/lotwise/lotwise/plant"
)

// longestPromise ends the look ahead for a quantity that no horizon holds.
const longestPromise = 5 * time.Second

// Promise says when a quantity of an item can be ready with no order the later for it, from the published plans of the item's area and those that are linked with it.
func Promise(ctx context.Context, snapshots []*plant.Snapshot, item string, quantity float64) (plant.Promise, error) {
	planners, err := validated(snapshots)
	if err != nil {
		return plant.Promise{}, err
	}
	area := slices.IndexFunc(snapshots, func(s *plant.Snapshot) bool {
		return slices.ContainsFunc(s.Items, func(own plant.Item) bool { return own.ID == item && !own.Phantom })
	})
	switch {
	case area < 0:
		return plant.Promise{}, fmt.Errorf("area %s has no item %.80q", snapshots[0].Area.ID, item)
	case quantity <= 0 || quantity > 1e12 || math.IsNaN(quantity):
		return plant.Promise{}, fmt.Errorf("the quantity %g is not between 0 and 10¹²", quantity)
	}
	if most := largestLot(snapshots[area], item); quantity > mostLots*most {
		return plant.Promise{}, fmt.Errorf("%g of %s would take more than %d lots or loads of %g", quantity, item, mostLots, most)
	}
	ctx, cancel := context.WithTimeout(ctx, longestPromise)
	defer cancel()
	return edition.Promise(ctx, snapshots, planners, area, item, quantity)
}

// mostLots is as many as one answer can place while somebody waits.
const mostLots = 2000

func largestLot(s *plant.Snapshot, id string) float64 {
	item := s.Items[slices.IndexFunc(s.Items, func(own plant.Item) bool { return own.ID == id })]
	most, space := cmp.Or(item.MaxLot, math.Inf(1)), 0.0
	for _, m := range s.Machines {
		space = max(space, m.Space)
	}
	if space > 0 && (item.MinMinutes > 0 || s.Routings[id] != nil) {
		most = min(most, space/cmp.Or(item.Space, 1))
	}
	return most
}
