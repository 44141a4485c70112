package planner_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/plant"
)

// audited is a good schedule with the snapshot that it passes against. A test spoils either.
type audited struct {
	*plant.Schedule
	plant *plant.Snapshot
}

// spoiling is one way to break a rule, and a part of the refusal that it must get.
type spoiling struct {
	refusal string
	spoil   func(a audited)
}

// planned returns the next version, and the snapshot that it is planned from.
func (r *rolling) planned(now time.Time) func() audited {
	r.t.Helper()
	previous := r.last
	good, err := json.Marshal(r.plan(now))
	testbed.Must(r.t, err)
	return func() audited {
		a := audited{Schedule: new(plant.Schedule), plant: r.Snapshot(now)}
		a.plant.Previous = previous
		testbed.Must(r.t, json.Unmarshal(good, a.Schedule))
		return a
	}
}

func wantRefusals(t *testing.T, fresh func() audited, spoilings ...spoiling) {
	t.Helper()
	for _, s := range spoilings {
		t.Run(s.refusal, func(t *testing.T) {
			a := fresh()
			testbed.Must(t, planner.Check(a.plant, a.Schedule))
			s.spoil(a)
			testbed.Contains(t, planner.Check(a.plant, a.Schedule), s.refusal)
		})
	}
}

// first is the earliest lot of a status.
func (a audited) first(status string) (first *plant.Lot) {
	for i := range a.Lots {
		if lot := &a.Lots[i]; lot.Status == status && (first == nil || lot.Start.Before(first.Start)) {
			first = lot
		}
	}
	return first
}

func (a audited) lastOf(item string) *plant.Lot {
	for i := range slices.Backward(a.Lots) {
		if a.Lots[i].Item == item {
			return &a.Lots[i]
		}
	}
	return nil
}

func (a audited) item(id string) *plant.Item {
	return &a.plant.Items[slices.IndexFunc(a.plant.Items, func(item plant.Item) bool { return item.ID == id })]
}

func (a audited) machine(id string) *plant.Machine {
	return &a.plant.Machines[slices.IndexFunc(a.plant.Machines, func(m plant.Machine) bool { return m.ID == id })]
}

func (a audited) promised() *plant.Pegging {
	return &a.Orders[slices.IndexFunc(a.Orders, func(p plant.Pegging) bool { return p.Status == plant.OnTime && len(p.Lots) > 0 })]
}

func (a audited) drop(lot *plant.Lot) {
	id := lot.ID
	a.Lots = slices.DeleteFunc(a.Lots, func(other plant.Lot) bool { return other.ID == id })
}

func move(span *plant.Span, by time.Duration) {
	span.Start = span.Start.Add(by)
	span.End = span.End.Add(by)
}

const unknownItem = "\nnone,nothing,1,2027-03-02"

// busyPlants have work for several days, and an order that is late.
var busyPlants = map[string]string{
	"lots":     workshop + orders("O1,A,100,2027-03-01\nO2,B,200,2027-03-01\nO3,A,400,2027-03-04"+unknownItem),
	"dyehouse": mill + orders("O1,white,200,2027-03-02\nO2,black,200,2027-03-03"+unknownItem),
	"burnin":   ovens + orders("O1,A,150,2027-03-02\nO2,B,90,2027-03-04\nO3,B,40,2027-03-02"+unknownItem),
	"foundry":  furnace + orders("O1,A,90,2027-03-02\nO2,B,30,2027-03-01"+unknownItem),
}

