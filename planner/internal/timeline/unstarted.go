package timeline

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// usualAbandon is how much working time may pass after its start before a lot that has not started lets go of its machine.
const usualAbandon = 8 * time.Hour

// abandoned says so if frozen work has not been started for too long, and otherwise returns "".
func (s step) abandoned() string {
	was := s.operation()
	limit := cmp.Or(time.Duration(s.Area.AbandonAfter), usualAbandon)
	since := plant.Span{Start: situation.Latest(was.Start, s.Now.AddDate(-1, 0, 0)), End: s.Now}
	if since.Length() < limit || s.Calendar(s.Machine(was.Machine).Machine, since).Regular.Length() < limit {
		return ""
	}
	// Its machine may still be busy with the work before it.
	if expected := situation.Actual(was).Start; expected.After(since.Start) && s.Machine(was.Machine).Free.After(s.Horizon.Start) {
		return ""
	}
	return fmt.Sprintf("it was to start on %s, and has not in %s of working time", s.Clock(was.Start), situation.Hours(limit))
}

// adoptStrangers takes a lot that has started under an unknown id for its machine's next frozen lot, if that has the same item.
func (f *Floor) adoptStrangers() {
	for _, p := range f.Lots {
		if !p.Unknown || p.Started.Before(f.Published().PlannedAt.Add(-grace)) || f.wasRunning(p.Lot) {
			continue
		}
		n := slices.IndexFunc(f.Frozen.Lots, func(lot plant.Lot) bool { return lot.Machine == p.Machine })
		if n < 0 || f.Frozen.Lots[n].Item != p.Item || f.Frozen.Lots[n].WorkOrder != "" {
			continue
		}
		f.report("unknown_lot", f.Frozen.Lots[n], "lot %s was never published, and is taken for %s, which was next for %s on %s", p.Lot, f.Frozen.Lots[n].ID, p.Item, p.Machine)
		f.Situation = new(*f.Situation)
		f.Frozen.Lots = slices.Delete(slices.Clone(f.Frozen.Lots), n, n+1)
	}
}

// wasRunning reports whether the last plan has already dealt with a lot.
func (f *Floor) wasRunning(id string) bool {
	return slices.ContainsFunc(f.Published().Lots, func(lot plant.Lot) bool { return lot.ID == id }) || slices.Contains(cmp.Or(f.Published().Basis, &plant.Basis{}).Strangers, id)
}
