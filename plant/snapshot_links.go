package plant

import (
	"errors"
	"maps"
	"slices"
	"time"
)

// Linked lists the areas that components and resources make one planning problem with an area, and that area too, in order.
func (r *Records) Linked(area string) []string {
	r = r.settled()
	return r.linked(area, r.staffing(newWorkBook(r)))
}

func (r *Records) linked(area string, st staffing) []string {
	if len(r.Areas) < 2 || len(r.Components)+len(r.Needs) == 0 {
		return []string{area}
	}
	neighbours := map[string]map[string]bool{}
	link := func(a, b string) {
		for _, pair := range [...][2]string{{a, b}, {b, a}} {
			if neighbours[pair[0]] == nil {
				neighbours[pair[0]] = map[string]bool{}
			}
			neighbours[pair[0]][pair[1]] = true
		}
	}
	items := make(map[string]Item, len(r.Items))
	for _, item := range r.Items {
		items[item.ID] = item
	}
	for _, row := range r.Components {
		if whole := items[row.Item]; whole.LeadDays == nil && row.Quantity > 0 {
			link(r.areaOf(whole.Area), r.areaOf(items[row.Component].Area))
		}
	}
	firstUser := map[string]string{}
	for n, users := range st.areas {
		for user := range users {
			if resource := r.Needs[n].Resource; firstUser[resource] == "" {
				firstUser[resource] = user
			} else {
				link(firstUser[resource], user)
			}
		}
	}
	found := map[string]bool{area: true}
	for queue := []string{area}; len(queue) > 0; queue = queue[1:] {
		for next := range neighbours[queue[0]] {
			if next != "" && !found[next] {
				found[next] = true
				queue = append(queue, next)
			}
		}
	}
	return slices.Sorted(maps.Keys(found))
}

// Snapshots returns an area and those that are linked with it, in order.
func (r *Records) Snapshots(plantID, area string, now time.Time) ([]*Snapshot, error) {
	own, err := r.Snapshot(plantID, area, now)
	if err != nil {
		return nil, err
	}
	var all []*Snapshot
	for _, id := range slices.Sorted(slices.Values(append([]string{area}, own.Linked...))) {
		s := own
		if id != area {
			s, _ = r.Snapshot(plantID, id, now) // only known areas are linked
		}
		all = append(all, s)
	}
	return all, nil
}

// Impossible finds, among all of a plant's records, the components, needs and steps that no plan could follow.
// It returns a FieldError for each, by its place in the list.
func Impossible(records []any) map[int]error {
	var r Records
	rows, needs, steps := map[[2]string]int{}, []int(nil), map[[3]string]int{}
	for n, record := range slices.Backward(records) {
		switch record := record.(type) {
		case *Route:
			if record.Step != "" || record.Minutes > 0 {
				steps[[3]string{"item", record.Item, stepKey(record.Step)}] = n
			}
			rows[[2]string{separator, record.Item}] = n
		case *Operation:
			steps[[3]string{"work order", record.WorkOrder, stepKey(record.Step)}] = n
		}
	}
	for n, record := range records {
		switch record := record.(type) {
		case *Component:
			if record.Quantity > 0 {
				rows[[2]string{record.Item, record.Component}] = n
				rows[[2]string{record.Item, ""}] = n
			}
			r.Components = append(r.Components, *record)
		case *Need:
			if !slices.Contains(r.Needs, *record) { // a repeated row counts once
				needs = append(needs, n)
				r.Needs = append(r.Needs, *record)
			}
		}
	}
	if len(r.Components)+len(needs)+len(steps) == 0 {
		return nil
	}
	r.Areas = recordsOf[Area](records)
	r.Items = recordsOf[Item](records)
	r.Machines = recordsOf[Machine](records)
	r.Routes = recordsOf[Route](records)
	r.Recipes = recordsOf[Recipe](records)
	r.OvenItems = recordsOf[OvenItem](records)
	r.Shifts = recordsOf[Shift](records)
	r.Overtime = recordsOf[Overtime](records)
	r.Resources = recordsOf[Resource](records)
	r.WorkOrders = recordsOf[WorkOrder](records)
	r.Operations = recordsOf[Operation](records)
	book, faults := newWorkBook(r.settled()), map[int]error{}
	for _, fault := range newBills(book.Components, book.items).faults {
		n, isStated := rows[[2]string{fault.row.Item, fault.row.Component}]
		if !isStated { // it comes from a phantom
			n = rows[[2]string{fault.row.Item, ""}]
		}
		faults[n] = &FieldError{Field: fault.column, Err: errors.New(fault.message)}
	}
	for n, fault := range book.staffing(book).faults {
		faults[needs[n]] = fieldError(fault.column, "this need can never be met: %s", fault.message)
	}
	note := func(kind, id string, fault *routingFault) {
		if fault != nil {
			n, hasStep := steps[[3]string{kind, id, stepKey(fault.step)}]
			if !hasStep {
				n = rows[[2]string{separator, id}]
			}
			faults[n] = fieldError(fault.column, "%s %s: %s", kind, id, fault.message)
		}
	}
	for item, routing := range book.routings {
		note("item", item, routing.fault)
	}
	for _, w := range book.orders {
		if w.own {
			note("work order", w.ID, w.fault)
		}
	}
	return faults
}

func recordsOf[T any](records []any) (list []T) {
	for _, record := range records {
		if typed, ok := record.(*T); ok {
			list = append(list, *typed)
		}
	}
	return list
}
