package shop

import "slices"

func init() { rules = append(rules, periodEnds) }

// LastSeconds is how near a time must be to a period's end for a reader who rounds to put it into the next.
const LastSeconds = 2

// periodEnds: where components count by the period, no lot that others take from starts in a period's last seconds.
func periodEnds(d *draft) {
	if !slices.ContainsFunc(d.Areas, func(a Area) bool { return a.DrawsByPeriod }) {
		return
	}
	d.vetoes = append(d.vetoes, func(o *operation) bool {
		area := o.machine.area
		return area.DrawsByPeriod && o.lead.item.isPart && area.Period(o.period).End-o.run.Start <= LastSeconds
	})
}
