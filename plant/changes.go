package plant

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
)

// Changes lists lots and loads by id, against an earlier version.
type Changes struct {
	Since    int      `json:"since"`
	Added    []string `json:"added"`
	Changed  []string `json:"changed"`
	Removed  []string `json:"removed"`
	Finished []string `json:"finished"`
}

// job is a lot or a load, as far as a change to it matters to the MES.
type job struct {
	id, status string
	what       string
}

func (s *Schedule) jobs() []job {
	jobs := make([]job, 0, len(s.Lots)+len(s.Loads))
	for _, l := range s.Lots {
		what := fmt.Sprintln(l.Machine, l.Item, l.Quantity, l.Alloy, l.Start.Unix(), l.End.Unix(), l.WorkOrder, l.Good)
		for _, draw := range l.Components {
			what += fmt.Sprintln(draw.Item, draw.Quantity)
		}
		jobs = append(jobs, job{l.ID, l.Status, what})
	}
	for _, l := range s.Loads {
		jobs = append(jobs, job{l.ID, l.Status, fmt.Sprintln(l.Machine, l.Contents, l.Start.Unix(), l.End.Unix(), l.bill())})
	}
	return jobs
}

// Compare finds what differs from an earlier schedule, which may be nil. A lot
// that the MES has started is not changed by the plan.
func (s *Schedule) Compare(earlier *Schedule, finished func(lot string) bool) Changes {
	earlier = cmp.Or(earlier, &Schedule{})
	c := Changes{Since: earlier.Version, Added: []string{}, Changed: []string{}, Removed: []string{}, Finished: []string{}}
	before := earlier.jobs()
	was := make(map[string]string, len(before))
	for _, j := range before {
		was[j.id] = j.what
	}
	for _, j := range s.jobs() {
		if what, known := was[j.id]; !known {
			c.Added = append(c.Added, j.id)
		} else if j.status != Running && what != j.what {
			c.Changed = append(c.Changed, j.id)
		}
		delete(was, j.id)
	}
	for _, j := range before {
		if _, gone := was[j.id]; gone && finished(j.id) {
			c.Finished = append(c.Finished, j.id)
		} else if gone {
			c.Removed = append(c.Removed, j.id)
		}
	}
	return c
}

// Issues returns the entries that record the schedule's new and changed lots and loads in the state.
func (s *Schedule) Issues() (entries []Entry) {
	news := map[string]bool{}
	for _, id := range slices.Concat(s.Changes.Added, s.Changes.Changed) {
		news[id] = true
	}
	issue := func(id string, record any) {
		if news[id] || s.Parts > 1 {
			entries = append(entries, (&Event{ID: strconv.Itoa(s.Version), Time: s.PlannedAt, Plant: s.Plant, Record: record}).Entry())
		}
	}
	for _, lot := range s.Lots {
		issue(lot.ID, &IssuedLot{
			Lot: lot.ID, Item: lot.Item, Machine: lot.Machine, Quantity: lot.Quantity, End: lot.End.UTC(), Components: lot.perUnit(),
			Good: lot.Good, Stage: lot.Stage,
		})
	}
	for _, load := range s.Loads {
		issue(load.ID, &IssuedLoad{Load: load.ID, Machine: load.Machine, Contents: load.Contents, End: load.End.UTC(), Components: load.bill()})
	}
	for _, release := range s.Releases {
		entries = append(entries, (&Event{ID: strconv.Itoa(s.Version), Time: release.At, Plant: s.Plant, Record: &release}).Entry())
	}
	for _, record := range s.memories() {
		entries = append(entries, (&Event{ID: strconv.Itoa(s.Version), Time: s.PlannedAt, Plant: s.Plant, Record: record}).Entry())
	}
	return entries
}
