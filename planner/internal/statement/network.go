package statement

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/shop"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// Network is the areas with steps as a problem for the shop's sequencer, with the way back from its indices.
type Network struct {
	*Plant
	network shop.Network
	jobs    []*job
	parts   []share // by step of the network
	// sized is what the draft has proposed, by area.
	sized []areas.Proposal
	kits  map[kitKey]int
	kinds numbering
	marks map[mark]int
	// changesOver has the machines on which any step can need a changeover.
	changesOver map[int]bool
	// published has the open work by the ids of its steps, in order of time.
	published map[string][]publication
	// lacking has the frozen work that no job can supply, with what it lacks. promised has that which one must.
	lacking  map[string]string
	promised []promise
}

// share is a step, or in an oven one load's share of it.
type share struct {
	job            *job
	step           int
	name           string
	quantity, good float64
	pin            *situation.Pin
}

type promise struct {
	job *job
	claim
}

type kitKey struct {
	machine, needs   string
	inLoad, overtime bool
}

// mark is what changeovers or loads tell apart of some work.
type mark struct {
	area  *Area
	names [2]string
	setup shop.Setup
	wait  int
}

// Network states the work orders, and the lots that a plan of the draft proposes. That may be nil.
func (p *Plant) Network(plan shop.Plan) *Network {
	n := &Network{Plant: p, sized: p.Propose(plan), kits: map[kitKey]int{}, kinds: numbering{}, marks: map[mark]int{}, lacking: map[string]string{}, changesOver: map[int]bool{}}
	n.network = shop.Network{Areas: p.problem.Areas, Machines: slices.Clone(p.problem.Machines), Resources: slices.Clone(p.problem.Resources), Changeover: n.changeover}
	n.network.SameChangeovers = !slices.ContainsFunc(p.Areas[0].Changeovers, func(row plant.Changeover) bool { return row.Machine != "" })
	var jobs []*job
	for k, a := range p.Areas {
		if !a.HasSteps {
			n.reserveCrews(a, n.sized[k].Work)
			continue
		}
		n.network.Early = n.network.Early || a.Area.Finish == "early"
		n.readMachines(a)
		var proposed []*job
		for _, lot := range slices.SortedStableFunc(slices.Values(n.sized[k].Lots), func(x, y plant.Lot) int { return x.Usable().Compare(y.Usable()) }) {
			proposed = append(proposed, p.proposedJob(a, lot))
		}
		n.identify(a, proposed)
		jobs = slices.Concat(jobs, p.decidedJobs(a), proposed)
	}
	n.readPublished()
	n.jobs = n.peg(jobs, n.sized)
	for _, a := range p.Areas {
		a.number(n.jobs)
	}
	slices.Reverse(n.jobs) // what makes a component comes before what takes it
	for _, j := range n.jobs {
		n.addJob(j)
	}
	n.network.Calendars = p.problem.Calendars
	return n
}

// Problem is what the sequencer takes.
func (n *Network) Problem() *shop.Network { return &n.network }

func (n *Network) reserveCrews(a *Area, w situation.Work) {
	for _, use := range a.UsesOfAll(w) {
		stated := &n.network.Resources[n.resources[use.Resource]]
		for _, span := range use.Times {
			stated.Taken = append(slices.Clip(stated.Taken), shop.Use{Window: shop.Window{Start: n.second(span.Start), End: n.nextSecond(span.End)}, Count: use.Count})
		}
	}
}

func (n *Network) readMachines(a *Area) {
	for _, m := range a.Machines {
		stated := &n.network.Machines[n.machines[machineKey{id: m.ID}]]
		stated.Mounted = n.kinds.of(situation.KindOf(a.Machine(m.ID).LastItem))
		stated.Unlimited = m.Unlimited
		stated.Space = m.Space
		stated.LoadCost = m.LoadCost
		stated.RunCost = m.RunCost / 60
	}
}

func (n *Network) changeover(machine, from, to int) shop.Setup {
	a, id := n.parts[to].job.area, n.machineIDs[machine]
	last := a.Machine(id).LastItem
	if from != shop.None {
		last = n.parts[from].name
	}
	// It is asked only for different kinds, and the answer must hold for all with the same marks.
	return a.setupOf(a.Rules.Setups.Table.Between(id, last, n.parts[to].name))
}

// publication is a published lot, or a content of a published load, with its pin.
type publication struct {
	plant.Lot
	pin *situation.Pin
}

