package shop

import (
	"cmp"
	"math"
	"slices"
)

// network is a Network laid out for the search. All timetables share it, and nothing changes it.
type network struct {
	*Network
	kits  []kit
	steps []netStep
	jobs  []job
	// order has each step after all that it waits for.
	order []int
	// usual is the mean time of a step, and rate the mean price of a second's delay.
	usual, rate float64
	// leastCost is a cost that no plan is below, and leastEnd a time before which none ends.
	leastCost float64
	leastEnd  int
	// isPlain is true if a step's start is just the latest of some sums: no calendar, changeover, crew, batch or load has a say.
	isPlain, hasMaxWaits, hasHolding bool
}

type kit struct {
	preparing, producing *task
	inLoad, attached     bool
	hasOvertime          bool
}

type netStep struct {
	*Step
	// modes leaves out those that can never run.
	modes []*Mode
	next  []int
	// The steps from gang up to gangEnd are placed at one go, because longest waits tie them together.
	gang, gangEnd int
	// isEdge is true of a job's first and last steps, whose times decide its cost.
	isEdge bool
	// work is the time of its fastest mode, and rest that of the longest way on from its end.
	work, rest int
}

type job struct {
	*Job
	firsts, finals []int
	// weight is the price of a second's delay, with that of the jobs which wait for it.
	weight float64
}

func newNetwork(p *Network) *network {
	n := &network{Network: p, steps: make([]netStep, len(p.Steps)), jobs: make([]job, len(p.Jobs)), isPlain: true}
	h := newHours(p.Calendars, p.Resources)
	for _, stated := range p.Kits {
		n.kits = append(n.kits, kit{
			preparing: h.taskOf(stated.Preparing, stated.InLoad), producing: h.taskOf(stated.Producing, stated.InLoad),
			inLoad: stated.InLoad, attached: stated.Attached, hasOvertime: stated.Preparing.HasOvertime() || stated.Producing.HasOvertime(),
		})
	}
	for v := range n.steps {
		n.readStep(v)
	}
	n.sortSteps()
	for j := range n.jobs {
		n.readJob(j)
	}
	n.weighJobs()
	n.findLeast()
	return n
}

func (n *network) readStep(v int) {
	s := &n.steps[v]
	s.Step = &n.Steps[v]
	s.gang = v
	s.gangEnd = v + 1
	for m := range s.Modes {
		mode := &s.Modes[m]
		k := &n.kits[mode.Kit]
		if !k.producing.possible() {
			continue
		}
		if s.modes == nil || mode.Seconds < s.work {
			s.work = mode.Seconds
		}
		s.modes = append(s.modes, mode)
		isPlain := len(k.producing.open) == 1 && len(k.producing.needs) == 0 && !k.inLoad && mode.Uniform && mode.Setup == Setup{} && mode.Batch == 0
		n.isPlain = n.isPlain && isPlain && mode.MaxWait == Never && k.producing.open[0].End > n.Areas[n.Machines[mode.Machine].Area].end()
	}
	n.usual += float64(s.work) / float64(len(n.steps))
	n.isPlain = n.isPlain && s.Latest == Never && s.Expire == Never && s.ReadyFrom == 0 && s.modes != nil
	for _, link := range s.Links {
		n.steps[link.From].next = append(n.steps[link.From].next, v)
		n.isPlain = n.isPlain && link.Kind != Outlasts && link.Keeps == Never
	}
}

func (n *network) sortSteps() {
	waits := make([]int, len(n.steps))
	for v := range n.steps {
		waits[v] = len(n.steps[v].Links)
		if waits[v] == 0 {
			n.order = append(n.order, v)
		}
	}
	for done := 0; done < len(n.order); done++ {
		for _, next := range n.steps[n.order[done]].next {
			waits[next]--
			if waits[next] == 0 {
				n.order = append(n.order, next)
			}
		}
	}
}

