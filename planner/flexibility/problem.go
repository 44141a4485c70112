// Package flexibility finds out which links between items and machines are
// worth having, by planning one by-period problem under each set of them.
package flexibility

import (
	"errors"
	"fmt"
	"slices"

	"github.com/lotwise/lotwise/planner/lots"
)

// Problem is a plant with every link that it could have.
type Problem struct {
	// Lots has a route for each of the Links.
	Lots  lots.Problem
	Links []Link
}

// Link lets a machine make an item.
type Link struct {
	Item, Machine int
	Price         float64
	Today         bool
}

// The kinds of configuration.
const (
	Today     = "today"
	Dedicated = "dedicated"
	Chain     = "chain"
	BestChain = "best-chain"
	Budget    = "budget"
	Full      = "full"
)

// Configuration is a rule for choosing links.
type Configuration struct {
	Kind   string
	Budget float64 // the most that the prices of a Budget's links may add up to
}

func (c Configuration) String() string {
	if c.Kind == Budget {
		return fmt.Sprintf("%s:%g", Budget, c.Budget)
	}
	return c.Kind
}

// Result is the best plan found for a configuration.
type Result struct {
	Configuration
	// Links are the configuration's; of a budget, only today's and those that the plan uses.
	Links []Link
	// Plan's bound holds for these links, not for every choice of links.
	Plan lots.Plan
	// Use is the share of all regular capacity that lots and setups take.
	Use float64
}

// choice says of each of a problem's links whether it is there.
type choice []bool

// network is a problem with its links indexed.
type network struct {
	*Problem
	index  map[[2]int]int // by item and machine
	routes []lots.Route   // by link
}

func newNetwork(p *Problem) (*network, error) {
	n := &network{Problem: p, index: map[[2]int]int{}}
	if p.Lots.Sequenced || len(p.Links) == 0 {
		return nil, errors.New("the study needs by-period setups, and at least one link")
	}
	for l, link := range p.Links {
		r := -1
		if link.Machine >= 0 && link.Machine < len(p.Lots.Machines) {
			r = slices.IndexFunc(p.Lots.Machines[link.Machine].Routes, func(r lots.Route) bool { return r.Item == link.Item })
		}
		if r < 0 || !(link.Price >= 0) {
			return nil, fmt.Errorf("the link %+v has no route or no price", link)
		}
		n.index[[2]int{link.Item, link.Machine}], n.routes = l, append(n.routes, p.Lots.Machines[link.Machine].Routes[r])
	}
	return n, nil
}

func (n *network) where(wanted func(Link) bool) choice {
	c := make(choice, len(n.Links))
	for l, link := range n.Links {
		c[l] = wanted(link)
	}
	return c
}

// used has the links that a plan runs on, and those that cost nothing.
func (n *network) used(plan lots.Plan) choice {
	c := n.where(func(l Link) bool { return l.Price == 0 })
	for _, lot := range plan.Lots {
		c[n.index[[2]int{lot.Item, lot.Machine}]] = true
	}
	return c
}

func (n *network) price(c choice) (total float64) {
	for l, link := range n.Links {
		if c[l] {
			total += link.Price
		}
	}
	return total
}

func (n *network) allows(c choice, plan lots.Plan) bool {
	return !slices.ContainsFunc(plan.Lots, func(l lots.Lot) bool { return !c[n.index[[2]int{l.Item, l.Machine}]] })
}

// restricted is the lot-sizing problem with only the chosen routes.
func (n *network) restricted(c choice) *lots.Problem {
	p := n.Lots
	p.Machines, p.Pins, p.Published, p.ChangeCost = slices.Clone(p.Machines), nil, nil, 0
	for k := range p.Machines {
		p.Machines[k].Routes, p.Machines[k].Changeovers = nil, nil
	}
	for l, link := range n.Links {
		if m := &p.Machines[link.Machine]; c[l] {
			m.Routes = append(m.Routes, n.routes[l])
		}
	}
	return &p
}

func (n *network) use(plan lots.Plan) float64 {
	busy, capacity := 0.0, 0.0
	for _, lot := range plan.Lots {
		route := n.routes[n.index[[2]int{lot.Item, lot.Machine}]]
		busy += route.Setup.Time + lot.Quantity*route.UnitTime
	}
	for _, m := range n.Lots.Machines {
		capacity += sum(m.Capacity)
	}
	return busy / max(capacity, 1e-9)
}

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}
