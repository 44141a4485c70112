package sequencing

import "slices"

// Lot is a quantity on a route. It runs in the open time of its window.
type Lot struct {
	Route    int
	Quantity float64
	Window
	// SetUp is true if its machine is prepared for it, in the open time of Changeover.
	SetUp      bool
	Changeover Window
	// Paid is true if its machine returns to a family whose setup has been paid for in the period. That takes time only.
	Paid bool
	Pin  int // or None
}

// Plan is a valid plan.
type Plan struct {
	Lots []Lot // by machine, in running order
	// Open is each machine's regular time, with the overtime that the plan takes.
	Open [][]Window
	// BrokenPins could not hold, and were left out.
	BrokenPins []int
}

// plan gives the lots their times. The draft has each as late as its target allows. Here it moves
// as far forward as costs nothing, so that a period's work runs from the start of its shifts.
func (d *draft) plan() Plan {
	plan := Plan{BrokenPins: d.brokenPins}
	for k := range d.queues {
		q := &d.queues[k]
		plan.Open = append(plan.Open, q.calendar.open)
		free, period := 0, None
		var setUp []int // families, in the period
		for l := q.head.next; l != q.tail; l = l.next {
			if first := q.calendar.periodOf(l.end - l.work + 1); first != period {
				period = first
				setUp = setUp[:0]
			}
			setup, changes, paid := l.setup.Seconds, l.changes, false
			if family := d.Items[l.route.Item].Family; d.ByPeriod {
				paid = slices.Contains(setUp, family)
				changes = !paid || setUp[len(setUp)-1] != family && setup > 0
				setUp = append(setUp, family)
			}
			if !changes {
				setup = 0
			}
			start := l.earliestStart(q.calendar, max(free, q.calendar.periodStart(period))+setup)
			plan.Lots = append(plan.Lots, Lot{
				Route:      l.route.index,
				Quantity:   l.quantity,
				Window:     q.calendar.window(start, start+l.work),
				SetUp:      changes,
				Changeover: q.calendar.window(start-setup, start),
				Paid:       paid,
				Pin:        l.pin,
			})
			free = start + l.work
		}
	}
	return plan
}

// leastTail is the seconds that a lot should have left to do when it goes on into another period. Nobody would stop for less.
const leastTail = 600

// earliestStart is the first position from a given one at which a lot can start, and still end in its period.
func (l *lot) earliestStart(c *calendar, from int) int {
	latest := l.end - l.work
	start := min(latest, max(from, l.soonest-l.work))
	if first := c.periodStart(l.period); start < first && start+l.work < first+leastTail {
		return latest
	}
	return start
}
