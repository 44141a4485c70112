package timeline

import (
	"sync"
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

const week = 7 * 24 * time.Hour

// StartBeyond is about when a lot after the horizon must start to be ready by a time, on the machine that makes it soonest.
// It goes by the share of a week that the machine works, and leaves room for its longest break.
func (f *Floor) StartBeyond(item string, quantity float64, ready time.Time) time.Time {
	start := f.Horizon.End
	for _, id := range f.Makers(item) {
		const longest = 52 * week
		m := f.Machine(id)
		m.usualWeek.once.Do(func() { m.usualWeek.read(f, m.Machine) })
		work, _ := f.Duration(item, id, quantity)
		if route, _ := f.Route(item, id); f.Routings[item] != nil {
			work += situation.Minutes(route.WaitMinutes * m.usualWeek.share)
		}
		if m.usualWeek.share > 0 {
			lead := time.Duration(min(float64(longest), float64(work)/m.usualWeek.share))
			start = situation.Latest(start, ready.Add(-lead-m.usualWeek.longestBreak-situation.Minutes(f.Wait(item, id))).Truncate(time.Second))
		}
	}
	return start.In(f.Zone)
}

// usualWeek is a machine's time after the horizon. It is worked out when it is first asked for.
type usualWeek struct {
	once         sync.Once
	share        float64
	longestBreak time.Duration
}

func (w *usualWeek) read(f *Floor, m plant.Machine) {
	two := plant.Span{Start: f.Horizon.End, End: f.Horizon.End.Add(2 * week)}
	open := f.Unstopped(m, two)
	w.share = float64(open.Length()) / float64(two.Length())
	for _, closed := range (plant.Spans{two}).Without(open) {
		w.longestBreak = max(w.longestBreak, closed.Length())
	}
}
