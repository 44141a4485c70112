package timeline

import (
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// loading is the least time before its shift ends at which an unattended machine can be started.
const loading = time.Minute

// Opening is a stretch of open time, as work that cannot pause sees it. Its
// changeover begins within the span. It starts by LastStart, and ends by LastEnd.
type Opening struct {
	plant.Span
	LastStart, LastEnd time.Time
}

// RunsOn reports whether work on a machine goes on by itself after its shift.
func (f *Floor) RunsOn(m *Machine) bool { return m.Unattended && f.Rules.Unbroken }

// Unattended is all of the time in which a machine that runs on is not down.
func (f *Floor) Unattended(m *Machine) plant.Spans {
	return plant.Spans{{Start: f.Now.AddDate(-1, 0, 0), End: f.Reach}}.Without(m.Down)
}

// Openings has one for each stretch of some of a machine's open time. An unattended machine runs on until its next stop.
func (f *Floor) Openings(m *Machine, open plant.Spans) []Opening {
	openings := make([]Opening, 0, len(open))
	for _, span := range open {
		o := Opening{Span: span, LastStart: span.End, LastEnd: span.End}
		if m.Unattended {
			o.LastStart = span.End.Add(-loading)
			o.LastEnd = f.Reach
			if stops := after(m.Down, span.End); len(stops) > 0 {
				o.LastEnd = stops[0].Start
			}
		}
		openings = append(openings, o)
	}
	return openings
}

// FirstRun is the earliest time from a start on for work that follows its changeover at once.
func FirstRun(openings []Opening, from time.Time, setup, length time.Duration) (run plant.Span, fits bool) {
	for _, o := range openings {
		start := situation.Latest(from, o.Start.Add(setup))
		if end := start.Add(length); !start.After(o.LastStart) && !end.After(o.LastEnd) {
			return plant.Span{Start: start, End: end.Round(time.Second)}, true
		}
	}
	return run, false
}

// LayRun is Lay for production, which a machine may go on with after the open time in which it starts.
func (f *Floor) LayRun(m *Machine, open plant.Spans, from time.Time, work time.Duration) (when Stretch, fits bool) {
	if !f.RunsOn(m) {
		return f.Lay(open, from, work)
	}
	when.Span, fits = FirstRun(f.Openings(m, after(open, from)), from, 0, work)
	return when, fits
}

// producingTime is when a lot that has started can go on. open is when it could start.
func (f *Floor) producingTime(m *Machine, item string, open plant.Spans) plant.Spans {
	if f.RunsOn(m) {
		open = f.Unattended(m)
	}
	return f.Staffed(item, m.ID, situation.Production, open)
}

// canStart reports whether somebody is there at a time to start an unattended machine. What should have started is taken to have.
func (f *Floor) canStart(m *Machine, start time.Time) bool {
	return !m.Unattended || start.Before(f.Now) || len(m.Open().Within(plant.Span{Start: start, End: start.Add(time.Second)})) > 0
}
