package statement

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/shop"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// Stranded names the frozen work that a timing does not supply in time, and what each lacks.
func (n *Network) Stranded(timing shop.Timing) map[string]string {
	lacks := maps.Clone(n.lacking)
	for _, p := range n.promised {
		last := len(p.job.Steps) - 1
		for v := p.job.parts[last]; v < p.job.parts[last+1]; v++ {
			if t := timing[v]; t.Mode == shop.None || t.Run.End+n.network.Steps[v].Modes[t.Mode].Wait > p.at {
				lacks[p.frozen] = p.job.Item
			}
		}
	}
	return lacks
}

// Unusable lists the steps that must be left out of a timing: those whose components would have expired, and the beginnings of proposals that cannot end.
func (n *Network) Unusable(timing shop.Timing) (steps []int) {
	for _, j := range n.jobs {
		first, end := j.parts[0], j.parts[len(j.Steps)]
		isStuck := j.isOpen && slices.ContainsFunc(timing[first:end], func(t shop.Timed) bool { return t.Mode == shop.None })
		for v := first; v < end; v++ {
			expire := n.network.Steps[v].Expire
			for _, link := range n.network.Steps[v].Links {
				expire = min(expire, timing[link.From].Run.End+link.Keeps)
			}
			if timing[v].Mode != shop.None && (isStuck || timing[v].Run.Start > expire) {
				steps = append(steps, v)
			}
		}
	}
	return steps
}

// LastTaker is the step that starts last of those which take one of some items, or None.
func (n *Network) LastTaker(timing shop.Timing, items []string) int {
	last := shop.None
	for v, p := range n.parts {
		takes := slices.ContainsFunc(p.job.area.ComponentsOf(p.job.Item), func(row plant.Component) bool {
			return plant.TakingStep(p.job.Steps, row) == p.step && slices.Contains(items, row.Component)
		})
		if takes && timing[v].Mode != shop.None && (last == shop.None || timing[v].Run.Start > timing[last].Run.Start) {
			last = v
		}
	}
	return last
}

// Propose writes a timing down, by area. One with no steps has what the draft has given it.
func (n *Network) Propose(timing shop.Timing) []areas.Proposal {
	proposals := slices.Clone(n.sized)
	for k, a := range n.Areas {
		if a.HasSteps {
			proposals[k].Work = situation.Work{}
			proposals[k].Problems = slices.Clone(proposals[k].Problems)
		}
	}
	next := make([]int, len(timing)) // in its load, from 1
	for v, t := range timing {
		if t.Joins {
			next[t.Before] = v + 1
		}
	}
	for v, t := range timing {
		p := &n.parts[v]
		a, proposal := p.job.area, &proposals[n.network.Jobs[n.network.Steps[v].Job].Area]
		if t.Mode == shop.None || t.Joins {
			continue
		}
		lot := n.lotAt(v, timing)
		if !n.network.Kits[n.network.Steps[v].Modes[t.Mode].Kit].InLoad {
			proposal.Lots = append(proposal.Lots, lot)
			continue
		}
		load := plant.Load{Machine: lot.Machine, Span: lot.Span, Changeover: lot.Changeover}
		for member := v; member >= 0; member = next[member] - 1 {
			p := &n.parts[member]
			load.Contents = situation.Joined(load.Contents, plant.Content{Item: p.job.Item, Quantity: p.quantity, Good: p.good, Stage: p.job.Stage(p.step)})
			if p.pin != nil && p.pin.OnLoad && !slices.ContainsFunc(proposal.Loads, func(other plant.Load) bool { return other.ID == p.pin.ID }) {
				load.ID = p.pin.ID
				load.Pinned = true
			}
		}
		// The order within a load must not look like a change. Only its first has a meaning, where it decides the changeovers.
		rest := load.Contents
		if n.changesOver[n.network.Steps[v].Modes[t.Mode].Machine] {
			rest = rest[1:]
		}
		slices.SortStableFunc(rest, func(x, y plant.Content) int { return cmp.Compare(x.WorkOrder, y.WorkOrder) })
		load.Fill = a.Fill(load)
		load.WaitMinutes = a.LoadWait(load)
		proposal.Loads = append(proposal.Loads, load)
	}
	n.addProblems(proposals, timing)
	return proposals
}

