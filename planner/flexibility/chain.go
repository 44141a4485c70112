package flexibility

import (
	"cmp"
	"slices"
)

const homeless = -1

// homes gives each item one machine: of today's, the one that it leaves least
// loaded. Items with the fewest machines choose first, and of those the largest.
func (n *network) homes() []int {
	items := n.Lots.Items
	options, order := make([][]int, len(items)), make([]int, len(items))
	for _, today := range []bool{true, false} {
		had := slices.Clone(options)
		for l, link := range n.Links {
			if link.Today == today && had[link.Item] == nil {
				options[link.Item] = append(options[link.Item], l)
			}
		}
	}
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(len(options[a])-len(options[b]), cmp.Compare(sum(items[b].Demand), sum(items[a].Demand)))
	})
	homes, load := slices.Repeat([]int{homeless}, len(items)), make([]float64, len(n.Lots.Machines))
	for _, i := range order {
		after := func(l int) float64 {
			k := n.Links[l].Machine
			return load[k] + sum(items[i].Demand)*n.routes[l].UnitTime/max(sum(n.Lots.Machines[k].Capacity), 1e-9)
		}
		if options[i] != nil {
			l := slices.MinFunc(options[i], func(a, b int) int { return cmp.Compare(after(a), after(b)) })
			homes[i] = n.Links[l].Machine
			load[homes[i]] = after(l)
		}
	}
	return homes
}

// chain links each item to its home and onwards round the ring of machines, up
// to the next that is some item's home. So the ring closes with any number of items.
func (n *network) chain(homes []int) choice {
	c, machines := make(choice, len(n.Links)), len(n.Lots.Machines)
	for i, home := range homes {
		for step := 0; step < machines && home != homeless; step++ {
			k := (home + step) % machines
			if l, possible := n.index[[2]int{i, k}]; possible {
				c[l] = true
			}
			if step > 0 && slices.Contains(homes, k) {
				break
			}
		}
	}
	return c
}