func (n *Network) readPublished() {
	published := map[string][]publication{}
	for _, a := range n.Areas {
		if !a.HasSteps {
			continue
		}
		pins := map[string]*situation.Pin{}
		for _, pin := range slices.Concat(a.LotPins, a.LoadPins) {
			pins[pin.ID] = &pin
		}
		for k, lot := range a.Open.Steps() {
			id := lot.ID
			if w := a.Job(lot.WorkOrder); w != nil && k >= len(a.Open.Lots) {
				id = plant.StepID(w.Root, lot.Step)
			}
			published[id] = append(published[id], publication{Lot: lot, pin: cmp.Or(pins[id], pins[lot.ID])})
		}
		for _, pin := range a.LotPins {
			if published[pin.ID] == nil {
				published[pin.ID] = []publication{{pin: pins[pin.ID]}}
			}
		}
	}
	for _, list := range published {
		slices.SortStableFunc(list, func(a, b publication) int { return a.Start.Compare(b.Start) })
	}
	n.published = published
}

func (n *Network) publishedOf(j *job, step int) []publication {
	return n.published[plant.StepID(j.Root, j.Steps[step].Name)]
}

func (n *Network) addJob(j *job) {
	item := &n.problem.Items[n.items[j.Item]]
	stated := shop.Job{Area: item.Area, First: len(n.parts), Dues: j.dues}
	if j.area.Area.Finish != "early" && (j.wanted < shop.Never || j.area.Allowed != nil) && !j.hasBegun() {
		stated.Holding = item.Holding * j.Quantity
		stated.Wanted = j.wanted
	}
	if j.sized != nil {
		stated.Sized = &shop.Anchor{Machine: shop.None, Start: j.sized.Start}
		if j.lot != nil {
			stated.Sized.Machine = n.machines[machineKey{id: j.lot.Machine}]
		}
	}
	if !j.isOpen {
		stated.Firm = &shop.Firm{Release: max(0, n.second(j.Release)), Due: shop.Due{At: shop.Never}}
		if !j.Due.IsZero() {
			stated.Firm.Due = n.dueOf(j.area, &j.OpenWorkOrder)
		}
	}
	for step := range j.Steps {
		j.parts = append(j.parts, len(n.parts))
		was := n.publishedOf(j, step)
		for k, p := range n.partsOf(j, step) {
			s := shop.Step{Job: len(n.network.Jobs), Kind: n.kinds.of(situation.KindOf(p.name)), Space: p.quantity * j.area.Space(j.Item), Latest: shop.Never}
			s.Anchor.Machine = shop.None
			if k < len(was) && was[k].Machine != "" {
				s.Anchor = shop.Anchor{Machine: n.machines[machineKey{id: was[k].Machine}], Start: n.second(was[k].Start)}
			}
			if k < len(was) && (k == 0 || was[k].pin != was[0].pin) {
				p.pin = was[k].pin
			}
			n.addModes(&s, &p)
			n.addLinks(&s, p)
			n.parts = append(n.parts, p)
			n.network.Steps = append(n.network.Steps, s)
		}
	}
	stated.End = len(n.parts)
	j.parts = append(j.parts, stated.End)
	if stated.End > stated.First {
		n.network.Jobs = append(n.network.Jobs, stated)
	}
	n.loosenLoads(j)
}

// partsOf cuts a step for an oven into loads. Those fit its smallest oven, unless that would make them very many.
func (n *Network) partsOf(j *job, step int) (parts []share) {
	const fewLoads = 12
	a, item := j.area, j.area.Item(j.Item)
	whole := share{job: j, step: step, name: a.StepName(j.Item, j.ID, j.Steps[step].Name), quantity: j.left(step), good: j.goodLeft(step)}
	least, most := whole.quantity, 0.0
	for m := range a.Doers(j.Item, &j.Steps[step]) {
		fits := math.Inf(1)
		if a.IsLoaded(whole.name, m.ID) {
			fits = math.Floor(m.Space/a.Space(j.Item)*1e6) / 1e6
		}
		if item.Multiple() > 0 {
			fits = math.Floor(fits + 1e-6)
		}
		if fits > 0 {
			least = min(least, fits)
			most = max(most, fits)
		}
	}
	size := least
	if whole.quantity > fewLoads*least || math.IsInf(most, 1) { // a lot on another machine is never cut
		size = most
	}
	for done, good := 0.0, 0.0; done < whole.quantity; {
		p := whole
		p.quantity = situation.Tidy(min(cmp.Or(size, whole.quantity), whole.quantity-done))
		done = situation.Tidy(done + p.quantity)
		p.good = situation.Tidy(whole.good - good)
		if done < whole.quantity {
			p.good = situation.Tidy(item.Output(done, whole.good/whole.quantity) - good)
		}
		good += p.good
		parts = append(parts, p)
	}
	return parts
}

