package closedloop_test

import (
	"fmt"
	"math/rand/v2"
)

// dice makes a test's choices.
type dice struct{ *rand.Rand }

func (d dice) pick(options ...any) any { return options[d.IntN(len(options))] }

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

const itemCount = 3

// plants makes up a small plant for each planner.
var plants = map[string]func(dice) string{"lots": workshop, "dyehouse": mill, "burnin": ovens, "foundry": foundry, "batches": hardeningShop}

// site has what all the plants share. Its week holds the change to summer time.
func site(d dice, area string, largestOrder int) string {
	text := fmt.Sprintf(`-- plant.yaml --
plant: p
timezone: Europe/Berlin
areas: [{id: a, horizon: 6, freeze: %v, iterations: 1, threads: 1, %s}]
-- calendars.csv --
calendar,days,start,end
day,%v,06:00,%v
split,daily,06:00,11:45
split,Mon-Fri,12:30,20:00
-- stock.csv --
item,quantity
I0,%d
-- orders.csv --
order,item,quantity,due,priority,late_cost
`, d.pick("0s", "4h", "24h"), area, d.pick("Mon-Sat", "daily"), d.pick("14:00", "22:00"), d.IntN(50))
	lateCost := d.pick(0, 0, 500)
	for o := range 7 {
		text += fmt.Sprintf("O%d,I%d,%d,2027-03-%d%v,%v,%v\n", o, d.IntN(itemCount), 10+d.IntN(largestOrder), 25+d.IntN(5), d.pick("", " 11:00"), d.pick(0, 0, 2), d.pick(0, lateCost))
	}
	return text
}

func workshop(d dice) string {
	items := "-- items.csv --\nitem,unit,safety_stock,min_lot,lot_multiple,max_lot\n"
	routes := "-- routes.csv --\nitem,machine,minutes_per_unit,unit_cost,setup_minutes,setup_cost\n"
	for i := range itemCount {
		items += fmt.Sprintf("I%d,pcs,%v,%v,%v,%v\n", i, d.pick(0, 30), d.pick(0, 0, 45), d.pick(0, 0, 25), d.pick("", "", 110))
		for m := range 2 {
			if m == i%2 || d.oneIn(2) {
				routes += fmt.Sprintf("I%d,M%d,%v,%v,%v,%v\n", i, m, d.pick(0.37, 1, 3), d.pick(0, 2), d.pick(0, 25), d.pick(0, 60))
			}
		}
	}
	area := fmt.Sprintf("period: %v, setups: %v, day_start: '%v'", d.pick("day", "day", "8h"), d.pick("sequenced", "by-period"), d.pick("00:00", "06:00"))
	return site(d, area, 300) + items + routes + fmt.Sprintf("-- machines.csv --\nmachine,calendar,initial_item\nM0,split,I0\nM1,%v,I1\n", d.pick("", "day"))
}

func mill(d dice) string {
	items := "-- items.csv --\nitem,unit,shade,min_stock,max_stock\n"
	recipes := "-- recipes.csv --\nitem,machine,kg,minutes,cost_per_kg\n"
	for i := range itemCount {
		items += fmt.Sprintf("I%d,kg,%d,%v\n", i, 1+2*i, d.pick(",", "100,400", "0,250"))
		for m := range 2 {
			recipes += fmt.Sprintf("I%d,M%d,%d,%v,%v\n", i, m, 60+40*m, d.pick(90, 150), d.pick(1, 2))
		}
	}
	area := fmt.Sprintf("planner: dyehouse, cleaning_minutes: %v, method: %v", d.pick(30, 70), d.pick("auto", "dispatch", "dispatch"))
	return site(d, area, 300) + items + recipes + fmt.Sprintf("-- machines.csv --\nmachine,calendar,initial_item,unattended\nM0,day,I0,%v\nM1,%v,I2\n", d.pick(false, true), d.pick("", "day"))
}

func ovens(d dice) string {
	items := "-- items.csv --\nitem,unit,space,holding_cost\n"
	routes := "-- routes.csv --\nitem,machine,minutes_per_unit,setup_minutes,setup_cost\n"
	for i := range itemCount {
		items += fmt.Sprintf("I%d,pcs,%v,0.1\n", i, d.pick(1, 2))
		routes += fmt.Sprintf("I%d,M0,%v,%v,5\n", i, d.pick(1, 3), d.pick(0, 20))
	}
	return site(d, "planner: burnin", 80) + items + routes + fmt.Sprintf(`-- machines.csv --
machine,calendar,space,load_cost,load_minutes,unattended
M0,day
small,day,100,10,%v
large,day,200,30,%v
-- untested.csv --
item,quantity
I1,%d
`, d.pick(120, 400), d.pick("300,false", "300,false", "1200,true"), d.IntN(80))
}

func foundry(d dice) string {
	items := "-- items.csv --\nitem,unit,weight,holding_cost,backlog_cost\n"
	routes := "-- routes.csv --\nitem,machine,minutes_per_unit\n"
	for i := range itemCount {
		items += fmt.Sprintf("I%d,pcs,%v,0.1,2\n", i, d.pick(2, 7))
		for m := range 2 {
			if m == i%2 || d.oneIn(2) {
				routes += fmt.Sprintf("I%d,M%d,%v\n", i, m, d.pick(0.5, 2, 5))
			}
		}
	}
	return site(d, "planner: foundry", 150) + items + routes + fmt.Sprintf(`-- alloys.csv --
item,alloy
I0,grey
I1,ductile
I2,grey
I2,ductile
-- machines.csv --
machine,calendar,kg_per_hour,alloy,alloy_change_cost
F,day,%v,grey,20
M0,day
M1,day
`, d.pick(100, 600))
}

func hardeningShop(d dice) string {
	items := "-- items.csv --\nitem,unit,family,space,min_minutes,max_minutes\n"
	for i := range itemCount {
		items += fmt.Sprintf("I%d,pcs,%v,%v,%v\n", i, d.pick("hard", "hard", "soft"), d.pick(1, 2), d.pick("90,", "150,200", "280,300"))
	}
	return site(d, "planner: batches", 150) + items + fmt.Sprintf(`-- changeovers.csv --
from,to,minutes,cost
,,%v,10
hard,hard,0,0
soft,soft,0,0
-- machines.csv --
machine,calendar,space,min_space,load_cost,run_cost,unattended,initial_item
M0,day,100,0,10,0.1,%v,I0
M1,%v,200,%v,30,0.1,false,I1
`, d.pick(20, 45), d.pick(false, true), d.pick("", "day", "split"), d.pick(0, 120))
}
