package foundry

import (
	"math"
	"slices"
)

// anyAlloy is the paper's relaxation: a period in which every item can be cast.
const anyAlloy = -2

// demand is the weight of an item that is due in one period.
type demand struct {
	item, period int
	weight       float64
}

// network is the transport problem of a fixed sequence of alloys: each demand
// is melted in some periods, or in one more that stands for never. A last
// demand, which costs nothing anywhere, takes up the spare capacity.
type network struct {
	*Problem
	nodes    int
	demands  []demand
	first    []int // by item: its demands are first[i] up to first[i+1]
	capacity []float64
	casts    [][]bool // by alloy and item
	moulds   [][]bool // by period and item
	// timeUp, once it is closed, ends the solving of a large flow halfway.
	timeUp <-chan struct{}
}

func newNetwork(p *Problem) *network {
	n := &network{Problem: p, nodes: p.periods() + 1, capacity: append(slices.Clone(p.Furnace), 0)}
	for range p.Alloys {
		n.casts = append(n.casts, make([]bool, len(p.Items)))
	}
	for range p.periods() {
		n.moulds = append(n.moulds, make([]bool, len(p.Items)))
	}
	for i, item := range p.Items {
		n.first = append(n.first, len(n.demands))
		for t, quantity := range item.Demand {
			if n.moulds[t][i] = len(item.Alloys) > 0 && p.mouldable(i, t); quantity > 0 {
				n.demands = append(n.demands, demand{i, t, quantity * item.Weight})
				n.capacity[p.periods()] += quantity * item.Weight
			}
		}
		for _, alloy := range item.Alloys {
			n.casts[alloy][i] = true
		}
	}
	n.first = append(n.first, len(n.demands))
	return n
}

func (n *network) open(item, period, alloy int) bool {
	return n.moulds[period][item] && alloy != None && (alloy == anyAlloy || n.casts[alloy][item])
}

// price is the cost of melting a unit of a demand's weight at a node.
func (n *network) price(d demand, node int) float64 {
	item := &n.Items[d.item]
	return max(item.Holding*float64(d.period-node), item.Backlog*float64(node-d.period)) / item.Weight
}

// flow solves the network by shortest paths between its few nodes. Every demand
// always lies where its cost plus the node's toll is least. So the solution to
// one sequence is a warm start for the next, and gives a rising lower bound on the way.
type flow struct {
	*network
	alloys       []int
	cost, weight []float64 // by demand and node; a closed node costs infinity
	members      [][]int32 // by node: the demands with weight there
	seat         []int32   // by demand and node: its place among the members
	toll, excess []float64
	total        float64

	// By pair of nodes: the least that moving a unit costs, and the demand that it is of.
	move []float64
	via  []int32

	distance []float64
	from     []int
	settled  []bool
}

const crumb = 1e-7

func emptyFlow(n *network) *flow {
	cells, pairs := (len(n.demands)+1)*n.nodes, n.nodes*n.nodes
	return &flow{
		network: n, alloys: make([]int, n.periods()), cost: make([]float64, cells), weight: make([]float64, cells), members: make([][]int32, n.nodes), seat: make([]int32, cells),
		toll: make([]float64, n.nodes), excess: make([]float64, n.nodes), move: make([]float64, pairs), via: make([]int32, pairs),
		distance: make([]float64, n.nodes), from: make([]int, n.nodes), settled: make([]bool, n.nodes),
	}
}

// newFlow starts with the furnace off, and everything at never.
func newFlow(n *network) *flow {
	f, never := emptyFlow(n), n.periods()
	for d, each := range n.demands {
		for t := range never {
			f.cost[d*n.nodes+t] = math.Inf(1)
		}
		f.cost[d*n.nodes+never] = n.price(each, never)
		f.add(d, never, each.weight)
	}
	for t := range never {
		f.alloys[t] = None
		f.add(len(n.demands), t, n.capacity[t])
	}
	clear(f.excess)
	return f
}

func (f *flow) copy(from *flow) {
	copy(f.alloys, from.alloys)
	copy(f.cost, from.cost)
	copy(f.weight, from.weight)
	copy(f.seat, from.seat)
	copy(f.toll, from.toll)
	copy(f.excess, from.excess)
	for node := range f.members {
		f.members[node] = append(f.members[node][:0], from.members[node]...)
	}
	f.total = from.total
}

// add reports whether the demand has entered or left the node.
func (f *flow) add(d, node int, weight float64) bool {
	at := d*f.nodes + node
	was := f.weight[at]
	if was+weight < crumb/100 {
		weight = -was
	}
	f.weight[at], f.excess[node], f.total = was+weight, f.excess[node]+weight, f.total+weight*f.cost[at]
	switch members := f.members[node]; {
	case was == 0 && weight > 0:
		f.seat[at] = int32(len(members))
		f.members[node] = append(members, int32(d))
	case was > 0 && f.weight[at] == 0:
		last := members[len(members)-1]
		members[f.seat[at]] = last
		f.seat[int(last)*f.nodes+node] = f.seat[at]
		f.members[node] = members[:len(members)-1]
	default:
		return false
	}
	return true
}

