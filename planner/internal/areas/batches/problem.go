package batches

import (
	"cmp"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/areas/batches/loading"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

const none = loading.None

// statement is an area as a problem, in seconds from the horizon's start, with the way back from its indices.
type statement struct {
	*area
	within  areas.Allowance
	problem loading.Problem
	wants   []want // by job
	// unfit are the wants that no machine can take.
	unfit    []want
	fixed    []fixed // by pin
	lost     map[string]bool
	problems []plant.Problem

	families, origins, targets numbering
}

// numbering gives names their indices, and remembers an item that each stands for.
type numbering struct {
	indices map[string]int
	items   []string
}

func (n *numbering) of(name, item string) int {
	if n.indices == nil {
		n.indices = map[string]int{}
	}
	if _, known := n.indices[name]; !known {
		n.indices[name] = len(n.items)
		n.items = append(n.items, item)
	}
	return n.indices[name]
}

// state gives up the pins that cannot hold one by one, since their orders are then free again.
func (a *area) state(within areas.Allowance) *statement {
	refused := map[string]string{}
	for {
		s := &statement{area: a, within: within}
		s.listWants(refused)
		s.addMachines()
		s.addJobs()
		s.addResources()
		s.addPublished()
		pin, reason := s.unheldPin()
		if reason == "" {
			return s
		}
		refused[pin] = reason
	}
}

func (s *statement) turnOf(item string) int {
	if s.within.Turn == nil {
		return 0
	}
	return s.within.Turn(item)
}

func (s *statement) listWants(refused map[string]string) {
	wants, lost := s.netted()
	s.lost = lost
	var needy []want
	for _, w := range s.fix(wants, refused) {
		switch {
		case w.pin != none && (s.fixed[w.pin].decided || s.fixed[w.pin].waiting):
			s.wants = append(s.wants, w)
		case w.pin == none && (s.Unmakeable[w.Item] != "" || s.soonest(w).IsZero()):
			s.unfit = append(s.unfit, w)
		default:
			needy = append(needy, w)
		}
	}
	s.wants = append(s.wants, s.ration(needy, s.within.Parts)...)
	// A load's changeover is that of its first item, so one that a row names goes before the rest of its family.
	rank := func(w want) int {
		if s.table.Target(w.Item) == w.Item || s.table.Origin(w.Item) == w.Item {
			return 0
		}
		return 1
	}
	slices.SortStableFunc(s.wants, func(x, y want) int { return cmp.Or(rank(x)-rank(y), x.due.Compare(y.due), cmp.Compare(x.Item, y.Item)) })
}

// unheldPin finds one that lacks components, or that has no time even with only the other pins on the machines.
func (s *statement) unheldPin() (id, reason string) {
	if len(s.LoadPins) == 0 {
		return "", ""
	}
	lacking, runs := make([]float64, len(s.fixed)), make([]bool, len(s.fixed))
	for _, w := range s.wants {
		if w.pin != none {
			lacking[w.pin] -= w.Quantity
		}
	}
	for _, load := range loading.Pinned(&s.problem) {
		runs[load.Pin] = true
	}
	for n, load := range s.fixed {
		for _, c := range load.Contents {
			lacking[n] += c.Quantity
		}
		switch {
		case load.decided:
		case lacking[n] > situation.Crumb:
			return load.pins[0].ID, "its components will not be there"
		case !runs[n]:
			return load.pins[0].ID, load.Machine + " has no time for it from then on"
		}
	}
	return "", ""
}

// second rounds down, and nextSecond up.
func (s *statement) second(t time.Time) int { return int(t.Unix() - s.Horizon.Start.Unix()) }

func (s *statement) nextSecond(t time.Time) int { return s.second(t.Add(time.Second - 1)) }

func seconds(d time.Duration) int { return int((d + time.Second - 1) / time.Second) }

func (s *statement) addMachines() {
	p := &s.problem
	for _, period := range s.Periods {
		p.PeriodEnds = append(p.PeriodEnds, s.second(period.End))
	}
	for _, record := range s.Machines {
		last := s.Machine(record.ID).LastItem
		m := loading.Machine{
			Space:    record.Space,
			MinSpace: record.MinSpace,
			LoadCost: record.LoadCost,
			RunCost:  record.RunCost / time.Minute.Seconds(),
			Origin:   s.originOf(last),
		}
		for _, o := range s.openings[record.ID] {
			m.Openings = append(m.Openings, loading.Opening{Start: s.nextSecond(o.Start), LastStart: s.second(o.LastStart), End: s.second(o.LastEnd)})
		}
		p.Machines = append(p.Machines, m)
	}
	p.Changeover = func(machine, origin, target int) loading.Setup {
		c := s.Rules.Setups.Between(s.Machines[machine].ID, s.origins.items[origin], s.targets.items[target])
		return loading.Setup{Seconds: seconds(c.Length()), Cost: c.Cost}
	}
}

func (s *statement) originOf(item string) int { return s.origins.of(s.table.Origin(item), item) }

// An order whose lateness has no stated price is worth urgeFactor loads of its own, so that it is on time if it can be.
// One whose lateness is stated to be free is still worth leastUrge, which only breaks ties.
const (
	urgeFactor = 3
	leastUrge  = 0.01
)

func (s *statement) addJobs() {
	p, orders := &s.problem, map[string]int{}
	p.Pins = make([]loading.Pin, len(s.fixed))
	dearest := 0.0
	for _, row := range s.Changeovers {
		dearest = max(dearest, row.Cost)
	}
	for j, w := range s.wants {
		job := s.jobOf(w)
		late := s.LateCost(w.Order)
		if late == 0 && (s.Item(w.Item).BacklogCost == nil || w.Order == "") {
			late = urgeFactor * (dearest + s.dearestLoad(job)) * float64(1+w.priority)
		}
		if _, seen := orders[w.Order]; !seen || w.Order == "" {
			orders[w.Order] = len(p.LateCosts)
			p.LateCosts = append(p.LateCosts, 0)
		}
		if !s.lost[w.Order] {
			job.Order = orders[w.Order]
			p.LateCosts[job.Order] = max(p.LateCosts[job.Order], late, leastUrge)
		}
		if w.pin != none {
			p.Pins[w.pin].Jobs = append(p.Pins[w.pin].Jobs, j)
		}
		p.Jobs = append(p.Jobs, job)
	}
	for n, load := range s.fixed {
		p.Pins[n].Machine, _ = s.MachineIndex(load.Machine)
		p.Pins[n].Firm = load.decided
		p.Pins[n].Earliest = max(0, s.nextSecond(load.window.Start))
		p.Pins[n].Latest = s.second(load.window.End.Add(-1))
	}
	p.Origins = len(s.origins.items)
	p.Targets = len(s.targets.items)
}

func (s *statement) dearestLoad(job loading.Job) (cost float64) {
	for _, way := range job.Ways {
		m := &s.problem.Machines[way.Machine]
		cost = max(cost, m.LoadCost+m.RunCost*float64(job.Shortest))
	}
	return cost
}

func (s *statement) jobOf(w want) loading.Job {
	item, prices := s.Item(w.Item), s.pricesOf(s.Item(w.Item))
	least, most := s.LoadTime(w.Content)
	job := loading.Job{
		Family:   s.families.of(s.Family(w.Item), w.Item),
		Origin:   s.originOf(w.Item),
		Target:   s.targets.of(s.table.Target(w.Item), w.Item),
		Quantity: w.Quantity,
		Multiple: item.Multiple(),
		Space:    s.Space(w.Item),
		Shortest: seconds(least),
		Longest:  seconds(most),
		Release:  max(0, s.nextSecond(w.release), s.nextSecond(w.parts)),
		Due:      max(-1, s.second(w.due)),
		Order:    none,
		Holding:  prices.Holding,
		Backlog:  areas.Backlog(item, prices) * float64(1+w.priority),
	}
	if item.ShelfDays > 0 && w.pin == none { // it must still keep when it is due
		job.Release = max(job.Release, s.nextSecond(w.due.Add(-least-item.Expiry(w.due).Sub(w.due))))
	}
	// What other work waits for, what is overdue and what takes perishable parts is not put off to save holding costs.
	if w.Order == "" || job.Due < 0 && job.Backlog > 0 || s.takesPerishables(w.Item) {
		job.Hasty = true
		job.Holding = 0
	}
	ovens := s.ovensFor(w)
	if w.pin != none {
		ovens = []string{w.machine}
	}
	for _, oven := range ovens {
		k, _ := s.MachineIndex(oven)
		job.Ways = append(job.Ways, loading.Way{Machine: k, Wait: seconds(situation.Minutes(s.Wait(w.Item, oven))), Needs: s.needsOf(w.Item, oven)})
	}
	return job
}

func (s *statement) takesPerishables(item string) bool {
	return slices.ContainsFunc(s.ComponentsOf(item), func(row plant.Component) bool { return s.within.Perishable[row.Component] })
}

func (s *statement) needsOf(item, oven string) []int {
	if len(s.ResourceNeeds) == 0 {
		return nil
	}
	rows := slices.Concat(s.Uses(item, oven, situation.Changeover), s.Uses(item, oven, situation.Production))
	slices.Sort(rows)
	return slices.Compact(rows)
}

// addResources counts the time in which a resource is away as a use of all of it.
func (s *statement) addResources() {
	indices := map[string]int{}
	for n, resource := range s.Resources {
		indices[resource.ID] = n
		away := plant.Spans{s.Horizon}.Without(s.Present(resource.ID, plant.Spans{s.Horizon}))
		uses := []timeline.Use{{Count: resource.Count, Times: away}}
		for _, use := range s.within.Taken {
			if use.Resource == resource.ID {
				uses = append(uses, use)
			}
		}
		stated := loading.Resource{Count: resource.Count}
		for span, count := range timeline.Levels(uses) {
			stated.Taken = append(stated.Taken, loading.Use{Start: s.second(span.Start), End: s.nextSecond(span.End), Count: count})
		}
		s.problem.Resources = append(s.problem.Resources, stated)
	}
	for _, row := range s.ResourceNeeds {
		need := loading.Need{Resource: indices[row.Resource], Preparing: row.Count, Running: row.Count}
		switch situation.Phase(row.During) {
		case situation.Changeover:
			need.Running = 0
		case situation.Production:
			need.Preparing = 0
		}
		s.problem.Needs = append(s.problem.Needs, need)
	}
}

// changeShare of a usual load's cost is the default price of taking an order out of its published load.
const changeShare = 0.02

func (s *statement) addPublished() {
	jobs, left, usual := map[situation.Line][]int{}, make([]float64, len(s.wants)), leastUrge
	for j, w := range s.wants {
		if w.pin == none {
			jobs[situation.LineOf(w.Content)] = append(jobs[situation.LineOf(w.Content)], j)
			left[j] = w.Quantity
		}
		usual += s.dearestLoad(s.problem.Jobs[j]) / float64(len(s.wants))
	}
	for _, was := range slices.SortedStableFunc(slices.Values(s.Open.Loads), func(a, b plant.Load) int { return a.Start.Compare(b.Start) }) {
		load := loading.Load{Start: s.second(was.Start), End: s.second(was.End), Pin: none}
		load.Machine, _ = s.MachineIndex(was.Machine)
		for _, c := range was.Contents {
			for _, j := range jobs[situation.LineOf(c)] {
				if quantity := min(c.Quantity, left[j]); quantity > situation.Crumb && !s.isPinned(was.ID, c.Item) {
					load.Pieces = append(load.Pieces, loading.Piece{Job: j, Quantity: quantity})
					left[j] -= quantity
					c.Quantity -= quantity
				}
			}
		}
		if load.Pieces != nil {
			s.problem.Published = append(s.problem.Published, load)
			s.problem.ChangeCost = situation.Or(s.Area.ChangeCost, changeShare*usual)
		}
	}
}

func (s *statement) isPinned(id, item string) bool {
	return slices.ContainsFunc(s.fixed, func(load fixed) bool {
		return slices.ContainsFunc(load.pins, func(pin situation.Pin) bool { return pin.ID == id && pin.Item == item })
	})
}
