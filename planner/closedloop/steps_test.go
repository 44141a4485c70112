package closedloop_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/plant"
)

// The floor of a machine shop follows parts from step to step. It knows the routings from this table, and nothing of how Lotwise reads them.
type operation struct {
	step, centre string
	// minutes is for each piece, or in the oven for a load.
	minutes, wait float64
}

var routings = map[string][]operation{
	"shaft": {{"10", "saw", 1, 0}, {"20", "lathes", 4, 0}, {"30", "oven", 180, 45}, {"40", "grinder", 2, 0}},
	"gear":  {{"10", "lathes", 3, 0}, {"20", "oven", 180, 45}, {"30", "plater", 6, 0}},
	"bush":  {{"10", "saw", 0.5, 20}, {"20", "grinder", 1, 0}},
}

func machineShop(d dice) string {
	text := fmt.Sprintf(`-- plant.yaml --
plant: p
timezone: Europe/Berlin
areas: [{id: a, horizon: 10, freeze: %v, finish: %v, iterations: 1, threads: 1}]
-- calendars.csv --
calendar,days,start,end
day,daily,06:00,18:00
-- machines.csv --
machine,group,calendar,space,unattended,unlimited
saw,,day
L1,lathes,day
L2,lathes,day
oven,,day,70,true
grinder,,day
plater,,,,,true
-- items.csv --
item,unit
shaft,pcs
gear,pcs
bush,pcs
-- routes.csv --
item,step,machine,minutes_per_unit,wait_minutes,family
`, d.pick("0s", "4h", "20h"), d.pick("early", "just-in-time"))
	for _, item := range slices.Sorted(maps.Keys(routings)) {
		for _, o := range routings[item] {
			text += fmt.Sprintf("%s,%s,%s,%g,%g,steel\n", item, o.step, o.centre, o.minutes, o.wait)
		}
	}
	firm, orders := "-- work_orders.csv --\nwork_order,item,quantity,due\n", "-- orders.csv --\norder,item,quantity,due\n"
	for n := range 4 {
		item, quantity, day := d.pick("shaft", "gear", "bush"), 20+d.IntN(80), 2+d.IntN(4)
		firm += fmt.Sprintf("W%d,%s,%d,2027-03-0%d\n", n, item, quantity, day)
		orders += fmt.Sprintf("O%d,%s,%d,2027-03-0%d\n", n, item, quantity+d.IntN(2)*d.IntN(40), day+1)
	}
	return text + firm + orders
}

// shopFloor starts what is published once its parts are there and its machine is free, runs slow, and scraps.
type shopFloor struct {
	*testbed.Plant
	dice
	t         *testing.T
	now       time.Time
	published []*plant.Schedule
	// parts has what waits ahead of a step, by work order and step, and rested when that may go on.
	parts   map[[2]string]float64
	rested  map[[2]string]time.Time
	begun   map[string]bool
	running []shopJob
	stock   map[string]float64
	scrap   float64
	diary   []string
}

type shopJob struct {
	id, machine string
	isLoad      bool
	steps       []plant.Lot
	end         time.Time
}

func TestMachineShopMakesAllThatIsOrderedAndNothingTwice(t *testing.T) {
	for seed := range 2 * *seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			d := dice{rand.New(rand.NewPCG(seed, 2))}
			tables := machineShop(d)
			f := &shopFloor{
				Plant: testbed.Load(t, testbed.Folder(t, tables)), dice: d, t: t, now: testbed.Time("2027-03-01T05:30:00+01:00"), diary: []string{tables},
				parts: map[[2]string]float64{}, rested: map[[2]string]time.Time{}, begun: map[string]bool{}, stock: map[string]float64{},
			}
			ordered := map[string]float64{}
			for _, o := range f.Snapshot(f.now).Orders {
				ordered[o.Item] += o.Quantity
			}
			for plans := 0; f.plan(); plans++ {
				if plans == 200 {
					f.fail("the work does not end")
				}
				f.work(minutes(float64(60 + d.IntN(600))))
			}
			if !maps.Equal(f.stock, ordered) {
				f.fail("it has made %v with %g scrap, for orders of %v", f.stock, f.scrap, ordered)
			}
		})
	}
}

func (f *shopFloor) fail(format string, args ...any) {
	f.t.Helper()
	f.t.Fatalf("%s\nWRONG at %s: %s", strings.Join(f.diary, "\n"), f.now.Format("2 Jan 15:04:05"), fmt.Sprintf(format, args...))
}

// tell sends a report, now and then twice.
func (f *shopFloor) tell(format string, args ...any) {
	f.diary = append(f.diary, f.now.Format("  < 2 Jan 15:04 ")+fmt.Sprintf(format, args...))
	for range 1 + f.IntN(5)/4 {
		f.Apply(f.now, format, args...)
	}
}

