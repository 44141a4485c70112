package buckets

import (
	"slices"

	"github.com/lotwise/lotwise/planner/internal/shop"
)

// family is the routes that share a setup on a machine.
type family struct {
	machine int
	setup   shop.Setup
	routes  []int
	// A head's parts are the families down its bills, which have it among their heads. rivals are the others of its machine.
	parts, heads, rivals []int
}

func (m *model) findFamilies() {
	places, ofItem := map[[2]int]int{}, make([][]int, len(m.Items))
	for r, route := range m.Routes {
		if !isRegular(&route) || route.Usual == (shop.Setup{}) {
			continue
		}
		key := [2]int{route.Machine, m.Items[m.routes[r].item].Family}
		if _, known := places[key]; !known {
			places[key] = len(m.families)
			m.families = append(m.families, family{machine: route.Machine})
		}
		f := &m.families[places[key]]
		f.setup = shop.Setup{Seconds: max(f.setup.Seconds, route.Usual.Seconds), Cost: max(f.setup.Cost, route.Usual.Cost)}
		f.routes = append(f.routes, r)
		m.routes[r].family = places[key]
		ofItem[m.routes[r].item] = append(ofItem[m.routes[r].item], places[key])
	}
	m.byMachine = make([][]int, len(m.Machines))
	for f := range m.families {
		k := m.families[f].machine
		m.byMachine[k] = append(m.byMachine[k], f)
	}
	for f := range m.families {
		m.families[f].rivals = slices.DeleteFunc(slices.Clone(m.byMachine[m.families[f].machine]), func(other int) bool { return other == f })
	}
	m.byMachine = slices.DeleteFunc(m.byMachine, func(families []int) bool { return len(families) == 0 })
	m.findHeads(ofItem)
	for f := range m.families {
		m.allFamilies = append(m.allFamilies, f)
	}
}

// findHeads takes the first families down the bill of each item that is wanted, and gives them all those further down as their parts.
func (m *model) findHeads(ofItem [][]int) {
	above := make([][]int, len(m.Items)) // the heads of what takes it
	for _, i := range slices.Backward(m.deepestFirst) {
		for _, f := range ofItem[i] {
			for _, head := range above[i] {
				if head != f {
					m.families[head].parts = with(m.families[head].parts, f)
					m.families[f].heads = with(m.families[f].heads, head)
				}
			}
		}
		if len(above[i]) == 0 || len(m.Items[i].Demands) > 0 {
			above[i] = with(above[i], ofItem[i]...)
			m.heads = with(m.heads, ofItem[i]...)
		}
		for _, c := range m.Items[i].Components {
			above[c.Item] = with(above[c.Item], above[i]...)
		}
	}
}

func with(set []int, more ...int) []int {
	for _, n := range more {
		if !slices.Contains(set, n) {
			set = append(set, n)
		}
	}
	return set
}