func TestAuditRefusesWhatNoPlannerMayDo(t *testing.T) {
	for name, plantText := range busyPlants {
		t.Run(name, func(t *testing.T) {
			r := roll(t, plantText)
			fresh := r.planned(monday)
			wantRefusals(t, fresh,
				spoiling{"it is for p/other", func(a audited) { a.Area = "other" }},
				spoiling{"its horizon ends", func(a audited) { a.HorizonEnd = a.HorizonEnd.Add(time.Hour) }},
				spoiling{"used twice", func(a audited) { a.Lots[1].ID = a.Lots[0].ID }},
				spoiling{"not in the area", func(a audited) { a.Lots[0].Machine = "elsewhere" }},
				spoiling{"has no quantity", func(a audited) { a.Lots[0].Quantity = 0 }},
				spoiling{"unknown status", func(a audited) { a.Lots[0].Status = "done" }},
				spoiling{"the MES has not reported it", func(a audited) { a.Lots[0].Status = plant.Running }},
				spoiling{"yet delayed or blocked", func(a audited) { a.Lots[0].Blocked = true }},
				spoiling{"was not published so", func(a audited) { a.Lots[0].Status = plant.Frozen }},
				spoiling{"before the machine is free", func(a audited) { a.Lots[1].Span, a.Lots[1].Changeover = a.Lots[0].Span, nil }},
				spoiling{"before the machine is free", func(a audited) { a.plant.Now = a.first(plant.Planned).End }},
				spoiling{"outside working time", func(a audited) { a.plant.Down[a.Lots[0].Machine] = plant.Spans{a.Lots[0].Span} }},
				spoiling{"the time that it takes", func(a audited) {
					a.Lots[0].End = a.Lots[0].End.Add(-time.Minute)
					for k := range a.plant.Machines { // or a foundry would break its pace first
						a.plant.Machines[k].KgPerHour *= 100
					}
				}},
				spoiling{"is not its quantity", func(a audited) { a.Lots[len(a.Lots)-1].Remaining += 0.01 }},
				spoiling{"has no pin", func(a audited) { a.Lots[0].Pinned = true }},
				spoiling{"open orders", func(a audited) { a.Orders = a.Orders[1:] }},
				spoiling{"as it was placed", func(a audited) { a.promised().Quantity-- }},
				spoiling{"for more than it makes", func(a audited) { a.promised().Lots[0].Quantity += 1000 }},
				spoiling{"not there in time", func(a audited) { a.promised().Lots = nil }},
				spoiling{"not there in time", func(a audited) { a.promised().Stock += 50 }},
				spoiling{"expected before its goods", func(a audited) { a.promised().Expected = &monday }},
				spoiling{"put beyond it", func(a audited) { a.promised().Status = plant.BeyondHorizon }},
				spoiling{"gives no reason", func(a audited) { a.LateOrders = nil }},
				spoiling{"and is not late", func(a audited) { a.LateOrders = append(a.LateOrders, a.LateOrders[0]) }},
				spoiling{"its kinds add up to", func(a audited) { a.Cost++ }},
				spoiling{"its bribes cost", func(a audited) { a.Costs["bribes"] = 1 }},
				spoiling{"is above its cost", func(a audited) { a.Bound, a.Gap = new(a.Cost+1), new(0.0) }},
				spoiling{"does not follow from", func(a audited) { a.Bound, a.Gap = new(a.Cost/2), new(0.1) }},
				spoiling{"a bound without a gap", func(a audited) { a.Bound, a.Gap = new(0.0), nil }},
			)
			for kind := range r.last.Costs {
				wantRefusals(t, fresh, spoiling{fmt.Sprintf("its %s cost is given as", kind), func(a audited) {
					a.Costs[kind]++
					a.Cost++
				}})
			}
		})
	}
}

func TestAuditHoldsEveryPlannerToItsCommitments(t *testing.T) {
	for name, plantText := range busyPlants {
		t.Run(name, func(t *testing.T) {
			r := roll(t, plantText)
			first := r.plan(monday)
			started, pinned := first.Lots[0], first.Lots[len(first.Lots)-1]
			r.Apply(started.Start, `"type": "lot_started", "lot": %q`, started.ID)
			r.Apply(monday, `"type": "pin", "lot": %q, "start": %q`, pinned.ID, pinned.Start.Format(time.RFC3339))
			wantRefusals(t, r.planned(started.Start),
				spoiling{"not as the MES reported it", func(a audited) { a.drop(a.first(plant.Running)) }},
				spoiling{"not as the MES reported it", func(a audited) { a.first(plant.Running).Remaining += 5 }},
				spoiling{"not as the MES reported it", func(a audited) { a.plant.Lots[0].Finished = true }},
				spoiling{"cannot have made its remaining", func(a audited) { a.first(plant.Running).End = started.Start.Add(time.Minute) }},
				spoiling{"is not held", func(a audited) { a.plant.Pins[0].Quantity++ }},
				spoiling{"is not held", func(a audited) { a.plant.Pins[0].Machine = "elsewhere" }},
				spoiling{"is not held", func(a audited) { a.plant.Pins[0].Start = plant.Moment(pinned.End.Format(time.RFC3339)) }},
				spoiling{"is not held", func(a audited) { a.plant.Pins[0].Start = "2027-03-08" }},
			)
			r = roll(t, plantText)
			wantRefusals(t, r.planned(r.plan(monday).Lots[0].Start.Add(time.Minute)),
				spoiling{"was changed", func(a audited) { a.drop(a.first(plant.Frozen)) }},
				spoiling{"was changed", func(a audited) { a.first(plant.Frozen).Quantity++ }},
				spoiling{"was changed", func(a audited) { move(&a.first(plant.Frozen).Span, time.Minute) }},
				spoiling{"outside working time", func(a audited) {
					a.plant.Down[a.first(plant.Frozen).Machine] = plant.Spans{a.first(plant.Frozen).Span}
				}},
			)
		})
	}
}

// routeRules are those of every planner whose lots follow routes.
func routeRules(item string) []spoiling {
	return []spoiling{
		{"has no route", func(a audited) { a.plant.Routes = nil }},
		{"not a multiple of 77", func(a audited) { a.item(item).LotMultiple = 77 }},
	}
}

