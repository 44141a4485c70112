package planner_test

import (
	"strings"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/testbed"
)

func TestWhatSpoilsAPlanCallsForANewOne(t *testing.T) {
	const finish = `"type": "lot_finished", "lot": "LOT", `
	for event, want := range map[string]string{
		finish + `"good": 100`:                             "",
		finish + `"good": 60`:                              "has ended with 60 of 100",
		finish + `"good": 99`:                              "order O1 would be short",
		`"type": "lot_progress", "lot": "LOT", "good": 10`: "is behind",
		`"type": "lot_started", "lot": "other", "item": "B", "machine": "M1", "quantity": 50`: "not in the plan",
		`"type": "machine", "machine": "M1", "deleted": true`:                                 "machine M1 is gone",
		`"type": "route", "item": "B", "machine": "M1", "minutes_per_unit": 2`:                "a change to item B",
		`"type": "holiday", "date": "2027-03-09"`:                                             "a change to machine M1",
		`"type": "order", "order": "O2", "deleted": true`:                                     "order O2 is gone",
		`"type": "order_closed", "order": "O2"`:                                               "order O2 is gone",
		`"type": "order", "order": "O2", "item": "B", "quantity": 900, "due": "2027-03-09"`:   "order O2 has changed",
		`"type": "order", "order": "O3", "item": "B", "quantity": 9, "due": "2027-09-09"`:     "",
		`"type": "item", "item": "C"`:                                                         "",
	} {
		r := roll(t, workshop, orders("O1,A,100,2027-03-01\nO2,B,100,2027-03-09"))
		lot := r.plan(monday).Lots[0]
		at := lot.End.Add(-time.Minute)
		r.Apply(at, "%s", strings.Replace(event, "LOT", lot.ID, 1))
		disruption := func() string {
			s := r.Snapshot(at)
			s.Previous = r.last
			return s.Disruption()
		}
		if got := disruption(); got != "" && want == "" {
			t.Errorf("%s calls for a replan: %s", event, got)
		} else {
			testbed.Contains(t, got, want)
		}
		r.plan(at)
		if again := disruption(); again != "" {
			t.Errorf("after %s, the new plan calls for another: %s", event, again)
		}
	}
}
