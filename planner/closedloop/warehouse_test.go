package closedloop_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/plant"
)

const day = 24 * time.Hour

// dairy makes yoghurt of curd, and curd of milk. All three expire, and six tubs go into a carton.
func dairy(d dice) string {
	text := fmt.Sprintf(`-- plant.yaml --
plant: p
timezone: Europe/Berlin
areas: [{id: a, horizon: %v, freeze: %v, day_start: '%v', iterations: 1, threads: 1}]
-- calendars.csv --
calendar,days,start,end
day,daily,07:00,17:00
-- machines.csv --
machine,calendar
vat,day
filler,day
-- items.csv --
item,unit,shelf_days,lead_days,min_lot,lot_multiple,safety_stock
yoghurt,pcs,5,0,%v,6,%v
curd,l,3,0,%v,1,
milk,l,%v,%v,%v,1,%v
carton,pcs,,%v,,%v,
-- routes.csv --
item,machine,minutes_per_unit,setup_minutes,setup_cost
curd,vat,1,10,5
yoghurt,filler,0.5,10,5
-- components.csv --
item,component,quantity,unit
yoghurt,curd,300,ml
yoghurt,curd,0.2,
yoghurt,carton,0.166667,
curd,milk,2,
-- stock.csv --
item,location,quantity
carton,hall,10
carton,store,%d
-- orders.csv --
order,item,quantity,due
`, d.pick(5, 8), d.pick("0s", "6h"), d.pick("00:00", "06:00"), d.pick(0, 120), d.pick(0, 0, 30), d.pick(0, 80),
		d.pick(2, 4), d.pick(1, 2), d.pick(0, 300), d.pick(0, 0, 50), d.pick(1, 7), d.pick(1, 25), d.IntN(40))
	for o := range 9 {
		text += fmt.Sprintf("O%d,yoghurt,%d,2027-03-%02d\n", o, 6*(2+d.IntN(30)), 3+d.IntN(14))
	}
	return text
}

// bill is what the dairy's floor knows to take.
var bill = map[string]map[string]float64{"yoghurt": {"curd": 0.5, "carton": 1.0 / 6}, "curd": {"milk": 2}}

// pallet is goods of one date.
type pallet struct {
	name     string
	expires  time.Time
	quantity float64
}

// happening is something that the floor, a supplier or a customer does.
type happening struct {
	at time.Time
	do func()
}

// warehouse keeps its own dated stock. Its buyer orders what the list says, and its floor runs what is published.
type warehouse struct {
	*testbed.Plant
	dice
	t         *testing.T
	now       time.Time
	shelves   map[string]time.Duration
	pallets   map[string][]pallet // by item, the oldest first
	open      []plant.OpenOrder
	agenda    []happening
	unbooked  []happening
	started   map[string]bool
	published []*plant.Schedule
	ordered   map[string]float64
	diary     []string
	compared  int
}

func TestWarehouseAndBuyerAgreeWithThePlan(t *testing.T) {
	for seed := range 2 * *seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			w := newWarehouse(t, dice{rand.New(rand.NewPCG(seed, 1))})
			for range 18 {
				w.liveADay()
			}
			if w.compared < 4 || len(w.started) < 4 || w.ordered["milk"] == 0 {
				w.fail("only %d stocks were compared, and %d lots run", w.compared, len(w.started))
			}
			if s := w.Snapshot(w.now); s.Stock["carton"] > 50+25+120/6 { // the opening stock, a multiple and a least lot
				w.fail("%g cartons are left over, of %g that were ordered", s.Stock["carton"], w.ordered["carton"])
			}
		})
	}
}

func newWarehouse(t *testing.T, d dice) *warehouse {
	tables := dairy(d)
	w := &warehouse{
		Plant: testbed.Load(t, testbed.Folder(t, tables)), dice: d, t: t, now: testbed.Time("2027-03-01T06:30:00+01:00"), diary: []string{tables},
		shelves: map[string]time.Duration{}, pallets: map[string][]pallet{}, started: map[string]bool{}, ordered: map[string]float64{},
	}
	s := w.Snapshot(w.now)
	for _, item := range s.Items {
		w.shelves[item.ID] = time.Duration(cmp.Or(item.ShelfDays, 9999)) * day
	}
	w.open = s.Orders
	w.put("carton", "", s.Stock["carton"])
	return w
}

func (w *warehouse) fail(format string, args ...any) {
	w.t.Helper()
	w.t.Fatalf("%s\nWRONG at %s: %s", strings.Join(w.diary, "\n"), w.now.Format("2 Jan 15:04:05"), fmt.Sprintf(format, args...))
}

