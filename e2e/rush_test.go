package e2e

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/connectors/message"
	"github.com/lotwise/lotwise/internal/catalogue"
	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

func servedCatalogue(b *testing.B) *site {
	b.Helper()
	s := newSiteOn(b, broker, testbed.Redis(b), 2)
	s.load(catalogue.New(2000, 1).Tables("time_limit: 3s"))
	s.serve(monday)
	s.awaitIngest()
	return s
}

// BenchmarkRushOrder runs with `make bench`. At 2,000 items and a limit of 3 s, it times each replan
// from the sending of a rush order until an MES has fetched the whole schedule. The first plan of the plant is its peer.
func BenchmarkRushOrder(b *testing.B) {
	const rushOrders = 9
	s := servedCatalogue(b)
	schedules := s.followSchedules()
	timed := func(n int) (*plant.Schedule, float64) {
		begun := time.Now()
		if n > 0 {
			s.send("orders", order(fmt.Sprint("rush-", n), fmt.Sprint("I", 100*n), 2000, "2027-03-04"))
		}
		s.send("replan", fmt.Sprintf(`{"id": "r%d", "plant": "p"}`, n))
		next := <-schedules
		return next.Schedule, next.at.Sub(begun).Seconds()
	}
	first, fromScratch := timed(0)
	var seconds, moved []float64
	for n := 1; n <= rushOrders; n++ {
		next, took := timed(n)
		if len(next.LateOrders) > 0 || len(next.Orders) != len(first.Orders)+n {
			b.Fatalf("version %d has %d orders, and these are late: %+v", next.Version, len(next.Orders), next.LateOrders)
		}
		seconds = append(seconds, took)
		moved = append(moved, float64(len(next.Changes.Added)+len(next.Changes.Changed)+len(next.Changes.Removed)))
	}
	slices.Sort(seconds)
	slices.Sort(moved)
	b.ReportMetric(fromScratch, "s-first-plan")
	b.ReportMetric(seconds[rushOrders/2], "s-median")
	b.ReportMetric(seconds[rushOrders-1], "s-slowest")
	b.ReportMetric(float64(len(first.Lots)), "lots")
	b.ReportMetric(moved[rushOrders/2], "moved-median")
	b.ReportMetric(moved[rushOrders-1], "moved-most")
}

// BenchmarkRepair times a repair in the same way, from the news that a machine is down until its first lot was to end. A full search of 3 s is its peer.
func BenchmarkRepair(b *testing.B) {
	const stops = 9
	s := servedCatalogue(b)
	schedules, begun := s.followSchedules(), time.Now()
	s.send("replan", `{"id": "r", "plant": "p"}`)
	first := <-schedules
	b.ReportMetric(first.at.Sub(begun).Seconds(), "s-search")
	var seconds []float64
	firstLots := slices.CompactFunc(slices.Clone(first.Lots), func(x, y plant.Lot) bool { return x.Machine == y.Machine })
	for n, lot := range firstLots[:stops] {
		time.Sleep(time.Second) // the daemon reads back what it has published
		begun = time.Now()
		s.send("production", fmt.Sprintf(`{"plant": "p", "time": "2027-03-01T04:00:00Z", "type": "machine_down", "machine": %q, "until": %q}`, lot.Machine, lot.End.Format(time.RFC3339)))
		s.send("replan", fmt.Sprintf(`{"id": "r%d", "plant": "p", "scope": "repair"}`, n))
		next := <-schedules
		seconds = append(seconds, next.at.Sub(begun).Seconds())
		if len(next.Changes.Changed) == 0 {
			b.Fatalf("version %d has moved no lot for the stop", next.Version)
		}
	}
	slices.Sort(seconds)
	b.ReportMetric(seconds[stops/2], "s-median")
	b.ReportMetric(seconds[stops-1], "s-slowest")
	b.ReportMetric(float64(len(first.Lots)), "lots")
}

// arrival is a schedule, with when its last part came from the topic.
type arrival struct {
	*plant.Schedule
	at time.Time
}

// followSchedules yields each schedule from now on.
func (s *site) followSchedules() <-chan arrival {
	from, err := s.kafka.Offsets(s.t.Context(), kafka.End, s.prefix+"schedules")
	testbed.Must(s.t, err)
	type part struct {
		kafka.Message
		at time.Time
	}
	parts, schedules := make(chan part, 100), make(chan arrival, 1)
	go func() {
		defer close(parts)
		_ = s.kafka.Follow(s.t.Context(), from, func(m kafka.Message) bool {
			if string(m.Key) == "p/line" {
				parts <- part{Message: m, at: time.Now()}
			}
			return true
		})
	}()
	go func() {
		var assembler message.Assembler
		for p := range parts {
			if _, whole, _ := assembler.Add(&p.Message); whole != nil {
				schedules <- arrival{Schedule: whole, at: p.at}
			}
		}
	}()
	return schedules
}
