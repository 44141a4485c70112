package timeline

import (
	"fmt"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// crews has what running work, and then the replayed work in its turn, takes of the resources.
type crews struct {
	counts map[string]int
	taken  map[string][]booking
	// soonest has, by step, the earliest that it or any later one can begin.
	soonest []time.Time
}

type booking struct {
	Use
	by string
}

func newCrews(floors []*Floor, steps []step) crews {
	c := crews{counts: map[string]int{}, taken: map[string][]booking{}}
	for _, f := range floors {
		for _, resource := range f.Resources {
			c.counts[resource.ID] = resource.Count
		}
		for n := range f.Kept.Lots {
			c.book(step{Floor: f, lot: &f.Kept.Lots[n]})
		}
		for n := range f.Kept.Loads {
			c.book(step{Floor: f, load: &f.Kept.Loads[n]})
		}
	}
	// Work of a new plan may get a changeover ahead of its published times, and is too little to be slow.
	if len(c.counts) == 0 || !floors[0].patient {
		return c
	}
	soonest := plant.Forever
	c.soonest = make([]time.Time, len(steps))
	for n, s := range slices.Backward(steps) {
		soonest = situation.Earliest(soonest, situation.Begins(s.operation()))
		c.soonest[n] = soonest
	}
	return c
}

// forgetBefore drops the bookings that no step from one on can meet, so that a long replay stays fast.
func (c crews) forgetBefore(step int) {
	if c.soonest == nil {
		return
	}
	for resource, bookings := range c.taken {
		c.taken[resource] = slices.DeleteFunc(bookings, func(b booking) bool { return b.Times[len(b.Times)-1].End.Before(c.soonest[step]) })
	}
}

func (s step) uses() []Use {
	if s.lot != nil {
		return s.UsesOf(*s.lot)
	}
	return s.UsesOfLoad(*s.load)
}

func (c crews) book(s step) {
	for _, use := range s.uses() {
		c.taken[use.Resource] = append(c.taken[use.Resource], booking{Use: use, by: s.about().ID})
	}
}

// clash holds a step back until the first resource that it finds too busy is free again.
func (c crews) clash(s step) hold {
	uses := s.uses()
	for _, use := range uses {
		h, room := hold{reason: fmt.Sprintf("%s will not be free for it in time", use.Resource)}, c.counts[use.Resource]
		for _, own := range uses {
			if own.Resource == use.Resource && own.Times[0] == use.Times[0] {
				room -= own.Count
			}
		}
		if room < 0 {
			return h
		}
		var beside []Use
		for _, b := range c.taken[use.Resource] {
			if b.Times[0].Start.Before(use.Times[len(use.Times)-1].End) && b.Times[len(b.Times)-1].End.After(use.Times[0].Start) {
				beside = append(beside, b.Use)
				if s.Troubles[b.by] != "" {
					h.behind = b.by
				}
			}
		}
		if len(beside) == 0 {
			continue
		}
		for _, full := range Crowded(beside, room) {
			if len(use.Times.Within(full)) > 0 {
				h.begins = full.End
				return h
			}
		}
	}
	return hold{}
}
