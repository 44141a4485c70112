package statement

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/shop"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// job is a work order or a lot as the network takes it.
type job struct {
	plant.OpenWorkOrder
	area *Area
	// kept has, by step, its running and frozen lots.
	kept [][]plant.Lot
	// lot is set for a lot with no steps that is no work order. It has the machine and the times that it was sized with.
	lot *plant.Lot
	// isOpen is true of a proposal whose quantity may still change.
	isOpen bool
	// ready is about when its output will be there, and wanted when that is first needed.
	ready, wanted int
	// sized is from when the draft has it start until it has its output, or nil if it is not from the draft.
	sized *shop.Window
	// soonest is when the lots that are proposed reckon with the output of one that is decided.
	soonest int
	dues    []shop.Due
	waits   []waits // by step
	// parts has, by step, its first in the network, and then the end of the last.
	parts []int
}

// waits is what a step's components ask of it.
type waits struct {
	earliest, expire int
	makers           []*job
	// lacks is a component that will never be there.
	lacks string
}

func newJob(a *Area, w plant.OpenWorkOrder) *job {
	j := &job{OpenWorkOrder: w, area: a, kept: make([][]plant.Lot, len(w.Steps)), waits: make([]waits, len(w.Steps)), wanted: shop.Never}
	for n := range j.waits {
		j.waits[n].expire = shop.Never
	}
	return j
}

// plainJob keeps to the routes on which a lot's quantity is allowed, and gives the same.
func plainJob(a *Area, lot plant.Lot) *job {
	step := plant.Step{Quantity: lot.Quantity, Good: cmp.Or(lot.Good, lot.Quantity)}
	for _, machine := range a.Makers(lot.Item) {
		route, _ := a.Route(lot.Item, machine)
		if machine == lot.Machine || a.MinLot(route) <= lot.Quantity && a.Yield(lot.Item, machine) == a.Yield(lot.Item, lot.Machine) {
			step.Ways = append(step.Ways, route)
		}
	}
	j := newJob(a, plant.OpenWorkOrder{Root: lot.ID, Item: lot.Item, Quantity: step.Good, Steps: []plant.Step{step}})
	j.lot = &lot
	return j
}

// left is what is still to be planned of a step.
func (j *job) left(step int) float64 { return timeline.Unkept(&j.Steps[step], j.kept[step]) }

func (j *job) goodLeft(step int) float64 {
	good := j.Steps[step].Good
	for _, lot := range j.kept[step] {
		good -= max(0, lot.Good-lot.Reported)
	}
	if j.left(step) == 0 {
		return 0
	}
	return situation.Tidy(min(j.left(step), max(0, good)))
}

// takes is how much of a component its steps that are left take by a row of the bill.
func (j *job) takes(row plant.Component) float64 {
	return row.Quantity * j.left(plant.TakingStep(j.Steps, row))
}

// lead is about how many seconds what is left of it takes, with nights and queues.
func (j *job) lead() (seconds int) {
	const nightsAndQueues = 4
	for n := range j.Steps {
		if way := j.Steps[n].Ways[0]; j.left(n) > 0 {
			seconds += int(60 * min(1e7, nightsAndQueues*j.left(n)*way.MinutesPerUnit+way.Minutes+way.WaitMinutes))
		}
	}
	return seconds
}

func (j *job) hasBegun() bool {
	return slices.ContainsFunc(j.kept, func(lots []plant.Lot) bool { return len(lots) > 0 }) || slices.ContainsFunc(j.Steps, func(s plant.Step) bool { return s.Passed > 0 })
}

func (a *Area) isPinned(id string) bool {
	return slices.ContainsFunc(a.LotPins, func(pin situation.Pin) bool { return pin.ID == id })
}

// isDecided has the work orders, and the published proposals of which a step is kept or pinned.
func (p *Plant) isDecided(a *Area) map[*plant.OpenWorkOrder]bool {
	if a.decided != nil {
		return a.decided
	}
	a.decided = map[*plant.OpenWorkOrder]bool{}
	for n := range a.WorkOrders {
		a.decided[&a.WorkOrders[n]] = true
	}
	for _, lot := range a.Kept.Steps() {
		a.decided[a.Job(lot.WorkOrder)] = true
	}
	for _, pin := range a.LotPins {
		a.decided[a.Job(pin.WorkOrder)] = true
	}
	for _, load := range a.Open.Loads {
		for _, c := range load.Contents {
			if slices.ContainsFunc(a.LoadPins, func(pin situation.Pin) bool { return pin.ID == load.ID }) {
				a.decided[a.Job(c.WorkOrder)] = true
			}
		}
	}
	return a.decided
}

// decidedJobs also has one for each pinned lot with no steps.
func (p *Plant) decidedJobs(a *Area) (jobs []*job) {
	of := make(map[*plant.OpenWorkOrder]*job, len(a.WorkOrders))
	add := func(w *plant.OpenWorkOrder) {
		if w.Steps != nil && p.isDecided(a)[w] {
			of[w] = newJob(a, *w)
			jobs = append(jobs, of[w])
		}
	}
	for n := range a.WorkOrders {
		add(&a.WorkOrders[n])
	}
	for _, w := range a.Proposed {
		add(w)
	}
	for _, lot := range a.Kept.Steps() {
		if j := of[a.Job(lot.WorkOrder)]; j != nil && plant.StepNamed(j.Steps, lot.Step) >= 0 {
			n := plant.StepNamed(j.Steps, lot.Step)
			j.kept[n] = append(j.kept[n], lot)
		}
	}
	for _, pin := range a.LotPins {
		if pin.WorkOrder == "" {
			if yield := a.Yield(pin.Item, pin.Machine); yield < 1 {
				pin.Good = situation.Tidy(pin.Quantity * yield)
			}
			jobs = append(jobs, plainJob(a, pin.Lot))
		}
	}
	p.expect(a, jobs)
	return jobs
}

