// Package ovens is the Oven Scheduling Problem of Lackner and others, with quantities. It gives the shop a plan to start from, and a bound.
//
// A draft has each machine's loads in a linked list, and each load starts as soon as it may. A load that cannot run,
// for its fill or for lack of time, stays in its list and takes no time, and its pieces pay for being left out. So
// every draft is a valid plan. A move changes a few loads in place. Only those are summed up again, and the times
// behind them are followed until they meet the old ones, or until the move is sure to be refused and is undone.
//
// Machines, jobs and orders are indices. Times are seconds from the horizon's start.
package ovens

const (
	// None stands for no order or load.
	None = -1
	// Never is later than any time.
	Never = 1 << 50
)

// Problem is what to plan.
type Problem struct {
	Machines []Machine
	// Jobs are in the order in which a load lists them. Its changeovers are those of its first.
	Jobs []Job
	// LateCosts has, by order, what is paid once if any of its jobs is late.
	LateCosts  []float64
	PeriodEnds []int

	// Changeover leads from a job's Origin to another's Target. Those count from 0 up to Origins and Targets.
	Changeover       func(machine, origin, target int) Setup
	Origins, Targets int

	// Published is the plan to start from. Each piece that leaves its load or its machine costs ChangeCost.
	Published  []Load
	ChangeCost float64
}

// Machine runs one load at a time.
type Machine struct {
	Openings        []Opening // in order
	Space, MinSpace float64
	// RunCost is for a second.
	LoadCost, RunCost float64
	// Origin is what it is set up for.
	Origin int
}

// Opening is a stretch of open time. A changeover begins at Start or later, and its load starts by LastStart and ends by End.
type Opening struct{ Start, LastStart, End int }

// Setup is the time and cost of preparing a machine.
type Setup struct {
	Seconds int
	Cost    float64
}

// Job is a quantity that is to be loaded. It may be cut into pieces, all but one of which are whole multiples if Multiple is above 0.
type Job struct {
	Family, Origin, Target    int
	Quantity, Multiple, Space float64
	// A load that holds it lasts from Shortest to Longest, and starts at Release or later.
	Shortest, Longest, Release int
	Due                        int
	Order                      int // or None
	// Holding and Backlog are for a unit and a period. A late unit pays for one period at least.
	Holding, Backlog float64
	// A Hasty job is better done sooner, where that costs nothing else.
	Hasty bool
	Ways  []Way
}

// Way lets a machine take a job. Wait passes between a load's end and the use of its output.
type Way struct {
	Machine, Wait int
}

// Load is some pieces in a machine. Its changeover ends as it starts.
type Load struct {
	Machine    int
	Pieces     []Piece
	Start, End int
}

// Piece is a quantity of a job.
type Piece struct {
	Job      int
	Quantity float64
}

// Plan is the loads that run, by machine and in running order.
type Plan []Load