func (n *network) readJob(index int) {
	j := &n.jobs[index]
	j.Job = &n.Jobs[index]
	n.hasHolding = n.hasHolding || j.Holding > 0
	gang, gangEnd := j.End, j.First
	for v := j.First; v < j.End; v++ {
		s := &n.steps[v]
		isFirst := !slices.ContainsFunc(s.Links, func(link Link) bool { return link.From >= j.First && link.From < j.End && link.Kind != Outlasts })
		isFinal := !slices.ContainsFunc(s.next, func(next int) bool { return next >= j.First && next < j.End })
		if isFirst {
			j.firsts = append(j.firsts, v)
		}
		if isFinal {
			j.finals = append(j.finals, v)
		}
		s.isEdge = isFirst || isFinal
		for _, link := range s.Links {
			if link.Kind == Follows && slices.ContainsFunc(n.steps[link.From].modes, func(m *Mode) bool { return m.MaxWait != Never }) {
				gang = min(gang, link.From)
				gangEnd = v + 1
			}
		}
	}
	for v := gang; v < gangEnd; v++ {
		n.steps[v].gang = gang
		n.steps[v].gangEnd = gangEnd
		n.hasMaxWaits = true
	}
}

// weighJobs takes a cost that is paid once as if it were spread over a day.
func (n *network) weighJobs() {
	const day, noRate = 24 * 60 * 60, 1e-6
	weighty := 0.0
	for j := range n.jobs {
		for _, due := range n.jobs[j].Dues {
			n.jobs[j].weight += due.PerSecond + due.Once/day
		}
		if n.jobs[j].weight > 0 {
			n.rate += math.Log(n.jobs[j].weight)
			weighty++
		}
	}
	n.rate = math.Exp(n.rate / max(weighty, 1))
	if weighty == 0 {
		n.rate = noRate
	}
	for _, v := range slices.Backward(n.order) {
		s := &n.steps[v]
		for _, next := range s.next {
			later := &n.steps[next]
			s.rest = max(s.rest, later.work+later.rest)
			n.jobs[s.Job].weight = max(n.jobs[s.Job].weight, n.jobs[later.Job].weight)
		}
		s.rest += s.leastWait()
	}
}

func (s *netStep) leastWait() int {
	if s.modes == nil {
		return 0
	}
	return slices.MinFunc(s.modes, func(a, b *Mode) int { return a.Wait - b.Wait }).Wait
}

// findLeast gives each step its cheapest mode. In a plain network, no plan ends before its longest way, nor before any machine has done the steps that are its alone.
func (n *network) findLeast() {
	type duty struct{ head, work, rest int }
	heads, duties, all := make([]int, len(n.steps)), make([]duty, len(n.Machines)), 0
	for _, v := range n.order {
		s := &n.steps[v]
		if s.modes == nil {
			continue
		}
		n.leastCost += slices.MinFunc(s.modes, func(a, b *Mode) int { return cmp.Compare(a.Cost, b.Cost) }).Cost
		heads[v] = max(heads[v], s.Earliest)
		for _, next := range s.next {
			heads[next] = max(heads[next], heads[v]+s.work+s.leastWait())
		}
		n.leastEnd = max(n.leastEnd, heads[v]+s.work+s.rest)
		if k := s.modes[0].Machine; len(s.modes) == 1 && !n.Machines[k].Unlimited {
			d := &duties[k]
			if d.work == 0 {
				d.head = Never
				d.rest = Never
			}
			*d = duty{head: min(d.head, heads[v]), work: d.work + s.work, rest: min(d.rest, s.rest)}
		}
		if !slices.ContainsFunc(s.modes, func(m *Mode) bool { return n.Machines[m.Machine].Unlimited }) {
			all += s.work
		}
	}
	for _, d := range duties {
		n.leastEnd = max(n.leastEnd, d.head+d.work+d.rest, all/len(duties))
	}
	if !n.isPlain {
		n.leastEnd = 0
	}
}

// modeOn is a step's first mode on a machine, or nil.
func (s *netStep) modeOn(machine int) *Mode {
	for _, m := range s.modes {
		if m.Machine == machine {
			return m
		}
	}
	return nil
}
