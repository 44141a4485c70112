package figures

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lotwise/lotwise/plant"
)

// StepsByWorkOrder has the lots and contents of each work order in order of their ends, each with the components that it takes.
func StepsByWorkOrder(s *plant.Schedule) map[string][]plant.Lot {
	steps, numbers := map[string][]plant.Lot{}, map[string]string{}
	for _, w := range s.WorkOrders {
		numbers[w.Replaces] = w.ID
	}
	add := func(lot plant.Lot) {
		if lot.WorkOrder != "" {
			id := cmp.Or(numbers[lot.WorkOrder], lot.WorkOrder)
			steps[id] = append(steps[id], lot)
		}
	}
	for _, lot := range s.Lots {
		add(lot)
	}
	for _, load := range s.Loads {
		for _, lot := range load.Steps() {
			lot.Components = slices.DeleteFunc(slices.Clone(load.Components), func(d plant.Draw) bool { return d.WorkOrder != lot.WorkOrder })
			add(lot)
		}
	}
	for _, list := range steps {
		slices.SortStableFunc(list, func(a, b plant.Lot) int { return a.Ready().Compare(b.Ready()) })
	}
	return steps
}

// way is where the parts of a step come from, and where they go.
type way struct {
	From string `json:"from,omitempty"`
	To   string `json:"to"`
}

// ways finds machines by work order and step: as planned, or else as the floor has reported.
type ways map[[2]string][]string

func waysOf(s *plant.Snapshot, schedule *plant.Schedule) ways {
	w := ways{}
	for _, order := range s.WorkOrders {
		for _, step := range order.Steps {
			if step.On != "" {
				w[[2]string{order.ID, step.Name}] = []string{step.On}
			}
		}
	}
	for _, steps := range StepsByWorkOrder(schedule) {
		for _, lot := range steps {
			if key := [2]string{lot.WorkOrder, lot.Step}; !slices.Contains(w[key], lot.Machine) {
				w[key] = append(w[key], lot.Machine)
			}
		}
	}
	return w
}

// of has the way of each step among some contents, by its work order.
func (w ways) of(contents []plant.Content) (byWorkOrder map[string]way) {
	places := func(c plant.Content, steps string) string {
		var names []string
		for step := range strings.FieldsSeq(steps) {
			if machines := w[[2]string{c.WorkOrder, step}]; machines != nil {
				step += " on " + strings.Join(machines, " and ")
			}
			names = append(names, "step "+step)
		}
		return strings.Join(names, ", ")
	}
	for _, c := range contents {
		if c.Step == "" {
			continue
		}
		if byWorkOrder == nil {
			byWorkOrder = map[string]way{}
		}
		byWorkOrder[c.WorkOrder] = way{From: places(c, c.After), To: cmp.Or(places(c, c.Next), "stock")}
	}
	return byWorkOrder
}
