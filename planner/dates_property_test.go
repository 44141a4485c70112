package planner_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/factory"
	"github.com/lotwise/lotwise/internal/figures"
	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/plant"
)

// inEveryKindOfPlant gives each random plant a margin, and a past from which it may learn.
func inEveryKindOfPlant(t *testing.T, test func(r *rolling, start time.Time, random *rand.Rand)) {
	lateMarch := testbed.Time("2027-03-25T09:10:30+01:00")
	for name, kind := range map[string]struct {
		archive func(*rand.Rand) string
		start   time.Time
	}{
		"lots": {randomWorkshop, lateMarch},
		"stages": {func(random *rand.Rand) string {
			return strings.Replace(randomStages(random), "night,daily,22:00", "night,daily,13:00", 1)
		}, lateMarch},
		"loads": {randomBatches, lateMarch},
		"steps": {randomShop, lateMarch},
		"mixed": {func(random *rand.Rand) string {
			return strings.ReplaceAll(newWitness(random.Uint64()).archive(nil), "iterations: 3", "iterations: 1, freeze: 4h")
		}, witnessStart},
	} {
		for seed := range *stageSeeds/2 + 1 {
			t.Run(fmt.Sprint(name, seed), func(t *testing.T) {
				t.Parallel()
				random := rand.New(rand.NewPCG(seed, 6))
				keys := []string{"safety_time: 3h", "safety_time: 1h, standards: learnt", "standards: learnt, confidence: 0.9", "on_events: repair"}[random.IntN(4)]
				archive := strings.ReplaceAll(kind.archive(random), "iterations: 1", "iterations: 1, "+keys)
				t.Log(archive)
				r := roll(t, archive)
				r.addPast(kind.start, random)
				test(r, kind.start, random)
			})
		}
	}
}

func (r *rolling) addPast(now time.Time, random *rand.Rand) {
	records, err := r.State.Records()
	testbed.Must(r.t, err)
	for _, route := range records.Routes {
		for days := 1; days <= 8 && route.MinutesPerUnit > 0; days++ {
			end := now.AddDate(0, 0, -days).Format(time.RFC3339)
			r.Apply(now, `"type": "history", "item": %q, "machine": %q, "step": %q, "good": 97, "scrap": %d, "minutes": %.1f, "end": %q`,
				route.Item, route.Machine, route.Step, random.IntN(7), (100*route.MinutesPerUnit+route.Minutes)*(1+0.3*random.Float64()), end)
		}
	}
	r.Apply(now, `"type": "breakdown", "machine": %q, "start": %q, "end": %q`,
		records.Machines[0].ID, now.AddDate(0, 0, -2).Format(time.RFC3339), now.AddDate(0, 0, -2).Add(3*time.Hour).Format(time.RFC3339))
}

func (r *rolling) repair(now time.Time) {
	r.t.Helper()
	r.options.Scope = plant.Repair
	defer func() { r.options.Scope = "" }()
	was := r.last.Basis.Fingerprint // a plant that has not changed keeps its plan, with the bound
	if s := r.plan(now); s.Bound != nil && s.Basis.Fingerprint != was {
		r.t.Error("the repair has failed, and a search has taken its place")
	}
}

// outline has each lot and load, with its place and its time.
func (r *rolling) outline() (lines []string) {
	for _, s := range r.all() {
		for _, lot := range figures.Work(s) {
			lines = append(lines, fmt.Sprint(lot.ID, " ", lot.Machine, " ", lot.Item, " ", lot.Quantity, " ", figures.Actual(lot).Start.Format(time.DateTime)))
		}
	}
	slices.Sort(lines)
	return lines
}

func (r *rolling) wantOutline(was []string) {
	r.t.Helper()
	is := r.outline()
	only := func(a, b []string) []string {
		return slices.DeleteFunc(slices.Clone(a), func(line string) bool { return slices.Contains(b, line) })
	}
	if !slices.Equal(is, was) {
		r.t.Errorf("%q has become %q", only(was, is), only(is, was))
	}
}

