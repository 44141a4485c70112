package planner_test

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

// assembly has products in two steps, each with a machine of its own, and under them two levels of parts. All machines are mostly idle.
// The parts have some more columns, and every route has a yield.
func assembly(random *rand.Rand, columns, values string, yield float64) string {
	const products, firstDue, lastDue = 6, 9, 27
	items, machines := "items: item,unit,holding_cost,backlog_cost,"+columns, "machines: machine | press | lathe"
	routes, parts := "routes: item,step,machine,minutes_per_unit,setup_minutes,setup_cost,yield", "components: item,component,quantity"
	demand := "orders: order,item,quantity,due"
	for n := range products {
		items += fmt.Sprintf(" | P%d,pcs,0.2,5 | A%[1]d,pcs,0.1,5,%[2]s | B%[1]d,pcs,0.05,5,%[2]s", n, values)
		machines += fmt.Sprintf(" | bench%d | booth%[1]d", n)
		routes += fmt.Sprintf(" | P%d,10,bench%[1]d,0.5,10,20,%[2]v | P%[1]d,20,booth%[1]d,0.5,10,20,%[2]v", n, yield)
		routes += fmt.Sprintf(" | A%d,,lathe,1,20,20,%[2]v | B%[1]d,,press,1,20,20,%[2]v", n, yield)
		parts += fmt.Sprintf(" | P%d,A%[1]d,1 | P%[1]d,A%[2]d,1 | A%[1]d,B%[1]d,1 | A%[1]d,B%[2]d,1", n, (n+1)%products)
		for due := firstDue + random.IntN(3); due <= lastDue; due += 2 + random.IntN(4) {
			demand += fmt.Sprintf(" | O%d-%d,P%[1]d,%[3]d,2027-03-%02[2]d", n, due, 20+random.IntN(60))
		}
	}
	return "-- plant.yaml --\nplant: p\nareas: [{id: a, horizon: 28, iterations: 4}]\n" + tables(items, machines, routes, parts, demand)
}

func TestStepsGetThePartsThatWereSizedForThem(t *testing.T) {
	t.Parallel()
	plants := map[string]struct {
		columns, values string
		yield           float64
	}{
		"with scrap at each step":    {"min_lot", "", 0.9},
		"where least lots expire":    {"shelf_days,min_lot", "3,400", 1},
		"where safety stock expires": {"shelf_days,safety_stock", "3,150", 1},
	}
	for name, p := range plants {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := roll(t, assembly(rand.New(rand.NewPCG(1, 20)), p.columns, p.values, p.yield))
			for range 2 { // the second plan starts from the first
				if late := r.plan(monday).LateOrders; len(late) > 0 {
					t.Fatalf("%d orders are late, such as %+v", len(late), late[0])
				}
			}
		})
	}
}
