package daemon

import (
	"context"
	"errors"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/lotwise/lotwise/store"
)

type metrics struct {
	registry                  *prometheus.Registry
	events, requests          *prometheus.CounterVec
	deadLetters, failedSolves prometheus.Counter
	lag                       *prometheus.GaugeVec
	solveSeconds              prometheus.Histogram
}

func newMetrics(d *Daemon) *metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), storeCollector{d})
	auto := promauto.With(registry)
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return auto.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	return &metrics{
		registry:     registry,
		events:       counter("lotwise_events_total", "Events stored.", "topic"),
		requests:     counter("lotwise_requests_total", "Requests answered.", "status"),
		failedSolves: counter("lotwise_failed_solves_total", "Solves that gave no plan, or none that passed the check.").WithLabelValues(),
		deadLetters:  counter("lotwise_dead_letters_total", "Messages that could not be used.").WithLabelValues(),
		lag: auto.NewGaugeVec(prometheus.GaugeOpts{Name: "lotwise_ingest_lag", Help: "Messages not yet stored, of this replica's partitions."},
			[]string{"topic", "partition"}),
		solveSeconds: auto.NewHistogram(prometheus.HistogramOpts{Name: "lotwise_solve_seconds", Help: "Time of a solve, with its check.",
			Buckets: prometheus.ExponentialBuckets(0.05, 2.5, 12)}),
	}
}

// storeCollector reads from Redis what all replicas share.
type storeCollector struct{ *Daemon }

var (
	upDesc      = prometheus.NewDesc("lotwise_store_up", "Whether Redis answered this scrape.", nil, nil)
	ingestDesc  = prometheus.NewDesc("lotwise_ingest_up", "Whether this replica is in its group and can read all its partitions.", nil, nil)
	gapsDesc    = prometheus.NewDesc("lotwise_lost_partitions", "Partitions that lost events before they were read, or may have, as their log began again.", nil, nil)
	pendingDesc = prometheus.NewDesc("lotwise_pending_requests", "Requests without an answer.", nil, nil)
	outboxDesc  = prometheus.NewDesc("lotwise_outbox_messages", "Messages stored and not yet on Kafka.", []string{"outbox"}, nil)
	versionDesc = prometheus.NewDesc("lotwise_schedule_version", "The published version.", []string{"plant", "area"}, nil)
	ageDesc     = prometheus.NewDesc("lotwise_schedule_age_seconds", "Time since the published version was planned.", []string{"plant", "area"}, nil)
	lateDesc    = prometheus.NewDesc("lotwise_late_orders", "Late orders in the published version.", []string{"plant", "area"}, nil)
)

func (storeCollector) Describe(out chan<- *prometheus.Desc) {
	for _, desc := range []*prometheus.Desc{upDesc, ingestDesc, gapsDesc, pendingDesc, outboxDesc, versionDesc, ageDesc, lateDesc} {
		out <- desc
	}
}

func (c storeCollector) Collect(out chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
	defer cancel()
	up := 1.0
	gauge := func(desc *prometheus.Desc, value float64, err error, labels ...string) {
		if err != nil {
			up = 0
			return
		}
		out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, value, labels...)
	}
	gaps, err := c.store.Gaps(ctx)
	rewinds, rewindsErr := c.store.Rewinds(ctx)
	gauge(gapsDesc, float64(len(gaps)+len(rewinds)), errors.Join(err, rewindsErr))
	pending, err := c.store.Pending(ctx)
	gauge(pendingDesc, float64(len(pending)), err)
	for _, outbox := range []store.Outbox{store.Plans, store.DeadLetters} {
		waiting, err := c.store.Waiting(ctx, outbox)
		gauge(outboxDesc, float64(waiting), err, string(outbox))
	}
	summaries, err := c.store.Summaries(ctx)
	for _, s := range summaries {
		gauge(versionDesc, float64(s.Version), err, s.Plant, s.Area)
		gauge(ageDesc, c.now().Sub(s.PlannedAt).Seconds(), err, s.Plant, s.Area)
		gauge(lateDesc, float64(s.LateOrders), err, s.Plant, s.Area)
	}
	gauge(upDesc, up, nil)
	reading := 0.0
	if c.ingestFault(ctx) == nil {
		reading = 1
	}
	gauge(ingestDesc, reading, nil)
}
