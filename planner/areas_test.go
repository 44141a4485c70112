package planner_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

func (r *rolling) wantLate(order, cause, reason string) {
	r.t.Helper()
	i := slices.IndexFunc(r.last.LateOrders, func(l plant.LateOrder) bool { return l.Order == order })
	if i < 0 || r.last.LateOrders[i].Cause != cause || !strings.Contains(r.last.LateOrders[i].Reason, reason) {
		r.t.Errorf("want %s late for %s (%s), got %+v", order, cause, reason, r.last.LateOrders)
	}
}

func (r *rolling) prune(cutoff time.Time) int {
	r.t.Helper()
	folded, dropped, err := r.State.Prune(cutoff)
	testbed.Must(r.t, err)
	for _, key := range dropped {
		delete(r.State, key)
	}
	for _, entry := range folded {
		r.State.Apply(entry)
	}
	return len(dropped)
}

func TestSmallChangeDisturbsLittle(t *testing.T) {
	t.Parallel()
	for example, item := range map[string]string{"dyehouse": "navy", "burnin": "sensor", "foundry": "hub"} {
		r := rollExample(t, example)
		first := r.plan(exampleStart)
		r.Apply(exampleStart, `"type": "order", "order": "new", "item": %q, "quantity": 5, "due": "2027-03-05"`, item)
		if c := r.plan(exampleStart).Changes; 5*(len(c.Added)+len(c.Removed)) > len(first.Lots)+len(first.Loads) {
			t.Errorf("%s: of %d lots, %d were added and %d removed; %+v", example, len(first.Lots), len(c.Added), len(c.Removed), r.last.Front)
		}
	}
}

func TestLotOnCourseMovesNoOther(t *testing.T) {
	for name, plantText := range map[string]string{
		"lots":     workshop + orders("O1,A,200,2027-03-01\nO2,B,300,2027-03-01"),
		"dyehouse": mill + orders("O1,white,500,2027-03-02"),
	} {
		for late, moves := range map[time.Duration]bool{-40 * time.Second: false, 40 * time.Second: false, 20 * time.Minute: true} {
			r := roll(t, plantText)
			lot := r.plan(monday).Lots[0]
			at := lot.Start.Add(lot.Length()/2 + late)
			r.Apply(lot.Start, `"type": "lot_started", "lot": %q`, lot.ID)
			r.Apply(at, `"type": "lot_progress", "lot": %q, "good": %g`, lot.ID, lot.Quantity/2)
			r.Apply(at, `"type": "stock_movement", "item": %q, "quantity": %g, "lot": %q`, lot.Item, lot.Quantity/2, lot.ID)
			for _, other := range r.last.Lots {
				if other.Machine != lot.Machine && other.Start.Before(at) {
					r.Apply(other.Start, `"type": "lot_started", "lot": %q`, other.ID)
				}
			}
			want := lot.End
			if moves {
				want = want.Add(late)
			}
			if next := r.plan(at); !next.Lots[0].End.Equal(want) || !moves && len(next.Changes.Changed) > 0 {
				t.Errorf("%s, %v late: the lot ends at %v, want %v; changed: %v", name, late, next.Lots[0].End, want, next.Changes.Changed)
			}
		}
	}
}

func TestWorkUnderWayIsNoSaving(t *testing.T) {
	for name, plantText := range map[string]string{
		"lots":     workshop + orders("O1,A,200,2027-03-01\nO2,B,300,2027-03-01"),
		"dyehouse": mill + orders("O1,white,500,2027-03-02"),
		"burnin":   ovens + orders("O1,B,50,2027-03-02"),
	} {
		r := roll(t, plantText)
		first := r.plan(monday)
		lot := first.Lots[0]
		check := func(step string, at time.Time) {
			if next := r.plan(at); math.Abs(next.Difference(first).Cost) > 1e-4 {
				t.Errorf("%s, %s: %v with %g committed, against %v", name, step, next.Costs, next.CommittedCost, first.Costs)
			}
		}
		check("frozen", lot.Start)
		r.Apply(lot.Start, `"type": "lot_started", "lot": %q`, lot.ID)
		check("started", lot.Start)
		r.Apply(lot.Start, `"type": "pin", "lot": %q`, first.Lots[len(first.Lots)-1].ID)
		check("pinned", lot.Start)
		if r.last.CommittedCost <= 0 {
			t.Errorf("%s: nothing is committed", name)
		}
	}
}

func TestEarlierChangeIsNoSaving(t *testing.T) {
	r := roll(t, workshop, orders("O1,A,200,2027-03-04"))
	r.plan(monday)
	r.Apply(monday, `"type": "machine_down", "machine": %q`, r.last.Lots[0].Machine)
	moved := r.plan(monday)
	r.options.Seed++
	if same := r.plan(monday); moved.Costs["change"] <= 0 || math.Abs(same.Difference(moved).Cost) > 1e-4 {
		t.Errorf("%v differs by %g from %v", same.Costs, same.Difference(moved).Cost, moved.Costs)
	}
}

func TestPinsInEveryPlanner(t *testing.T) {
	for example, plantText := range smallPlants {
		r := roll(t, plantText)
		first := r.plan(exampleStart)
		for _, lot := range []plant.Lot{first.Lots[len(first.Lots)-1], first.Supply()[len(first.Supply())-1]} {
			r.Apply(exampleStart, `"type": "pin", "lot": %q`, lot.ID)
			r.options.Seed++
			next := r.plan(exampleStart)
			if !slices.ContainsFunc(slices.Concat(next.Lots, next.Supply()), func(l plant.Lot) bool {
				return l.ID == lot.ID && l.Pinned && l.Machine == lot.Machine && l.Quantity == lot.Quantity
			}) {
				t.Errorf("%s: %s is not held: %v", example, lot.ID, next.Problems)
			}
		}
		r.Apply(exampleStart, `"type": "pin", "lot": %q, "quantity": 1e6`, first.Lots[len(first.Lots)-1].ID)
		testbed.Contains(t, r.plan(exampleStart).Problems, "cannot hold")
	}
}

var smallPlants = map[string]string{
	"lots":     workshop + orders("O1,A,100,2027-03-03\nO2,B,200,2027-03-04"),
	"dyehouse": mill + orders("O1,white,200,2027-03-02\nO2,black,200,2027-03-03"),
	"burnin":   ovens + orders("O1,A,150,2027-03-03\nO2,B,90,2027-03-04\nO3,B,40,2027-03-02"),
	"foundry":  furnace + orders("O1,A,90,2027-03-02\nO2,B,30,2027-03-01"),
}

func TestEveryPlannerLivesThroughAWeek(t *testing.T) {
	t.Parallel()
	for name, plantText := range smallPlants {
		for seed := range uint64(2) {
			t.Run(fmt.Sprint(name, seed), func(t *testing.T) {
				t.Parallel()
				roll(t, plantText).live(exampleStart, 16, seed)
			})
		}
	}
}
