package timeline

import (
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// sliver is a time that rounds to nothing.
const sliver = time.Second / 2

// task is a lot with its changeover, before it has times.
type task struct {
	lot            plant.Lot
	pin            *situation.Pin
	from           string
	changeover     Changeover
	minutesPerUnit float64
	multiple       float64
	least          float64 // of its first part
	most           float64 // of any part
}

func (t task) work(quantity float64) time.Duration {
	return situation.Minutes(quantity * t.minutesPerUnit)
}

// fitting is the quantity that can be made in a time.
func (t task) fitting(length time.Duration) float64 {
	quantity := length.Minutes() / t.minutesPerUnit
	if t.multiple > 0 {
		quantity = math.Floor(quantity/t.multiple+1e-6) * t.multiple
	}
	return situation.Tidy(quantity)
}

// nextLot is as much of what is left of a task as one lot may make. Two lots share a rest that would be less than half of one.
func (t task) nextLot(left float64) float64 {
	switch {
	case t.pin != nil || left <= t.most+situation.Crumb:
		return left
	case left < 1.5*t.most:
		return max(t.multiple, t.fitting(t.work(left/2)))
	}
	return t.most
}

// lane hands out a machine's time in one period.
type lane struct {
	free  plant.Spans
	slack time.Duration // what may be left unused
	end   time.Time
}

// newLane takes only as much overtime as the tasks need.
func newLane(shifts Shifts, tasks []task) *lane {
	var needed, piece time.Duration
	for _, t := range tasks {
		needed += situation.Minutes(t.changeover.Minutes) + t.work(t.lot.Quantity)
		if step := t.work(t.multiple); step <= shortPiece {
			piece = max(piece, step)
		}
	}
	l := &lane{free: shifts.Regular}
	if extra := needed - shifts.Regular.Length(); extra > time.Second || len(shifts.Regular) == 0 {
		overtime, _ := shifts.Overtime.Take(extra + time.Duration(shifts.breaks())*piece)
		l.free = plant.Union(slices.Concat(shifts.Regular, overtime)...)
	}
	l.slack = l.free.Length() - needed
	if len(l.free) > 0 {
		l.end = l.free[len(l.free)-1].End
	}
	return l
}

// take uses up time.
func (l *lane) take(length time.Duration) Stretch {
	l.dropSliver()
	var parts plant.Spans
	parts, l.free = l.free.Take(max(length, 1))
	if len(parts) == 0 { // rounding has used up the period
		return Stretch{Span: plant.Span{Start: l.end, End: l.end}}
	}
	if last := len(parts) - 1; last > 0 && parts[last].Length() < sliver {
		parts = parts[:last]
	}
	return stretchOf(parts)
}

// dropSliver keeps a lot from starting in the last instant of a shift.
func (l *lane) dropSliver() {
	if len(l.free) > 1 && l.free[0].Length() < sliver {
		l.free = l.free[1:]
	}
}

// skip leaves time unused, if the period has that to spare.
func (l *lane) skip(length time.Duration) bool {
	if length > max(l.slack, 0)+time.Millisecond {
		return false
	}
	_, l.free = l.free.Take(length)
	l.slack -= length
	return true
}

// place splits a lot at the breaks that it meets, so that each part lies inside
// a shift. Where its multiple leaves no time for that, it pauses instead.
func (l *lane) place(t task) (parts []plant.Lot) {
	setupTime := situation.Minutes(t.changeover.Minutes)
	if t.pin != nil {
		wait := l.free.Within(plant.Span{End: t.pin.Start}).Length() - setupTime
		l.skip(max(0, min(wait, l.slack)))
	}
	part := t.lot
	if t.changeover != (Changeover{}) {
		part.Changeover = t.changeover.At(t.from, l.take(setupTime))
	}
	for left := t.lot.Quantity; left > 0; left = situation.Tidy(left - part.Quantity) {
		var when Stretch
		part.Quantity, when = l.nextPart(t, t.nextLot(left))
		part.Remaining = part.Quantity
		part.Span = l.atLeastASecond(when.Span)
		part.Pauses = when.Pauses
		parts = append(parts, part)
		part.Changeover = nil
	}
	return parts
}

// nextPart takes the time for what is left of a task, or for as much of it as ends before the next break.
func (l *lane) nextPart(t task, left float64) (quantity float64, when Stretch) {
	for l.dropSliver(); t.pin == nil && len(l.free) > 1 && t.work(left) > l.free[0].Length()+sliver; l.dropSliver() {
		shift := l.free[0]
		fits := t.fitting(shift.Length())
		if fits < t.least && left == t.lot.Quantity {
			fits = 0
		}
		waste := shift.Length() - t.work(fits)
		if fits == 0 && l.skip(waste) {
			continue
		}
		if fits == 0 || waste > max(l.slack, 0)+sliver {
			break
		}
		l.free = l.free[1:]
		l.slack -= waste
		return fits, stretchOf(plant.Spans{{Start: shift.Start, End: shift.End.Add(-max(0, waste))}})
	}
	return left, l.take(t.work(left))
}

// atLeastASecond gives the shortest lot a length, and keeps it inside its period.
func (l *lane) atLeastASecond(span plant.Span) plant.Span {
	if span.Length() > 0 {
		return span
	}
	end := situation.Earliest(span.Start.Add(time.Second), l.end.Round(time.Second))
	return plant.Span{Start: end.Add(-time.Second), End: end}
}
