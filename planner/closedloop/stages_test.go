package closedloop_test

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/lotwise/lotwise/plant"
)

const assembly = "b"

// withAssembly adds an area that makes W0 and W1 of a plant's items and of a bought one. One crew serves a machine of each area.
func withAssembly(d dice, tables string) string {
	tables = strings.Replace(tables, "}]\n", fmt.Sprintf("}, {id: %s, horizon: 6, freeze: %v, iterations: 1, threads: 1}]\n", assembly, d.pick("0s", "4h", "24h")), 1)
	archive := txtar.Parse([]byte(tables))
	extend := func(table string, own map[string]string, rows ...map[string]string) {
		n := slices.IndexFunc(archive.Files, func(f txtar.File) bool { return f.Name == table+".csv" })
		if n < 0 {
			n = len(archive.Files)
			archive.Files = append(archive.Files, txtar.File{Name: table + ".csv", Data: []byte("item\n")})
		}
		archive.Files[n].Data = []byte(extended(string(archive.Files[n].Data), own, rows))
	}
	type row = map[string]string
	text := func(options ...any) string { return fmt.Sprint(d.pick(options...)) }
	extend("items", row{"area": "a"},
		row{"item": "W0", "area": assembly, "unit": "pcs", "min_lot": text(0, 20)},
		row{"item": "W1", "area": assembly, "unit": "pcs"},
		row{"item": "X", "area": assembly, "unit": "pcs", "lead_days": text(1, 2), "lot_multiple": text(0, 50)})
	extend("machines", row{"area": "a"}, row{"machine": "L0", "area": assembly, "calendar": "day"}, row{"machine": "L1", "area": assembly, "calendar": "split"})
	extend("routes", nil,
		row{"item": "W0", "machine": "L0", "minutes_per_unit": text(1, 4), "setup_minutes": text(0, 20)},
		row{"item": "W1", "machine": "L0", "minutes_per_unit": "2", "setup_minutes": text(0, 20)},
		row{"item": "W1", "machine": "L1", "minutes_per_unit": text(1, 3), "wait_minutes": text(0, 90, 600)})
	for o := range 4 {
		extend("orders", nil, row{"order": fmt.Sprint("A", o), "item": text("W0", "W0", "W1"), "quantity": fmt.Sprint(10 + d.IntN(60)), "due": fmt.Sprint("2027-03-", 26+d.IntN(4))})
	}
	extend("stock", nil, row{"item": "X", "quantity": text(0, 60, 500)})
	return string(txtar.Format(archive)) + fmt.Sprintf(`-- components.csv --
item,component,quantity
W0,W1,1
W0,I0,%v
W1,I1,1
W1,X,%v
%v
-- resources.csv --
resource
crew
-- needs.csv --
resource,machine,during
crew,L0,production
crew,%v,production
`, d.pick(1, 2), d.pick(1, 2), d.pick("", "I2,X,1", "I1,I2,1"), d.pick("M0", "L1"))
}

// extended gives a table's rows some more cells, and adds rows.
func extended(table string, own map[string]string, rows []map[string]string) string {
	lines := strings.Split(strings.TrimSpace(table), "\n")
	header := strings.Split(lines[0], ",")
	var all []map[string]string
	for _, line := range lines[1:] {
		cells := map[string]string{}
		for n, cell := range strings.Split(line, ",") {
			cells[header[n]] = cell
		}
		for column, cell := range own {
			cells[column] = cell
		}
		all = append(all, cells)
	}
	all = append(all, rows...)
	for _, cells := range all {
		for column := range cells {
			header = append(header, column)
		}
	}
	slices.Sort(header)
	header = slices.Compact(header)
	text := strings.Join(header, ",") + "\n"
	for _, cells := range all {
		for _, column := range header {
			text += cells[column] + ","
		}
		text = strings.TrimSuffix(text, ",") + "\n"
	}
	return text
}

// pending is goods that can be used from a time on. With a receipt they have yet to come.
type pending struct {
	receipt, item string
	quantity      float64
	ready         time.Time
}

