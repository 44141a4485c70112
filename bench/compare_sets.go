package main

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
)

// tally has, by instance, a solver's cost over that which it is held against. It lacks those for which the solver had no plan.
type tally map[string]float64

// ranked has the instances of a set that it planned, from the best to the worst.
func (t tally) ranked(set []string) []string {
	planned := slices.DeleteFunc(slices.Clone(set), func(instance string) bool { return t[instance] == 0 })
	slices.SortStableFunc(planned, func(a, b string) int { return cmp.Compare(t[a], t[b]) })
	return planned
}

func (t tally) mean(set []string) (mean float64) {
	planned := t.ranked(set)
	for _, instance := range planned {
		mean += t[instance] / float64(len(planned))
	}
	return mean
}

// cell is the mean over a set, and says for how many there was no plan.
func (t tally) cell(set []string) string {
	switch planned := len(t.ranked(set)); planned {
	case 0:
		return "no plan"
	case len(set):
		return above(t.mean(set), 1)
	default:
		return fmt.Sprintf("%s, and no plan for %d", above(t.mean(set), 1), len(set)-planned)
	}
}

func (t tally) worst(set []string) string {
	worst := t.ranked(set)[len(t.ranked(set))-1]
	return above(t[worst], 1) + " on " + worst
}

// count is how many of a set it brings below a ratio.
func (t tally) count(set []string, ratio float64) int {
	return len(slices.DeleteFunc(t.ranked(set), func(instance string) bool { return t[instance] >= ratio }))
}

// bySet gives each set's name and instances, in order.
func bySet(instances []string, setOf func(string) string, row func(name string, set []string)) {
	sets := map[string][]string{}
	for _, instance := range instances {
		sets[setOf(instance)] = append(sets[setOf(instance)], instance)
	}
	for _, name := range slices.Sorted(maps.Keys(sets)) {
		row(name, sets[name])
	}
}

func meanGap(gaps map[string]float64, set []string) string {
	sum := 0.0
	for _, instance := range set {
		sum += gaps[instance]
	}
	return fmt.Sprintf("%.1f%%", 100*sum/float64(len(set)))
}
