package planner_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/factory"
	"github.com/lotwise/lotwise/internal/figures"
	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

// randomShop has every rule of work orders at once, with those of stages. Now and then a linked area makes its bushes, or takes its shafts.
func randomShop(random *rand.Rand) string {
	pick := func(options ...any) any { return options[random.IntN(len(options))] }
	oneIn := func(n int) bool { return random.IntN(n) == 0 }
	areas := fmt.Sprintf("{id: a, horizon: 8, iterations: 1, freeze: %v, finish: %v}", pick("0s", "3h", "16h"), pick("early", "just-in-time"))
	items := fmt.Sprintf("items: item,area,unit,lead_days,price,shelf_days,min_lot,lot_multiple,phantom,safety_stock | shaft,a,pcs,,,,%v,%v,,%v | gear,a,%v | pin,a,pcs,%v,%v | bar,a,kg,%v,,%v | kit,a,pcs,,,,,,true",
		pick("", 30), pick("", 5), pick("", "", 10), pick("pcs", "kg"), pick(",", ",", "1,0.4"), pick("", "", 3), pick(0, 1, 2), pick("", "", 4))
	machines := fmt.Sprintf("machines: machine,area,group,calendar,efficiency,space,unattended,unlimited,load_cost | saw,a,,day | L1,a,lathes,day | L2,a,lathes,%v,%v | oven,a,ovens,day,,60,%v,,20 | big,a,ovens,,,%v,,,50 | plater,a,,%v,,,,true",
		pick("day", "split", ""), pick("", "80%"), pick(true, false), pick(60, 150), pick("", "", "day"))
	stepRow := func(step int) string {
		switch machine := pick("saw", "lathes", "lathes", "L1", "ovens", "plater"); machine {
		case "ovens":
			return fmt.Sprintf("%d,ovens,,%v,%v,0,%v,,%v,%v,%v", 10*step, pick(90, 200), pick(0, 15), pick("", "90%"), pick("", 60), pick("", "", "", 3000), pick("hard", "hard", "soft"))
		case "plater":
			return fmt.Sprintf("%d,plater,,%v,0,5,%v,,,,", 10*step, pick(300, 1500), pick("", "0.95"))
		default:
			return fmt.Sprintf("%d,%v,%v,%v,%v,%v,%v,%v,%v,%v,%v", 10*step, machine, pick(0.7, 2, 5), pick("", 12), pick(0, 25), pick(0, 30),
				pick("", "", "0.96"), pick("", "", 7, 20), pick("", "", 30), pick("", "", "", "", 240), pick("", "red", "blue"))
		}
	}
	const columns = "step,machine,minutes_per_unit,minutes,setup_minutes,setup_cost,yield,transfer,wait_minutes,max_wait_minutes,family,after"
	routing := func(owner string) (rows string) {
		count := 1 + random.IntN(4)
		forks := count > 2 && oneIn(3)
		for step := 1; step <= count; step++ {
			row := stepRow(step)
			if forks { // a longest wait could then be one that is never kept
				row = strings.NewReplacer(",240,", ",,", ",3000,", ",,").Replace(row) + "," + map[int]string{2: "-", 3: pick("10 20", "20").(string)}[step]
			}
			rows += fmt.Sprintf(" | %s,%s", owner, row)
		}
		return rows
	}
	routes := "routes: item," + columns + routing("shaft") + routing("gear") + fmt.Sprintf(" | pin,,%v,1.5,,10,5,%v", pick("saw", "lathes"), pick("", "0.9"))
	parts := fmt.Sprintf("components: item,component,quantity,step,scrap | shaft,kit,1,%v, | kit,pin,2 | gear,bar,0.5,,%v | pin,bar,0.1", pick("", 20), pick("", "5%"))
	orders, operations := "work_orders: work_order,item,quantity,release,due,late_cost,delay_cost", "operations: work_order,"+columns
	for n := range 2 + random.IntN(5) {
		item := pick("shaft", "gear", "pin", "special")
		orders += fmt.Sprintf(" | W%d,%v,%d,%v,%v,%v,%v", n, item, 5+random.IntN(90), pick("", "", "2027-03-26"), pick("", "2027-03-26", "2027-03-30"), pick(0, 200), pick("", 80))
		if item == "special" || oneIn(5) {
			operations += routing(fmt.Sprint("W", n))
		}
	}
	demand := "orders: order,item,quantity,due,priority"
	for n := range 4 {
		demand += fmt.Sprintf(" | O%d,%v,%d,2027-03-%d,%v", n, pick("shaft", "gear", "pin"), 10+random.IntN(80), 26+random.IntN(6), pick(0, 0, 1))
	}
	switch items += " | special,a,pcs"; pick("", "", "feeds", "takes") {
	case "feeds":
		areas += ", {id: b, horizon: 8, iterations: 1, planner: batches}"
		items = strings.Replace(items, "safety_stock |", "safety_stock,min_minutes |", 1) + " | bush,b,pcs,,,,,,,,120"
		machines += " | kiln,b,,day,,200,,,10"
		parts += " | gear,bush,1"
	case "takes":
		areas += ", {id: b, horizon: 8, iterations: 1, freeze: 3h}"
		items += " | box,b,pcs"
		machines += " | bench,b,,day"
		routes += " | box,,bench,2,,10,5"
		parts += " | box,shaft,1"
		demand += " | OB,box,30,2027-03-30"
	}
	files := []string{items, machines, routes, parts, orders, operations, demand, fmt.Sprintf("stock: item,quantity | bar,%v | pin,%v", pick(0, 60, 900), pick(0, 40)),
		"calendars: calendar,days,start,end | day,Mon-Sat,06:00,18:00 | split,daily,06:00,11:45 | split,Mon-Fri,12:30,20:00",
		fmt.Sprintf("changeovers: from,to,minutes,cost,forbidden | red,red,5,0 | ,blue,40,10 | hard,soft,20,5 | blue,red,0,0,%v", oneIn(4)),
	}
	if oneIn(2) {
		files = append(files, fmt.Sprintf("resources: resource,count,calendar | crew,%v,%v", pick(1, 2), pick("", "day")),
			fmt.Sprintf("needs: resource,machine,during,step | crew,L1,%v | crew,L2,changeover | crew,saw,production,10 | crew,oven,changeover", pick("changeover", "both")))
	}
	if oneIn(3) {
		files = append(files, "overtime: calendar,days,start,end | day,Mon-Fri,18:00,20:00")
	}
	return fmt.Sprintf("-- plant.yaml --\nplant: p\ntimezone: Europe/Berlin\nareas: [%s]\n", areas) + tables(files...)
}

