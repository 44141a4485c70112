package shop

func init() { rules = append(rules, pins) }

// pins: a pin with no lot costs twice the price of a pin, and one that starts late from once to that.
func pins(d *draft) {
	if len(d.Pins) == 0 {
		return
	}
	d.cost += 2 * d.pinCost * float64(len(d.Pins))
	d.prices = append(d.prices, func(o *operation) (cost float64) {
		for _, l := range o.lots {
			if l.pin == None {
				continue
			}
			share := -2.0
			if late := o.run.Start - d.Pins[l.pin].End; late >= 0 {
				share += 1 + float64(late)/float64(2*o.machine.area.end())
			}
			cost += d.pinCost * share / float64(len(d.Pins[l.pin].Contents))
			if due := d.Pins[l.pin].Due; o.ready() > due.At {
				cost += min(d.pinCost, due.Once+due.PerSecond*float64(o.ready()-due.At))
			}
		}
		return cost
	})
}