// setupRules are those of every planner whose lots have setups.
func setupRules(item string) []spoiling {
	return []spoiling{
		{"lacks the changeover", func(a audited) {
			for i := range a.plant.Routes {
				a.plant.Routes[i].SetupMinutes += 5
			}
		}},
		{"is priced at", func(a audited) { a.Lots[0].Changeover.Cost-- }},
		{"before its changeover has ended", func(a audited) { a.Lots[0].Changeover.End = a.Lots[0].End }},
		{"the changeover of lot", func(a audited) { a.Lots[0].Changeover.Start = a.Lots[0].Changeover.Start.Add(-time.Minute) }},
		{"below the minimum lot of 5000", func(a audited) { a.item(item).MinLot = 5000 }},
		{"more than the time that it takes", func(a audited) { a.lastOf(item).Quantity-- }},
	}
}

func TestAuditOfLots(t *testing.T) {
	for _, setups := range []string{"sequenced", "by-period"} {
		t.Run(setups, func(t *testing.T) {
			r := roll(t, busyPlants["lots"], "-- plant.yaml --\nplant: p\ntimezone: Europe/Berlin\nareas: [{id: line, horizon: 5, iterations: 2, setups: "+setups+"}]\n")
			fresh := r.planned(monday)
			wantRefusals(t, fresh, slices.Concat(routeRules("A"), setupRules("A"))...)
			wantRefusals(t, fresh,
				spoiling{"lacks the changeover", func(a audited) { a.Lots[1].Changeover = nil }},
				spoiling{"the warehouse holds", func(a audited) {
					a.plant.Area.Warehouse = new(10.0)
					a.plant.Orders[0].Quantity -= 20
				}},
				spoiling{"has forbidden backlog", func(a audited) {
					a.item("A").Backlog = "forbidden"
					a.plant.Stock["A"] = -1000
				}},
				spoiling{"its holding cost", func(a audited) { a.plant.Stock["A"] = 10 }},
				spoiling{"its production cost", func(a audited) { a.plant.Routes[0].UnitCost++ }},
			)
		})
	}
	wantRefusals(t, roll(t, busyPlants["lots"]).planned(monday),
		spoiling{"more than 1 lots", func(a audited) { a.plant.Area.LotsPerPeriod = 1 }},
		spoiling{"lacks the changeover of 11", func(a audited) {
			a.plant.Changeovers = []plant.Changeover{{Minutes: 10, Cost: 20}, {From: a.Lots[0].Item, To: a.Lots[1].Item, Minutes: 11}}
		}},
	)
	r := roll(t, workshop, orders("O1,A,550,2027-03-01"), "-- overtime.csv --\ndays,start,end\nMon-Fri,16:00,20:00\n")
	wantRefusals(t, r.planned(monday),
		spoiling{"above its cap", func(a audited) { a.machine("M1").MaxOvertime = new(60.0) }},
		spoiling{"above its cap", func(a audited) { a.plant.OvertimeCaps = []plant.OvertimeCap{{Machine: "M1", Date: "2027-03-01"}} }},
		spoiling{"its overtime cost", func(a audited) { a.machine("M1").OvertimeCost = new(9.0) }},
	)
	r = roll(t, busyPlants["lots"])
	r.plan(monday)
	wantRefusals(t, r.planned(monday), spoiling{"lacks the changeover", func(a audited) { a.first(plant.Frozen).Changeover = nil }})
}

func TestAuditOfTheDyehouse(t *testing.T) {
	r := roll(t, mill, orders("O1,white,500,2027-03-01"), "-- cleanings.csv --\nfrom,to,rule,minutes\ngrey,white,forbidden\nblack,white,clean,30\n")
	wantRefusals(t, r.planned(monday),
		spoiling{"follows no recipe", func(a audited) { a.Lots[0].Quantity++ }},
		spoiling{"follows no recipe", func(a audited) { a.Lots[0].Quantity-- }},
		spoiling{"follows no recipe", func(a audited) { a.plant.Recipes = nil }},
		spoiling{"pauses", func(a audited) {
			a.Lots[0].Pauses = plant.Spans{{Start: a.Lots[0].Start, End: a.Lots[0].Start.Add(time.Minute)}}
		}},
		spoiling{"lacks the cleaning", func(a audited) { a.Lots[0].Changeover = nil }},
		spoiling{"lacks the cleaning", func(a audited) { a.plant.Cleanings = nil }}, // the shades ask for a longer one
		spoiling{"is priced at", func(a audited) { a.plant.Area.CleaningFactor++ }},
		spoiling{"may not follow grey", func(a audited) { a.machine("V1").InitialItem = "grey" }},
		spoiling{"stock ceiling", func(a audited) { a.plant.Stock["white"] = 1000 }},
		spoiling{"stock ceiling", func(a audited) { // an order beyond the horizon makes no room
			a.plant.Stock["white"] = 1000
			a.plant.Orders = append(a.plant.Orders, plant.OpenOrder{Item: "white", Quantity: 5000, Due: monday.AddDate(0, 6, 0)})
		}},
	)
}

