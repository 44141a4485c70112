// Package statement states areas as one problem for the shop, and turns the shop's plans into
// each area's work. It knows a planner only by its terms.
package statement

import (
	"hash/maphash"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/shop"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// Area is a floor with its planner's terms.
type Area struct {
	*timeline.Floor
	Terms areas.Terms
	// Leads is as for its planner. HasFront is true if that puts orders before costs.
	Leads, HasFront bool

	// With IsSequenced, its work is all among the kept, and only what it buys is still open.
	IsSequenced bool
	// SparesLots is true of a repair and of a steady search.
	SparesLots bool
	// Allowed is nil unless it is a repair. It has the orders and work orders that the published plan leaves late, which may stay so.
	Allowed    map[situation.Line]Lateness
	hasMargins bool
	// Its items are those from firstItem on, and those from firstJob on are its orders.
	firstItem, firstJob int
	jobs                map[situation.Line]int
	// weight scales its own costs.
	weight                             float64
	alloys, families, origins, targets numbering
	// broken are the problems of the pins that were not worth stating.
	broken []plant.Problem
	// decided are its work orders, and the proposals that can no longer change.
	decided map[*plant.OpenWorkOrder]bool
}

// Lateness is until when an order waits, and what it never gets.
type Lateness struct {
	Until   time.Time
	Missing float64
}

// isBuffered reports whether its lots fill a buffer. Each item then has a twin, for its untested units.
func (a *Area) isBuffered() bool { return a.Terms.Slots != nil }

// Plant is some linked areas as a problem, with the way back from its indices.
type Plant struct {
	Areas []*Area

	problem     shop.Problem
	origin      time.Time
	items       map[string]int
	names       []named // by item
	isComponent map[string]bool
	resources   map[string]int
	machines    map[machineKey]int
	machineIDs  []string
	// standIns has the way of each machine that stands for steps or for a supplier.
	standIns  map[int]areas.Way
	calendars map[calendarKey]int
	alike     map[uint64]int // calendars, by a hash of their windows
	seed      maphash.Seed
	open      []plant.Spans // by calendar
	ways      []way         // by route
	// ovenRoutes has, by item, all that a pin may take.
	ovenRoutes map[int][]int
	pins       []pin
	pinned     map[[2]string]int // pins, by id and item
	// drawers has, by item, the frozen work behind each of its decided draws.
	drawers [][]string
	// strangers are the machines that orders name, and that are not there.
	orders, strangers numbering
}

// A leading planner's own costs only break ties, so the dearest of them is scaled to tieCost. Leaving
// its plan costs a little more than that, and far less than the least that a late unit does by default.
const (
	tieCost    = 0.05
	changeCost = 0.1
	shiftCost  = 0.01
)

// New states the areas, which have the same present.
func New(all []*Area) *Plant {
	p := &Plant{
		Areas: all, origin: all[0].Horizon.Start,
		items: map[string]int{}, isComponent: map[string]bool{}, resources: map[string]int{}, machines: map[machineKey]int{},
		calendars: map[calendarKey]int{}, alike: map[uint64]int{}, seed: maphash.MakeSeed(),
		standIns: map[int]areas.Way{}, ovenRoutes: map[int][]int{}, pinned: map[[2]string]int{}, orders: numbering{}, strangers: numbering{},
	}
	p.problem.Changeover = p.changeover
	if slices.ContainsFunc(all, func(a *Area) bool { return a.ForbidsAny() }) {
		p.problem.Forbids = p.forbids
	}
	for index, a := range all {
		p.name(a, index)
	}
	p.problem.Items = make([]shop.Item, len(p.names))
	p.drawers = make([][]string, len(p.names))
	for index, a := range all {
		a.hasMargins = a.Allowed == nil && a.HasMargins()
		a.weigh()
		p.addArea(a)
		p.addResources(a)
		p.addMachines(a, index)
	}
	for index, a := range all {
		p.addItems(a, index)
		p.addRoutes(a, index)
		p.addPins(a)
		p.addFirm(a)
	}
	p.addDraws()
	return p
}

// name gives an area's items their indices.
func (p *Plant) name(a *Area, index int) {
	a.alloys = numbering{}
	a.families = numbering{}
	a.origins = numbering{}
	a.targets = numbering{}
	a.firstItem = len(p.names)
	for _, item := range a.Items {
		p.items[item.ID] = len(p.names)
		p.names = append(p.names, named{Content: plant.Content{Item: item.ID}, area: index})
	}
	if a.isBuffered() {
		p.names = append(p.names, p.names[a.firstItem:]...)
	}
	a.firstJob = len(p.names)
	a.jobs = make(map[situation.Line]int, len(a.Terms.Jobs))
	for _, job := range a.Terms.Jobs {
		content := plant.Content{Item: job.Item, Order: job.Order, Line: job.Line}
		a.jobs[situation.LineOf(content)] = len(p.names)
		p.names = append(p.names, named{Content: content, area: index})
	}
	for _, row := range a.Components {
		p.isComponent[row.Component] = true
	}
}

// holder is the item that stands for a content of a load: its order, or else its product.
func (p *Plant) holder(a *Area, c plant.Content) int {
	if i, isJob := a.jobs[situation.LineOf(c)]; isJob {
		return i
	}
	return p.items[c.Item]
}

func (a *Area) weigh() {
	a.weight = 1
	if !a.HasFront {
		return
	}
	dearest := tieCost
	for _, w := range a.Terms.Ways {
		dearest = max(dearest, w.Usual.Cost, w.UnitCost*w.MinLot*a.Area.CleaningFactor, a.Machine(w.Machine).LoadCost)
	}
	a.weight = tieCost / dearest
}

// second is a time in whole seconds from the horizon's start, rounded down.
func (p *Plant) second(t time.Time) int { return int(t.Unix() - p.origin.Unix()) }

func (p *Plant) nextSecond(t time.Time) int { return p.second(t.Add(time.Second - 1)) }

func (p *Plant) spanOf(w shop.Window) plant.Span {
	at := func(second int) time.Time { return p.origin.Add(time.Duration(second) * time.Second) }
	return plant.Span{Start: at(w.Start), End: at(w.End)}
}

// windows has the whole seconds within some spans.
func (p *Plant) windows(spans []plant.Span) []shop.Window {
	windows := make([]shop.Window, 0, len(spans))
	for _, span := range spans {
		if start, end := p.nextSecond(span.Start), p.second(span.End); start < end {
			windows = append(windows, shop.Window{Start: start, End: end})
		}
	}
	return windows
}

func (p *Plant) addArea(a *Area) {
	t := &a.Terms
	stated := shop.Area{
		DrawsByPeriod: a.Area.Components == "by-period",
		LotsPerPeriod: t.LotsPerPeriod,
		Room:          t.Room,
		ChangeCost:    t.ChangeCost,
		ShiftCost:     t.ShiftCost,
		Dispatches:    !a.isBuffered(),
		HoldingIsFree: a.Area.Finish == "early",
	}
	if a.Leads {
		stated.ChangeCost = changeCost
		stated.ShiftCost = shiftCost
	}
	for _, period := range a.Periods {
		stated.PeriodEnds = append(stated.PeriodEnds, p.second(period.End))
	}
	if t.Admits != nil {
		stated.Furnace = &shop.Furnace{Alloy: a.alloys.of(t.Alloy), ChangeCost: t.AlloyChangeCost, Feed: t.Feed}
		stated.Furnace.Admits = func(period int, lots []shop.Lot) bool {
			timed := make([]plant.Lot, len(lots))
			for n, l := range lots {
				timed[n] = p.lotOf(l)
			}
			return t.Admits(period, timed)
		}
	}
	p.problem.Areas = append(p.problem.Areas, stated)
}

func (p *Plant) addResources(a *Area) {
	for _, resource := range a.Resources {
		if _, known := p.resources[resource.ID]; !known {
			p.resources[resource.ID] = len(p.problem.Resources)
			p.problem.Resources = append(p.problem.Resources, shop.Resource{Count: resource.Count})
		}
	}
	for _, use := range a.UsesOfAll(a.Kept) {
		stated := &p.problem.Resources[p.resources[use.Resource]]
		for _, span := range use.Times {
			stated.Taken = append(stated.Taken, shop.Use{Window: shop.Window{Start: p.second(span.Start), End: p.nextSecond(span.End)}, Count: use.Count})
		}
	}
}

// Problem is the plant with the work that each area is to keep: what its own planner has
// chosen if it leads, and otherwise what is published. proposals may be nil, or have nil for an area.
func (p *Plant) Problem(proposals []*Proposal) *shop.Problem {
	problem := p.problem
	problem.Items = slices.Clone(problem.Items)
	problem.Areas = slices.Clone(problem.Areas)
	for n, a := range p.Areas {
		if a.HasSteps && !a.IsSequenced {
			p.addWorkOrders(a, problem.Items)
		}
		if proposals == nil || proposals[n] == nil || !a.Leads {
			problem.Anchors = append(problem.Anchors, p.Sketch(n, a.Open)...)
			continue
		}
		problem.Anchors = append(problem.Anchors, p.Sketch(n, proposals[n].Work)...)
		problem.Areas[n].Vouched = true
		// How much to make for stock is that planner's choice.
		work := situation.Work{Lots: slices.Concat(a.Kept.Lots, proposals[n].Lots), Loads: slices.Concat(a.Kept.Loads, proposals[n].Loads)}
		for i, need := range proposals[n].Faced.Needs(a.stockOf(work)) {
			it := &problem.Items[a.firstItem+i]
			it.Spare = max(0, need.Balance())
			it.Closing = max(it.SafetyStock, min(it.Closing, it.Spare))
		}
	}
	return &problem
}

// Holder is the item of the problem that stands for an order: its own if it is loaded under its name, or else its product.
func (p *Plant) Holder(area int, o plant.OpenOrder) (item int, isOwn bool) {
	item = p.holder(p.Areas[area], plant.Content{Item: o.Item, Order: o.Order, Line: o.Line})
	return item, item >= p.Areas[area].firstJob
}

// Proposal is what an area's own planner has chosen, and the situation that it faced.
type Proposal struct {
	areas.Proposal
	Faced *situation.Situation
}

// stockOf is the part of some work whose output is stock.
func (a *Area) stockOf(w situation.Work) []plant.Lot {
	if a.isBuffered() {
		return w.Contents()
	}
	return a.Making(w)
}

// Stranded names the frozen work behind some decided draws, and what each lacks.
func (p *Plant) Stranded(draws [][2]int) map[string]string {
	lacks := map[string]string{}
	for _, draw := range draws {
		lacks[p.drawers[draw[0]][draw[1]]] = p.names[draw[0]].Item
	}
	return lacks
}
