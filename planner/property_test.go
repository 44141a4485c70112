package planner_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/factory"
	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

// randomWorkshop has odd shifts, multiples, minimum lots, overtime and changeovers.
func randomWorkshop(random *rand.Rand) string {
	pick := func(options ...any) any { return options[random.IntN(len(options))] }
	items, routes := "-- items.csv --\nitem,unit,safety_stock,min_lot,lot_multiple,backlog,max_lot,family\n", "-- routes.csv --\nitem,machine,minutes_per_unit,unit_cost,setup_minutes,setup_cost\n"
	rows := ""
	for i := range 3 {
		items += fmt.Sprintf("I%d,%v,%v,%v,%v,%v,%v,%v\n", i, pick("pcs", "kg"), pick(0, 30), pick(0, 0, 45), pick(0, 0, 25), pick("allowed", "allowed", "forbidden"),
			pick("", "", 120), pick("", "F"))
		for m := range 2 {
			if m == i%2 || random.IntN(2) == 0 {
				routes += fmt.Sprintf("I%d,M%d,%v,%v,%v,%v\n", i, m, pick(0.37, 1, 3, 13, 700), pick(0, 2), pick(0, 25), pick(0, 60))
			}
		}
	}
	for o := range 6 {
		rows += fmt.Sprintf("O%d,I%d,%d,2027-03-%02d%v,,%v\n", o, random.IntN(3), 10+random.IntN(400), 25+random.IntN(6), pick("", " 11:00"), pick(0, 0, 2))
	}
	return fmt.Sprintf(`-- plant.yaml --
plant: p
timezone: Europe/Berlin
areas: [{id: line, period: %v, horizon: 6, freeze: %v, setups: %v, iterations: 1}]
-- machines.csv --
machine,calendar,max_overtime,initial_item
M0,split,%v,I0
M1,%v
-- calendars.csv --
calendar,days,start,end
split,Mon-Sat,06:00,11:45
split,Mon-Fri,12:30,16:00
night,daily,22:00,05:00
-- overtime.csv --
days,start,end
Mon-Fri,16:00,19:00
-- changeovers.csv --
from,to,minutes,cost
I0,I1,%v,10
,F,40,30
F,F,5,1
`, pick("day", "day", "8h", "week"), pick("0s", "6h"), pick("sequenced", "by-period"), pick("", 50), pick("", "night"), pick(0, 200)) + items + routes + orders(rows)
}

// live runs a simulated factory on its own schedules. Each replan must pass the check.
func (r *rolling) live(start time.Time, replans int, seed uint64) {
	r.t.Helper()
	floor, err := factory.New(r.ID, r.State, start, seed)
	testbed.Must(r.t, err)
	for now := start; replans > 0; replans-- {
		r.plan(now)
		r.wantSoundOnTheBoard(now)
		r.wantToComeBack(now)
		for _, schedule := range r.all() {
			floor.Receive(schedule)
		}
		for range 16 {
			now = now.Add(23 * time.Minute)
			floor.Advance(now)
		}
	}
	for _, lot := range r.last.Lots {
		if lot.Status == plant.Planned && lot.Start.Before(r.last.PlannedAt) {
			r.t.Errorf("lot %s starts in the past", lot.ID)
		}
	}
}

func TestEveryRollingPlanPassesItsCheck(t *testing.T) {
	for seed := range 2 * *stageSeeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			beforeSummerTime := testbed.Time("2027-03-25T09:10:30+01:00")
			roll(t, randomWorkshop(rand.New(rand.NewPCG(seed, 0)))).live(beforeSummerTime, 6, seed)
		})
	}
}

// randomStages makes the items of a random workshop of each other and of a bought one. They may rest, expire, and share a crew and a mould.
func randomStages(random *rand.Rand) string {
	pick := func(options ...any) any { return options[random.IntN(len(options))] }
	workshop := randomWorkshop(random)
	workshop = strings.Replace(workshop, "iterations: 1", fmt.Sprintf("iterations: 1, components: %v%v", pick("at-start", "by-period"), pick("", "", ", warehouse: 500")), 1)
	workshop = strings.Replace(workshop, "max_lot,family\n", fmt.Sprintf("max_lot,family,lead_days\nX,kg,%v,%v,0,allowed,,,%v\n", pick(0, 20), pick(0, 100), pick(0, 1, 30)), 1)
	workshop = strings.Replace(workshop, "safety_stock,min_lot,lot_multiple,backlog,", pick("safety_stock,min_lot,lot_multiple,backlog,", "shelf_days,min_lot,lot_multiple,backlog,").(string), 1)
	workshop = strings.NewReplacer(",pcs,30,", ",pcs,2,", ",kg,30,", ",kg,1,").Replace(workshop)
	workshop = strings.Replace(workshop, "setup_minutes,setup_cost", pick("setup_minutes,setup_cost", "setup_minutes,wait_minutes").(string), 1)
	return workshop + tables(
		fmt.Sprintf("components: item,component,quantity | I0,I1,%v | %v,I2,%v | I2,X,%v", pick(1, 0.3), pick("I0", "I1"), pick(1, 2), pick(1, 0.125)),
		fmt.Sprintf("stock: item,quantity | X,%v | I1,%v | I2,%v", pick(0, 5000), pick(0, -20, 100), pick(0, 50)),
		fmt.Sprintf("receipts: receipt,item,quantity,due | P1,X,300,2027-03-%v", pick(20, 26, 29)),
		fmt.Sprintf("resources: resource,count,calendar | crew,%v,%v | mould,1,", pick(1, 2), pick("", "split")),
		fmt.Sprintf("needs: resource,item,machine,during | crew,,M0,%v | crew,I1,M1,production | mould,%v,,both", pick("changeover", "production", "both"), pick("I0", "I2")),
	)
}

