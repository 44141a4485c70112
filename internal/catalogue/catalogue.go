// Package catalogue makes up a plant with many items, for tests and benchmarks.
package catalogue

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"time"
)

// What all items and machines have in common. Machines work two shifts from Monday to Friday.
const (
	Days          = 56
	MinutesADay   = 16 * 60
	SetupMinutes  = 30
	SetupCost     = 40
	HoldingCost   = 0.002
	BacklogCost   = 0.5
	itemsAMachine = 40
	ordersAnItem  = 5
	routesAnItem  = 3
	// load is the share of the machines' time that the orders take, before changeovers.
	load = 0.6
)

// FirstDay is a Monday.
var FirstDay = time.Date(2027, 3, 1, 0, 0, 0, 0, time.UTC)

// Plant is a made-up plant.
type Plant struct {
	Machines int
	Items    []Item
}

// Item has its routes and orders.
type Item struct {
	Routes []Route
	Orders []Order
}

// Route lets a machine make an item.
type Route struct {
	Machine        int
	MinutesPerUnit float64
}

// Order is due as its day ends.
type Order struct {
	Day      int
	Quantity float64
}

// Works reports whether the machines run on a day.
func Works(day int) bool { return day%7 < 5 }

// New makes the same plant for the same size and seed.
func New(items int, seed uint64) *Plant {
	const firstDue, meanMinutes = 3, 0.1
	random := rand.New(rand.NewPCG(seed, 1))
	p := &Plant{Machines: max(items/itemsAMachine, routesAnItem), Items: make([]Item, items)}
	var dueDays []int
	for day := firstDue; day < Days; day++ {
		if Works(day) {
			dueDays = append(dueDays, day)
		}
	}
	meanOrder := load * float64(p.Machines*len(dueDays)*MinutesADay) / meanMinutes / float64(ordersAnItem*items)
	for i := range p.Items {
		for _, machine := range random.Perm(p.Machines)[:routesAnItem] {
			p.Items[i].Routes = append(p.Items[i].Routes, Route{Machine: machine, MinutesPerUnit: float64(80+random.IntN(41)) / 1000})
		}
	}
	for range ordersAnItem * items {
		item := &p.Items[random.IntN(items)]
		item.Orders = append(item.Orders, Order{Day: dueDays[random.IntN(len(dueDays))], Quantity: math.Ceil(meanOrder * (0.3 + 1.4*random.Float64()))})
	}
	return p
}

// Tables is the plant "p" as a txtar archive. Its area "line" also gets some keys, written as in YAML.
func (p *Plant) Tables(areaKeys string) string {
	var items, machines, routes, orders strings.Builder
	for k := range p.Machines {
		fmt.Fprintf(&machines, "M%d,shifts\n", k)
	}
	for i, item := range p.Items {
		fmt.Fprintf(&items, "I%d,pcs,%v,%v\n", i, HoldingCost, BacklogCost)
		for _, r := range item.Routes {
			fmt.Fprintf(&routes, "I%d,M%d,%v,%d,%d\n", i, r.Machine, r.MinutesPerUnit, SetupMinutes, SetupCost)
		}
		for n, o := range item.Orders {
			fmt.Fprintf(&orders, "O%d-%d,I%[1]d,%.0[3]f,%s\n", i, n, o.Quantity, FirstDay.AddDate(0, 0, o.Day).Format(time.DateOnly))
		}
	}
	return tablesOf(areaKeys, &items, &machines, &routes, &orders)
}

func tablesOf(areaKeys string, items, machines, routes, orders fmt.Stringer) string {
	return fmt.Sprintf(`-- plant.yaml --
plant: p
decimal: point
as_of: %s
areas: [{id: line, horizon: %d, %s}]
-- calendars.csv --
calendar,days,start,end
shifts,Mon-Fri,06:00,22:00
-- items.csv --
item,unit,holding_cost,backlog_cost
%s-- machines.csv --
machine,calendar
%s-- routes.csv --
item,machine,minutes_per_unit,setup_minutes,setup_cost
%s-- orders.csv --
order,item,quantity,due
%s`, FirstDay.Format(time.RFC3339), Days, areaKeys, items, machines, routes, orders)
}
