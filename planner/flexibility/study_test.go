package flexibility

import (
	"slices"
	"testing"

	"github.com/lotwise/lotwise/planner/lots"
	"github.com/lotwise/lotwise/plant"
)

// unevenPlant has one item that is too much for its machine.
func unevenPlant(items, machines int) *Problem {
	p := &Problem{Lots: lots.Problem{Periods: 3, Machines: make([]lots.Machine, machines)}}
	for i := range items {
		p.Lots.Items = append(p.Lots.Items, lots.Item{Demand: slices.Repeat([]float64{float64(10 + 140*(1-min(i, 1)))}, 3), Holding: 1, Backlog: 50})
		for k := range p.Lots.Machines {
			m := &p.Lots.Machines[k]
			m.Capacity, m.Routes = []float64{100, 100, 100}, append(m.Routes, lots.Route{Item: i, UnitTime: 1, Setup: lots.Setup{Cost: 5}})
			p.Links = append(p.Links, Link{Item: i, Machine: k, Today: k == i%machines, Price: map[bool]float64{false: 2}[k == i%machines]})
		}
	}
	return p
}

func TestMoreFreedomNeverCostsMore(t *testing.T) {
	results, err := Study(t.Context(), unevenPlant(4, 4), []Configuration{{Kind: Dedicated}, {Budget, 1}, {Budget, 2}, {Kind: Chain}, {Kind: BestChain}, {Kind: Full}}, plant.Search{Iterations: 1}, nil)
	var got [][2]float64
	for _, r := range results {
		got = append(got, [2]float64{float64(len(r.Links)), r.Plan.Costs.Total()})
	}
	// Alone, the large item falls 50 further behind in each period; one more link ends that.
	if want := [][2]float64{{4, 15060}, {4, 15060}, {5, 75}, {8, 75}, {8, 75}, {16, 75}}; err != nil || !slices.Equal(got, want) {
		t.Errorf("links and costs are %v, want %v; %v", got, want, err)
	}
}

func TestChainsCloseWhateverTheSizes(t *testing.T) {
	for _, size := range [][2]int{{5, 5}, {7, 3}, {2, 5}, {1, 3}} {
		n, err := newNetwork(unevenPlant(size[0], size[1]))
		if err != nil {
			t.Fatal(err)
		}
		chain := n.chain(n.homes())
		for k := range size[1] {
			if !slices.ContainsFunc(n.Links, func(l Link) bool {
				return chain[n.index[[2]int{l.Item, k}]] && chain[n.index[[2]int{l.Item, (k + 1) % size[1]}]]
			}) {
				t.Errorf("%v: no item joins machine %d to the next", size, k)
			}
		}
	}
}
