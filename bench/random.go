package main

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/lotwise/lotwise/planner/lots"
)

// size reads items, machines and periods, as in 200x40x30.
func size(spec string) (items, machines, periods int, err error) {
	if _, err = fmt.Sscanf(spec, "%dx%dx%d", &items, &machines, &periods); err != nil || min(items, machines, periods) < 1 {
		err = fmt.Errorf("%q is not a size such as 200x40x30", spec)
	}
	return items, machines, periods, err
}

func lumpyDemand(rng *rand.Rand, periods int) []float64 {
	demand := make([]float64, periods)
	for t := range demand {
		demand[t] = float64(max(0, rng.IntN(400)-200))
	}
	return demand
}

// randomLots makes a sequenced plant that is about three quarters busy, with each item on a fifth of the machines.
func randomLots(spec string) (*lots.Problem, error) {
	items, machines, periods, err := size(spec)
	if err != nil {
		return nil, err
	}
	rng, p := rand.New(rand.NewPCG(1, 1)), &lots.Problem{Periods: periods, Sequenced: true, Machines: make([]lots.Machine, machines)}
	for i := range items {
		p.Items = append(p.Items, lots.Item{Demand: lumpyDemand(rng, periods), Holding: 0.1 + rng.Float64()/5, Backlog: 5})
		for _, k := range rng.Perm(machines)[:1+machines/5] {
			p.Machines[k].Routes = append(p.Machines[k].Routes, lots.Route{Item: i, UnitTime: 0.5 + rng.Float64(), UnitCost: 1 + rng.Float64(), MinLot: 20})
		}
	}
	for k := range p.Machines {
		m := &p.Machines[k]
		m.Capacity = slices.Repeat([]float64{70 * float64(items) / float64(machines)}, periods)
		for from := range m.Routes {
			row := make([]lots.Setup, len(m.Routes))
			for to := range row {
				if to != from {
					row[to] = lots.Setup{Time: 10 + 30*rng.Float64(), Cost: 50 + 100*rng.Float64()}
				}
			}
			m.Changeovers = append(m.Changeovers, row)
		}
	}
	return p, nil
}

// randomFoundry makes a foundry of 20 alloys whose furnace can just melt the demand.
func randomFoundry(spec string, f *foundryFile) error {
	items, machines, periods, err := size(spec)
	rng := rand.New(rand.NewPCG(1, 1))
	*f = foundryFile{Periods: periods, Hours: 10, Alloys: 20, AlloyChangeCost: 500, FurnacePerHour: 5 * float64(items)}
	for i := 0; i < items && err == nil; i++ {
		item := foundryItem{Holding: 0.2 + rng.Float64(), Backlog: 3 + 6*rng.Float64(), Demand: lumpyDemand(rng, periods)}
		for _, alloy := range rng.Perm(f.Alloys)[:1+rng.IntN(3)] {
			item.Alloys = append(item.Alloys, alloy+1)
		}
		for range machines {
			item.Rates = append(item.Rates, f.FurnacePerHour/float64(machines)*(1+rng.Float64()))
		}
		f.Items = append(f.Items, item)
	}
	return err
}
