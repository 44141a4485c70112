package planner

import (
	"fmt"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// identify gives each new lot the id of the published lot that it replaces, or
// a fresh one. The closest matches are made first.
func (h *horizon) identify(lots []plant.Lot) []plant.Lot {
	lots = slices.Clone(lots)
	taken, candidates := map[string]bool{}, map[string][]plant.Lot{}
	for _, lot := range lots {
		taken[lot.ID] = true
	}
	for _, lot := range h.open.Lots {
		candidates[lot.Item] = append(candidates[lot.Item], lot)
	}
	for _, matches := range []func(a, b *plant.Lot) bool{
		func(a, b *plant.Lot) bool { return a.Machine == b.Machine && a.Start.Equal(b.Start) },
		func(a, b *plant.Lot) bool {
			return a.Machine == b.Machine && h.periodAt(a.Start) == h.periodAt(b.Start)
		},
		func(a, b *plant.Lot) bool { return a.Quantity == b.Quantity },
		func(a, b *plant.Lot) bool { return h.periodAt(a.Start) == h.periodAt(b.Start) },
	} {
		for i := range lots {
			if lot := &lots[i]; lot.ID == "" {
				nearest := time.Duration(1 << 62)
				for k := range candidates[lot.Item] {
					was := &candidates[lot.Item][k]
					if apart := was.Start.Sub(lot.Start).Abs(); apart < nearest && !taken[was.ID] && matches(lot, was) {
						lot.ID, nearest = was.ID, apart
					}
				}
				taken[lot.ID] = true
			}
		}
	}
	serial := 0
	for i := range lots {
		lot := &lots[i]
		for lot.ID == "" {
			serial++
			if id := fmt.Sprintf("%s-%d-%d", h.Area.ID, h.version(), serial); !taken[id] && h.progress[id].Lot == "" {
				lot.ID = id
			}
		}
		lot.Status, lot.Unit, lot.Remaining = plant.Planned, h.items[lot.Item].Unit, lot.Quantity
	}
	return lots
}
