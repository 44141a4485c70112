package planner_test

import (
	"reflect"
	"testing"

	"github.com/lotwise/lotwise/internal/figures"
	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

func TestCapacityShowsWhatALateOrderNeedsInTheWeekThatItIsDue(t *testing.T) {
	r := roll(t, workshop, tables("routes: item,machine,minutes_per_unit | A,M1,1"), orders("O1,A,3000,2027-03-05"))
	r.plan(monday)
	got := figures.NewCapacity(r.snapshots(monday), r.all(), 0)
	want := []figures.Centre{{ID: "M1", Available: []float64{40, 40}, Planned: []float64{40, 10}, Needed: []float64{50, 0}}}
	if !reflect.DeepEqual(got.Centres, want) || got.Bottleneck != "M1" {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestLookingBackCountsOrdersByTheirDueTimeAndByTheirFirstPromise(t *testing.T) {
	r := roll(t, workshop, orders("kept,A,100,2027-03-02\npromised-late,B,1600,2027-03-01\nbroken,A,100,2027-03-04\nunshipped,A,100,2027-03-05"))
	r.plan(monday)
	r.wantLateOrders("promised-late")
	ship := func(order, item string, quantity int, at string) {
		r.Apply(testbed.Time("2027-03-"+at+":00+01:00"), `"type": "shipment", "order": %q, "item": %q, "quantity": %d`, order, item, quantity)
	}
	ship("promised-late", "B", 1600, "02T09:00")
	ship("kept", "A", 100, "02T15:00")
	ship("broken", "A", 100, "05T09:00")
	records, err := r.State.Records()
	testbed.Must(t, err)
	weeks := records.LookBack(r.snapshots(monday.AddDate(0, 0, 7))[0], nil)
	if len(weeks) != 1 || weeks[0] != (plant.PastWeek{Start: weeks[0].Start, Orders: 4, OnTime: 1, AsPromised: 2}) || weeks[0].Start.Day() != 1 {
		t.Errorf("got %+v", weeks)
	}
}