func TestEveryRollingPlanInStagesPassesItsCheck(t *testing.T) {
	for seed := range *stageSeeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			plantText := strings.Replace(randomStages(rand.New(rand.NewPCG(seed, 1))), "night,daily,22:00", "night,daily,13:00", 1)
			t.Log(plantText)
			roll(t, plantText).live(testbed.Time("2027-03-25T09:10:30+01:00"), 6, seed)
		})
	}
}

var stageSeeds = flag.Uint64("seeds", 3, "how many plants in stages, with loads and of several planners to try")

// randomBatches is a shop with every rule of loads. It may also have parts from a lathe, a second treatment, an assembly, and shared crews.
func randomBatches(random *rand.Rand) string {
	pick := func(options ...any) any { return options[random.IntN(len(options))] }
	items := fmt.Sprintf("items: item,area,unit,family,space,min_minutes,max_minutes,shelf_days,lead_days,lot_multiple | blank,b,pcs,,,,,%v | box,b,pcs | salt,a,kg,,,,,%v,%v",
		pick("", "", 1), pick("", 2), pick(0, 2))
	for i := range 4 {
		items += fmt.Sprintf(" | I%d,a,%v,%v,%v,%v,%v,,%v", i, pick("pcs", "kg"), pick("hard", "hard", "soft", ""), pick("", 0.3, 7), pick("45.5,", "150,200", "180,600", "700,"), pick("", "", "", 1), pick("", "", 12))
	}
	orderRows := "orders: order,item,quantity,due,release,machine,priority,late_cost | B1,box,25,2027-03-26 | B2,box,40,2027-03-30"
	for o := range 12 {
		orderRows += fmt.Sprintf(" | O%d,I%d,%v,2027-03-%d%v,%v,%v,%v,%v", o, random.IntN(4), pick(3, 40, 77.7, 260), 24+random.IntN(7), pick("", "T11:00"),
			pick("", "", "2027-03-26T10:00", "2027-03-28"), pick("", "", "", "V0", "V1"), pick(0, 0, 2), pick(0, 300))
	}
	area := fmt.Sprintf("horizon: 8, iterations: 1, freeze: %v", pick("0s", "5h", "24h"))
	return fmt.Sprintf("-- plant.yaml --\nplant: p\ntimezone: Europe/Berlin\nareas: [{id: a, planner: batches, %s, components: %v}, {id: b, %[1]s}]\n", area, pick("at-start", "by-period")) + tables(
		items, orderRows,
		"calendars: calendar,days,start,end | day,Mon-Sat,06:00,19:00 | crew,daily,07:00,23:00",
		fmt.Sprintf("machines: machine,area,calendar,space,min_space,load_cost,run_cost,unattended,initial_item | V0,a,day,100,%v,20,0.1,%v,hard | V1,a,%v,250,%v,35,0,false | L,b,day",
			pick(0, 30), pick(true, false), pick("", "day"), pick(0, 150)),
		fmt.Sprintf("routes: item,machine,minutes_per_unit,wait_minutes | blank,L,%v | box,L,2 | I1,V0,1,%v", pick(0.5, 3), pick(0, 0, 200)),
		fmt.Sprintf("changeovers: machine,from,to,minutes,cost | ,hard,soft,40,15 | ,soft,,25.5,5 | V1,hard,hard,%v,1 | ,%v,I0,60,30", pick(0, 10), pick("", "I2")),
		fmt.Sprintf("stock: item,quantity | I0,%v | salt,%v | blank,%v", pick(0, 50, -20), pick(0, 30), pick(0, 100)),
		fmt.Sprintf("pins: lot,item,machine,start,quantity%v", pick("", "", " | mine,I2,V0,2027-03-26T09:00,12")),
		"components: item,component,quantity"+fmt.Sprint(pick("", " | I0,blank,1"), pick("", " | I1,I0,1", " | I2,box,0.5"), pick("", " | I2,salt,0.125"), pick("", " | box,I1,2", " | box,I3,1")),
		fmt.Sprintf("resources: resource,count,calendar | frame,%v, | crew,1,%v", pick(1, 2), pick("", "crew")),
		"needs: resource,item,machine,during"+fmt.Sprint(pick("", " | frame,hard,,production | frame,I3,V0,changeover"), pick("", " | crew,,V0,changeover | crew,,V1,both", " | crew,,V1,production | crew,,L,both")),
	)
}

// seedsAnd adds to the first seeds some later ones, whose plants reach a rare case.
func seedsAnd(first uint64, rare ...uint64) (seeds []uint64) {
	for seed := range first {
		seeds = append(seeds, seed)
	}
	return append(seeds, slices.DeleteFunc(rare, func(seed uint64) bool { return seed < first })...)
}

func TestEveryRollingPlanOfLoadsPassesItsCheck(t *testing.T) {
	const stockOutlastsALot = 14
	for _, seed := range seedsAnd(*stageSeeds, stockOutlastsALot) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			plantText := randomBatches(rand.New(rand.NewPCG(seed, 2)))
			t.Log(plantText)
			roll(t, plantText).live(testbed.Time("2027-03-25T09:10:30+01:00"), 5, seed)
		})
	}
}
