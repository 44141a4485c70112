package figures

import (
	"fmt"

	"github.com/lotwise/lotwise/plant"
)

// AddProblems holds the plan's orders and lots against the tables as they are now.
func (s *Standing) AddProblems(records *plant.Records, snapshot *plant.Snapshot, schedule *plant.Schedule) {
	told := map[string]bool{}
	for _, p := range schedule.Problems {
		told[p.Message] = true
	}
	add := func(p plant.Problem) {
		if !told[p.Message] {
			told[p.Message] = true
			s.Problems = append(s.Problems, p)
		}
	}
	for _, p := range snapshot.Problems {
		add(p)
	}
	for _, late := range schedule.LateOrders {
		if late.Cause == plant.CauseRefused || late.Cause == plant.CauseNoRoute {
			add(plant.Problem{Kind: "cannot_plan", Item: late.Item, Message: fmt.Sprintf("order %s cannot be planned: %s", late.Order, late.Reason)})
		}
	}
	for _, p := range orphans(records, snapshot, schedule) {
		add(p)
	}
}

// orphans are the lots whose item, machine or route has gone.
func orphans(records *plant.Records, snapshot *plant.Snapshot, schedule *plant.Schedule) (problems []plant.Problem) {
	groups, routed, reports := map[string]string{}, map[[2]string]bool{}, reportsOf(snapshot)
	for _, m := range snapshot.Machines {
		groups[m.ID] = m.Group
	}
	for _, r := range records.Routes {
		routed[[2]string{r.Item, r.Machine}] = true
	}
	for _, r := range records.Recipes {
		routed[[2]string{r.Item, r.Machine}] = true
	}
	for n, lot := range Work(schedule) {
		group, hasMachine := groups[lot.Machine]
		_, hasItem := snapshot.Stock[lot.Item]
		_, hasStarted := reports[lot.ID]
		problem := plant.Problem{Kind: "cannot_run", Item: lot.Item, Machine: lot.Machine, Lot: lot.ID}
		switch {
		case hasStarted:
		case !hasMachine:
			problem.Message = fmt.Sprintf("lot %s is planned on %s, which the area no longer has", lot.ID, lot.Machine)
		case lot.WorkOrder != "": // it may have operations of its own
		case !hasItem:
			problem.Message = fmt.Sprintf("lot %s makes %s, which the area no longer has", lot.ID, lot.Item)
		case n < len(schedule.Lots) && !routed[[2]string{lot.Item, lot.Machine}] && !routed[[2]string{lot.Item, group}] && snapshot.Area.Recipes != "learned":
			problem.Message = fmt.Sprintf("lot %s is planned on %s, which can no longer make %s", lot.ID, lot.Machine, lot.Item)
		}
		if problem.Message != "" {
			problems = append(problems, problem)
		}
	}
	return problems
}
