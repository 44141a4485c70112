// Package factory simulates a plant for the demo: it runs the published lots,
// takes and ships orders, and has breakdowns.
package factory

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/lotwise/lotwise/plant"
)

const (
	orderInterval = 3 * time.Hour
	repairTime    = 9 * time.Hour
	firstFailure  = 4 * time.Hour
	failureGap    = 30 * time.Hour
)

// Factory is the shop floor and the customers.
type Factory struct {
	mu        sync.Mutex
	plant     string
	records   *plant.Records
	state     plant.State // the factory keeps its own books
	random    *rand.Rand
	schedules map[string]*plant.Schedule
	running   map[string]plant.Lot
	done      map[string]bool
	loaded    map[string]plant.Load
	broken    string
	serial    int

	nextOrder, nextFailure, repaired, nextReport time.Time

	now    time.Time
	events []plant.Event
	news   []string
}

// New starts a factory from its plant's state.
func New(plantID string, state plant.State, now time.Time, seed uint64) (*Factory, error) {
	records, err := state.Records()
	return &Factory{
		plant: plantID, records: records, state: state, random: rand.New(rand.NewPCG(seed, 1)),
		schedules: map[string]*plant.Schedule{}, running: map[string]plant.Lot{}, done: map[string]bool{}, loaded: map[string]plant.Load{},
		nextOrder: now.Add(time.Hour), nextFailure: now.Add(firstFailure), nextReport: now,
	}, err
}

// Receive takes a schedule, unless it has a later version of that area's.
func (f *Factory) Receive(s *plant.Schedule) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if old := f.schedules[s.Area]; old == nil || old.Version < s.Version {
		f.schedules[s.Area] = s
		for _, entry := range s.Issues() {
			f.state.Apply(entry)
		}
	}
}

// Advance lets time pass, and returns the events of that time and what is worth telling of them.
func (f *Factory) Advance(now time.Time) (events []plant.Event, news []string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.now, f.events, f.news = now, nil, nil
	f.produce()
	f.test()
	f.breakDown()
	if !now.Before(f.nextOrder) {
		f.nextOrder = now.Add(orderInterval)
		f.takeOrder()
		f.ship()
	}
	return f.events, f.news
}

func (f *Factory) emit(at time.Time, record any) {
	f.serial++
	event := plant.Event{Source: "demo", ID: fmt.Sprint("e", f.serial), Time: at, Plant: f.plant, Record: record}
	f.state.Apply(event.Entry())
	f.events = append(f.events, event)
}

func (f *Factory) tell(format string, args ...any) {
	f.news = append(f.news, fmt.Sprintf(format, args...))
}

func (f *Factory) produce() {
	for _, area := range f.records.Areas {
		for _, lot := range cmp.Or(f.schedules[area.ID], &plant.Schedule{}).Lots {
			_, started := f.running[lot.ID]
			switch {
			case f.done[lot.ID] || !started && (lot.Machine == f.broken || lot.Start.After(f.now)):
			case !started:
				f.running[lot.ID] = lot
				f.emit(lot.Start, &plant.LotStarted{LotReport: plant.LotReport{Lot: lot.ID}})
			case started && lot.Status == plant.Running: // the planner's estimate, after a breakdown
				f.running[lot.ID] = lot
			}
		}
	}
	report := !f.now.Before(f.nextReport)
	if report {
		f.nextReport = f.now.Add(2 * time.Hour)
	}
	for _, id := range slices.Sorted(maps.Keys(f.running)) {
		switch lot := f.running[id]; {
		case lot.Machine == f.broken:
		case !lot.End.After(f.now):
			f.finish(lot, lot.End, cmp.Or(lot.Good, lot.Quantity))
		case report:
			f.emit(f.now, &plant.LotProgress{LotReport: plant.LotReport{Lot: id}, Good: f.made(lot)})
		}
	}
}

