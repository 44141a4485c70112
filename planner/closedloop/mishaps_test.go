package closedloop_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// badDay spoils a floor's work and its reports, and remembers what Lotwise therefore cannot know.
type badDay struct {
	*floor
	dice
	post     []report
	sent     int
	unsure   map[string]bool    // items whose stock a lost report has left open until the next count
	told     map[string]float64 // by lot: the output in its last report that was not lost
	unheard  map[string]bool    // tasks whose last report was lost
	unseen   map[string]bool    // lots whose start was not told
	finished map[string]bool    // tasks whose end has been delivered
}

type report struct {
	id, fields string
	time       time.Time
	item       string // whose stock it changes
	ends       string // a task
}

func newBadDay(f *floor, d dice) *badDay {
	day := &badDay{floor: f, dice: d, unsure: map[string]bool{}, told: map[string]float64{}, unheard: map[string]bool{}, unseen: map[string]bool{}, finished: map[string]bool{}}
	f.watcher = day
	return day
}

func (d *badDay) send(item, format string, args ...any) {
	d.sent++
	d.post = append(d.post, report{id: fmt.Sprint("floor-", d.sent), time: d.now, item: item, fields: fmt.Sprintf(format, args...)})
}

// sendOrLose reports on a task, which for a load is about all its items.
func (d *badDay) sendOrLose(t task, format string, args ...any) (arrives bool) {
	const lossOdds = 14
	d.unheard[t.id] = d.oneIn(lossOdds)
	if !d.unheard[t.id] {
		for _, c := range t.contents {
			d.send(c.Item, format, args...)
		}
	}
	return !d.unheard[t.id]
}

func (d *badDay) started(m *machine) {
	j := &m.job
	if d.oneIn(5) {
		j.stall = minutes(float64(d.IntN(90)))
		j.work += j.stall
	}
	if !j.isLoad {
		heard := d.sendOrLose(j.task, `"type": "lot_started", "lot": %q, "machine": %q, "item": %q, "quantity": %g`, j.id, m.ID, j.contents[0].Item, j.contents[0].Quantity)
		d.issueParts(j.task, heard)
		return
	}
	heard := d.sendOrLose(j.task, `"type": "load_started", "load": %q`, j.id)
	if !heard {
		d.leaveOpen(j.task)
	}
	d.issueParts(j.task, heard)
}

func (d *badDay) leaveOpen(t task) {
	for _, c := range t.contents {
		d.unsure[c.Item] = true
	}
}

func (d *badDay) finishing(m *machine) {
	j, first := &m.job, m.job.contents[0]
	if d.oneIn(30) { // all that is left of it is spoilt
		j.scrap = first.Quantity - j.good
	} else if d.oneIn(4) {
		j.scrap = math.Floor((first.Quantity - j.good) * d.Float64() / 2)
	}
	good := first.Quantity - j.scrap
	fields := fmt.Sprintf(`"type": "lot_finished", "lot": %q, "good": %g, "scrap": %g`, j.id, good, j.scrap)
	if j.isLoad {
		fields = fmt.Sprintf(`"type": "load_finished", "load": %q, "item": %q, "good": %g`, j.id, first.Item, good)
	}
	if d.sendOrLose(j.task, "%s", fields) {
		d.post[len(d.post)-1].ends = j.id
		delete(d.unheard, j.id)
	} else {
		d.leaveOpen(j.task)
	}
	if shippable := j.isLoad || j.planner != "burnin"; shippable && d.oneIn(3) { // the warehouse tells of the same goods
		d.send(first.Item, `"type": "stock_movement", "item": %q, "quantity": %g, "lot": %q`, first.Item, good, j.id)
	}
}

func (d *badDay) alloyChanged(furnace string) {
	d.send("", `"type": "alloy_changed", "machine": %q, "alloy": %q`, furnace, d.alloy)
}

// pass lets some time go by, and then has things happen.
func (d *badDay) pass(length time.Duration) {
	d.run(d.now.Add(length))
	for i := range d.machines {
		m := &d.machines[i]
		d.reportProgress(m)
		d.breakOrMend(m)
		if d.oneIn(12) {
			m.idleTil = d.now.Add(minutes(float64(d.IntN(120))))
		}
	}
	d.now = d.now.Add(time.Second)
	d.ship()
	item := d.masters.Items[d.IntN(len(d.masters.Items))].ID
	if d.oneIn(10) {
		rush := plant.OpenOrder{Order: fmt.Sprint("rush-", d.sent), Item: item, Quantity: float64(5 + d.IntN(60)), Due: d.now.Add(time.Duration(3+d.IntN(40)) * time.Hour)}
		d.orders[rush.Order] = rush
		d.send("", `"type": "order", "order": %q, "item": %q, "quantity": %g, "due": %q`, rush.Order, item, rush.Quantity, rush.Due.Format(time.RFC3339))
	}
	d.now = d.now.Add(time.Second)
	if d.oneIn(3) {
		d.count(item)
	}
	d.now = d.now.Add(time.Second)
}