func (w *warehouse) tell(format string, args ...any) {
	w.diary = append(w.diary, w.now.Format("  < 2 Jan 15:04:05 ")+fmt.Sprintf(format, args...))
	w.Apply(w.now, format, args...)
}

func (w *warehouse) put(item, name string, quantity float64) {
	w.pallets[item] = append(w.pallets[item], pallet{name: name, expires: w.now.Add(w.shelves[item]), quantity: quantity})
}

// take returns what the fresh pallets lack.
func (w *warehouse) take(item string, quantity float64) float64 {
	for n := range w.pallets[item] {
		if p := &w.pallets[item][n]; !p.expires.Before(w.now) {
			taken := min(p.quantity, quantity)
			p.quantity -= taken
			quantity -= taken
		}
	}
	return quantity
}

func (w *warehouse) count(item string) (fresh, expired float64) {
	for _, p := range w.pallets[item] {
		if p.expires.Before(w.now) {
			expired += p.quantity
		} else {
			fresh += p.quantity
		}
	}
	return fresh, expired
}

func (w *warehouse) liveADay() {
	morning := w.now
	w.bookLate()
	w.compare()
	w.plan()
	if w.buy(morning.Add(day)) {
		w.plan()
		changes := w.published[0].Changes // a lot that waits for the end of its delivery's day can bring other needs forward
		for _, p := range w.published[0].Purchases {
			if p.OrderBy.Before(morning.Add(day)) && len(changes.Added)+len(changes.Changed)+len(changes.Removed) == 0 {
				w.fail("%g of %s are proposed again", p.Quantity, p.Item)
			}
		}
		w.buy(morning.Add(day))
	}
	for _, lot := range w.published[0].Lots {
		if run := *cmp.Or(lot.Expected, &lot.Span); !w.started[lot.ID] && run.Start.Before(morning.Add(day)) {
			w.agenda = append(w.agenda, happening{at: run.Start.Add(time.Nanosecond), do: func() { w.start(lot, run.End) }})
		}
	}
	w.agenda = append(w.agenda, happening{at: morning.Add(12 * time.Hour), do: w.ship}, happening{at: morning.Add(13 * time.Hour), do: w.tidy})
	for {
		slices.SortStableFunc(w.agenda, func(a, b happening) int { return a.at.Compare(b.at) })
		if len(w.agenda) == 0 || !w.agenda[0].at.Before(morning.Add(day)) {
			break
		}
		next := w.agenda[0]
		w.agenda = w.agenda[1:]
		w.now = next.at.Truncate(time.Second)
		next.do()
	}
	w.now = morning.Add(day)
}

func (w *warehouse) bookLate() {
	w.unbooked = slices.DeleteFunc(w.unbooked, func(late happening) bool {
		if w.now.Sub(late.at) > day {
			late.do()
		}
		return w.now.Sub(late.at) > day
	})
	if len(w.unbooked) == 0 && w.oneIn(2) {
		folded, dropped, err := w.State.PruneBeside(w.published, w.now.Add(-time.Duration(1+w.IntN(40))*time.Hour).Add(-2*day))
		testbed.Must(w.t, err)
		for _, key := range dropped {
			delete(w.State, key)
		}
		for _, entry := range folded {
			w.State.Apply(entry)
		}
	}
}

func (w *warehouse) compare() {
	if len(w.unbooked) > 0 {
		return
	}
	w.compared++
	s := w.Snapshot(w.now)
	for _, item := range s.Items {
		expired := 0.0
		for _, a := range s.Arrivals[item.ID] {
			if a.Lot != "" && a.Expires.Before(w.now) {
				expired += a.Quantity
			}
		}
		if fresh, old := w.count(item.ID); math.Abs(s.Stock[item.ID]-fresh-old)+math.Abs(expired-old) > 1e-3 {
			w.fail("%s has a stock of %g, of which %g has expired; the warehouse has %g fresh and %g expired", item.ID, s.Stock[item.ID], expired, fresh, old)
		}
	}
}

