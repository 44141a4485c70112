package daemon

import (
	"cmp"
	"context"
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/lotwise/lotwise/connectors/kafka"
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

func (d *Daemon) overview(r *http.Request) (any, error) {
	ctx := r.Context()
	catalog, catalogErr := d.store.Catalog(ctx)
	published, publishedErr := d.store.Summaries(ctx)
	drafts, draftsErr := d.store.Drafts(ctx)
	pending, pendingErr := d.store.Pending(ctx)
	gaps, gapsErr := d.store.Gaps(ctx)
	o := overview{Now: d.now(), Areas: []areaSummary{}, Gaps: append([]string{}, gaps...), Lag: d.lag(ctx)}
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

func (d *Daemon) lag(ctx context.Context) *int64 {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	ends, kafkaErr := d.client.kafka.Offsets(ctx, kafka.Stable, d.config.Load().topicNames(isEventTopic)...)
	if offsets, err := d.store.Offsets(ctx); err == nil && kafkaErr == nil {
		return new(behind(offsets, ends))
	}
	return nil
}
