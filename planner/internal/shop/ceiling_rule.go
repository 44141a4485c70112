package shop

import (
	"math"
	"slices"
)

func init() { rules = append(rules, ceilings) }

// ceilings: no lot but a pinned one leaves more of an item at the horizon's end than its ceiling.
func ceilings(d *draft) {
	if !slices.ContainsFunc(d.Items, func(it Item) bool { return !math.IsInf(it.Ceiling, 1) }) {
		return
	}
	d.judges = append(d.judges, func(it *item, v verdict) verdict {
		v.faulty = v.faulty || d.passesCeiling(it)
		return v
	})
}

func (d *draft) passesCeiling(it *item) bool {
	s := &d.stocks[it.index]
	return s.balance > it.Ceiling+speck && slices.ContainsFunc(s.supplies, func(e entry) bool { return e.lot != nil && e.lot.pin == None })
}