func (w *warehouse) plan() {
	areas := w.Snapshots(w.now, w.published)
	schedules, err := planner.PlanLinked(w.t.Context(), areas, nil)
	if err == nil {
		err = planner.CheckLinked(areas, schedules)
	}
	if err != nil {
		w.fail("%v", err)
	}
	for _, entry := range schedules[0].Issues() {
		w.State.Apply(entry)
	}
	w.published = schedules
	w.diary = append(w.diary, w.now.Format("plan at 2 Jan 15:04"))
	for _, lot := range schedules[0].Lots {
		w.diary = append(w.diary, fmt.Sprintf("  %s: %g of %s from %s", lot.ID, lot.Quantity, lot.Item, lot.Start.Format("2 Jan 15:04")))
	}
	for _, p := range schedules[0].Purchases {
		w.diary = append(w.diary, fmt.Sprintf("  buy %g of %s for %s", p.Quantity, p.Item, p.Due.Format("2 Jan 15:04")))
	}
}

// buy puts all that cannot wait on one purchase order, with dates and no times. The supplier brings each line that evening, in two parts.
func (w *warehouse) buy(until time.Time) (bought bool) {
	id := fmt.Sprint("PO-", len(w.diary))
	for n, p := range w.published[0].Purchases {
		if !p.OrderBy.Before(until) {
			continue
		}
		bought = true
		line, date := fmt.Sprint(10*(n+1)), p.Due.Format(time.DateOnly)
		w.ordered[p.Item] += p.Quantity
		w.tell(`"type": "receipt", "receipt": %q, "line": %q, "item": %q, "quantity": %g, "due": %q`, id, line, p.Item, p.Quantity, date)
		evening, first := testbed.Time(date+"T21:00:00+01:00"), math.Floor(p.Quantity*w.Float64())
		for part, quantity := range []float64{first, p.Quantity - first} {
			w.agenda = append(w.agenda, happening{at: evening.Add(time.Duration(part) * time.Hour), do: func() { w.deliver(id, line, p.Item, quantity) }})
		}
	}
	return bought
}

func (w *warehouse) deliver(id, line, item string, quantity float64) {
	w.put(item, id, quantity)
	came := w.now
	book := func() {
		now := w.now
		w.now = came
		w.tell(`"type": "stock_movement", "item": %q, "quantity": %g, "receipt": %q, "line": %q`, item, quantity, id, line)
		w.now = now
	}
	if w.oneIn(8) {
		w.unbooked = append(w.unbooked, happening{at: came, do: book})
	} else {
		book()
	}
}

// start takes what the lot will really use. One that is to end short uses less, and the warehouse books that once it has ended.
func (w *warehouse) start(lot plant.Lot, end time.Time) {
	w.started[lot.ID] = true
	good := lot.Quantity
	if lot.Item == "yoghurt" && end.Day() == w.now.Day() && w.oneIn(5) {
		good = 6 * math.Ceil(good*w.Float64()/6)
	}
	for part, each := range bill[lot.Item] {
		if lack := w.take(part, each*good); lack > 1e-3 {
			w.fail("%s starts %g short of fresh %s", lot.ID, lack, part)
		}
	}
	w.tell(`"type": "lot_started", "lot": %q`, lot.ID)
	w.agenda = append(w.agenda, happening{at: end, do: func() {
		w.put(lot.Item, lot.ID, good)
		w.tell(`"type": "lot_finished", "lot": %q, "good": %g`, lot.ID, good)
		for part, each := range bill[lot.Item] {
			if good < lot.Quantity {
				w.tell(`"type": "stock_movement", "item": %q, "quantity": %g, "lot": %q`, part, -each*good, lot.ID)
			}
		}
	}})
}

func (w *warehouse) ship() {
	for n := range w.open {
		if o := &w.open[n]; o.Quantity > 0 && o.Due.Before(w.now.Add(day/2+time.Hour)) {
			if shipped := o.Quantity - w.take(o.Item, o.Quantity); shipped > 0 {
				o.Quantity -= shipped
				w.tell(`"type": "shipment", "order": %q, "quantity": %g`, o.Order, shipped)
			}
		}
	}
}

// tidy writes some expired pallets off, by their name, and now and then counts.
func (w *warehouse) tidy() {
	for _, item := range []string{"milk", "curd", "yoghurt"} {
		for n := range w.pallets[item] {
			if p := &w.pallets[item][n]; p.quantity > 0 && p.expires.Before(w.now) && w.oneIn(3) {
				w.tell(`"type": "stock_movement", "item": %q, "quantity": %g, "lot": %q`, item, -p.quantity, p.name)
				p.quantity = 0
			}
		}
		if fresh, expired := w.count(item); w.oneIn(6) && len(w.unbooked) == 0 {
			w.tell(`"type": "stock_count", "item": %q, "quantity": %g`, item, fresh+expired)
		}
	}
}