// pinInPlace reports whether there is a lot to pin.
func (r *rolling) pinInPlace(now time.Time, random *rand.Rand) bool {
	work := slices.DeleteFunc(slices.Clone(r.last.Lots), func(lot plant.Lot) bool { return lot.Status != plant.Planned })
	if len(work) == 0 {
		return false
	}
	r.Apply(now, `"type": "pin", "lot": %q`, work[random.IntN(len(work))].ID)
	return true
}

func TestRepairAfterAPinInPlaceChangesNothing(t *testing.T) {
	check := func(r *rolling, start time.Time, random *rand.Rand) {
		r.plan(start)
		if was := r.outline(); r.pinInPlace(start, random) {
			r.repair(start)
			r.wantOutline(was)
		}
	}
	inEveryKindOfPlant(t, check)
	for _, name := range []string{"furniture", "machine-shop", "burnin"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			check(rollExample(t, name), witnessStart, rand.New(rand.NewPCG(1, 1)))
		})
	}
}

func TestEveryRepairOnALivingFloorPassesItsCheck(t *testing.T) {
	inEveryKindOfPlant(t, func(r *rolling, now time.Time, random *rand.Rand) {
		floor, err := factory.New(r.ID, r.State, now, random.Uint64())
		testbed.Must(r.t, err)
		for r.plan(now); r.last.Version < 6; r.repair(now) {
			r.wantSoundOnTheBoard(now)
			for _, schedule := range r.all() {
				floor.Receive(schedule)
				for _, p := range schedule.Orders {
					if p.Chance != nil && (*p.Chance < 0 || *p.Chance > 1) {
						r.t.Errorf("order %s has the chance %g", p.Order, *p.Chance)
					}
				}
			}
			for range 1 + random.IntN(16) {
				now = now.Add(23 * time.Minute)
				floor.Advance(now)
			}
		}
	})
}

func TestRepairKeepsAnOrderOnItsOwnMachineWhenThatIsDown(t *testing.T) {
	r := rollExample(t, "batches")
	r.plan(exampleStart)
	r.Apply(exampleStart, `"type": "machine_down", "machine": "chamber-1", "until": "2027-03-06T00:00:00+01:00"`)
	r.repair(exampleStart)
}

func TestPromiseMayTakeAComponentThatIsAlsoSold(t *testing.T) {
	r := rollExample(t, "furniture")
	r.plan(exampleStart)
	if promise := r.promise(exampleStart, "chair", 500); promise.Ready.IsZero() {
		t.Error(promise.Reason)
	}
}

func (r *rolling) promise(now time.Time, item string, quantity float64) plant.Promise {
	r.t.Helper()
	promise, err := planner.Promise(r.t.Context(), r.snapshots(now), item, quantity)
	testbed.Must(r.t, err)
	return promise
}

func (r *rolling) lateOrders() (late []string) {
	for _, s := range r.all() {
		for _, line := range s.LateOrders {
			late = append(late, line.Order)
		}
	}
	return late
}

func TestPromiseThatIsTakenIsKeptAndHarmsNoOrder(t *testing.T) {
	inEveryKindOfPlant(t, func(r *rolling, now time.Time, random *rand.Rand) {
		orders := r.plan(now).Orders
		if len(orders) == 0 {
			return
		}
		like, wasLate := orders[random.IntN(len(orders))], r.lateOrders()
		promise := r.promise(now, like.Item, like.Quantity)
		if promise.Reason == "" || !promise.Ready.IsZero() && promise.Ready.Before(now.Truncate(time.Minute)) {
			r.t.Fatalf("got %+v", promise)
		}
		if promise.Ready.IsZero() || promise.Ready.After(r.last.HorizonEnd) {
			return
		}
		r.Apply(now, `"type": "order", "order": "new", "item": %q, "quantity": %g, "due": %q`, like.Item, like.Quantity, promise.Ready.Format(time.RFC3339))
		r.options.Scope = plant.RepairFirst
		r.plan(now)
		if newly := slices.DeleteFunc(r.lateOrders(), func(id string) bool { return slices.Contains(wasLate, id) }); len(newly) > 0 {
			r.t.Errorf("%v are late after the promise of %v: %+v", newly, promise.Ready, r.last.LateOrders)
		}
	})
}