// expect lets a job that may start serve any order, since it can be hurried. Where the published plan is to stay, it counts from
// its published end: a proposal must not go that keeps a date which the job cannot.
func (p *Plant) expect(a *Area, jobs []*job) {
	ends := map[string]time.Time{}
	for _, w := range a.Published().WorkOrders {
		ends[w.ID] = w.End
	}
	for _, j := range jobs {
		switch release := max(0, p.second(j.Release)); {
		case a.SparesLots && !ends[j.ID].IsZero():
			j.soonest = max(0, p.second(ends[j.ID]))
		case a.SparesLots || release > 0:
			j.soonest = release + j.lead()
		}
	}
}

// proposedJob is a lot that the draft has sized.
func (p *Plant) proposedJob(a *Area, lot plant.Lot) (j *job) {
	if lot.Machine == "" {
		j = newJob(a, a.Propose(a.Item(lot.Item), lot.Quantity))
	} else {
		j = plainJob(a, lot)
	}
	j.isOpen = true
	j.ready = p.second(lot.Usable())
	if !lot.Start.IsZero() {
		j.sized = &shop.Window{Start: p.second(lot.Start), End: j.ready}
	}
	return j
}

// newLot is the least lot of an item that gives some good units, on a machine or else on its first. It is false if there is none.
func (a *Area) newLot(id, machine string, good float64) (lot plant.Lot, possible bool) {
	item, makers := a.Item(id), a.Makers(id)
	if len(makers) == 0 {
		return lot, false
	}
	route, _ := a.Route(id, cmp.Or(machine, makers[0]))
	lot = plant.Lot{Item: id, Machine: route.Machine}
	yield := a.Yield(id, route.Machine)
	lot.Quantity = min(situation.MaxLot(item), situation.InMultiples(max(a.MinLot(route), item.Input(good, yield)), item.Multiple()))
	if a.Routings[id] != nil {
		lot.Machine = ""
	} else if yield < 1 {
		lot.Good = situation.Tidy(lot.Quantity * yield)
	}
	return lot, lot.Quantity >= a.MinLot(route) && lot.Quantity > 0
}

// forerunner is a published proposal that may still change.
type forerunner struct {
	id       string
	quantity float64
	ready    int
}

// forerunners has them by item, in order of time.
func (p *Plant) forerunners(a *Area) map[string][]forerunner {
	open := map[string][]forerunner{}
	for _, w := range a.Published().WorkOrders {
		if job := a.Job(w.ID); job != nil && !p.isDecided(a)[job] {
			open[w.Item] = append(open[w.Item], forerunner{id: w.ID, quantity: w.Quantity, ready: p.second(w.End)})
		}
	}
	for _, lot := range a.Open.Lots {
		if lot.WorkOrder == "" && !a.isPinned(lot.ID) && a.Routings[lot.Item] == nil {
			open[lot.Item] = append(open[lot.Item], forerunner{id: lot.ID, quantity: lot.Quantity, ready: p.second(lot.Usable())})
		}
	}
	for _, list := range open {
		slices.SortStableFunc(list, func(x, y forerunner) int { return x.ready - y.ready })
	}
	return open
}

// identify gives each proposal the id of the published one that it replaces. A lot with no steps
// gets its id when it is written down, and here only learns which published lot it should keep to.
func (p *Plant) identify(a *Area, jobs []*job) {
	open, spared := p.forerunners(a), map[string]float64{}
	for _, alike := range [...]bool{true, false} {
		for _, j := range jobs {
			quantity := j.Quantity
			if j.lot != nil {
				quantity = j.lot.Quantity
			}
			k := slices.IndexFunc(open[j.Item], func(was forerunner) bool { return !alike || was.quantity == quantity })
			if j.Root != "" || k < 0 {
				continue
			}
			was := open[j.Item][k]
			open[j.Item] = slices.Delete(open[j.Item], k, k+1)
			j.Root = was.id
			if a.SparesLots {
				spared[j.Item] += p.keepTo(j, was, spared[j.Item])
			}
		}
	}
}

// keepTo has a proposal serve the orders that it was published for. It also takes back a small cut, which would change each of its steps, and returns that.
func (p *Plant) keepTo(j *job, was forerunner, spared float64) (cut float64) {
	it := &p.problem.Items[p.items[j.Item]]
	if cut = was.quantity - j.Quantity; j.lot != nil || cut <= 0 || spared+cut > it.MostSpared() {
		cut = 0
	} else {
		j.OpenWorkOrder = j.area.Propose(j.area.Item(j.Item), was.quantity)
		j.Root = was.id
	}
	if was.ready > 0 {
		j.ready = was.ready
	}
	return cut
}

// number gives the area's new proposals with steps their ids.
func (a *Area) number(jobs []*job) {
	serial := 0
	for _, j := range jobs {
		if j.area != a || !j.isOpen || j.lot != nil {
			continue
		}
		for j.Root == "" {
			serial++
			if id := fmt.Sprintf("%s-%d-W%d", a.Area.ID, a.Version(), serial); a.Job(id) == nil {
				j.Root = id
			}
		}
		j.ID = j.Root
	}
}
