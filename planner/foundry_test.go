package planner_test

import (
	"testing"

	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

const furnace = `
-- plant.yaml --
plant: p
timezone: Europe/Berlin
areas: [{id: cast, planner: foundry, horizon: 2, iterations: 5}]
-- items.csv --
item,unit,weight,holding_cost,backlog_cost
A,pcs,7,0.1,1
B,pcs,10,0.1,1
-- alloys.csv --
item,alloy
A,grey
B,ductile
-- machines.csv --
machine,calendar,kg_per_hour,alloy,alloy_change_cost
F,day,100,ductile,50
M1
M2
-- calendars.csv --
calendar,days,start,end
day,Mon-Fri,08:00,16:00
-- routes.csv --
item,machine,minutes_per_unit
A,M1,1
A,M2,3
B,M1,12
`

func TestFoundryKeepsItsAlloyAndBalancesMoulding(t *testing.T) {
	r := roll(t, furnace, orders("O1,A,80,2027-03-02\nO2,B,20,2027-03-02"))
	schedule := r.plan(monday)
	if m := schedule.Melts; len(m) != 2 || m[0].Alloy != "ductile" || m[0].Change || m[0].Kg != 200 || !m[1].Change || schedule.Costs["alloy_change"] != 50 {
		t.Errorf("got %+v", m)
	}
	if lots := schedule.Lots; len(lots) != 3 || lots[1].Quantity != 60 || lots[2].Quantity != 20 {
		t.Errorf("M1 is three times as fast as M2: %+v", lots)
	}
	r = roll(t, furnace, orders("O1,A,80,2027-03-02\nO2,B,20,2027-03-02"))
	r.Apply(monday, `"type": "alloy_changed", "machine": "F", "alloy": "grey"`)
	if m := r.plan(monday).Melts; m[0].Alloy != "grey" {
		t.Errorf("got %+v", m)
	}
}

func TestFoundryLimitsAndNewDates(t *testing.T) {
	r := roll(t, furnace, orders("O1,A,300,2027-03-01"))
	late := r.plan(monday).LateOrders
	r.wantToMake("A", 228) // 114 whole castings of 7 kg fit in 800
	r.wantLate("O1", plant.CauseCapacity, "can melt only 800 kg")
	if !late[0].Estimated || !late[0].Expected.Equal(testbed.Time("2027-03-03T16:00:00+01:00")) {
		t.Errorf("got %+v", late)
	}
	r = roll(t, furnace, orders("O1,B,100,2027-03-02"))
	r.plan(monday)
	r.wantToMake("B", 80) // M1 moulds 40 a day
	r.wantLate("O1", plant.CauseCapacity, "M1")
}
