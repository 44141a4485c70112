package shop

import "slices"

func init() { rules = append(rules, overtime) }

// loadingSeconds is how long somebody must be there for work that goes on unattended.
const loadingSeconds = 60

// overtime: work outside the regular time of its machine or its crews costs the machine's rate.
func overtime(d *draft) {
	if !slices.ContainsFunc(d.Machines, func(k Machine) bool { return k.OvertimeCost > 0 }) {
		return
	}
	d.prices = append(d.prices, func(o *operation) float64 {
		return o.machine.OvertimeCost * float64(o.preparing.overtimeIn(o.setup)+o.producing.overtimeIn(o.run))
	})
}

func (t *task) overtimeIn(w Window) (seconds int) {
	switch {
	case t.starts != nil && t.regular.within(Window{Start: w.Start, End: w.Start + 1}) == 0:
		return min(loadingSeconds, w.End-w.Start)
	case t.starts != nil || t.regular == t.calendar:
		return 0
	}
	return t.within(w) - t.regular.within(w)
}
