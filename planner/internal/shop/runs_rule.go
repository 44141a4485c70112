package shop

import "slices"

func init() { rules = append(rules, lotsPerPeriod) }

// lotsPerPeriod: no more runs start on a machine in a period than its area allows.
func lotsPerPeriod(d *draft) {
	if !slices.ContainsFunc(d.Areas, func(a Area) bool { return a.LotsPerPeriod > 0 }) {
		return
	}
	d.vetoes = append(d.vetoes, func(o *operation) bool {
		most := o.machine.area.LotsPerPeriod
		return most > 0 && d.runsWith(o) > most
	})
}

// runsWith counts the runs that would start in an operation's period on its machine.
func (d *draft) runsWith(o *operation) int {
	q, gap := d.queueOf(o)
	runs := 1
	for _, step := range [...]int{-1, 1} {
		last := o
		for n := gap + min(0, step); q.at(n) != nil && q.at(n).period == o.period; n += step {
			if q.at(n).lead.item.Kind != last.lead.item.Kind {
				runs++
			}
			last = q.at(n)
		}
	}
	return runs
}
