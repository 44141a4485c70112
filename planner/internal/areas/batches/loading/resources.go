package loading

import (
	"fmt"
	"maps"
	"slices"
	"sort"
)

// A load is timed against what the other machines' loads have booked at that moment. It does not come
// forward by itself when they give something back: a later move that touches it does that.

// needSets numbers the sets of needs that loads have. Set 0 is empty.
type needSets struct {
	rows   [][]int
	totals [][]Need // with one need for each resource
	byName map[string]int32
	unions map[[2]int32]int32
	// ofWay is by job, and then by way.
	ofWay [][]int32
	needs []Need
	uses  []Use
}

func newNeedSets(m *model) needSets {
	s := needSets{byName: map[string]int32{}, unions: map[[2]int32]int32{}, needs: m.Needs}
	s.numberOf(nil)
	for j := 0; m.hasWays && j < len(m.jobs); j++ {
		sets := make([]int32, len(m.jobs[j].Ways))
		for n, way := range m.jobs[j].Ways {
			sets[n] = s.numberOf(way.Needs)
		}
		s.ofWay = append(s.ofWay, sets)
	}
	return s
}

func (s *needSets) copyFrom(other *needSets) {
	if len(s.rows) == 1 && len(other.rows) == 1 {
		return
	}
	s.rows = slices.Clone(other.rows)
	s.totals = slices.Clone(other.totals)
	s.byName = maps.Clone(other.byName)
	s.unions = maps.Clone(other.unions)
}

func (s *needSets) numberOf(rows []int) int32 {
	if len(rows) == 0 && len(s.rows) > 0 {
		return 0
	}
	name := fmt.Sprint(rows)
	if set, known := s.byName[name]; known {
		return set
	}
	var totals []Need
	for _, row := range rows {
		need := s.needs[row]
		if n := slices.IndexFunc(totals, func(total Need) bool { return total.Resource == need.Resource }); n >= 0 {
			totals[n].Preparing += need.Preparing
			totals[n].Running += need.Running
		} else {
			totals = append(totals, need)
		}
	}
	s.byName[name] = int32(len(s.rows))
	s.rows = append(s.rows, rows)
	s.totals = append(s.totals, totals)
	return s.byName[name]
}

func (s *needSets) union(a, b int32) int32 {
	if a == b || a == 0 || b == 0 {
		return max(a, b)
	}
	set, known := s.unions[[2]int32{a, b}]
	if !known {
		set = s.numberOf(slices.Compact(slices.Sorted(slices.Values(slices.Concat(s.rows[a], s.rows[b])))))
		s.unions[[2]int32{a, b}] = set
	}
	return set
}

// booking is the time for which a load takes its needs.
type booking struct {
	id, needs          int32
	begins, start, end int
}

func (d *draft) bookingOf(id int32) booking {
	l := &d.loads[id]
	start := l.free - l.length
	return booking{id: id, needs: l.needs, begins: start - d.setup(l.machine, d.loads[l.prev].after, l.target).Seconds, start: start, end: l.free}
}

// staffedFrom is start if a load's needs can be met with that start, and otherwise the next one that is worth trying.
func (d *draft) staffedFrom(l *load, start, setup int) int {
	for _, need := range d.totals[l.needs] {
		if need.Preparing > 0 && setup > 0 {
			if free := d.roomFrom(l.machine, need.Resource, Use{Start: start - setup, End: start, Count: need.Preparing}); free+setup > start {
				return free + setup
			}
		}
		if need.Running > 0 {
			if free := d.roomFrom(l.machine, need.Resource, Use{Start: start, End: start + l.length, Count: need.Running}); free > start {
				return free
			}
		}
	}
	return start
}

// roomFrom is the start of a use if a resource has room for it, and otherwise when the first of those in its way ends.
func (d *draft) roomFrom(machine int32, resource int, wanted Use) int {
	room := d.Resources[resource].Count - wanted.Count
	if room < 0 {
		return Never
	}
	d.listUses(machine, resource, wanted)
	from := wanted.Start
	for _, peak := range d.uses {
		at, used, ends := max(peak.Start, wanted.Start), 0, Never
		for _, use := range d.uses {
			if use.Start <= at && at < use.End {
				used += use.Count
				ends = min(ends, use.End)
			}
		}
		if used > room {
			from = max(from, ends)
		}
	}
	return from
}

// listUses finds those of other machines and other work that meet one. A load that the trial has still to time has none.
func (d *draft) listUses(machine int32, resource int, wanted Use) {
	d.uses = d.uses[:0]
	note := func(use Use) {
		if use.Count > 0 && use.Start < wanted.End && use.End > max(wanted.Start, use.Start) {
			d.uses = append(d.uses, use)
		}
	}
	book := func(b booking) {
		for _, need := range d.totals[b.needs] {
			if need.Resource == resource {
				note(Use{Start: b.begins, End: b.start, Count: need.Preparing})
				note(Use{Start: b.start, End: b.end, Count: need.Running})
			}
		}
	}
	taken := d.Resources[resource].Taken
	for n := sort.Search(len(taken), func(n int) bool { return taken[n].End > wanted.Start }); n < len(taken) && taken[n].Start < wanted.End; n++ {
		note(taken[n])
	}
	for k := range d.lanes {
		booked := d.lanes[k].bookings
		if k == int(machine) {
			continue
		}
		for n := sort.Search(len(booked), func(n int) bool { return booked[n].end > wanted.Start }); n < len(booked) && booked[n].begins < wanted.End; n++ {
			if l := &d.loads[booked[n].id]; l.dirty != d.number && l.timed != d.number && l.machine != None {
				book(booked[n])
			}
		}
	}
	for _, id := range d.retimed {
		if l := &d.loads[id]; l.machine != machine && l.free > wanted.Start && l.runs() {
			book(d.bookingOf(id))
		}
	}
}
