package shop

import (
	"iter"
	"math/bits"
	"slices"
)

// calendar is open time. Nothing changes it.
type calendar struct {
	open   []Window
	before []int // the open seconds before each window, and then all of them
	// near has, for each step of time, the first window that ends after that begins. A step lasts 1<<stepBits seconds.
	near     []int32
	stepBits int
}

func newCalendar(open []Window) *calendar {
	c := &calendar{open: open, before: make([]int, len(open)+1)}
	for i, w := range open {
		c.before[i+1] = c.before[i] + w.End - w.Start
	}
	if len(open) == 0 {
		return c
	}
	const stepsAWindow = 4
	end := open[len(open)-1].End
	c.stepBits = bits.Len(uint(end / (stepsAWindow * len(open))))
	for i, w := range open {
		for len(c.near)<<c.stepBits < w.End {
			c.near = append(c.near, int32(i))
		}
	}
	return c
}

// locate finds the first window that ends after a time, and the open seconds until that time.
func (c *calendar) locate(at int) (window, position int) {
	window = len(c.open)
	if step := max(0, at) >> c.stepBits; step < len(c.near) {
		window = int(c.near[step])
	}
	for window < len(c.open) && c.open[window].End <= at {
		window++
	}
	if window == len(c.open) {
		return window, c.before[window]
	}
	return window, c.before[window] + max(0, at-c.open[window].Start)
}

func (c *calendar) total() int { return c.before[len(c.open)] }

// openSince is when the open time began that leads up to a moment. If it is closed just before, that is the moment itself.
func (c *calendar) openSince(at int) int {
	if i, _ := c.locate(at - 1); i < len(c.open) && c.open[i].Start < at {
		return c.open[i].Start
	}
	return at
}

// both is the time that two calendars have in common. It is the first itself if that has no other.
func (c *calendar) both(other *calendar) *calendar {
	var open []Window
	for n := 0; n < len(c.open) && c != other; n++ {
		open = slices.AppendSeq(open, other.stretches(c.open[n]))
	}
	if c == other || slices.Equal(open, c.open) {
		return c
	}
	return newCalendar(open)
}

// within is the open seconds of a window.
func (c *calendar) within(w Window) int {
	if w.End <= w.Start {
		return 0
	}
	_, from := c.locate(w.Start)
	_, to := c.locate(w.End)
	return to - from
}

// forward is the first time from a moment on that holds some work, or as much of it as there is room for.
func (c *calendar) forward(from, seconds int, unbroken bool) Window {
	i, position := c.locate(from)
	for unbroken && i < len(c.open) && c.open[i].End-max(from, c.open[i].Start) < seconds {
		i++
		position = c.before[i]
	}
	if i == len(c.open) {
		return Window{Start: Never, End: Never}
	}
	reached, last := min(position+seconds, c.before[len(c.open)]), i
	for reached > c.before[last+1] {
		last++
	}
	return Window{Start: max(from, c.open[i].Start), End: c.open[last].Start + reached - c.before[last]}
}

// backward is the last such time that ends by a moment.
func (c *calendar) backward(by, seconds int, unbroken bool) Window {
	i, position := c.locate(by)
	if i == len(c.open) || by <= c.open[i].Start {
		i--
	}
	for unbroken && i >= 0 && min(by, c.open[i].End)-c.open[i].Start < seconds {
		position = c.before[i]
		i--
	}
	if i < 0 {
		return Window{Start: -Never, End: -Never}
	}
	reached, first := max(0, position-seconds), i
	for reached < c.before[first] {
		first--
	}
	return Window{Start: c.open[first].Start + reached - c.before[first], End: min(by, c.open[i].End)}
}

// stretches yields the open parts of a window.
func (c *calendar) stretches(w Window) iter.Seq[Window] {
	return func(yield func(Window) bool) {
		for i, _ := c.locate(w.Start); w.End > w.Start && i < len(c.open) && c.open[i].Start < w.End; i++ {
			if !yield(Window{Start: max(w.Start, c.open[i].Start), End: min(w.End, c.open[i].End)}) {
				return
			}
		}
	}
}

// periodAt is the period in which something starts, or the number of periods for a time after them.
func (a *Area) periodAt(start int) int { return a.periodEnding(start + 1) }

// periodEnding is the period by whose end a time has come, or the number of periods. Periods are nearly equal, so it guesses first.
func (a *Area) periodEnding(at int) int {
	ends := a.PeriodEnds
	if at > a.end() {
		return len(ends)
	}
	t := min(len(ends)-1, int(float64(max(0, at))/float64(a.end()+1)*float64(len(ends))))
	for ends[t] < at {
		t++
	}
	for t > 0 && ends[t-1] >= at {
		t--
	}
	return t
}

// Period is the time of one of the area's periods.
func (a *Area) Period(t int) Window {
	t = min(max(t, 0), len(a.PeriodEnds)-1)
	if t == 0 {
		return Window{End: a.PeriodEnds[0]}
	}
	return Window{Start: a.PeriodEnds[t-1], End: a.PeriodEnds[t]}
}

func (a *Area) end() int { return a.PeriodEnds[len(a.PeriodEnds)-1] }
