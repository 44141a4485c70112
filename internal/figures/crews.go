package figures

import (
	"cmp"
	"math"
	"slices"

	"github.com/lotwise/lotwise/plant"
)

type crewOutlook struct {
	ID string `json:"id"`
	// Hours by period, from now on.
	Capacity []float64 `json:"capacity"`
	Work     []float64 `json:"work"`
}

// task is a lot or a load, with all that it makes.
type task struct {
	plant.Lot
	contents []plant.Content
	// fill is nil for a lot.
	fill *float64
}

func tasksOf(s *plant.Schedule) []task {
	tasks := make([]task, 0, len(s.Lots)+len(s.Loads))
	for _, lot := range s.Lots {
		tasks = append(tasks, task{Lot: lot, contents: []plant.Content{{Item: lot.Item, Quantity: lot.Quantity, Good: lot.Good, Stage: lot.Stage}}})
	}
	for _, load := range s.Loads {
		if lots := load.Lots(); len(lots) > 0 {
			lots[0].Components = load.Components
			tasks = append(tasks, task{Lot: lots[0], contents: load.Contents, fill: &load.Fill})
		}
	}
	return tasks
}

// AddCrews adds the load on the resources of some linked areas. One with no calendar is counted on while any machine that needs it works.
func (o *Outlook) AddCrews(snapshots []*plant.Snapshot, schedules []*plant.Schedule) {
	now, horizon := snapshots[0].Now, plant.Span{Start: o.Periods[0].Start, End: o.Periods[len(o.Periods)-1].End}
	work, shifts, resources := map[string][]float64{}, map[string][]plant.Span{}, []plant.Resource(nil)
	for n, s := range snapshots {
		for _, resource := range s.Resources {
			if work[resource.ID] == nil {
				work[resource.ID] = make([]float64, len(o.Periods))
				resources = append(resources, resource)
			}
			for _, m := range s.Machines {
				needsIt := func(need plant.Need) bool { return need.Resource == resource.ID && cmp.Or(need.Machine, m.ID) == m.ID }
				if slices.ContainsFunc(s.ResourceNeeds, needsIt) {
					shifts[resource.ID] = append(shifts[resource.ID], s.WorkingTime(plant.Machine{Calendar: cmp.Or(resource.Calendar, m.Calendar)}, horizon).Regular...)
				}
			}
		}
		if len(s.Resources) > 0 {
			o.addWork(work, s, schedules[n])
		}
	}
	for _, resource := range resources {
		crew := crewOutlook{ID: resource.ID, Capacity: o.hours(plant.Union(shifts[resource.ID]...), now), Work: work[resource.ID]}
		for t := range crew.Capacity {
			crew.Capacity[t] *= float64(resource.Count)
			crew.Work[t] = math.Round(100*crew.Work[t]) / 100
		}
		o.Crews = append(o.Crews, crew)
	}
}

func (o *Outlook) addWork(work map[string][]float64, s *plant.Snapshot, schedule *plant.Schedule) {
	needsOf, items, finished := s.NeedBook(), map[string]plant.Item{}, reportsOf(s)
	for _, item := range s.Items {
		items[item.ID] = item
	}
	own := map[string][]plant.Step{}
	for _, w := range s.WorkOrders {
		own[w.ID] = w.Steps
	}
	familyAt := func(c plant.Content, machine string) string {
		steps := own[c.WorkOrder]
		if steps == nil {
			steps = s.Routings[c.Item]
		}
		n, k := plant.StepNamed(steps, c.Step), slices.IndexFunc(s.Machines, func(m plant.Machine) bool { return m.ID == machine })
		if n < 0 || k < 0 {
			return ""
		}
		way, _ := steps[n].Way(&s.Machines[k])
		return way.Family
	}
	for _, t := range tasksOf(schedule) {
		var rows []int
		for _, c := range t.contents {
			item := items[c.Item]
			item.Family = cmp.Or(familyAt(c, t.Machine), item.Family)
			rows = append(rows, slices.DeleteFunc(needsOf(item, t.Machine), func(row int) bool {
				return !plant.SameStep(cmp.Or(s.ResourceNeeds[row].Step, c.Step), c.Step)
			})...)
		}
		slices.Sort(rows)
		for _, row := range slices.Compact(rows) {
			need := s.ResourceNeeds[row]
			var times []plant.Span
			if need.During != "changeover" {
				times = plant.Spans{Actual(t.Lot)}.Without(t.Pauses)
			}
			if c := t.Changeover; c != nil && need.During != "production" {
				times = append(times, plant.Spans{c.Span}.Without(*cmp.Or(c.Pauses, &plant.Spans{}))...)
			}
			if finished[t.ID].Finished || t.Blocked {
				continue
			}
			for period, hours := range o.hours(plant.Union(times...), s.Now) {
				work[need.Resource][period] += hours * float64(need.Count)
			}
		}
	}
}

// reportsOf has what the floor has told of each lot and load.
func reportsOf(s *plant.Snapshot) map[string]plant.Progress {
	reports := make(map[string]plant.Progress, len(s.Lots)+len(s.Loads))
	for _, p := range s.Lots {
		reports[p.Lot] = p
	}
	for _, p := range s.Loads {
		report := plant.Progress{Lot: p.Load, Machine: p.Machine, Good: p.Good, Scrap: p.Scrap, Started: p.Started, Reported: p.Reported, Finished: p.Finished}
		for _, c := range p.Contents {
			report.Quantity += c.Quantity
		}
		reports[p.Load] = report
	}
	return reports
}
