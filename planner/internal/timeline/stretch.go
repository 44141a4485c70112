package timeline

import (
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// Stretch is when something runs, with the pauses in which it waits.
type Stretch struct {
	plant.Span
	Pauses plant.Spans
}

// stretchOf rounds the parts of some work to the whole seconds that are published.
func stretchOf(parts plant.Spans) Stretch {
	rounded := make([]plant.Span, len(parts))
	for i, part := range parts {
		rounded[i] = plant.Span{Start: part.Start.Round(time.Second), End: part.End.Round(time.Second)}
	}
	span := plant.Span{Start: rounded[0].Start, End: rounded[len(rounded)-1].End}
	return Stretch{Span: span, Pauses: plant.Spans{span}.Without(plant.Union(rounded...))}
}

// Within is work that fills a span, and pauses wherever that is not open.
func Within(open plant.Spans, span plant.Span) Stretch {
	return Stretch{Span: span, Pauses: plant.Spans{span}.Without(open)}
}

// Producing is the time in which a lot makes its item.
func Producing(lot plant.Lot) plant.Spans {
	return plant.Spans{situation.Actual(lot)}.Without(lot.Pauses)
}

// Preparing is the time in which a lot's changeover is done.
func Preparing(lot plant.Lot) plant.Spans {
	switch c := lot.Changeover; {
	case c == nil:
		return nil
	case c.Pauses == nil:
		return plant.Union(c.Span)
	default:
		return plant.Spans{c.Span}.Without(*c.Pauses)
	}
}

// Worked is the time in which a lot keeps its machine at work.
func Worked(lot plant.Lot) plant.Spans {
	return plant.Union(append(Preparing(lot), Producing(lot)...)...)
}

// FirstFit is the earliest unbroken open time of a length.
func FirstFit(open plant.Spans, from time.Time, length time.Duration) (span plant.Span, fits bool) {
	for _, span := range after(open, from) {
		if span.Length() >= length {
			return plant.Span{Start: span.Start, End: span.Start.Add(length).Round(time.Second)}, true
		}
	}
	return plant.Span{}, false
}

// flow lays work over open time, and pauses it where that closes. If the time runs out, the stretch is all that there is.
func flow(open plant.Spans, from time.Time, work time.Duration) (when Stretch, ends bool) {
	parts, _ := after(open, from).Take(work)
	if len(parts) == 0 {
		return Stretch{Span: plant.Span{Start: from, End: from}}, work <= 0
	}
	return stretchOf(parts), parts.Length() >= work
}

// Lay finds the earliest time for some work under the planner's rules.
func (f *Floor) Lay(open plant.Spans, from time.Time, work time.Duration) (when Stretch, fits bool) {
	if !f.Rules.Unbroken {
		return flow(open, from, work)
	}
	when.Span, fits = FirstFit(open, from, work)
	return when, fits
}

// Duration is the machine time that a quantity takes. A batch takes its recipe's, however full it is.
func (f *Floor) Duration(item, machine string, quantity float64) (work time.Duration, possible bool) {
	if route, ok := f.Route(item, machine); ok && !f.InLoads {
		return situation.Minutes(route.Minutes + quantity*route.MinutesPerUnit), true
	}
	recipe, ok := f.Recipe(item, machine)
	return situation.Minutes(recipe.Minutes), ok
}

// Soonest is when the first new lot of an item could be ready, if it had a machine to itself.
func (f *Floor) Soonest(item string) time.Time {
	soonest := plant.Forever
	for _, id := range f.Makers(item) {
		m := f.Machine(id)
		work, _ := f.Duration(item, id, max(f.Item(item).Multiple(), 1))
		if when, fits := f.LayRun(m, m.Regular, m.Free, work); fits {
			soonest = situation.Earliest(soonest, when.End)
		}
	}
	return soonest
}
