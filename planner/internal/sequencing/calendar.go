package sequencing

import (
	"slices"
	"sort"
)

// calendar turns times into positions and back. A position is the open seconds that a machine has
// had so far, so that nights and weekends need no thought in the search. Nothing changes a calendar.
type calendar struct {
	open       []Window
	starts     []int // the position of each window, and then of the end
	periodEnds []int // positions
	overtime   []int // the seconds that are opened, by period; nil for none
}

func newCalendar(m *Machine, periodEnds, overtime []int) *calendar {
	windows := slices.Clone(m.Regular)
	for t, seconds := range overtime {
		for _, w := range m.Overtime[t] {
			w.End = min(w.End, w.Start+seconds)
			seconds -= w.End - w.Start
			windows = append(windows, w)
		}
	}
	slices.SortFunc(windows, func(a, b Window) int { return a.Start - b.Start })
	c := &calendar{starts: []int{0}, overtime: overtime}
	for _, w := range windows {
		if w.End > w.Start {
			c.open = append(c.open, w)
			c.starts = append(c.starts, c.capacity()+w.End-w.Start)
		}
	}
	for _, end := range periodEnds {
		c.periodEnds = append(c.periodEnds, c.position(end))
	}
	return c
}

func (c *calendar) capacity() int { return c.starts[len(c.starts)-1] }

func (c *calendar) position(at int) int {
	i := sort.Search(len(c.open), func(i int) bool { return c.open[i].End >= at })
	if i == len(c.open) {
		return c.capacity()
	}
	return c.starts[i] + max(0, at-c.open[i].Start)
}

// ending is the time at which work that reaches a position above 0 ends.
func (c *calendar) ending(position int) int {
	i := sort.SearchInts(c.starts, position) - 1
	return c.open[i].Start + position - c.starts[i]
}

// window is the times of the work between two positions. It neither starts nor ends in a pause.
func (c *calendar) window(from, to int) Window {
	start := c.ending(from+1) - 1
	if to == from {
		return Window{Start: start, End: start}
	}
	return Window{Start: start, End: c.ending(to)}
}

// periodOf is the period in which work that reaches a position ends.
func (c *calendar) periodOf(position int) int {
	return min(sort.SearchInts(c.periodEnds, position), len(c.periodEnds)-1)
}

func (c *calendar) periodStart(period int) int {
	if period == 0 {
		return 0
	}
	return c.periodEnds[period-1]
}

func (c *calendar) periodLength(period int) int { return c.periodEnds[period] - c.periodStart(period) }

func (c *calendar) opened(period int) int {
	if c.overtime == nil {
		return 0
	}
	return c.overtime[period]
}

// withOvertime is the calendar with so many seconds of a period's overtime opened, as far as it has them.
func (c *calendar) withOvertime(m *Machine, periodEnds []int, period, seconds int) *calendar {
	overtime := make([]int, len(periodEnds))
	copy(overtime, c.overtime)
	overtime[period] = min(max(0, seconds), m.overtimeIn(period))
	return newCalendar(m, periodEnds, overtime)
}

func (m *Machine) overtimeIn(period int) (seconds int) {
	if m.Overtime == nil {
		return 0
	}
	for _, w := range m.Overtime[period] {
		seconds += w.End - w.Start
	}
	return seconds
}

// fullOvertime has all of each period's overtime, or is nil for a machine with none.
func (m *Machine) fullOvertime() (overtime []int) {
	for t := range m.Overtime {
		overtime = append(overtime, m.overtimeIn(t))
	}
	return overtime
}
