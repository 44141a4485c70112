package planner_test

import (
	"fmt"
	"testing"
)

// Each of these has room for one of two orders. The second has two lines, and its units are cheaper to owe.
var crowdedPlants = map[string]struct{ plant, orders string }{
	"lots": {
		workshop + tables("items: item,unit,backlog_cost | A,pcs,9 | B,pcs,1"),
		"O1,1,A,400,2027-03-01,%d | O2,1,B,400,2027-03-01,%[2]d | O2,2,B,400,2027-03-01,%[2]d",
	},
	"foundry": {
		furnace + tables("items: item,unit,weight,backlog_cost | A,pcs,7,9 | B,pcs,10,1"),
		"O1,1,A,80,2027-03-01,%d | O2,1,B,15,2027-03-01,%[2]d | O2,2,B,15,2027-03-01,%[2]d",
	},
	"burnin": {
		ovens + tables("untested: item,quantity | A,250 | B,90"),
		"O1,1,A,250,2027-03-01,%d | O2,1,B,45,2027-03-01,%[2]d | O2,2,B,45,2027-03-01,%[2]d",
	},
	"dyehouse": {
		mill + tables("items: colour,unit,shade | white,kg,1 | grey,kg,1 | black,kg,1"),
		"O1,1,white,500,2027-03-01,%d | O2,1,grey,200,2027-03-01,%[2]d | O2,2,grey,200,2027-03-01,%[2]d",
	},
}

func TestLateCostDecidesWhichOrderIsCompleteInEveryPlanner(t *testing.T) {
	t.Parallel()
	const dear, cheap = 50_000, 7
	for name, c := range crowdedPlants {
		for late, costs := range map[string][]any{"O1": {cheap, dear}, "O2": {dear, cheap}} {
			t.Run(name+"/"+late, func(t *testing.T) {
				r := roll(t, c.plant, tables("orders: order,line,item,quantity,due,late_cost | "+fmt.Sprintf(c.orders, costs...)))
				fresh := r.planned(monday)
				r.wantLateOrders(late)
				r.wantCost("late", cheap)
				wantRefusals(t, fresh, spoiling{"its late cost", func(a audited) {
					a.Cost -= a.Costs["late"]
					a.Costs["late"] = 0
				}})
			})
		}
	}
}

func TestOrderThatIsLateInAnyCaseLeavesItsStockToAnother(t *testing.T) {
	r := roll(t, workshop, tables("stock: item,quantity | A,10", "routes: item,machine,minutes_per_unit",
		"orders: order,line,item,quantity,due,late_cost | big,1,A,10,2027-03-03,900 | big,2,B,10,2027-03-03,900 | small,1,A,10,2027-03-02,5"))
	r.plan(monday)
	r.wantLateOrders("big")
	r.wantCost("late", 900)
}