func (d *badDay) reportProgress(m *machine) {
	if m.job.id == "" || !d.divisible(m.job.task) {
		return
	}
	d.tally(m)
	if d.sendOrLose(m.job.task, `"type": "lot_progress", "lot": %q, "good": %g`, m.job.id, m.job.good) {
		d.told[m.job.id] = m.job.good
	}
}

func (d *badDay) breakOrMend(m *machine) {
	isDown := len(m.stops) > 0 && m.stops[len(m.stops)-1].End.After(d.now)
	switch {
	case isDown && d.oneIn(2):
		m.stops = m.stops.Within(plant.Span{End: d.now})
		d.send("", `"type": "machine_up", "machine": %q`, m.ID)
	case isDown || !d.oneIn(25):
	case d.oneIn(2):
		m.stops = append(slices.Clip(m.stops), plant.Span{Start: d.now, End: plant.Forever})
		d.send("", `"type": "machine_down", "machine": %q`, m.ID)
	default:
		until := d.now.Add(time.Duration(1+d.IntN(8)) * time.Hour)
		m.stops = append(slices.Clip(m.stops), plant.Span{Start: d.now, End: until})
		d.send("", `"type": "machine_down", "machine": %q, "until": %q`, m.ID, until.Format(time.RFC3339))
	}
}

// ship sends what there is of the orders that are due.
func (d *badDay) ship() {
	for _, id := range slices.Sorted(maps.Keys(d.orders)) {
		o := d.orders[id]
		quantity := min(o.Quantity, d.usable(o.Item, d.now))
		if o.Due.After(d.now) || quantity <= 0 {
			continue
		}
		o.Quantity -= quantity
		d.orders[id] = o
		d.stock[o.Item] -= quantity
		d.send(o.Item, `"type": "shipment", "order": %q, "quantity": %g`, id, quantity)
	}
}

// count may find that something has gone missing. It settles the stock, unless it includes output that was never reported.
func (d *badDay) count(item string) {
	if d.oneIn(3) {
		d.stock[item] = math.Floor(d.stock[item] * d.Float64())
	}
	d.send(item, `"type": "stock_count", "item": %q, "quantity": %g`, item, d.stock[item])
	if d.masters.Area.Planner == "burnin" && d.item(item).Area != assembly {
		d.send(item, `"type": "untested_count", "item": %q, "quantity": %g`, item, d.untested[item])
	}
	d.unsure[item] = slices.ContainsFunc(d.machines, func(m machine) bool {
		return d.unheard[m.job.id] && makes(m.job.task, item) || d.unseen[m.job.id] && d.takes(m.job.task, item)
	})
}

func makes(t task, item string) bool {
	return slices.ContainsFunc(t.contents, func(c plant.Content) bool { return c.Item == item })
}

// deliver shuffles the post, and repeats some of it. Now and then a part stays behind.
func (d *badDay) deliver() (delivered []report) {
	post, slow := d.post, d.oneIn(5)
	d.post = nil
	for _, r := range post {
		if slow && d.oneIn(3) {
			d.post = append(d.post, r)
			continue
		}
		delivered = append(delivered, r)
		d.finished[r.ends] = true
		if d.oneIn(6) {
			delivered = append(delivered, r)
		}
	}
	d.Shuffle(len(delivered), func(i, j int) { delivered[i], delivered[j] = delivered[j], delivered[i] })
	return delivered
}

// knowable reports whether the reports that have arrived tell an item's stock.
func (d *badDay) knowable(item string) bool {
	inPost := slices.ContainsFunc(d.post, func(r report) bool { return r.item == item || r.item == "" })
	untold := slices.ContainsFunc(d.machines, func(m machine) bool { return makes(m.job.task, item) && m.job.good != d.told[m.job.id] })
	return !d.unsure[item] && !inPost && !untold
}

// allKnown reports whether Lotwise has been told all that bears on the plan.
func (d *badDay) allKnown() bool {
	secret := slices.ContainsFunc(d.machines, func(m machine) bool { return m.job.stall > 0 || m.idleTil.After(d.now) })
	lost := slices.Contains(slices.Collect(maps.Values(d.unheard)), true)
	open := slices.Contains(slices.Collect(maps.Values(d.unsure)), true)
	return len(d.post) == 0 && !secret && !lost && !open
}
