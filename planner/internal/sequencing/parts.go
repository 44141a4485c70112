package sequencing

import "math/rand/v2"

// A part needs at least so many machines and lots. With fewer, too many moves would have to cross its border.
const (
	partMachines = 2
	partLots     = 150
)

// partCount is into how many parts a plan falls for some workers. All share a warehouse, so that keeps it whole.
func (m *model) partCount(o outline, workers int) int {
	if m.Warehouse != nil {
		return 1
	}
	return max(1, min(workers, len(o)/partMachines, o.size()/partLots))
}

// divide cuts the plant into parts with about as many lots each. Machines that share items tend to stay together.
func (m *model) divide(o outline, count int, random *rand.Rand) []part {
	parts := make([]part, count)
	for p := range parts {
		parts[p] = part{hasMachine: make([]bool, len(o)), hasItem: make([]bool, len(m.items))}
	}
	partOf, lotsOf := make([]int, len(o)), make([]int, len(m.items))
	passed, all := 0, o.size()+len(o)
	for _, k := range m.byKinship(o, random) {
		weight := len(o[k].entries) + 1
		partOf[k] = (passed + weight/2) * count / all
		parts[partOf[k]].hasMachine[k] = true
		passed += weight
	}
	// Each item goes to the part of one of its lots, or else of one of its routes.
	owner := make([]int, len(m.items))
	for i := range m.items {
		if routes := m.items[i].routes; len(routes) > 0 {
			owner[i] = partOf[routes[random.IntN(len(routes))].Machine]
		}
	}
	for k := range o {
		for _, e := range o[k].entries {
			lotsOf[e.route.Item]++
			if random.IntN(lotsOf[e.route.Item]+1) == 0 {
				owner[e.route.Item] = partOf[k]
			}
		}
	}
	for i, p := range owner {
		parts[p].hasItem[i] = true
		if lotsOf[i] == 0 && (len(m.items[i].needs) == 0 || len(m.items[i].routes) == 0) {
			continue
		}
		for range max(1, lotsOf[i]) {
			parts[p].picks = append(parts[p].picks, i)
		}
	}
	return parts
}

// byKinship lists the machines in the order of a random walk from each to one that could make one of its lots.
func (m *model) byKinship(o outline, random *rand.Rand) (order []int) {
	const tries = 8
	seen := make([]bool, len(o))
	for _, first := range random.Perm(len(o)) {
		if seen[first] {
			continue
		}
		seen[first] = true
		order = append(order, first)
		for from := len(order) - 1; from < len(order); from++ {
			entries := o[order[from]].entries
			for range min(tries, len(entries)) {
				routes := m.items[entries[random.IntN(len(entries))].route.Item].routes
				if len(routes) == 0 {
					continue
				}
				if k := routes[random.IntN(len(routes))].Machine; !seen[k] {
					seen[k] = true
					order = append(order, k)
				}
			}
		}
	}
	return order
}
