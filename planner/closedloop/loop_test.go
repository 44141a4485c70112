package closedloop_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/connectors/message"
	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/plant"
)

var seeds = flag.Uint64("seeds", 6, "how many plants to try for each planner alone; a sixth as many feed an assembly")

const replans = 12

// coverage counts the checks that the reports allowed, so that none passes by never being made.
type coverage struct{ stocks, rehearsals atomic.Int64 }

func TestFloorRunsWhatIsPublished(t *testing.T) {
	for _, name := range planner.Names() {
		tryPlants(t, name, *seeds, plants[name])
		tryPlants(t, name+"-feeds-assembly", *seeds/6, func(d dice) string { return withAssembly(d, plants[name](d)) })
	}
}

func tryPlants(t *testing.T, name string, count uint64, madeUp func(dice) string) {
	var made coverage
	var tried atomic.Int64
	t.Run(name, func(t *testing.T) {
		for seed := range count {
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				t.Parallel()
				tried.Add(1)
				d := dice{rand.New(rand.NewPCG(seed, 0))}
				newLoop(t, madeUp(d), d, &made).live()
			})
		}
	})
	t.Logf("%s: %d plants, %d stocks compared, %d plans rehearsed", name, tried.Load(), made.stocks.Load(), made.rehearsals.Load())
	if tried.Load() > 1 && (made.stocks.Load() < replans*tried.Load() || made.rehearsals.Load() < 2*tried.Load()) {
		t.Errorf("%s: too few checks could be made", name)
	}
}

// loop is Lotwise and a floor, which know of each other only through schedules and reports.
type loop struct {
	*testbed.Plant
	t         *testing.T
	day       *badDay
	published []*plant.Schedule
	made      *coverage
	diary     []string
}

func newLoop(t *testing.T, tables string, d dice, made *coverage) *loop {
	t.Helper()
	l := &loop{Plant: testbed.Load(t, testbed.Folder(t, tables)), t: t, made: made, diary: []string{tables}}
	l.day = newBadDay(newFloor(l.Snapshots(testbed.Time("2027-03-25T05:10:30+01:00"), nil)), d)
	return l
}

func (l *loop) fail(format string, args ...any) {
	l.t.Helper()
	l.t.Fatalf("%s\nWRONG at %s: %s", strings.Join(l.diary, "\n"), l.day.now.Format("Mon 15:04:05"), fmt.Sprintf(format, args...))
}

// disruption is why the published plans must be made anew, or "".
func (l *loop) disruption() (reason string) {
	for _, s := range l.Snapshots(l.day.now, l.published) {
		reason += s.Disruption()
	}
	return reason
}

func (l *loop) live() {
	for range replans {
		l.replan()
		for range 1 + l.day.IntN(4) {
			l.day.pass(minutes(float64(10 + l.day.IntN(170))))
		}
		for _, r := range l.day.deliver() {
			l.apply(r)
		}
		// The test keeps hours of history where a plant keeps weeks, so it must not forget a task that is still to be heard of.
		unheard := slices.ContainsFunc(l.day.machines, func(m machine) bool { return l.day.unheard[m.job.id] })
		if l.day.oneIn(4) && len(l.day.post) == 0 && !unheard {
			l.prune()
		}
	}
}

func (l *loop) apply(r report) {
	text := fmt.Sprintf(`{"id": %q, "plant": "p", "time": %q, %s}`, r.id, r.time.Format(time.RFC3339Nano), r.fields)
	event, err := message.DecodeEvent(&kafka.Message{Value: []byte(text)})
	testbed.Must(l.t, err)
	l.State.Apply(event.Entry())
	l.diary = append(l.diary, r.time.Format("  < Mon 15:04:05 ")+r.fields)
}

func (l *loop) prune() {
	folded, dropped, err := l.State.PruneBeside(l.published, l.day.now.Add(-6*time.Hour))
	testbed.Must(l.t, err)
	for _, key := range dropped {
		delete(l.State, key)
	}
	for _, entry := range folded {
		l.State.Apply(entry)
	}
	l.diary = append(l.diary, "  pruned")
}

func (l *loop) replan() {
	areas := l.Snapshots(l.day.now, l.published)
	for _, s := range areas {
		l.checkStock(s)
	}
	schedules, err := planner.PlanLinked(l.t.Context(), areas, nil)
	if err != nil {
		l.fail("%v", err)
	}
	for _, schedule := range schedules {
		l.note(schedule)
	}
	if err := planner.CheckLinked(areas, schedules); err != nil {
		l.fail("%v", err)
	}
	for n, s := range areas {
		l.checkNothingTwice(s, schedules[n])
	}
	if l.day.allKnown() {
		l.made.rehearsals.Add(1)
		if faults := rehearse(l.day.floor, schedules); faults != nil {
			l.fail("the floor cannot run version %d: %s", schedules[0].Version, faults[0])
		}
		l.checkTrigger()
	}
	for _, schedule := range schedules {
		for _, entry := range schedule.Issues() {
			l.State.Apply(entry)
		}
	}
	l.published = schedules
	l.day.receive(schedules...)
	if reason := l.disruption(); reason != "" {
		l.fail("a new plan at once calls for another: %s", reason)
	}
	l.day.buy(schedules)
}

