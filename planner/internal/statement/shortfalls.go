package statement

import (
	"slices"

	"github.com/lotwise/lotwise/planner/internal/situation"
)

// Steps can take more than the draft has reckoned with, because of whole units and scrap at each step.

// roundOut enlarges each proposal that falls short of the steps which the draft has sized it for.
// For want of a piece, such a step would otherwise wait for the next lot.
func (p *pegging) roundOut(makers []*job, steps []claim) {
	steps = slices.DeleteFunc(slices.Clone(steps), func(c claim) bool { return c.job.sized == nil })
	slices.SortStableFunc(steps, func(x, y claim) int { return x.job.sized.Start - y.job.sized.Start })
	lack := 0.0
	for _, s := range p.sources {
		lack -= s.Quantity
	}
	var coming []*job // in order of time
	for _, j := range makers {
		if j.sized != nil {
			coming = append(coming, j)
		} else {
			lack -= j.goodLeft(len(j.Steps) - 1)
		}
	}
	var last *job
	for _, c := range steps {
		for ; len(coming) > 0 && coming[0].sized.End <= c.job.sized.Start; coming = coming[1:] {
			last = coming[0]
			lack -= last.Quantity
		}
		lack += c.quantity
		if lack > situation.Crumb/10 && last != nil {
			lack -= p.enlarge(last, lack)
		}
	}
}

// enlarge has a proposal give some more, as far as its item's lots may be that large, and returns how much.
func (p *pegging) enlarge(j *job, more float64) (gain float64) {
	machine := ""
	if j.lot != nil {
		machine = j.lot.Machine
	}
	lot, possible := j.area.newLot(j.Item, machine, j.Quantity+more)
	if !possible {
		return 0
	}
	larger := p.proposedJob(j.area, lot)
	if gain = larger.Quantity - j.Quantity; gain <= 0 {
		return 0
	}
	larger.ready = j.ready
	larger.sized = j.sized
	larger.Root = j.Root
	*j = *larger
	return gain
}

// topUp makes what is still lacking in all.
// In a repair the draft adds no lot, so there it also makes what orders lack. It goes into the last proposal, if there is one.
func (p *pegging) topUp(makers []*job, draws []claim, isDrawn bool) []*job {
	const mostLots = 200
	a, lack := p.Areas[p.item.Area], p.item.Owed
	if !isDrawn && a.Allowed == nil || !a.HasSteps || !p.isMakeable(a, p.names[p.index].Item) {
		return makers
	}
	for _, c := range draws {
		lack += c.quantity
	}
	for _, d := range p.item.Demands {
		if !d.Forecast || a.Allowed == nil {
			lack += d.Quantity
		}
	}
	for _, s := range p.sources {
		lack -= s.Quantity
	}
	for _, j := range makers {
		lack -= j.goodLeft(len(j.Steps) - 1)
	}
	ready, root := p.second(a.Horizon.End), ""
	if last := len(makers) - 1; lack > situation.Crumb/10 && last >= 0 && makers[last].isOpen {
		lack += makers[last].Quantity
		ready, root = makers[last].ready, makers[last].Root
		makers = makers[:last]
	}
	for lots := 0; lack > situation.Crumb/10 && lots < mostLots; lots++ {
		lot, possible := a.newLot(p.names[p.index].Item, "", lack)
		if !possible {
			break
		}
		j := p.proposedJob(a, lot)
		j.ready, j.Root = ready, root
		root = ""
		makers = append(makers, j)
		lack -= j.Quantity
	}
	return makers
}
