package plant

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"
)

// Resource is a tool or a crew that machines share. With a calendar, it is there only in those shifts.
type Resource struct {
	ID       string `json:"resource" key:"required"`
	Count    int    `json:"count" default:"1" min:"0" max:"1000000"`
	Calendar string `json:"calendar,omitempty"`
}

// Need says that work takes some of a resource. Item may name a family, and an empty field matches any.
type Need struct {
	Resource string `json:"resource" key:"required"`
	Item     string `json:"item,omitempty" key:"optional"`
	Machine  string `json:"machine,omitempty" key:"optional"`
	During   string `json:"during" key:"optional" default:"both" oneof:"changeover production both"`
	Count    int    `json:"count" default:"1" min:"0" max:"1000000"`
	// Step limits it to one.
	Step string `json:"step,omitempty" key:"later"`
}

// NeedBook returns a function that finds the needs of an item on a machine, at any step, as their places in ResourceNeeds.
func (s *Snapshot) NeedBook() func(item Item, machine string) []int { return needBook(s.ResourceNeeds) }

func needBook(needs []Need) func(item Item, machine string) []int {
	rows := map[[2]string][]int{}
	for n, need := range needs {
		if need.Count > 0 {
			rows[[2]string{need.Item, need.Machine}] = append(rows[[2]string{need.Item, need.Machine}], n)
		}
	}
	return func(item Item, machine string) (found []int) {
		if len(rows) == 0 {
			return nil
		}
		for _, name := range slices.Compact([]string{item.ID, item.Family, ""}) {
			found = append(append(found, rows[[2]string{name, machine}]...), rows[[2]string{name, ""}]...)
		}
		slices.Sort(found)
		return found
	}
}

// pairs calls visit for each item on each machine that can work on it.
func (r *Records) pairs(visit func(Item, Machine)) {
	items, machines, groups := map[string]Item{}, map[string]Machine{}, map[string][]Machine{}
	for _, item := range r.Items {
		items[item.ID] = item
	}
	for _, m := range r.Machines {
		machines[m.ID] = m
		groups[m.Group] = append(groups[m.Group], m)
	}
	named := func(item, machine string) {
		if i, m := items[item], machines[machine]; i.ID != "" && m.ID != "" && i.LeadDays == nil && r.areaOf(i.Area) == r.areaOf(m.Area) {
			visit(i, m)
		}
	}
	for _, route := range r.Routes {
		named(route.Item, route.Machine)
	}
	for _, recipe := range r.Recipes {
		named(recipe.Item, recipe.Machine)
		for _, vat := range groups[recipe.Group] {
			if recipe.Group != "" {
				named(recipe.Item, vat.ID)
			}
		}
	}
	selective := map[string]bool{}
	for _, row := range r.OvenItems {
		selective[row.Machine] = true
		named(row.Item, row.Machine)
	}
	for _, m := range r.Machines {
		for i := 0; i < len(r.Items) && m.Space > 0 && !selective[m.ID]; i++ {
			named(r.Items[i].ID, m.ID)
		}
	}
}

// staffing is what the needs come to: which areas have each, and which can never be met.
type staffing struct {
	areas  []map[string]bool // by need
	faults map[int]needFault // by need
}

type needFault struct{ column, message string }

func (r *Records) staffing(book *workBook) (st staffing) {
	if len(r.Needs) == 0 {
		return st
	}
	st = staffing{areas: make([]map[string]bool, len(r.Needs)), faults: map[int]needFault{}}
	resources := map[string]Resource{}
	for _, resource := range r.Resources {
		resources[resource.ID] = resource
	}
	for n, need := range r.Needs {
		st.areas[n] = map[string]bool{}
		if resource, known := resources[need.Resource]; !known {
			st.faults[n] = needFault{column: "resource", message: fmt.Sprintf("there is no resource %q", need.Resource)}
		} else if need.Count > resource.Count {
			st.faults[n] = needFault{column: "count", message: fmt.Sprintf("it needs %d of %s, and the plant has %d", need.Count, resource.ID, resource.Count)}
		}
	}
	needsOf, meet := needBook(r.Needs), r.shiftsMeet()
	visit := func(item Item, m Machine, step string) {
		rows := keep(needsOf(item, m.ID), func(n int) bool { return r.Needs[n].Step == "" || SameStep(r.Needs[n].Step, step) })
		for i, n := range rows {
			st.areas[n][r.areaOf(m.Area)] = true
			if _, faulty := st.faults[n]; faulty {
				continue
			}
			resource := resources[r.Needs[n].Resource]
			if most := r.mostAtOnce(rows[:i+1], resource.ID); most > resource.Count {
				st.faults[n] = needFault{column: "count", message: fmt.Sprintf("%s on %s needs %d of %s in all, and the plant has %d", item.ID, m.ID, most, resource.ID, resource.Count)}
			} else if !meet(m.Calendar, resource.Calendar) {
				st.faults[n] = needFault{column: "resource", message: fmt.Sprintf("%s is never there while %s works: their calendars share no shift", resource.ID, m.ID)}
			}
		}
	}
	r.pairs(func(item Item, m Machine) { visit(item, m, "") })
	book.eachWay(visit)
	return st
}