func (l *loop) note(schedule *plant.Schedule) {
	l.diary = append(l.diary, fmt.Sprintf("version %d at %s; %v", schedule.Version, l.day.now.Format("Mon 15:04:05"), l.day.floor))
	var shown floor
	shown.receive(schedule)
	for _, t := range shown.tasks {
		l.diary = append(l.diary, fmt.Sprintf("  %s %s %v %s %s - %s", t.id, t.machine, t.contents, t.alloy, t.Start.Format("Mon 15:04:05"), t.End.Format("Mon 15:04:05")))
	}
	for _, p := range schedule.Purchases {
		l.diary = append(l.diary, fmt.Sprintf("  buy %g of %s for %s", p.Quantity, p.Item, p.Due.Format("Mon 15:04:05")))
	}
	for _, problem := range schedule.Problems {
		l.diary = append(l.diary, "  ! "+problem.Message)
	}
}

func (l *loop) checkStock(s *plant.Snapshot) {
	for _, item := range s.Items {
		if !l.day.knowable(item.ID) {
			continue
		}
		l.made.stocks.Add(1)
		if math.Abs(s.Stock[item.ID]-l.day.stock[item.ID])+math.Abs(s.Untested[item.ID]-l.day.untested[item.ID]) > 1e-6 {
			l.fail("%s has stock %g and %g untested; the floor has %v", item.ID, s.Stock[item.ID], s.Untested[item.ID], l.day.floor)
		}
	}
}

// checkNothingTwice wants no task that is over, no id twice, and no free lot that the demand could do without.
func (l *loop) checkNothingTwice(s *plant.Snapshot, schedule *plant.Schedule) {
	var shown floor
	shown.receive(schedule)
	seen := map[string]bool{}
	for _, t := range shown.tasks {
		if seen[t.id] || l.day.finished[t.id] {
			l.fail("%s is planned again", t.id)
		}
		seen[t.id] = true
	}
	for _, lot := range schedule.Lots {
		if lot.Status != plant.Planned {
			continue
		}
		least, allowed := leastStockAfter(s, schedule, lot), allowedSurplus(s, l.day.item(lot.Item))
		if least > allowed+1e-6 {
			l.fail("after %s, %s never falls below %g, where %g would do", lot.ID, lot.Item, least, allowed)
		}
	}
	for _, p := range schedule.Orders {
		loaded, pegged := 0.0, 0.0
		for _, load := range schedule.Loads {
			for _, c := range load.Contents {
				if c.Order == p.Order && load.Status == plant.Planned {
					loaded += c.Quantity
				}
			}
		}
		for _, share := range p.Lots {
			pegged += share.Quantity
		}
		if loaded > pegged+1e-6 && len(schedule.Linked) == 0 && s.Stock[p.Item] >= 0 {
			l.fail("%g are loaded for %s, and it gets only %g", loaded, p.Order, pegged)
		}
	}
}

// leastStockAfter counts untested units and those in the ovens too.
func leastStockAfter(s *plant.Snapshot, schedule *plant.Schedule, made plant.Lot) float64 {
	supply := slices.Clone(schedule.Lots)
	for _, load := range schedule.Loads {
		if load.Status == plant.Running {
			supply = append(supply, load.Lots()...)
		}
	}
	// What a frozen load tests too late for an order may rightly be made again.
	tooLate := 0.0
	for _, lot := range schedule.Supply() {
		missesOne := slices.ContainsFunc(s.Orders, func(o plant.OpenOrder) bool { return o.Item == lot.Item && o.Due.Before(lot.Ready()) })
		if len(schedule.Loads) > 0 && lot.Item == made.Item && lot.Status != plant.Planned && missesOne {
			tooLate += lot.Remaining
		}
	}
	stockAt := func(at time.Time) float64 {
		stock := s.Stock[made.Item] + s.Untested[made.Item] - tooLate
		for _, lot := range supply {
			if lot.Item == made.Item && !lot.Blocked && !lot.Usable().After(at) {
				stock += lot.Remaining
			}
		}
		for _, o := range s.Orders {
			if o.Item == made.Item && !o.Due.After(at) {
				stock -= o.Quantity
			}
		}
		for _, claim := range schedule.Basis.Claims {
			if claim.Item == made.Item && !claim.Needed.After(at) {
				stock -= claim.Quantity
			}
		}
		return stock
	}
	least := stockAt(made.Usable())
	for _, claim := range schedule.Basis.Claims {
		least = min(least, stockAt(latest(claim.Needed, made.Usable())))
	}
	for _, o := range s.Orders {
		least = min(least, stockAt(latest(o.Due, made.Usable())))
	}
	return least
}

func allowedSurplus(s *plant.Snapshot, item plant.Item) float64 {
	if item.MaxStock != nil {
		return *item.MaxStock
	}
	crumb := 0.0
	if s.Area.Planner == "lots" {
		crumb = 10 // it makes a few units more rather than a lot of one or two
	}
	return item.SafetyStock + max(item.MinLot, crumb) + item.LotMultiple + float64(s.Area.Horizon)
}

// checkTrigger wants a replan if the published plan can no longer be run. A task that
// has silently not started is left out, since no event tells of it.
func (l *loop) checkTrigger() {
	if l.published == nil || l.disruption() != "" {
		return
	}
	silent := slices.ContainsFunc(l.day.tasks, func(t task) bool { return t.Start.Before(l.day.now) && !l.day.begun[t.id] })
	if faults := rehearse(l.day.floor, l.published); faults != nil && !silent {
		l.fail("nothing calls for a replan, though version %d cannot be run: %s", l.published[0].Version, faults[0])
	}
}
