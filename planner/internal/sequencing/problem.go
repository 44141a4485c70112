// Package sequencing sizes and sequences lots on the clock, for plants of any size.
//
// A draft has a queue of lots for each machine. Each lot has a target, and ends as near to it
// as the lots around it allow. A move changes a few lots. Only the lots that it pushes are timed
// again, and only the items whose output then comes in another period, or on the other side of
// a due time, are priced again. So a move costs what it touches, and not what the plant holds.
//
// Items, machines, routes and orders are indices. Times are seconds from the horizon's start.
package sequencing

// None stands for no item, order or pin.
const None = -1

// Problem is what to plan.
type Problem struct {
	PeriodEnds []int
	Items      []Item
	Machines   []Machine
	Routes     []Route
	// LateCosts has, by order, what is paid once if any of its lines is late.
	LateCosts []float64

	// ByPeriod machines forget their setup as a period ends, and a family shares one within it.
	ByPeriod bool
	// LotsPerPeriod caps the runs that start on a machine in a period; 0 is no cap.
	LotsPerPeriod int
	// Warehouse caps the sum of all stock; nil is no cap.
	Warehouse *float64

	Pins []Pin
	// Published is the plan to start from, in running order. Taking one of its lots
	// off its machine and period costs ChangeCost, and a part of it that part.
	Published  Sketch
	ChangeCost float64
	// ShiftCost is the least saving for which a published lot gets other times.
	ShiftCost float64
	// DropUnneeded cuts what no demand needs from the published lots, whatever the change costs.
	DropUnneeded bool
}

// Item is a product. Its costs are per unit and period.
type Item struct {
	Stock float64 // negative is backlog
	// Flows are in order of time, with supply before demand.
	Flows []Flow

	Holding, Backlog float64
	NoBacklog        bool
	SafetyStock      float64
	SafetyCost       float64
	// EndCost is paid once for each unit short of the safety stock at the horizon's end.
	EndCost float64

	Multiple float64 // 0 for any quantity
	MaxLot   float64 // infinite for no limit
	Family   int
}

// Flow is decided supply, or with a negative quantity a demand.
type Flow struct {
	At, Period int
	Quantity   float64
	Priority   int
	// Order is a place in LateCosts, or None.
	Order int
}

// Window is the time from Start up to End.
type Window struct{ Start, End int }

// Machine is a line or machine, with the time in which it is free.
type Machine struct {
	Regular []Window
	// Overtime has, by period, the windows that may be opened, from the first on. It may be nil.
	Overtime     [][]Window
	OvertimeCost float64 // for a second
	Mounted      int     // the item that it last ran, or None
}

// Route lets a machine make an item.
type Route struct {
	Item, Machine int
	UnitSeconds   float64
	UnitCost      float64
	// MinLot holds after a changeover, and MinFollower for a lot that needs none. Both are above 0.
	MinLot, MinFollower float64
	// Changeover gives the setup after another item, or with None after what the machine is set up for now.
	Changeover func(from int) Setup
	// Usual is the mean of its changeovers. Least has the shortest time and the lowest cost of any.
	Usual, Least Setup
}

// Setup is the time and cost of preparing a machine.
type Setup struct {
	Seconds int
	Cost    float64
}

// Pin is a lot that must start within a window. If it cannot, it starts as soon after as it can, before Latest.
type Pin struct {
	Route    int
	Quantity float64
	Window
	Latest int
}

// Sketch is a plan from elsewhere, which need not be valid.
type Sketch struct {
	// Lots are in running order for each machine. They need a route, a quantity and rough times.
	Lots []Lot
	// Overtime is the seconds that it uses, by machine and period. It may be nil.
	Overtime [][]int
}