// rest holds back what a machine has just made for its route's wait.
func (f *floor) rest(m *machine, quantity float64) {
	if j := m.job; j.planner == "lots" && f.route(m, j.contents[0].Item).WaitMinutes > 0 {
		wait := minutes(f.route(m, j.contents[0].Item).WaitMinutes)
		f.pending = append(f.pending, pending{item: j.contents[0].Item, quantity: quantity, ready: f.now.Add(wait)})
	}
}

func (f *floor) usable(item string, at time.Time) float64 {
	stock := f.stock[item]
	for _, goods := range f.pending {
		if goods.item == item && goods.receipt == "" && goods.ready.After(at) {
			stock -= goods.quantity
		}
	}
	return stock
}

func (f *floor) takeDelivery(n int) {
	goods := f.pending[n]
	f.pending = slices.Delete(f.pending, n, n+1)
	f.stock[goods.item] += goods.quantity
	f.watcher.delivered(goods)
}

func (f *floor) partsOf(t task) (parts []plant.Content) {
	for _, row := range f.masters.Components {
		for _, c := range t.contents {
			if !t.tests() && c.Item == row.Item {
				parts = append(parts, plant.Content{Item: row.Component, Quantity: row.Quantity * c.Quantity})
			}
		}
	}
	return parts
}

func (f *floor) takes(t task, item string) bool {
	return slices.ContainsFunc(f.partsOf(t), func(part plant.Content) bool { return part.Item == item })
}

// partsReady is when what is in stock now has rested enough for a task, which is never if that is too little.
func (f *floor) partsReady(t task) (ready time.Time) {
	for _, part := range f.partsOf(t) {
		soonest := plant.Forever
		for _, goods := range append(slices.Clip(f.pending), pending{ready: f.now}) {
			if goods.ready.Before(soonest) && f.usable(part.Item, goods.ready) >= part.Quantity-1e-4 {
				soonest = goods.ready
			}
		}
		ready = latest(ready, soonest)
	}
	return ready
}

// crewBusy is when the jobs under way take the crew that a machine needs.
func (f *floor) crewBusy(m *machine) plant.Spans {
	needsCrew := func(m *machine) bool {
		return slices.ContainsFunc(f.masters.ResourceNeeds, func(need plant.Need) bool { return need.Machine == m.ID })
	}
	var busy []plant.Span
	for i := range f.machines {
		if other := &f.machines[i]; other.job.id != "" && needsCrew(m) && needsCrew(other) {
			busy = append(busy, f.openFrom(other, f.now).Within(plant.Span{Start: f.now, End: f.endOf(other)})...)
		}
	}
	return plant.Union(busy...)
}

// issueParts may also tell of a lot's components as the warehouse does.
func (d *badDay) issueParts(t task, heard bool) {
	d.unseen[t.id] = !heard
	for _, part := range d.partsOf(t) {
		if !heard {
			d.unsure[part.Item] = true
			continue
		}
		d.post[len(d.post)-1].item = "" // the start changes the stock of several items
		if d.oneIn(3) {
			d.send(part.Item, `"type": "stock_movement", "item": %q, "quantity": %g, "lot": %q`, part.Item, -part.Quantity, t.id)
		}
	}
}

// buy orders what cannot wait for the next replan.
func (d *badDay) buy(schedules []*plant.Schedule) {
	d.boughtUntil = d.now.Add(13 * time.Hour)
	for _, schedule := range schedules {
		for _, p := range schedule.Purchases {
			if p.OrderBy.Before(d.boughtUntil) {
				goods := pending{receipt: fmt.Sprint("PO-", d.sent), item: p.Item, quantity: p.Quantity, ready: p.Due}
				d.pending = append(d.pending, goods)
				d.send("", `"type": "receipt", "receipt": %q, "item": %q, "quantity": %g, "due": %q`, goods.receipt, p.Item, p.Quantity, p.Due.Format(time.RFC3339))
			}
		}
	}
}

func (d *badDay) delivered(goods pending) {
	d.send("", `"type": "stock_movement", "item": %q, "quantity": %g, "receipt": %q`, goods.item, goods.quantity, goods.receipt)
}
