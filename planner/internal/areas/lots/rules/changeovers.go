package rules

import (
	"slices"

	"github.com/lotwise/lotwise/planner/internal/audit"
	"github.com/lotwise/lotwise/plant"
)

// changeovers is the table, by the item that a row leads to.
type changeovers struct {
	sequenced bool
	rows      map[[2]string][]plant.Changeover // by to and from
}

func newChangeovers(s *plant.Snapshot) changeovers {
	c := changeovers{sequenced: s.Area.Setups != "by-period", rows: map[[2]string][]plant.Changeover{}}
	for _, row := range s.Changeovers {
		key := [2]string{row.To, row.From}
		c.rows[key] = append(c.rows[key], row)
	}
	return c
}

// before finds the changeover ahead of a route. Of the rows that match, one that
// names the new item wins, then one that names the old, and then one that names the machine.
func (c changeovers) before(route plant.Route, from string) plant.Changeover {
	best := plant.Changeover{Minutes: route.SetupMinutes, Cost: route.SetupCost}
	if !c.sequenced {
		return best
	}
	if from == route.Item {
		return plant.Changeover{}
	}
	for _, key := range [...][2]string{{route.Item, from}, {route.Item, ""}, {"", from}, {"", ""}} {
		rows := c.rows[key]
		for _, machine := range [...]string{route.Machine, ""} {
			if i := slices.IndexFunc(rows, func(row plant.Changeover) bool { return row.Machine == machine }); i >= 0 {
				return rows[i]
			}
		}
	}
	return best
}

// check: each lot has the changeover from the item before it.
func (c changeovers) check(a *audit.Audit) error {
	for step := range a.Steps() {
		route, _ := a.Route(step.Item, step.Machine)
		needed := c.before(route, step.After)
		if err := a.Setup(step, needed.Minutes, needed.Cost); err != nil {
			return err
		}
	}
	return nil
}
