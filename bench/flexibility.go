package main

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lotwise/lotwise/planner/flexibility"
	"github.com/lotwise/lotwise/planner/lots"
)

type link struct {
	Item    int `json:"item"`
	Machine int `json:"machine"`
}

// solveFlexibility gives a Trigeiro file as many like machines as items, as Leite and Fiorotto do.
func solveFlexibility(ctx context.Context, j job) (any, error) {
	single, err := readTrigeiro(j.path)
	if err != nil {
		return nil, err
	}
	p := &flexibility.Problem{Lots: *single}
	machine := single.Machines[0]
	machine.Capacity = slices.Repeat([]float64{j.capacity}, single.Periods)
	p.Lots.Machines = slices.Repeat([]lots.Machine{machine}, len(single.Items))
	for i := range single.Items {
		single.Items[i].NoBacklog, single.Items[i].Backlog, machine.Routes[i].Setup.Time = false, 300, 0
		for k := range p.Lots.Machines {
			p.Links = append(p.Links, flexibility.Link{Item: i, Machine: k, Price: 1, Today: i == k})
		}
	}
	kind, amount, limited := strings.Cut(j.links, ":")
	configuration := flexibility.Configuration{Kind: kind}
	if configuration.Budget, err = strconv.ParseFloat(amount, 64); limited && err != nil {
		return nil, fmt.Errorf("--links: %w", err)
	}
	results, err := flexibility.Study(ctx, p, []flexibility.Configuration{configuration}, j.search, nil)
	if err != nil {
		return nil, err
	}
	result := newLotsResult(results[0].Plan)
	result.Links = []link{}
	for _, l := range results[0].Links {
		result.Links = append(result.Links, link{l.Item + 1, l.Machine + 1})
	}
	return result, nil
}