// plan reports whether anything is left to do. The stock must be the floor's, and no step may want more parts than can reach it.
func (f *shopFloor) plan() bool {
	if f.oneIn(4) {
		folded, dropped, err := f.State.PruneBeside(f.published, f.now.Add(-12*time.Hour))
		testbed.Must(f.t, err)
		for _, key := range dropped {
			delete(f.State, key)
		}
		for _, entry := range folded {
			f.State.Apply(entry)
		}
	}
	areas := f.Snapshots(f.now, f.published)
	for item, quantity := range areas[0].Stock {
		if quantity != f.stock[item] {
			f.fail("%s has a stock of %g, and the floor has %g", item, quantity, f.stock[item])
		}
	}
	schedules, err := planner.PlanLinked(f.t.Context(), areas, nil)
	if err == nil {
		err = planner.CheckLinked(areas, schedules)
	}
	if err != nil {
		f.fail("%v", err)
	}
	for _, entry := range schedules[0].Issues() {
		f.State.Apply(entry)
	}
	f.published = schedules
	f.diary = append(f.diary, f.now.Format("plan at 2 Jan 15:04"))
	wanted := map[[2]string]float64{}
	for _, job := range f.jobs() {
		for _, lot := range job.steps {
			f.diary = append(f.diary, fmt.Sprintf("  %s: %g of %s/%s on %s from %s", job.id, lot.Quantity, lot.WorkOrder, lot.Step, lot.Machine, lot.Start.Format("2 Jan 15:04")))
			if !f.begun[job.id] {
				wanted[[2]string{lot.WorkOrder, lot.Step}] += lot.Quantity
			}
			wanted[[2]string{lot.WorkOrder, lot.Next}] -= lot.Quantity
		}
	}
	for at, quantity := range wanted {
		if at[1] != "10" && at[1] != "" && quantity != f.parts[at] {
			f.fail("step %s of %s is to take %g more than is planned to reach it, and %g wait there", at[1], at[0], quantity, f.parts[at])
		}
	}
	if reason := f.Snapshots(f.now, f.published)[0].Disruption(); reason != "" {
		f.fail("a new plan at once calls for another: %s", reason)
	}
	return len(wanted) > 0
}

// jobs is what is published, by its start.
func (f *shopFloor) jobs() (jobs []shopJob) {
	for _, lot := range f.published[0].Lots {
		jobs = append(jobs, shopJob{id: lot.ID, machine: lot.Machine, steps: []plant.Lot{lot}})
	}
	for _, load := range f.published[0].Loads {
		jobs = append(jobs, shopJob{id: load.ID, machine: load.Machine, isLoad: true, steps: load.Steps()})
	}
	slices.SortStableFunc(jobs, func(a, b shopJob) int { return a.steps[0].Start.Compare(b.steps[0].Start) })
	return jobs
}

func operationOf(lot plant.Lot) operation {
	return routings[lot.Item][slices.IndexFunc(routings[lot.Item], func(o operation) bool { return o.step == lot.Step })]
}

func (f *shopFloor) work(length time.Duration) {
	const tick = 5 * time.Minute
	jobs := f.jobs()
	for until := f.now.Add(length); f.now.Before(until); f.now = f.now.Add(tick) {
		isOpen := f.now.Hour() >= 6 && f.now.Hour() < 18
		for n, job := range f.running {
			if !isOpen && !job.isLoad && job.machine != "plater" {
				f.running[n].end = job.end.Add(tick)
			}
		}
		f.running = slices.DeleteFunc(f.running, f.finishes)
		asked := map[string]bool{}
		for _, job := range jobs {
			isBusy := asked[job.machine] || slices.ContainsFunc(f.running, func(other shopJob) bool { return other.machine == job.machine })
			if !f.begun[job.id] && (job.machine == "plater" || isOpen && !isBusy) {
				asked[job.machine] = true
				f.start(job)
			}
		}
	}
}

func (f *shopFloor) start(job shopJob) {
	for _, lot := range job.steps {
		at := [2]string{lot.WorkOrder, lot.Step}
		if lot.Start.After(f.now) || lot.Step != "10" && (f.parts[at] < lot.Quantity || f.rested[at].After(f.now)) {
			return
		}
	}
	first := job.steps[0]
	work := operationOf(first).minutes
	for _, lot := range job.steps {
		f.parts[[2]string{lot.WorkOrder, lot.Step}] -= lot.Quantity
	}
	if job.isLoad {
		f.tell(`"type": "load_started", "load": %q`, job.id)
	} else {
		work *= first.Quantity * (1 + f.Float64()*f.Float64()/2)
		f.tell(`"type": "lot_started", %s`, f.naming(first))
	}
	job.end = f.now.Add(minutes(work))
	f.begun[job.id] = true
	f.running = append(f.running, job)
}

// naming is either way to name a step.
func (f *shopFloor) naming(lot plant.Lot) string {
	if f.oneIn(2) {
		return fmt.Sprintf(`"lot": %q`, lot.ID)
	}
	return fmt.Sprintf(`"work_order": %q, "step": "00%s"`, lot.WorkOrder, lot.Step)
}

func (f *shopFloor) finishes(job shopJob) bool {
	if job.end.After(f.now) {
		return false
	}
	for _, lot := range job.steps {
		good := lot.Quantity
		if !job.isLoad {
			if f.oneIn(5) {
				good -= math.Floor(good * f.Float64() / 3)
			}
			f.tell(`"type": "lot_finished", %s, "good": %g, "scrap": %g`, f.naming(lot), good, lot.Quantity-good)
		}
		f.scrap += lot.Quantity - good
		next := [2]string{lot.WorkOrder, lot.Next}
		f.parts[next] += good
		f.rested[next] = f.now.Add(minutes(operationOf(lot).wait))
		if lot.Next == "" {
			f.stock[lot.Item] += good
		}
	}
	if job.isLoad {
		f.tell(`"type": "load_finished", "load": %q`, job.id)
	}
	return true
}