func (n *Network) addModes(s *shop.Step, p *share) {
	j, a := p.job, p.job.area
	if j.waits[p.step].lacks != "" {
		return
	}
	var way *shop.Way
	var last plant.Route
	var wasLoad bool
	for m, route := range a.Doers(j.Item, &j.Steps[p.step]) {
		if p.name == j.Item { // its routes have their machine's efficiency already
			route, _ = a.Route(j.Item, m.ID)
		}
		inLoad := a.IsLoaded(p.name, m.ID)
		seconds := 60 * (route.Minutes + p.quantity*route.MinutesPerUnit)
		if inLoad {
			least, _ := a.TimeIn(m.ID, plant.Content{Item: j.Item, Stage: plant.Stage{WorkOrder: j.ID, Step: j.Steps[p.step].Name}})
			seconds = least.Seconds()
		}
		if inLoad && s.Space > m.Space+1e-9 || p.pin != nil && cmp.Or(p.pin.Machine, m.ID) != m.ID {
			continue
		}
		route.Machine, route.Minutes, route.MinutesPerUnit = "", 0, 0
		if way == nil || route != last || inLoad != wasLoad {
			way, last, wasLoad = n.wayOf(p, route, inLoad), route, inLoad
		}
		mode := shop.Mode{Way: way, Machine: n.machines[machineKey{id: m.ID}], Seconds: max(1, int(math.Ceil(min(seconds, 1e12)-0.01)))}
		if !way.Uniform || way.Setup != (shop.Setup{}) {
			n.changesOver[mode.Machine] = true
		}
		for _, overtime := range [...]bool{false, true} {
			if mode.Kit = n.kit(a, p.name, m.ID, inLoad, overtime); mode.Kit != shop.None {
				mode.Earliest = n.handedOver(p, mode)
				s.Modes = append(s.Modes, mode)
			}
		}
	}
}

func (n *Network) wayOf(p *share, route plant.Route, inLoad bool) *shop.Way {
	a, item := p.job.area, p.job.Item
	family := cmp.Or(route.Family, a.Family(item))
	way := &shop.Way{
		Cost: p.quantity * route.UnitCost, Wait: int(math.Ceil(60*route.WaitMinutes - 1e-6)), MaxWait: shop.Never, Longest: shop.Never,
		Setup: a.setupOf(timeline.Changeover{Minutes: route.SetupMinutes, Cost: route.SetupCost}), Uniform: len(a.Changeovers) == 0,
	}
	if route.MaxWaitMinutes != nil {
		way.MaxWait = max(way.Wait, int(60**route.MaxWaitMinutes))
	}
	if route.Transfer > 0 && route.Transfer < p.quantity && !inLoad {
		way.Batch = route.Transfer / p.quantity
	}
	if !way.Uniform {
		origin, target := a.Rules.Setups.Table.Marks(item, family)
		way.Origin = n.markOf(mark{area: a, names: origin})
		way.Target = n.markOf(mark{area: a, names: target, setup: way.Setup})
	}
	if inLoad { // all of a load rests for as long
		way.Family = n.markOf(mark{area: a, names: [2]string{family}, wait: way.Wait})
		if most := a.Item(item).MaxMinutes; most > 0 {
			way.Longest = int(60 * most)
		}
	}
	return way
}

func (n *Network) markOf(m mark) int {
	if _, known := n.marks[m]; !known {
		n.marks[m] = len(n.marks)
	}
	return n.marks[m]
}

