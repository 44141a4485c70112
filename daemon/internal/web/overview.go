package web

import (
	"cmp"
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/lotwise/lotwise/store"
)

type areaSummary struct {
	Plant     string         `json:"plant"`
	Area      string         `json:"area"`
	Planner   string         `json:"planner"`
	Published *store.Summary `json:"published"`
	Draft     *store.Summary `json:"draft"`
	Planning  bool           `json:"planning"`
}

type overview struct {
	Now   time.Time     `json:"now"`
	Areas []areaSummary `json:"areas"`
	Lag   *int64        `json:"ingest_lag"` // nil while Kafka does not answer
	Gaps  []string      `json:"gaps"`
}

func (srv *server) overview(r *http.Request) (any, error) {
	ctx := r.Context()
	catalog, catalogErr := srv.store.Catalog(ctx)
	published, publishedErr := srv.store.Summaries(ctx)
	drafts, draftsErr := srv.store.Drafts(ctx)
	pending, pendingErr := srv.store.Pending(ctx)
	gaps, gapsErr := srv.store.Gaps(ctx)
	o := overview{Now: srv.Now(), Areas: []areaSummary{}, Gaps: append([]string{}, gaps...), Lag: srv.Lag(ctx)}
	for _, plantID := range slices.Sorted(maps.Keys(catalog)) {
		for _, area := range catalog[plantID].Areas {
			find := func(list []store.Summary) *store.Summary {
				if i := slices.IndexFunc(list, func(s store.Summary) bool { return s.Plant == plantID && s.Area == area.ID }); i >= 0 {
					return &list[i]
				}
				return nil
			}
			o.Areas = append(o.Areas, areaSummary{plantID, area.ID, area.Planner, find(published), find(drafts), slices.ContainsFunc(pending, func(p store.Pending) bool {
				return p.Request.Plant == plantID && cmp.Or(p.Request.Area, area.ID) == area.ID
			})})
		}
	}
	return o, cmp.Or(catalogErr, publishedErr, draftsErr, pendingErr, gapsErr)
}
