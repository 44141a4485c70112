package shop

// Clock is a calendar for those who reckon in its open seconds. Times before 0 count as 0.
type Clock struct{ *calendar }

// NewClock takes windows in order.
func NewClock(open []Window) Clock { return Clock{newCalendar(open)} }

// Position is the open seconds up to a time.
func (c Clock) Position(at int) int {
	_, position := c.locate(max(0, at))
	return position
}

// After is when some open seconds from a time have passed, or Never.
func (c Clock) After(from, seconds int) int {
	if seconds <= 0 {
		return from
	}
	return c.timeAt(c.Position(from) + seconds)
}

// Before is the last time that has some open seconds between it and another, or 0.
func (c Clock) Before(by, seconds int) int {
	switch {
	case seconds <= 0:
		return by
	case c.Position(by) < seconds:
		return 0
	}
	return c.backward(by, seconds, false).Start
}

// Opens is the first time from one on at which it is open for some seconds on end, or Never.
func (c Clock) Opens(from, seconds int) int { return c.forward(from, max(1, seconds), true).Start }
