package shop

func init() { rules = append(rules, unfinished) }

// unfinished: a lot pays holding for what it has made by each period's end, until its output is stock. So none gains by ending a second later.
func unfinished(d *draft) {
	d.prices = append(d.prices, func(o *operation) (cost float64) {
		ends := o.machine.area.PeriodEnds
		for t := o.period; t < len(ends) && ends[t] < o.ready() && !o.machine.isOven(); t++ {
			made := o.producing.within(Window{Start: o.run.Start, End: min(ends[t], o.run.End)})
			cost += o.lead.item.Holding * o.lead.quantity * float64(made) / float64(o.producing.within(o.run))
		}
		return cost
	})
}
