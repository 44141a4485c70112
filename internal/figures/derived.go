package figures

import (
	"cmp"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// Deriver returns what other records add to a row of a table, by name.
func Deriver(snapshots func() []*plant.Snapshot) func(kind *plant.Kind, row map[string]string, at time.Time) map[string]string {
	return func(kind *plant.Kind, row map[string]string, at time.Time) map[string]string {
		derived, item := map[string]string{}, row["item"]
		if kind.Topic == "stock" || kind.Topic == "production" || kind.Type == "shipment" {
			derived["time"] = cmp.Or(row["at"], at.Format(time.RFC3339))
		}
		if !slices.Contains([]string{"stock_count", "untested_count", "receipt"}, kind.Type) {
			return derived
		}
		for _, s := range snapshots() {
			stock, isOwn := s.Stock[item]
			switch {
			case !isOwn:
			case kind.Type == "stock_count":
				derived["item_now"] = Number(stock)
			case kind.Type == "untested_count":
				derived["item_now"] = Number(s.Untested[item])
			default:
				derived["open"] = "0"
				for _, a := range s.Arrivals[item] {
					if a.Receipt == row["receipt"] && a.Line == row["line"] {
						derived["open"] = Number(a.Quantity)
					}
				}
			}
		}
		return derived
	}
}
