package dyehouse

import (
	"slices"

	"github.com/lotwise/lotwise/planner/dyehouse"
	"github.com/lotwise/lotwise/planner/internal/timeline"
)

// listColours adds a colour that is never dyed for each family that a vat's initial item names.
func (a *area) listColours() {
	for _, item := range a.Items {
		a.colours = append(a.colours, item.ID)
	}
	for _, m := range a.Machines {
		if last := a.Machine(m.ID).LastItem; last != "" && len(a.Cleanings) > 0 && a.colourOf(last) == dyehouse.None {
			a.colours = append(a.colours, last)
		}
	}
}

func (a *area) colourOf(name string) int {
	if c, known := a.ItemIndex(name); known {
		return c
	}
	if n := slices.Index(a.colours[len(a.Items):], name); n >= 0 {
		return len(a.Items) + n
	}
	return dyehouse.None
}

// cleaning lists one colour for all those of a family that no row names, so that the pairs grow with the rows and not with the colours.
func (a *area) cleaning() (c dyehouse.Cleaning, alike []int) {
	c = dyehouse.Cleaning{MaxShadeStep: a.Area.MaxShadeStep, Minutes: a.Area.CleaningMinutes, CostFactor: a.Area.CleaningFactor, Pairs: map[[2]int]dyehouse.Step{}}
	named := map[string]bool{}
	for _, row := range a.Cleanings {
		named[row.From] = true
		named[row.To] = true
	}
	// listed has, by a row's name, the colours that stand for it, and twin another of those that one stands for.
	listed, standIns, twin := map[string][]int{}, map[string]int{}, map[int]int{}
	for colour, name := range a.colours {
		family := a.Family(name)
		standIn, has := standIns[family]
		if has && !named[name] {
			alike = append(alike, standIn)
			twin[standIn] = colour
			continue
		}
		if !named[name] {
			standIns[family] = colour
		}
		alike = append(alike, colour)
		for _, as := range slices.Compact([]string{name, family}) {
			listed[as] = append(listed[as], colour)
		}
	}
	find := timeline.ListedCleanings(a.Situation)
	for _, row := range a.Cleanings {
		for _, from := range listed[row.From] {
			for _, to := range listed[row.To] {
				next := to
				if other, has := twin[to]; has && from == to {
					next = other
				}
				if step, found := find(a.colours[from], a.colours[next]); found {
					c.Pairs[[2]int{from, to}] = dyehouse.Step{Clean: step.Cleaning, Forbidden: step.Forbidden, Minutes: step.Minutes}
				}
			}
		}
	}
	return c, alike
}
