package areas

import (
	"context"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// Terms are a planner's rules and prices as the shop takes them.
type Terms struct {
	Ways  []Way
	Items []ItemTerms // in the order of the situation's

	// Jobs are what is to be loaded under an order's name, and PinnedLoads the loads that pins decide.
	Jobs        []Job
	PinnedLoads []PinnedLoad
	// Problems are those that any plan has.
	Problems []plant.Problem
	// Share is the part of the time that its model deserves for a starting plan, if it does not lead. With 0 it is not asked.
	Share float64
	// Named is true if a method has been asked for by name, whose plan is then not improved.
	Named bool
	// Prove, which may be nil, looks for a cost that no plan of the area alone is below.
	Prove func(context.Context) float64
	// Bound, if set, is a cost that no plan is below which makes at least as much for each order as some work.
	Bound func(situation.Work) float64
	// ChangeCost is the price of taking a lot off its machine and period, and ShiftCost of giving it other times.
	ChangeCost, ShiftCost float64

	// InPeriods keeps each lot within one period, and with MaySlow a lot may take longer than its route does.
	InPeriods, MaySlow bool
	LotsPerPeriod      int
	// Slots has, by oven, the times at which it can run a load. Where there are any, lots fill a buffer, and only loads yield stock.
	Slots map[string][]plant.Span
	// Room caps the buffer, or where there is none the stock.
	Room *float64

	// Admits, if set, says whether some lots, which share an alloy, can run in a period together.
	Admits          func(period int, lots []plant.Lot) bool
	Alloy           string // before the first period
	AlloyChangeCost float64
	// Feed has, by period, the most weight that Admits could allow.
	Feed []float64
}

// Way is one way to make an item on a machine, or to load it into an oven.
type Way struct {
	Item, Machine, Alloy string
	IsLoad               bool
	// A Rough way stands for all the steps of its item, and a Bought one for its supplier. Neither takes a machine's time. Its output comes after WaitMinutes.
	Rough, Bought                bool
	WaitMinutes                  float64
	MinutesPerUnit, BatchMinutes float64
	UnitCost, Weight             float64
	// MinLot is above 0, and MaxLot may be infinite.
	MinLot, MaxLot, Multiple float64
	// MinRun, if it is more, holds after another item. No lot is cut to less than CrumbMinutes of work, if that is more than the usual.
	MinRun, CrumbMinutes float64
	// Usual is its mean changeover. Least has the shortest time and the lowest cost of any.
	Usual, Least timeline.Changeover
}

// CrumbMinutes is the shortest lot into which a longer one is cut.
const CrumbMinutes = 5

// Job is what an order still needs of an item that is made in loads.
type Job struct {
	Item string
	situation.Demand
	Terms    ItemTerms
	LateCost float64
}

// PinnedLoad is a load with all but its times, and the pins on its items.
type PinnedLoad struct {
	plant.Load
	Pins []situation.Pin
}

// ItemTerms are what an item's stock costs.
type ItemTerms struct {
	situation.StockCosts
	SafetyStock float64
	// Closing is the stock that is wanted at the horizon's end, and EndCost the price of each unit
	// short of it. With MustMake, it is to be dearer than making the unit, with its components.
	Closing, EndCost float64
	MustMake         bool
	// Ceiling is the most that new lots may leave at the horizon's end, or nil.
	Ceiling *float64
	// Need, if set, is what is left of the item's once its jobs are taken out.
	Need *situation.Need
}

// Rater is a Model whose plans have objectives.
type Rater interface {
	// Rate gives those of some new work, or nil if it cannot.
	Rate(w situation.Work) map[string]float64
}

// ForbiddenFactor raises the backlog cost of an item that may not be late, in a model that has no hard limit.
const ForbiddenFactor = 1000

// Backlog is an item's backlog cost for such a model.
func Backlog(item plant.Item, prices situation.StockCosts) float64 {
	if item.Backlog == "forbidden" {
		return ForbiddenFactor * max(prices.Backlog, 1)
	}
	return prices.Backlog
}

// TermsOfFront are for an item of a planner that puts its orders before all of its objectives.
func TermsOfFront(item plant.Item) ItemTerms {
	backlog := situation.Prices(item, 0).Backlog
	return ItemTerms{StockCosts: situation.StockCosts{Backlog: backlog}, Closing: item.SafetyStock, EndCost: backlog, MustMake: true}
}
