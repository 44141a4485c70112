package statement

import (
	"cmp"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/shop"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// Before jobs are sequenced, each draw and each order is given its supply, in order of time. That tells a step which
// jobs it waits for, and a job when it is due. It goes from the top level down, so a job is due before its parts are.

// source is stock, a receipt or decided work, or else a job's output.
type source struct {
	shop.Supply
	job *job
}

// claim is an order, a stock to keep, or a draw: of a job's step, or of work that has its times.
type claim struct {
	at       int
	quantity float64
	// These are of a step.
	job  *job
	step int
	// each is its price for a unit that is late for a period, and once for being late at all.
	each, once float64
	tie        shop.Demand
	// frozen is the id of kept work that draws it.
	frozen string
}

// pegging is that of one item.
type pegging struct {
	*Network
	index   int
	item    *shop.Item
	sources []source
	// repaying are those that make good a stock below zero. No step gets anything before they are there.
	repaying []source
}

// peg takes the work that the draft has given to areas with no steps as decided.
func (n *Network) peg(jobs []*job, proposals []areas.Proposal) []*job {
	makers, takers := make([][]*job, len(n.names)), make([][]claim, len(n.names))
	given, timed := make([][]situation.Supply, len(n.names)), make([][]claim, len(n.names))
	for _, j := range jobs {
		makers[n.items[j.Item]] = append(makers[n.items[j.Item]], j)
	}
	for k, a := range n.Areas {
		for _, bought := range proposals[k].Purchases {
			i := n.items[bought.Item]
			given[i] = append(given[i], situation.Supply{Ready: bought.Due, Expires: a.Item(bought.Item).Expiry(bought.Due), Quantity: bought.Quantity})
		}
		if a.HasSteps {
			continue
		}
		for _, lot := range a.stockOf(proposals[k].Work) {
			given[n.items[lot.Item]] = append(given[n.items[lot.Item]], a.SupplyOf(lot))
		}
		for _, lot := range a.Making(proposals[k].Work) {
			for _, c := range a.ClaimsOf(lot) {
				i := n.items[c.Item]
				timed[i] = append(timed[i], claim{at: n.second(c.Needed), quantity: c.Quantity, each: n.problem.Items[i].BacklogPrice()})
			}
		}
	}
	_, order := n.problem.Levels()
	jobs = nil
	for _, i := range order {
		if len(makers[i])+len(takers[i]) == 0 {
			continue
		}
		p := &pegging{Network: n, index: i, item: &n.problem.Items[i]}
		for _, supply := range slices.Concat(p.item.Supplies, n.supplies(0, given[i])) {
			p.sources = append(p.sources, source{Supply: supply})
		}
		for k, draw := range p.item.Draws {
			timed[i] = append(timed[i], claim{at: draw.At, quantity: draw.Quantity, frozen: n.drawers[i][k]})
		}
		p.roundOut(makers[i], takers[i])
		makers[i] = p.topUp(makers[i], slices.Concat(timed[i], takers[i]), len(takers[i]) > 0)
		p.addOutput(makers[i])
		p.serve(timed[i], takers[i])
		for _, j := range makers[i] {
			for _, row := range j.area.ComponentsOf(j.Item) {
				step := plant.TakingStep(j.Steps, row)
				c := claim{at: n.needsParts(j, step), quantity: j.takes(row), job: j, step: step}
				if part, known := n.items[row.Component]; !known {
					j.waits[c.step].lacks = row.Component
				} else if c.quantity > 0 {
					takers[part] = append(takers[part], c)
				}
			}
		}
		jobs = append(jobs, makers[i]...)
	}
	return jobs
}

// needsParts is about when. What has begun comes first, and a step that is to stay keeps its turn, or it would wait for another's parts.
func (n *Network) needsParts(j *job, step int) int {
	if j.hasBegun() {
		return -shop.Never
	}
	if was := n.publishedOf(j, step); j.area.SparesLots && len(was) > 0 && was[0].Machine != "" {
		return n.second(was[0].Start)
	}
	if j.sized != nil {
		return j.sized.Start
	}
	return min(j.wanted, j.ready) - j.lead()
}

func (p *pegging) addOutput(makers []*job) {
	for _, j := range makers {
		if !j.isOpen {
			j.ready = max(0, p.second(j.Release)) + j.lead()
		}
		if !j.Due.IsZero() {
			margin := 0
			if j.area.hasMargins {
				margin = p.second(j.Due) - p.second(j.area.Aim(j.Item, situation.Line{Order: j.ID}, j.Due))
			}
			p.addDue(j, p.dueOf(j.area, &j.OpenWorkOrder), margin, j.Quantity)
		}
	}
	// The draft has netted what is decided first, and its lots are for the rest.
	turn := func(s source) int {
		switch {
		case s.job == nil:
			return s.At
		case s.job.isOpen:
			return max(1, s.At)
		}
		return max(1, s.job.soonest)
	}
	slices.SortStableFunc(makers, func(a, b *job) int { return cmp.Or(a.wanted-b.wanted, a.ready-b.ready) })
	for _, j := range makers {
		supply := shop.Supply{At: j.ready, Expires: shop.Never, Quantity: j.goodLeft(len(j.Steps) - 1)}
		if !j.Due.IsZero() {
			j.ready = p.second(j.Due)
		} else if !j.isOpen && j.area.Area.Finish != "early" {
			j.ready = p.second(j.area.Horizon.End)
		}
		p.sources = append(p.sources, source{Supply: supply, job: j})
	}
	slices.SortStableFunc(p.sources, func(a, b source) int { return turn(a) - turn(b) })
}

func (p *pegging) serve(timed, steps []claim) {
	p.repay()
	// What has its times takes the newest goods that are there by then, which leaves the oldest for the steps.
	slices.SortStableFunc(timed, func(a, b claim) int { return b.at - a.at })
	slices.Reverse(p.sources)
	for _, c := range timed {
		if c.at < p.item.BoughtFrom {
			p.take(&c, func(s *source) bool { return s.job == nil && s.At <= c.at && s.Expires >= c.at })
			p.take(&c, func(s *source) bool { return s.job != nil && s.At <= c.at })
			slices.Reverse(p.sources)
			p.take(&c, func(s *source) bool { return s.job != nil })
			slices.Reverse(p.sources)
		}
		if c.frozen != "" && c.at < p.item.BoughtFrom && c.quantity > situation.Crumb/2 {
			p.lacking[c.frozen] = p.names[p.index].Item
		}
	}
	slices.Reverse(p.sources)
	spare := 0.0
	for _, s := range p.sources {
		spare += s.Quantity
	}
	for _, c := range steps {
		spare -= c.quantity
	}
	claims := slices.Concat(steps, p.orders())
	slices.SortStableFunc(claims, func(a, b claim) int { return a.at - b.at })
	for k := range claims {
		if c := &claims[k]; c.job == nil {
			c.quantity = min(c.quantity, max(0, spare)) // no order takes what a step cannot do without
			spare -= c.quantity
		}
	}
	if p.item.Shelf != shop.Never {
		p.serveFresh(claims)
	}
	for _, c := range claims {
		if c.job != nil {
			p.draw(c)
			continue
		}
		p.take(&c, func(s *source) bool {
			keepsTie := s.job != nil || s.Start >= c.tie.Release && (s.Machine == shop.None || c.tie.Machine == shop.None || s.Machine == c.tie.Machine)
			return s.Expires >= c.at && keepsTie && (s.job != nil || s.At <= c.at || !p.hasOpenJob())
		})
	}
}

// serveFresh gives claims, from the last to the first, the newest proposals that are there in time.
// Oldest first, they would get what the draft lets expire, such as the rest of a least lot.
func (p *pegging) serveFresh(claims []claim) {
	slices.Reverse(p.sources)
	for _, areSteps := range [...]bool{true, false} {
		for k := len(claims) - 1; k >= 0; k-- {
			if c := &claims[k]; areSteps == (c.job != nil) {
				p.take(c, func(s *source) bool { return s.job != nil && s.job.isOpen && s.At <= c.at && c.at-s.At <= p.item.Shelf })
			}
		}
	}
	slices.Reverse(p.sources)
}

// repay takes the goods that have their times first.
func (p *pegging) repay() {
	owed := claim{quantity: p.item.Owed, each: p.item.BacklogPrice()}
	for _, takesJobs := range [...]bool{false, true} {
		p.take(&owed, func(s *source) bool {
			if s.job != nil && !takesJobs {
				return false
			}
			p.repaying = append(p.repaying, source{Supply: shop.Supply{At: s.At, Expires: shop.Never}, job: s.job})
			return true
		})
	}
}

func (p *pegging) hasOpenJob() bool {
	return slices.ContainsFunc(p.sources, func(s source) bool { return s.job != nil && s.job.isOpen && s.Quantity > situation.Crumb })
}

// orders prices a part of a period's backlog as paid at once, since a minute's delay at a period's end costs all of it.
func (p *pegging) orders() (claims []claim) {
	if p.item.BoughtFrom != shop.Never {
		return nil
	}
	isRepair := p.Areas[p.item.Area].Allowed != nil
	for _, d := range p.item.Demands {
		if d.Forecast && isRepair {
			continue
		}
		c := claim{at: d.At, quantity: d.Quantity, each: p.item.BacklogPrice() + p.item.Backlog*float64(d.Priority), tie: d}
		if d.Order != shop.None {
			c.once = p.problem.LateCosts[d.Order]
		}
		claims = append(claims, c)
	}
	if isRepair {
		return claims
	}
	safety := claim{at: p.problem.Areas[p.item.Area].PeriodEnds[0], quantity: p.item.SafetyStock, each: p.item.SafetyCost, tie: shop.Demand{Machine: shop.None}}
	return append(claims, safety)
}

// draw gives a step what is there, and buys the rest.
func (p *pegging) draw(c claim) {
	w, soonest := &c.job.waits[c.step], max(0, p.second(c.job.Release))
	for _, s := range p.repaying {
		if s.job != nil || s.At < p.item.BoughtFrom {
			p.bind(&c, &s, 0)
		}
	}
	isThere := func(s *source) bool { return s.At < p.item.BoughtFrom || s.job != nil }
	p.take(&c, func(s *source) bool { return isThere(s) && s.Expires > max(c.at, soonest, w.earliest) })
	p.take(&c, func(s *source) bool { return isThere(s) && s.Expires > max(soonest, w.earliest) })
	switch {
	case c.quantity <= situation.Crumb/2:
	case p.item.BoughtFrom != shop.Never:
		w.earliest = max(w.earliest, p.item.BoughtFrom)
	default:
		w.lacks = p.names[p.index].Item
	}
}

// take serves a claim from the first sources that suit it.
func (p *pegging) take(c *claim, suits func(*source) bool) {
	for len(p.sources) > 0 && p.sources[0].Quantity <= 0 {
		p.sources = p.sources[1:]
	}
	for k := 0; k < len(p.sources) && c.quantity > situation.Crumb/10; k++ {
		if s := &p.sources[k]; s.Quantity > situation.Crumb/10 && suits(s) {
			taken := min(s.Quantity, c.quantity)
			s.Quantity -= taken
			c.quantity -= taken
			p.bind(c, s, taken)
		}
	}
}

func (p *pegging) bind(c *claim, s *source, quantity float64) {
	if s.job != nil {
		s.job.wanted = min(s.job.wanted, max(0, c.at))
	}
	switch {
	case c.job != nil && s.job != nil:
		c.job.waits[c.step].makers = append(c.job.waits[c.step].makers, s.job)
	case c.job != nil:
		w := &c.job.waits[c.step]
		w.earliest = max(w.earliest, s.At)
		if s.Expires < p.item.BoughtFrom { // or fresh goods can be bought
			w.expire = min(w.expire, s.Expires)
		}
	case s.job == nil:
	case c.frozen != "":
		s.job.dues = append(s.job.dues, shop.Due{At: c.at, Hard: true})
		p.promised = append(p.promised, promise{job: s.job, claim: *c})
	default:
		const atOnce = 0.5
		period := s.job.area.Periods[0].Length().Seconds()
		p.addDue(s.job, shop.Due{At: c.at, Once: c.once + atOnce*c.each*quantity, PerSecond: c.each * quantity / period}, c.tie.Margin, quantity)
		if s.job.isOpen {
			p.tie(s.job, c.tie)
		}
	}
}

// addDue gives a margin a due time of its own, which costs far less to miss.
func (p *pegging) addDue(j *job, due shop.Due, margin int, quantity float64) {
	j.wanted = min(j.wanted, max(0, due.At-margin))
	if margin > 0 {
		period := j.area.Periods[0].Length().Seconds()
		price := shop.MarginPrice(p.item.Holding*quantity, due.PerSecond*period, j.area.Terms.ChangeCost, margin, period)
		j.dues = append(j.dues, shop.Due{At: due.At - margin, PerSecond: price / float64(margin), Margin: true})
		due.Once += shop.LateMargins * price
	}
	j.dues = append(j.dues, due)
}

// tie lets a proposal keep to the release and the machine of an order that it serves.
func (p *pegging) tie(j *job, order shop.Demand) {
	for n := range j.waits {
		j.waits[n].earliest = max(j.waits[n].earliest, order.Release)
	}
	if j.lot != nil && order.Quantity > 0 && order.Machine != shop.None {
		j.Steps[0].Ways = slices.DeleteFunc(j.Steps[0].Ways, func(way plant.Route) bool { return way.Machine != j.lot.Machine })
	}
}
