package plant

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
)

// Step is one step of a routing. In a work order it also says how far that has come, and what is left.
type Step struct {
	Name string
	// After and Next are places in the routing, whose steps each come after all that they follow. The last one yields stock.
	After, Next []int `json:",omitempty"`
	// Ways are its rows. Each names a machine or a group.
	Ways []Route

	// Passed is the good units that have come out, and Lost the others. No more go into a step that is Closed.
	Passed, Lost float64 `json:",omitempty"`
	Closed       bool    `json:",omitempty"`
	// Ended is when the floor last finished some of it, and On is where.
	Ended time.Time `json:",omitzero"`
	On    string    `json:",omitempty"`
	// Quantity has still to go in, with what is under way, and Good should come of that.
	Quantity, Good float64 `json:",omitempty"`
}

// Way is the row by which a machine does the step, with that machine's times. One that names it beats one that names its group.
func (s *Step) Way(m *Machine) (route Route, possible bool) {
	n := slices.IndexFunc(s.Ways, func(way Route) bool { return way.Machine == m.ID })
	if n < 0 && m.Group != "" {
		n = slices.IndexFunc(s.Ways, func(way Route) bool { return way.Machine == m.Group })
	}
	if n < 0 {
		return route, false
	}
	return s.Ways[n].on(m), true
}

func (r Route) on(m *Machine) Route {
	r.Machine = m.ID
	r.MinutesPerUnit /= cmp.Or(m.Efficiency, 1)
	r.Minutes /= cmp.Or(m.Efficiency, 1)
	return r
}

// yield is that of its worst way, so that enough goes in whichever machine does it.
func (s *Step) yield() float64 {
	least := 1.0
	for n := range s.Ways {
		least = min(least, cmp.Or(s.Ways[n].Yield, 1))
	}
	return least
}

// StepNamed is the place in a routing of the step with a name, or -1.
func StepNamed(steps []Step, name string) int {
	for n := range steps { // nearly always it is spelt the same
		if steps[n].Name == name {
			return n
		}
	}
	return slices.IndexFunc(steps, func(s Step) bool { return SameStep(s.Name, name) })
}

// routing is some rows laid out as steps, or else why they cannot be.
type routing struct {
	steps []Step
	fault *routingFault
}

type routingFault struct{ step, column, message string }

// mostSteps bounds a routing.
const mostSteps = 1000

func faulty(step, column, format string, args ...any) routing {
	return routing{fault: &routingFault{step: step, column: column, message: fmt.Sprintf(format, args...)}}
}

// newRouting takes the rows of an item or a work order. It sorts them.
func newRouting(rows []Route) routing {
	slices.SortStableFunc(rows, func(a, b Route) int { return compareSteps(a.Step, b.Step) })
	var steps []Step
	for first := 0; first < len(rows); {
		end := first + 1
		for end < len(rows) && SameStep(rows[end].Step, rows[first].Step) {
			end++
		}
		steps = append(steps, Step{Name: rows[first].Step, Ways: rows[first:end:end]})
		first = end
	}
	switch {
	case len(steps) > mostSteps:
		return faulty(steps[mostSteps].Name, "step", "it has %d steps, and the limit is %d", len(steps), mostSteps)
	case len(steps) > 1 && StepNamed(steps, "") >= 0:
		return faulty("", "step", "some of its routes have a step, and some have none")
	}
	for n := range steps {
		after := ""
		for _, way := range steps[n].Ways {
			if after != "" && way.After != "" && way.After != after {
				return faulty(way.Step, "after", "the rows of step %s differ in after", way.Step)
			}
			after = cmp.Or(after, way.After)
		}
		if after == "" && n > 0 {
			steps[n].After = []int{n - 1}
		}
		for _, name := range strings.FieldsFunc(after, func(r rune) bool { return r == ' ' || r == ',' || r == ';' }) {
			switch before := StepNamed(steps, name); {
			case before >= 0 && !slices.Contains(steps[n].After, before):
				steps[n].After = append(steps[n].After, before)
			case before < 0 && name != "-":
				return faulty(steps[n].Name, "after", "step %s comes after step %s, and there is no such step", steps[n].Name, name)
			}
		}
	}
	return inOrder(steps)
}

// inOrder puts each step after those that it follows.
func inOrder(steps []Step) routing {
	const unseen, onPath = 0, -1
	places, sorted := make([]int, len(steps)), make([]Step, 0, len(steps)) // places count from 1
	var path, circle []string
	var visit func(n int)
	visit = func(n int) {
		if places[n] == onPath && circle == nil {
			circle = slices.Clone(path[slices.Index(path, steps[n].Name):])
		}
		if places[n] != unseen {
			return
		}
		places[n] = onPath
		path = append(path, steps[n].Name)
		for k, before := range steps[n].After {
			visit(before)
			steps[n].After[k] = places[before] - 1
		}
		path = path[:len(path)-1]
		sorted = append(sorted, steps[n])
		places[n] = len(sorted)
	}
	for n := range steps {
		visit(n)
	}
	if circle != nil {
		return faulty(circle[0], "after", "%s", circleText("steps", "comes after", circle))
	}
	for n := range sorted {
		for _, before := range sorted[n].After {
			sorted[before].Next = append(sorted[before].Next, n)
		}
	}
	return routing{steps: sorted}
}