// solve changes to a sequence. It reports false as soon as that is sure to cost more than the cutoff, or time is up.
func (f *flow) solve(alloys []int, cutoff float64) bool {
	for t, alloy := range alloys {
		for i := 0; i < len(f.Items) && alloy != f.alloys[t]; i++ {
			if open := f.open(i, t, alloy); open != f.open(i, t, f.alloys[t]) {
				for d := f.first[i]; d < f.first[i+1]; d++ {
					f.admit(d, t, open)
				}
			}
		}
		f.alloys[t] = alloy
	}
	for fresh := true; ; fresh = false {
		if f.bound() > cutoff || f.outOfTime() {
			return false
		}
		if fresh {
			f.findMoves()
		}
		end := f.shortestPath()
		if end < 0 {
			return true
		}
		f.augment(end)
	}
}

// bound is the flow's cost once it is solved, and below that on the way.
func (f *flow) bound() float64 {
	bound := f.total
	for node, excess := range f.excess {
		bound += f.toll[node] * excess
	}
	return bound
}

func (n *network) outOfTime() bool {
	select {
	case <-n.timeUp:
		return true
	default:
		return false
	}
}

// admit opens or closes a node to a demand, and moves the demand to where it is then cheapest.
func (f *flow) admit(d, node int, open bool) {
	cost, weight := f.cost[d*f.nodes:][:f.nodes], f.weight[d*f.nodes:][:f.nodes]
	if !open {
		displaced := weight[node]
		f.add(d, node, -displaced)
		if cost[node] = math.Inf(1); displaced > 0 {
			best := f.nodes - 1
			for other := range cost {
				if cost[other]+f.toll[other] < cost[best]+f.toll[best] {
					best = other
				}
			}
			f.add(d, best, displaced)
		}
		return
	}
	cost[node] = f.price(f.demands[d], node)
	for other, held := range weight {
		if held > 0 && cost[node]+f.toll[node] < cost[other]+f.toll[other] {
			f.add(d, other, -held)
			f.add(d, node, held)
		}
	}
}

func (f *flow) findMoves() {
	for pair := range f.move {
		f.move[pair], f.via[pair] = math.Inf(1), -1
	}
	for node, members := range f.members {
		for _, d := range members {
			f.entered(d, node)
		}
	}
}

func (f *flow) entered(d int32, node int) {
	cost, move, via := f.cost[int(d)*f.nodes:][:f.nodes], f.move[node*f.nodes:][:f.nodes], f.via[node*f.nodes:][:f.nodes]
	for to, there := range cost {
		if extra := there - cost[node]; extra < move[to] {
			move[to], via[to] = extra, d
		}
	}
}

func (f *flow) left(d int32, node int) {
	for to := range f.nodes {
		if pair := node*f.nodes + to; f.via[pair] == d && to != node {
			least, via := math.Inf(1), int32(-1)
			for _, other := range f.members[node] {
				if extra := f.cost[int(other)*f.nodes+to] - f.cost[int(other)*f.nodes+node]; extra < least {
					least, via = extra, other
				}
			}
			f.move[pair], f.via[pair] = least, via
		}
	}
}

// shortestPath leads from an overfull node to one with room, and raises the tolls
// on the way. It returns the path's end, or -1 if no node is overfull.
func (f *flow) shortestPath() int {
	for node, excess := range f.excess {
		if f.distance[node], f.from[node], f.settled[node] = math.Inf(1), -1, false; excess > crumb {
			f.distance[node] = 0
		}
	}
	for {
		nearest, reach := -1, math.Inf(1)
		for node, distance := range f.distance {
			if distance < reach && !f.settled[node] {
				nearest, reach = node, distance
			}
		}
		if nearest < 0 {
			return -1
		}
		if f.excess[nearest] < -crumb/100 {
			for node, settled := range f.settled {
				if settled {
					f.toll[node] += reach - f.distance[node]
				}
			}
			return nearest
		}
		f.settled[nearest] = true
		for to, extra := range f.move[nearest*f.nodes:][:f.nodes] {
			if distance := reach + extra + f.toll[to] - f.toll[nearest]; distance < f.distance[to]-1e-12 && !f.settled[to] {
				f.distance[to], f.from[to] = distance, nearest
			}
		}
	}
}

func (f *flow) augment(end int) {
	weight, start := -f.excess[end], end
	for ; f.from[start] >= 0; start = f.from[start] {
		weight = min(weight, f.weight[int(f.via[f.from[start]*f.nodes+start])*f.nodes+f.from[start]])
	}
	weight = min(weight, f.excess[start])
	for to := end; to != start; to = f.from[to] {
		node := f.from[to]
		d := f.via[node*f.nodes+to]
		if f.add(int(d), to, weight) {
			f.entered(d, to)
		}
		if f.add(int(d), node, -weight) {
			f.left(d, node)
		}
	}
}

// quantity is how much of an item a period casts.
func (f *flow) quantity(item, period int) (quantity float64) {
	for d := f.first[item]; d < f.first[item+1]; d++ {
		quantity += f.weight[d*f.nodes+period]
	}
	return quantity / f.Items[item].Weight
}
