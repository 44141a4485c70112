package planner_test

import (
	"maps"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/plant"
)

const mill = `
-- plant.yaml --
plant: p
timezone: Europe/Berlin
areas: [{id: dye, planner: dyehouse, horizon: 3, iterations: 1, cleaning_minutes: 60}]
-- items.csv --
colour,unit,shade,min_stock,max_stock
white,kg,1,300,600
grey,kg,2,200,400
black,kg,3,300,900
-- machines.csv --
vat,calendar,group,initial_item
V1,day,small,black
V2,day,small,white
-- calendars.csv --
calendar,days,start,end
day,Mon-Fri,08:00,16:00
-- recipes.csv --
colour,group,machine,kg,minutes,cost_per_kg
white,small,,100,150,1
grey,small,,100,150,2
black,small,,100,200,3
black,,V2,120,200,2.5
`

func TestBatchesFollowRecipesAndStepDown(t *testing.T) {
	r := roll(t, mill, orders("O1,white,500,2027-03-01\nO2,black,200,2027-03-03"))
	schedule := r.plan(monday)
	for _, lot := range schedule.Lots {
		if want := map[bool]float64{true: 120, false: 100}[lot.Item == "black" && lot.Machine == "V2"]; lot.Quantity != want || lot.Changeover != nil {
			t.Errorf("want %g kg and no cleaning: %+v", want, lot)
		}
	}
	if len(schedule.LateOrders) > 0 || schedule.Lots[0].Item != "grey" || schedule.Front.Alternatives[0].Rank != 1 {
		t.Errorf("V1 must reach white through grey: %+v\n%+v", schedule.Lots, schedule.LateOrders)
	}
}

func TestPairsOverrideShades(t *testing.T) {
	r := roll(t, mill, orders("O1,white,500,2027-03-01"), "-- cleanings.csv --\nfrom,to,rule,minutes\ngrey,white,forbidden\nblack,white,clean,30\n")
	if first := r.plan(monday).Lots[0]; first.Item != "white" || first.Changeover == nil || first.Changeover.Length() != 30*time.Minute || len(r.last.LateOrders) > 0 {
		t.Errorf("got %+v, late %+v", first, r.last.LateOrders)
	}
}

func TestDyehouseShortfalls(t *testing.T) {
	r := roll(t, mill, orders("O1,white,2000,2027-03-01\nO2,pink,10,2027-03-02\nO3,grey,30,2027-03-03"),
		"-- items.csv --\nitem,shade,min_stock,max_stock\nwhite,1,0,100\ngrey,2,0,10\nblack,3,0,0\npink,1,0,100\n")
	r.plan(monday)
	r.wantLate("O1", plant.CauseCapacity, "V1")
	r.wantLate("O2", plant.CauseNoRoute, "no vat has a recipe")
	r.wantLate("O3", plant.CauseRule, "stock ceiling of 10")
	if schedule := roll(t, mill, "-- stock.csv --\nitem,quantity\nwhite,300\ngrey,200\nblack,300\n").plan(monday); len(schedule.Lots) > 0 || len(schedule.Front.Alternatives) != 1 {
		t.Errorf("with no need: %+v", schedule)
	}
}

func TestMinimumStockAndRecipesAreLearned(t *testing.T) {
	r := roll(t, mill, "-- plant.yaml --\nplant: p\nareas: [{id: dye, planner: dyehouse, recipes: learned}]\n-- items.csv --\nitem\nwhite\ngrey\nblack\n")
	for i, kg := range []int{90, 20, 94} {
		at := monday.AddDate(0, 0, -60+i)
		r.Apply(at, `"type": "lot_started", "lot": "b%d", "item": "grey", "machine": "V1"`, i)
		r.Apply(at.Add(2*time.Hour), `"type": "lot_finished", "lot": "b%d", "good": %d, "cost": %d`, i, kg, 4*kg)
		r.Apply(monday.Truncate(24*time.Hour).AddDate(0, 0, -30*(i+1)), `"type": "shipment", "item": "grey", "quantity": 50`)
	}
	check := func() {
		s := r.Snapshot(monday)
		recipe, _ := s.RecipeBook()("grey", &s.Machines[1])
		if recipe.Kg != 90 || recipe.Minutes != 120 || recipe.CostPerKg != 4 || *s.Items[1].MinStock != 50 {
			t.Errorf("V2 has %+v from its group; the minimum stock is %g", recipe, *s.Items[1].MinStock)
		}
	}
	check()
	r.prune(monday.AddDate(0, 0, -1))
	check()
}

func TestAlternativesNeedNoNewSearch(t *testing.T) {
	r := roll(t, mill, orders("O1,white,100,2027-03-02"))
	first := r.plan(monday)
	last := first.Front.Alternatives[len(first.Front.Alternatives)-1]
	r.options = plant.Options{Alternative: last.ID}
	if second := r.plan(monday); second.Front.Solved != 1 || second.Front.Chosen != last.ID || !maps.Equal(second.Objectives, last.Values) || last.ID == 1 {
		t.Errorf("want %+v, got %v", last, second.Objectives)
	}
	r.options = plant.Options{Ranking: plant.Ranking{Priority: "weight", Weights: "1,0,0"}}
	third := r.plan(monday)
	for _, a := range first.Front.Alternatives {
		if third.Front.Solved != 1 || a.Values["weight"] > third.Objectives["weight"] {
			t.Errorf("%+v is heavier than %v", a, third.Objectives)
		}
	}
	for want, options := range map[string]plant.Options{
		"has only": {Alternative: 99}, "replaced": {Alternative: 1, Solved: 7}, `"speed" is not one of cost`: {Ranking: plant.Ranking{Priority: "speed"}},
		"3 numbers": {Ranking: plant.Ranking{Weights: "1,2"}},
	} {
		snapshot := r.Snapshot(monday)
		snapshot.Previous, snapshot.Options = third, options
		_, err := planner.Plan(t.Context(), snapshot, nil)
		testbed.Contains(t, err, want)
	}
}