// eachWay calls visit for each step on each machine that can do it, with the item in the family that it has there.
func (b *workBook) eachWay(visit func(Item, Machine, string)) {
	named, seen := map[string]bool{}, map[[4]string]bool{}
	for _, need := range b.Needs {
		named[need.Item] = true
	}
	ifNamed := func(name string) string {
		if named[name] {
			return name
		}
		return ""
	}
	each := func(id string, steps []Step) {
		for _, step := range steps {
			for _, way := range step.Ways {
				item := b.items[id]
				item.Family = cmp.Or(way.Family, item.Family)
				alike := [4]string{ifNamed(id), ifNamed(item.Family), way.Machine, step.Name}
				for n := 0; !seen[alike] && n < len(b.centres[way.Machine]); n++ {
					visit(item, *b.centres[way.Machine][n], step.Name)
				}
				seen[alike] = true
			}
		}
	}
	for _, item := range slices.Sorted(maps.Keys(b.routings)) {
		each(item, b.routings[item].steps)
	}
	for _, w := range b.orders {
		if w.own {
			each(w.Item, w.steps)
		}
	}
}

// mostAtOnce is what some needs take of a resource together.
func (r *Records) mostAtOnce(rows []int, resource string) int {
	during := map[string]int{}
	for _, n := range rows {
		if need := r.Needs[n]; need.Resource == resource {
			during[need.During] += need.Count
		}
	}
	return during["both"] + max(during["changeover"], during["production"])
}

// shiftsMeet returns a function that reports whether a resource's calendar has any of a machine's shifts.
func (r *Records) shiftsMeet() func(machine, resource string) bool {
	calendars, met := Snapshot{Zone: time.UTC, Shifts: r.Shifts}, map[[2]string]bool{}
	week := Span{Start: Forever.AddDate(0, 0, -7), End: Forever}
	return func(machine, resource string) bool {
		key := [2]string{machine, resource}
		if _, known := met[key]; !known {
			working := calendars.WorkingTime(Machine{Calendar: machine}, week).Regular
			alone := working.Without(calendars.WorkingTime(Machine{Calendar: resource}, week).Regular)
			met[key] = len(working) == 0 || alone.Length() < working.Length()
		}
		return met[key]
	}
}

// readResources keeps the needs that the area's work can have. A resource that is not known is one of which there is none.
func (s *Snapshot) readResources(r *Records, st staffing) {
	listed := map[string]bool{}
	for n, need := range r.Needs {
		if !st.areas[n][s.Area.ID] {
			continue
		}
		s.ResourceNeeds = append(s.ResourceNeeds, need)
		if fault, faulty := st.faults[n]; faulty {
			s.Problems = append(s.Problems, Problem{Kind: "need", Machine: need.Machine, Message: fmt.Sprintf(
				"the need of %s for %s can never be met: %s", cmp.Or(need.Item, need.Machine, "all work"), need.Resource, fault.message)})
		}
		if listed[need.Resource] {
			continue
		}
		listed[need.Resource] = true
		resource := Resource{ID: need.Resource}
		if i, known := slices.BinarySearchFunc(r.Resources, need.Resource, func(r Resource, id string) int { return cmp.Compare(r.ID, id) }); known {
			resource = r.Resources[i]
		}
		s.Resources = append(s.Resources, resource)
	}
}
