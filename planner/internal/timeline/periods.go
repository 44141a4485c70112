package timeline

import (
	"cmp"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// Job is a quantity that a planner wants made in a period. Item and Machine are places in the situation's lists.
type Job struct {
	Item, Machine, Period int
	Quantity              float64
	// MinutesPerUnit slows the job down below its route's speed, if it is set.
	MinutesPerUnit float64
}

func byCell(a, b Job) int { return cmp.Or(a.Machine-b.Machine, a.Period-b.Period, a.Item-b.Item) }

// JobOf is a timed lot or a pin, by the period in which it starts.
func (f *Floor) JobOf(lot plant.Lot) Job {
	i, _ := f.ItemIndex(lot.Item)
	k, _ := f.MachineIndex(lot.Machine)
	return Job{Item: i, Machine: k, Period: f.PeriodAt(lot.Start), Quantity: lot.Quantity}
}

// Joined sorts jobs by machine and period, and makes one of those of an item there.
func Joined(jobs []Job) (joined []Job) {
	for _, job := range slices.SortedStableFunc(slices.Values(jobs), byCell) {
		if last := len(joined) - 1; last >= 0 && byCell(joined[last], job) == 0 {
			joined[last].Quantity += job.Quantity
		} else {
			joined = append(joined, job)
		}
	}
	return joined
}

// RunByPeriod runs each period's jobs back to back from the start of its shifts. The jobs
// are in running order for each machine, and their quantities include those of the pins.
func (f *Floor) RunByPeriod(jobs []Job, pins []situation.Pin) (lots []plant.Lot, problems []plant.Problem) {
	pins = slices.Clone(pins)
	lastItems := map[string]string{}
	for len(jobs) > 0 {
		count := 1
		for count < len(jobs) && jobs[count].Machine == jobs[0].Machine && jobs[count].Period == jobs[0].Period {
			count++
		}
		m := &f.machines[jobs[0].Machine]
		last, ran := lastItems[m.ID]
		if !ran {
			last = m.LastItem
		}
		var tasks []task
		for _, job := range jobs[:count] {
			if situation.Tidy(job.Quantity) > 0 {
				next := f.taskOf(job, last, tasks)
				tasks = append(tasks, f.splitOffPins(next, job, &pins)...)
				last = next.lot.Item
			}
		}
		lastItems[m.ID] = last
		lane := newLane(m.shifts[jobs[0].Period], tasks)
		for _, t := range tasks {
			parts := lane.place(t)
			if t.pin != nil {
				problems = append(problems, f.Missed(*t.pin, parts[0])...)
			}
			lots = append(lots, parts...)
		}
		jobs = jobs[count:]
	}
	return lots, problems
}

// taskOf gives a job the changeover that it needs after the period's earlier tasks.
func (f *Floor) taskOf(job Job, lastItem string, earlier []task) task {
	item, machine := f.Items[job.Item], f.Machines[job.Machine].ID
	route, _ := f.Route(item.ID, machine)
	t := task{
		lot:            plant.Lot{Item: item.ID, Machine: machine, Quantity: situation.Tidy(job.Quantity)},
		from:           lastItem,
		changeover:     f.Rules.Setups.Between(machine, lastItem, item.ID),
		minutesPerUnit: max(job.MinutesPerUnit, route.MinutesPerUnit),
		multiple:       item.Multiple(),
		least:          f.MinLot(route),
		most:           situation.MaxLot(item),
	}
	if f.Rules.Setups.EachPeriod && slices.ContainsFunc(earlier, func(other task) bool { return other.lot.Item == item.ID }) {
		t.changeover = Changeover{}
	}
	return t
}

// splitOffPins replaces a task by the pins that it stands for and the rest, and takes those pins off the list.
func (f *Floor) splitOffPins(t task, job Job, pins *[]situation.Pin) (tasks []task) {
	left := job.Quantity
	*pins = slices.DeleteFunc(*pins, func(pin situation.Pin) bool {
		if byCell(f.JobOf(pin.Lot), job) != 0 || pin.Quantity > left+situation.Crumb {
			return false
		}
		pinned := t
		pinned.lot = pin.Lot
		pinned.pin = &pin
		tasks = append(tasks, pinned)
		left -= pin.Quantity
		t.changeover = Changeover{}
		return true
	})
	if left > situation.Crumb || tasks == nil {
		t.lot.Quantity = situation.Tidy(left)
		tasks = append(tasks, t)
	}
	return tasks
}