// centres has the machines that each name stands for in a route: a machine itself, or else those of a group.
type centres map[string][]*Machine

func centresOf(machines []Machine) centres {
	c := make(centres, len(machines))
	for k := range machines {
		if group := machines[k].Group; group != "" {
			c[group] = append(c[group], &machines[k])
		}
	}
	for k := range machines {
		if id := machines[k].ID; machines[k].Group != id {
			c[id] = []*Machine{&machines[k]}
		}
	}
	return c
}

// doers are the machines of an area that can do a step.
func (b *workBook) doers(step *Step, area string) (machines []*Machine) {
	for n := range step.Ways {
		for _, m := range b.centres[step.Ways[n].Machine] {
			if b.areaOf(m.Area) == area {
				machines = append(machines, m)
			}
		}
	}
	return machines
}

// checked finds a step that no machine can do, and a wait that can never be kept.
func (b *workBook) checked(r routing, item Item) routing {
	area := b.areaOf(item.Area)
	for n := range r.steps {
		step := &r.steps[n]
		doers := b.doers(step, area)
		takesAUnit := func(m *Machine) bool { return m.Space == 0 || m.Space >= cmp.Or(item.Space, 1) || item.Multiple() == 0 }
		switch {
		case len(doers) == 0:
			return faulty(step.Name, "machine", "no machine can do %s: %q is no machine or group of its area", stepWords(step.Name), step.Ways[0].Machine)
		case !slices.ContainsFunc(doers, takesAUnit):
			return faulty(step.Name, "machine", "no machine can do %s: a unit takes more space than %s has", stepWords(step.Name), doers[0].ID)
		}
	}
	for n := range r.steps {
		most := 0.0
		for _, way := range r.steps[n].Ways {
			most = max(most, *cmp.Or(way.MaxWaitMinutes, new(maxNumber)))
		}
		for _, next := range r.steps[n].Next {
			if most == maxNumber {
				break
			}
			least := max(leastBetween(r.steps, n, next), b.leastGap(b.doers(&r.steps[n], area), b.doers(&r.steps[next], area)))
			if least > most {
				return faulty(r.steps[n].Name, "max_wait_minutes", "the wait of at most %g minutes after step %s can never be kept: step %s cannot start for %g minutes",
					most, r.steps[n].Name, r.steps[next].Name, least)
			}
		}
	}
	return r
}

func stepWords(name string) string {
	if name == "" {
		return "it"
	}
	return "step " + name
}

// leastBetween is the minutes that the steps on the way from one to another take at least, for one unit.
func leastBetween(steps []Step, from, to int) float64 {
	ends := map[int]float64{from: 0}
	for n := from + 1; n <= to; n++ {
		start, follows := 0.0, false
		for _, before := range steps[n].After {
			end, isOnTheWay := ends[before]
			start = max(start, end)
			follows = follows || isOnTheWay
		}
		if n == to {
			return start
		}
		least := maxNumber
		for _, way := range steps[n].Ways {
			least = min(least, way.Minutes+way.WaitMinutes)
		}
		if follows && !slices.ContainsFunc(slices.Concat(steps[from].Ways, steps[n].Ways), func(way Route) bool { return way.Transfer > 0 }) {
			ends[n] = start + least
		}
	}
	return 0
}

// leastGap is the fewest minutes from the shifts of one of some machines to those of one of some others.
func (b *workBook) leastGap(from, to []*Machine) float64 {
	calendars, weeks := Snapshot{Zone: time.UTC, Shifts: b.Shifts, Overtime: b.Overtime}, Span{Start: Forever.AddDate(0, 0, -15), End: Forever}
	least := maxNumber
	for _, first := range from {
		for _, second := range to {
			if first.Unattended || first.Calendar == "" || second.Calendar == "" || first.Calendar == second.Calendar {
				return 0
			}
			later := calendars.WorkingTime(*second, weeks).Open()
			for _, shift := range calendars.WorkingTime(*first, weeks).Open() {
				if next := later.Within(Span{Start: shift.Start, End: Forever}); len(next) > 0 {
					least = min(least, max(0, next[0].Start.Sub(shift.End).Minutes()))
				}
			}
		}
	}
	if least == maxNumber { // a calendar with no shifts has a problem of its own
		return 0
	}
	return least
}
