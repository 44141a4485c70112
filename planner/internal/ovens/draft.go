package ovens

import (
	"cmp"
	"slices"
)

// piece is a quantity of a job. home is the published load that it comes from, or None.
type piece struct {
	job, home int32
	quantity  float64
}

// load is a node of a machine's list. The first nodes of a draft are the lists' heads, one for each machine, and hold nothing.
type load struct {
	place
	timing
	summary
	pieces []piece
	// These are the number of the trial that last edited it, that has it still to time, and that last timed it.
	edited, dirty, timed uint32
}

// place is where a load stands. rank rises along its list, and machine is None for a load that is in none.
type place struct {
	machine, prev, next int32
	rank                int
}

// rankStep leaves room for the loads that one trial puts between two others.
const rankStep = 1 << 20

// draft is a plan that moves can change. It is for one goroutine.
type draft struct {
	*model
	loads []load
	spare []int32
	// lanes has each machine's list as the last accepted trial left it.
	lanes []lane
	// loadOf has, by job, a load that holds a piece of it.
	loadOf []int32
	// latePieces counts them for the shared orders.
	latePieces []int32
	cost       float64
	trial
}

func newDraft(m *model) *draft {
	d := &draft{
		model:      m,
		loads:      make([]load, len(m.machines)),
		lanes:      make([]lane, len(m.machines)),
		loadOf:     slices.Repeat([]int32{None}, len(m.jobs)),
		latePieces: make([]int32, len(m.LateCosts)),
	}
	for k := range d.loads {
		head := &d.loads[k]
		head.place = place{machine: int32(k), prev: int32(k), next: int32(k)}
		head.timing = timing{after: int32(m.machines[k].Origin)}
		head.family = None
	}
	return d
}

func (d *draft) isHead(id int32) bool { return int(id) < len(d.lanes) }

// copyFrom makes the draft the same as another, and keeps its own memory.
func (d *draft) copyFrom(other *draft) {
	d.loads = slices.Grow(d.loads[:0], len(other.loads))[:len(other.loads)]
	for id := range other.loads {
		pieces := d.loads[id].pieces
		d.loads[id] = other.loads[id]
		d.loads[id].pieces = append(pieces[:0], other.loads[id].pieces...)
	}
	for k, theirs := range other.lanes {
		own := &d.lanes[k]
		own.order = append(own.order[:0], theirs.order...)
		own.idle = theirs.idle
	}
	d.spare = append(d.spare[:0], other.spare...)
	copy(d.loadOf, other.loadOf)
	copy(d.latePieces, other.latePieces)
	d.cost = other.cost
	d.number = other.number
}

// recount adds the cost up again, since many small changes leave rounding errors.
func (d *draft) recount() {
	d.cost = 0
	for _, lane := range d.lanes {
		for _, id := range lane.order {
			d.cost += d.loads[id].cost
		}
	}
	for order, count := range d.latePieces {
		if count > 0 {
			d.cost += d.LateCosts[order]
		}
	}
}

// lastBy is the last load of a machine that has left it free by a time, or its head.
func (d *draft) lastBy(machine int32, at int) int32 {
	order := d.lanes[machine].order
	low, high := 0, len(order)
	for low < high {
		if middle := (low + high) / 2; d.loads[order[middle]].free <= at {
			low = middle + 1
		} else {
			high = middle
		}
	}
	if low == 0 {
		return machine
	}
	return order[low-1]
}

func (d *draft) plan() (plan Plan) {
	for k, lane := range d.lanes {
		for _, id := range lane.order {
			l := &d.loads[id]
			if !l.runs() {
				continue
			}
			run := Load{Machine: k, Start: l.free - l.length, End: l.free}
			for _, p := range l.pieces {
				run.Pieces = append(run.Pieces, Piece{Job: int(p.job), Quantity: p.quantity})
			}
			slices.SortFunc(run.Pieces, func(a, b Piece) int { return cmp.Compare(a.Job, b.Job) })
			plan = append(plan, run)
		}
	}
	return plan
}

type lane struct {
	order []int32
	// idle counts its loads that do not run.
	idle int
}
