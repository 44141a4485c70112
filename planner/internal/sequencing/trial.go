package sequencing

// trial is the changes since the last commit, with what is needed to undo them.
type trial struct {
	number     int
	costBefore float64
	// edited are the lots whose work, changeover or target may differ, and the ends of queues whose last lot does.
	edited []*lot
	pulled []stretch

	savedLots   []savedLot
	savedStocks []savedStock
	stockLots   []*lot // the lists of savedStocks, one after the other
	calendars   []savedCalendar
	flipped     []flippedLine
	levels      []savedLevel
}

type savedLot struct {
	at  *lot
	was lot
}

type savedStock struct {
	item, from, to int
	cost           float64
}

type savedCalendar struct {
	machine int
	was     *calendar
}

type flippedLine struct{ line, order int }

type savedLevel struct {
	item, period int
	was          float64
}

func (d *draft) save(l *lot) {
	if l.savedIn != d.number {
		l.savedIn = d.number
		d.savedLots = append(d.savedLots, savedLot{at: l, was: *l})
	}
}

func (d *draft) edit(l *lot) {
	d.save(l)
	d.edited = append(d.edited, l)
}

// touch marks an item for pricing.
func (d *draft) touch(i int) *stock {
	s := &d.stocks[i]
	s.outdated = true
	if s.savedIn != d.number {
		s.savedIn = d.number
		from := len(d.stockLots)
		d.stockLots = append(d.stockLots, s.lots...)
		d.savedStocks = append(d.savedStocks, savedStock{item: i, from: from, to: len(d.stockLots), cost: s.cost})
	}
	return s
}

// settle times and prices the changes so far, and reports whether the draft is still valid. More changes may follow.
func (d *draft) settle() bool {
	if !d.retime() {
		return false
	}
	for _, saved := range d.savedStocks {
		if d.stocks[saved.item].outdated {
			d.reprice(saved.item)
		}
	}
	for _, level := range d.levels {
		if d.stored[level.period] > d.room[level.period]+speck {
			return false
		}
	}
	return true
}

// attempt keeps the changes if the draft is valid and costs at most limit with them.
func (d *draft) attempt(limit float64) bool {
	if d.settle() && d.cost <= limit && d.cost+d.disturbance() <= limit {
		d.commit()
		return true
	}
	d.undo()
	return false
}

func (d *draft) disturbance() (cost float64) {
	if d.hurdle == 0 {
		return 0
	}
	for i := range d.savedLots {
		l, was := d.savedLots[i].at, &d.savedLots[i].was
		if was.published && (!l.queued || l.end != was.end || l.entry != was.entry) {
			cost += d.hurdle
		}
	}
	return cost
}

func (d *draft) commit() {
	for i := range d.savedLots {
		if l := d.savedLots[i].at; l.route != nil && !l.queued {
			d.spare = append(d.spare, l)
		}
	}
	d.begin()
}

func (d *draft) undo() {
	for i := range d.savedLots {
		saved := &d.savedLots[i]
		*saved.at = saved.was
		if isNew := saved.was.prev == nil && saved.was.next == nil; isNew {
			d.spare = append(d.spare, saved.at)
		}
	}
	for _, saved := range d.savedStocks {
		s := &d.stocks[saved.item]
		s.lots = append(s.lots[:0], d.stockLots[saved.from:saved.to]...)
		s.cost = saved.cost
		s.outdated = false
	}
	for i := len(d.calendars) - 1; i >= 0; i-- {
		d.queues[d.calendars[i].machine].calendar = d.calendars[i].was
	}
	for _, flipped := range d.flipped {
		d.flip(flipped)
	}
	for i := len(d.levels) - 1; i >= 0; i-- {
		d.store(d.levels[i].item, d.levels[i].period, d.levels[i].was)
	}
	d.cost = d.costBefore
	d.begin()
}

func (d *draft) begin() {
	d.number++
	d.costBefore = d.cost
	d.edited = d.edited[:0]
	d.savedLots = d.savedLots[:0]
	d.savedStocks = d.savedStocks[:0]
	d.stockLots = d.stockLots[:0]
	d.calendars = d.calendars[:0]
	d.flipped = d.flipped[:0]
	d.levels = d.levels[:0]
}