// test runs the ovens' loads.
func (f *Factory) test() {
	for _, area := range f.records.Areas {
		for _, load := range cmp.Or(f.schedules[area.ID], &plant.Schedule{}).Loads {
			if _, started := f.loaded[load.ID]; !started && !cmp.Or(load.Expected, &load.Span).Start.After(f.now) {
				f.loaded[load.ID] = load
				f.emit(load.Start, &plant.LoadStarted{Load: load.ID})
			}
		}
	}
	for _, id := range slices.Sorted(maps.Keys(f.loaded)) {
		if load := f.loaded[id]; !f.done[id] && !load.End.After(f.now) {
			f.done[id] = true
			f.emit(load.End, &plant.LoadFinished{Load: id})
		}
	}
}

func (f *Factory) made(lot plant.Lot) float64 {
	return max(lot.Reported, math.Floor(cmp.Or(lot.Good, lot.Quantity)*float64(f.now.Sub(lot.Start))/float64(max(lot.Length(), 1))))
}

func (f *Factory) finish(lot plant.Lot, at time.Time, good float64) {
	delete(f.running, lot.ID)
	f.done[lot.ID] = true
	f.emit(at, &plant.LotFinished{LotReport: plant.LotReport{Lot: lot.ID}, Good: &good})
}

// breakDown stops a machine that is running, and cuts its lot short.
func (f *Factory) breakDown() {
	if f.broken != "" && !f.now.Before(f.repaired) {
		f.emit(f.now, &plant.MachineUp{Machine: f.broken})
		f.tell("%s is repaired", f.broken)
		f.broken = ""
	}
	if f.broken != "" || f.now.Before(f.nextFailure) || len(f.running) == 0 {
		return
	}
	var machines []string
	for first, k := f.random.IntN(len(f.records.Areas)), 0; k < len(f.records.Areas) && machines == nil; k++ {
		area := f.records.Areas[(first+k)%len(f.records.Areas)] // or it would nearly always be one of the many vats
		for _, lot := range cmp.Or(f.schedules[area.ID], &plant.Schedule{}).Lots {
			if _, running := f.running[lot.ID]; running {
				machines = append(machines, lot.Machine)
			}
		}
	}
	if machines == nil {
		return
	}
	f.broken, f.repaired, f.nextFailure = machines[f.random.IntN(len(machines))], f.now.Add(repairTime), f.now.Add(failureGap)
	for _, lot := range f.running {
		if lot.Machine == f.broken && lot.Step == "" { // a step waits for the repair, or its work order would end short
			f.finish(lot, f.now, min(lot.Quantity, f.made(lot)))
		}
	}
	f.emit(f.now, &plant.MachineDown{Machine: f.broken, Until: plant.Moment(f.repaired.Format(time.RFC3339)), Reason: "breakdown"})
	f.tell("%s breaks down, and the repair will take %.0f hours", f.broken, repairTime.Hours())
}

// takeOrder repeats one of the plant's first orders, in another size.
func (f *Factory) takeOrder() {
	order := f.records.Orders[f.random.IntN(len(f.records.Orders))]
	order.ID, order.Quantity, order.Priority = fmt.Sprint("WEB-", f.serial), math.Ceil(order.Quantity*(0.3+f.random.Float64()/2)), 0
	days, kind := 3+f.random.IntN(6), "order"
	if f.random.IntN(3) == 0 {
		days, kind, order.Priority = 1, "rush order", 2
	}
	order.Due = plant.Moment(f.now.In(f.records.Zone()).AddDate(0, 0, days).Format(time.DateOnly))
	f.emit(f.now, &order)
	f.tell("%s %s: %g of %s, due %s", kind, order.ID, order.Quantity, order.Item, order.Due)
}

// ship sends the orders that are due within a day and in stock.
func (f *Factory) ship() {
	records, err := f.state.Records()
	for i := 0; err == nil && i < len(records.Areas); i++ {
		var books *plant.Snapshot
		if books, err = records.Snapshot(f.plant, records.Areas[i].ID, f.now); err != nil {
			break
		}
		for _, o := range books.Orders {
			if o.Due.Before(f.now.Add(24*time.Hour)) && books.Stock[o.Item] >= o.Quantity {
				books.Stock[o.Item] -= o.Quantity
				f.emit(f.now, &plant.Shipment{Order: o.Order, Line: o.Line, Item: o.Item, Quantity: o.Quantity})
			}
		}
	}
}