// release does what the daemon does for such a request.
func (r *rolling) release(now, until time.Time, ids ...string) (released []plant.Release) {
	schedules := r.all()
	for n, was := range schedules {
		schedules[n] = was.Release(ids, until, now, "")
		released = append(released, schedules[n].Releases...)
		for _, entry := range schedules[n].Issues() {
			r.State.Apply(entry)
		}
	}
	r.last, r.linked = schedules[0], schedules[1:]
	return released
}

// meddle is a planner and an ERP that release, number, cancel, close and pin.
func (r *rolling) meddle(random *rand.Rand, now time.Time) {
	work := figures.Work(r.last)
	if len(work) == 0 {
		return
	}
	lot := work[random.IntN(len(work))]
	switch dice := random.IntN(8); {
	case dice < 2:
		for n, released := range r.release(now, now.Add(time.Duration(random.IntN(40))*time.Hour)) {
			if number := fmt.Sprint("ERP-", r.last.Version, "-", n); released.Kind == "lot" && random.IntN(2) == 0 {
				r.Apply(now, `"type": "work_order", "work_order": %q, "replaces": %q, "item": %q, "quantity": %g`, number, released.ID, released.Item, released.Quantity)
			}
		}
	case dice == 2 && lot.Status != plant.Running:
		r.Apply(now, `"type": "lot_cancelled", "lot": %q`, lot.ID)
	case dice == 3 && lot.WorkOrder != "":
		r.Apply(now, `"type": "work_order_closed", "work_order": %q`, lot.WorkOrder)
	case dice == 4 && lot.Step != "" && lot.Status == plant.Planned:
		r.Apply(now, `"type": "pin", "work_order": %q, "step": %q, "start": %q`, lot.WorkOrder, lot.Step, lot.Start.Add(2*time.Hour).Format(time.RFC3339))
	}
}

// liveWithAnERP is live, with meddling after each plan.
func (r *rolling) liveWithAnERP(start time.Time, replans int, seed uint64) {
	r.t.Helper()
	random := rand.New(rand.NewPCG(seed, 5))
	floor, err := factory.New(r.ID, r.State, start, seed)
	testbed.Must(r.t, err)
	for now := start; replans > 0; replans-- {
		r.plan(now)
		r.wantSoundOnTheBoard(now)
		r.wantToComeBack(now)
		r.meddle(random, now.Add(time.Second))
		for _, schedule := range r.all() {
			floor.Receive(schedule)
		}
		for range 1 + random.IntN(24) {
			now = now.Add(23 * time.Minute)
			floor.Advance(now)
		}
	}
}

func TestEveryRollingPlanOfWorkOrdersPassesItsCheck(t *testing.T) {
	const delayedWorkSharesACrew, loadHasAPinnedStep = 27, 31
	for _, seed := range seedsAnd(2**stageSeeds, delayedWorkSharesACrew, loadHasAPinnedStep) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			archive := randomShop(rand.New(rand.NewPCG(seed, 4)))
			t.Log(archive)
			roll(t, archive).liveWithAnERP(testbed.Time("2027-03-25T09:10:30+01:00"), 7, seed)
		})
	}
}

func TestEveryPlannerKeepsWhatIsReleasedBesideYieldsAndForbiddenSequences(t *testing.T) {
	for seed := range *stageSeeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			w := newWitness(seed)
			for _, route := range w.rows["routes"] {
				route["yield"] = []string{"", "0.9", "0.97"}[w.random.IntN(3)]
			}
			for _, item := range w.rows["items"] {
				if item["min_minutes"] != nil && w.pick(0, 1) == 1 {
					w.add("routes", "item", item["item"], "machine", fmt.Sprint(item["area"], "-oven"), "minutes_per_unit", 1, "yield", 0.9)
				}
			}
			w.add("changeovers", "from", "s0-0", "to", "s0-1", "forbidden", true)
			archive := strings.ReplaceAll(w.archive(nil), "iterations: 3", "iterations: 1, freeze: 4h")
			t.Log(archive)
			roll(t, archive).liveWithAnERP(witnessStart, 5, seed)
		})
	}
}