func TestAuditOfBurnin(t *testing.T) {
	r := roll(t, ovens, orders("O1,B,50,2027-03-02\nO2,B,50,2027-03-04\nO3,A,60,2027-03-01"),
		"-- routes.csv --\nitem,machine,minutes_per_unit,setup_minutes,setup_cost\nA,M1,1,10,5\nB,M1,1,10,5\n")
	fresh := r.planned(monday)
	wantRefusals(t, fresh, slices.Concat(routeRules("B"), setupRules("B"))...)
	wantRefusals(t, fresh,
		spoiling{"is in no oven", func(a audited) { a.Loads[0].Machine = "M1" }},
		spoiling{"does not accept", func(a audited) { a.Loads[0].Machine = "small" }},
		spoiling{"overfills", func(a audited) { a.Loads[0].Contents[0].Quantity = 101 }},
		spoiling{"no whole number", func(a audited) { a.Loads[0].Contents[0].Quantity -= 0.5 }},
		spoiling{"before it is made", func(a audited) { move(&a.Loads[0].Span, -24*time.Hour) }},
		spoiling{"does not get its time", func(a audited) { a.Loads[0].End = a.Loads[0].End.Add(-time.Minute) }},
		spoiling{"does not get its time", func(a audited) { a.plant.Down["large"] = plant.Spans{a.Loads[0].Span} }},
		spoiling{"before its oven is free", func(a audited) { a.Loads = append(a.Loads, twin(a.Loads[0], time.Minute)) }},
		spoiling{"second of its oven", func(a audited) {
			a.machine("large").LoadMinutes = 60
			a.Loads[0].End = a.Loads[0].Start.Add(time.Hour)
			a.Loads = append(a.Loads, twin(a.Loads[0], time.Hour))
		}},
		spoiling{"above its cap", func(a audited) {
			a.plant.Area.Buffer = new(10.0)
			a.plant.Untested["A"] = 0
			a.Loads = slices.DeleteFunc(a.Loads, func(load plant.Load) bool { return load.Machine == "small" })
		}},
	)
	small := r.last.Loads[len(r.last.Loads)-1]
	r.Apply(monday, `"type": "pin", "lot": %q`, r.last.Loads[0].ID)
	wantRefusals(t, r.planned(monday),
		spoiling{"frozen load", func(a audited) { a.Loads[len(a.Loads)-1].Contents[0].Quantity-- }},
		spoiling{"is not held", func(a audited) { a.plant.Pins[0].Quantity-- }},
	)
	r.Apply(small.Start, `"type": "load_started", "load": %q`, small.ID)
	wantRefusals(t, r.planned(small.Start),
		spoiling{"not as the MES reported it", func(a audited) { a.Loads[len(a.Loads)-1].Contents[0].Quantity-- }},
		spoiling{"not as the MES reported it", func(a audited) { a.Loads = a.Loads[:len(a.Loads)-1] }},
	)
}

func twin(load plant.Load, later time.Duration) plant.Load {
	load.ID += "-twin"
	move(&load.Span, later)
	return load
}

func TestAuditOfTheFoundry(t *testing.T) {
	fresh := roll(t, furnace, orders("O1,A,100,2027-03-01\nO2,B,20,2027-03-02")).planned(monday)
	wantRefusals(t, fresh, routeRules("A")...)
	wantRefusals(t, fresh,
		spoiling{"period's alloy", func(a audited) { a.Lots[0].Alloy = "ductile" }},
		spoiling{"period's alloy", func(a audited) { // it could be cast from that, but the other machine casts grey
			a.plant.Alloys = append(a.plant.Alloys, plant.Alloy{Item: "A", Alloy: "ductile"})
			a.Lots[0].Alloy = "ductile"
		}},
		spoiling{"while the furnace does not", func(a audited) { a.plant.Down["F"] = plant.Spans{a.Lots[0].Span} }},
		spoiling{"more than the furnace can melt", func(a audited) { a.machine("F").KgPerHour /= 2 }},
		spoiling{"more than the furnace can melt", func(a audited) { // the period's weight fits, but the metal is not there yet
			a.Lots[0].End = a.Lots[0].Start.Add(time.Duration(a.Lots[0].Quantity) * time.Minute)
		}},
		spoiling{"wrongly marked", func(a audited) { a.Melts[0].Change = false }},
		spoiling{"has no melt", func(a audited) { a.Melts = nil }},
		spoiling{"its alloy_change cost", func(a audited) { a.machine("F").AlloyChangeCost++ }},
	)
}