func (n *Network) lotAt(v int, timing shop.Timing) plant.Lot {
	p, t := &n.parts[v], timing[v]
	j, a, mode := p.job, p.job.area, n.network.Steps[v].Modes[t.Mode]
	kit, machine := n.network.Kits[mode.Kit], n.machineIDs[mode.Machine]
	run := timeline.Within(n.open[kit.Producing.Calendar], n.spanOf(t.Run))
	lot := plant.Lot{
		Item: j.Item, Machine: machine, Quantity: p.quantity, Remaining: p.quantity, Span: run.Span, Pauses: run.Pauses,
		WaitMinutes: a.Wait(p.name, machine), Pinned: p.pin != nil && !p.pin.OnLoad,
	}
	if j.lot != nil {
		lot.ID = j.Root
		lot.Good = j.lot.Good
	} else {
		lot.ID = plant.StepID(j.Root, j.Steps[p.step].Name)
		lot.Good = p.good
		lot.Stage = j.Stage(p.step)
	}
	from, before := a.Machine(machine).LastItem, t.Before
	for before != shop.None && timing[before].Joins {
		before = timing[before].Before
	}
	if before != shop.None {
		from = n.parts[before].name
	}
	if !mode.Uniform || mode.Setup != (shop.Setup{}) {
		lot.Changeover = a.Rules.Setups.Between(machine, from, p.name).At(from, timeline.Within(n.open[kit.Preparing.Calendar], n.spanOf(t.Changeover)))
	}
	return lot
}

// addProblems tells of the pins that do not hold, and of the first step of each work order that has no place.
func (n *Network) addProblems(proposals []areas.Proposal, timing shop.Timing) {
	told, held := map[*job]bool{}, map[string]bool{}
	for v, t := range timing {
		p := &n.parts[v]
		j, problems := p.job, &proposals[n.network.Jobs[n.network.Steps[v].Job].Area].Problems
		if p.pin != nil && t.Mode != shop.None {
			held[p.pin.ID] = true
			*problems = append(*problems, j.area.Missed(*p.pin, plant.Lot{Span: n.spanOf(t.Run)})...)
		}
		if t.Mode == shop.None && !told[j] && j.lot == nil && !j.isOpen {
			told[j] = true
			*problems = append(*problems, unplanned(plant.Lot{ID: j.ID, Item: j.Item}, n.obstacle(v, timing)))
		}
	}
	for k, a := range n.Areas {
		for _, pin := range slices.Concat(a.LotPins, a.LoadPins) {
			if a.HasSteps && !held[pin.ID] {
				proposals[k].Problems = append(proposals[k].Problems, pin.Broken("%s", cmp.Or(a.PinObstacle(pin), "it cannot be planned on "+pin.Machine)))
			}
		}
	}
}

// obstacle says why a step has no place.
func (n *Network) obstacle(v int, timing shop.Timing) string {
	p, s := &n.parts[v], &n.network.Steps[v]
	j, step := p.job, "it"
	if name := j.Steps[p.step].Name; name != "" {
		step = "step " + name
	}
	var machines []string
	for m := range j.area.Doers(j.Item, &j.Steps[p.step]) {
		machines = append(machines, m.ID)
	}
	for _, link := range s.Links {
		if from := n.parts[link.From].job; timing[link.From].Mode == shop.None && from != j {
			return fmt.Sprintf("%s takes %s, which cannot be made", step, from.Item)
		}
	}
	isBlocked := slices.ContainsFunc(slices.Concat(j.kept[:p.step]...), func(lot plant.Lot) bool { return lot.Blocked })
	switch {
	case j.waits[p.step].lacks != "":
		return fmt.Sprintf("%s takes %s, and there will not be enough of that", step, j.waits[p.step].lacks)
	case isBlocked:
		return step + " waits for a running step that cannot go on"
	case s.Expire != shop.Never || slices.ContainsFunc(s.Links, func(link shop.Link) bool { return link.Keeps != shop.Never }):
		return fmt.Sprintf("%s finds no time on %s before its components expire", step, situation.List(machines))
	}
	return fmt.Sprintf("%s finds no time on %s, with the stops, shifts, crews and changeovers that there are", step, situation.List(machines))
}