// kit is None for overtime that would add no time.
func (n *Network) kit(a *Area, name, machine string, inLoad, overtime bool) int {
	if overtime && !a.HasOvertime() {
		return shop.None
	}
	key := kitKey{machine: machine, inLoad: inLoad, overtime: overtime}
	for _, during := range [...]situation.Phase{situation.Changeover, situation.Production} {
		for _, row := range a.Uses(name, machine, during) {
			key.needs += strconv.Itoa(row) + string(during[:1])
		}
	}
	if k, known := n.kits[key]; known {
		return k
	}
	w := areas.Way{Item: name, Machine: machine, IsLoad: inLoad}
	kit := shop.Kit{Preparing: n.task(a, w, situation.Changeover, overtime), Producing: n.task(a, w, situation.Production, overtime), InLoad: inLoad}
	kit.Attached = slices.ContainsFunc(kit.Preparing.Needs, func(need shop.Need) bool { return slices.Contains(kit.Producing.Needs, need) })
	n.kits[key] = shop.None
	if !overtime || n.addsTime(kit.Preparing) || n.addsTime(kit.Producing) {
		n.kits[key] = len(n.network.Kits)
		n.network.Kits = append(n.network.Kits, kit)
	}
	return n.kits[key]
}

// handedOver is when what is done, running or frozen of the steps before a part lets it start in a mode.
func (n *Network) handedOver(p *share, mode shop.Mode) (start int) {
	j, kit := p.job, n.network.Kits[mode.Kit]
	for _, before := range j.Steps[p.step].After {
		if len(j.kept[before]) == 0 && j.Steps[before].Ended.IsZero() {
			continue
		}
		var open plant.Spans
		if !kit.InLoad {
			open = n.open[kit.Producing.Calendar]
		}
		start = max(start, n.nextSecond(j.area.Handover(&j.OpenWorkOrder, before, j.kept[before], open, time.Duration(mode.Seconds)*time.Second)))
	}
	return start
}

func (n *Network) addLinks(s *shop.Step, p share) {
	j, waits := p.job, p.job.waits[p.step]
	s.Earliest = max(waits.earliest, n.nextSecond(j.Release))
	s.Expire = waits.expire
	if p.pin != nil {
		s.Earliest = max(s.Earliest, n.second(situation.Latest(p.pin.Window.Start, p.pin.Start)))
		s.Latest = n.second(p.pin.Window.End) - 1
	}
	link := func(from *job, step int, kind shop.LinkKind, keeps int) {
		for v := from.parts[step]; v < from.parts[step+1]; v++ {
			s.Links = append(s.Links, shop.Link{From: v, Kind: kind, Keeps: keeps})
		}
	}
	for before := range p.step {
		switch isLast := p.step == len(j.Steps)-1; {
		case slices.ContainsFunc(j.kept[before], func(lot plant.Lot) bool { return lot.Blocked }):
			s.Modes = nil
		case slices.Contains(j.Steps[p.step].After, before):
			link(j, before, shop.Follows, shop.Never)
			s.Latest = min(s.Latest, n.keptWait(j, before, len(n.parts) == j.parts[p.step]))
		case isLast && len(j.Steps[before].Next) == 0:
			link(j, before, shop.Outlasts, shop.Never)
			for _, lot := range j.kept[before] {
				s.ReadyFrom = max(s.ReadyFrom, n.nextSecond(lot.Usable()))
			}
		}
	}
	for _, maker := range slices.Compact(waits.makers) {
		link(maker, len(maker.Steps)-1, shop.Awaits, n.problem.Items[n.items[maker.Item]].Shelf)
	}
}

// keptWait is when the longest wait after a step ends that is no longer to plan. One that has passed cannot be kept any more.
func (n *Network) keptWait(j *job, step int, isFirst bool) int {
	end, machine := j.Steps[step].Ended, j.Steps[step].On
	for _, lot := range j.kept[step] {
		if lot.Ready().After(end) {
			end, machine = lot.Ready(), lot.Machine
		}
	}
	if end.IsZero() || !isFirst || j.left(step) > 0 {
		return shop.Never
	}
	if way, _ := j.area.Route(j.area.StepName(j.Item, j.ID, j.Steps[step].Name), machine); way.MaxWaitMinutes != nil {
		return n.second(end.Add(situation.Minutes(*way.MaxWaitMinutes)))
	}
	return shop.Never
}

// loosenLoads has a longest wait count only from a step's last load to the next step's first.
func (n *Network) loosenLoads(j *job) {
	for v := j.parts[0]; v < j.parts[len(j.Steps)]; v++ {
		links := n.network.Steps[v].Links
		for k, link := range links {
			if link.Kind == shop.Follows && (v > j.parts[n.parts[v].step] || link.From < j.parts[n.parts[link.From].step+1]-1) {
				links[k].Kind = shop.Awaits
			}
		}
	}
}
