// Package areas is what a planner has to provide. Each folder below it is one
// planner: it states the floor as its model's problem, and turns the model's plan into work for the timeline.
package areas

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/flexibility"
	"github.com/lotwise/lotwise/planner/internal/audit"
	"github.com/lotwise/lotwise/planner/internal/choice"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// Planner is all that shared code knows of a planner.
type Planner struct {
	Methods []string
	// Objectives, in their default priority, are nil unless the search gives a front.
	Objectives []choice.Objective
	// Validate, which may be nil, refuses an area that the planner cannot take.
	Validate func(*plant.Snapshot) error
	// A planner that Leads chooses the plan, and the shop changes only what it must. Any other's model gives the shop a plan to start from.
	Leads bool
	// InLoads is true if its machines make items in loads of orders.
	InLoads bool
	// Clock says how its machines keep time.
	Clock func(*situation.Situation) timeline.Rules
	// Fit states a floor as the planner's problem.
	Fit func(*timeline.Floor, choice.Ranking) Model
	// Audit has the rules that its schedules must keep beside the shared ones.
	Audit func(*plant.Snapshot) audit.Rules
	// Study, which may be nil, states an area for the flexibility study.
	Study func(*plant.Snapshot) *flexibility.Problem
	// WeighsLateCosts is true if its search knows the orders' late costs. Any other planner
	// is run in rounds, and has to heed the surcharges that those put on the demand.
	WeighsLateCosts bool
}

// Situation states the facts of an area as the planner takes them.
func (p Planner) Situation(snapshot *plant.Snapshot) *situation.Situation {
	if p.InLoads {
		return situation.OfLoads(snapshot)
	}
	return situation.New(snapshot)
}

// Model is a planner that has been fitted to a floor.
type Model interface {
	// Search may call improved on the way to its last proposal, with a way to get the best so far.
	Search(ctx context.Context, improved func(func() Proposal)) (Proposal, error)
	// Price is what some new work costs, with the kept work beside it.
	Price(w situation.Work) Bill
	// MakingCost is the part of a lot's cost, other than its changeover, that leaves the bill once the lot is kept.
	MakingCost(lot plant.Lot) float64
	// Terms state its rules for the shop.
	Terms() Terms
	Adviser
}

// Adviser knows why its planner leaves an order late.
type Adviser interface {
	// Obstacle says why nothing can make an item, or returns "".
	Obstacle(item string) string
	// Explain gives the cause for an order that could be made.
	Explain(s Shortage) (cause, reason string)
}

// OrderAdviser is an Adviser for whom the orders of one item differ.
type OrderAdviser interface {
	// Hindrance gives the cause for an order that would be late on free machines too. Otherwise the cause is empty.
	Hindrance(o plant.OpenOrder, s *plant.Schedule) (cause, reason string)
}

// Chooser is a Model whose search gives a front.
type Chooser interface {
	// Adopt fits a stored alternative to the floor, with no search.
	Adopt(ctx context.Context, w situation.Work) (Proposal, error)
}

// Melter is a Model whose schedules have melts.
type Melter interface {
	// Melts gives those that some lots need, and what the furnace holds before them.
	Melts(lots []plant.Lot) (melts []plant.Melt, held *plant.Melt)
}

// Estimator is a Model that can date an order beyond the horizon.
type Estimator interface {
	// Estimate gives the late orders of a pegged schedule their dates.
	Estimate(s *plant.Schedule)
}

// Proposal is what a planner decides: new lots and loads, with their times.
type Proposal struct {
	situation.Work
	// Purchases are those of the items that could also be made.
	Purchases []plant.Purchase
	// Bound is a cost that no plan is below, or nil.
	Bound    *float64
	Problems []plant.Problem

	Objectives   map[string]float64
	Front        *plant.Front
	Alternatives [][]byte
}

// Bill is the cost of some work by kind, and the problems that pricing it brings to light.
type Bill struct {
	Costs    map[string]float64
	Problems []plant.Problem
}

// Total is the sum of all kinds.
func (b Bill) Total() float64 {
	kinds := slices.Sorted(maps.Keys(b.Costs)) // a sum of floats depends on its order
	total := 0.0
	for _, kind := range kinds {
		total += situation.Tidy(b.Costs[kind])
	}
	return situation.Tidy(total)
}

// Shortage is an order that a schedule does not cover in time.
type Shortage struct {
	plant.OpenOrder
	// Short is what is missing when it is due. Covered is false if some is missing even at the horizon's end.
	Short    float64
	Covered  bool
	Schedule *plant.Schedule
	// Missing begins a sentence about it, as in "40 of A is missing by Mon 1 Mar 12:00".
	Missing string

	// Lots lists the schedule's lots of the item.
	Lots func() []plant.Lot
	// ByMachines finds the cause in how the machines that make the item spend their time until it is needed.
	ByMachines func(needed time.Time) (cause, reason string)
	// Downtime is the working time that stops take from a machine before the order is due.
	Downtime func(machine string) time.Duration
}

// Warnings turns a search's warnings into problems.
func Warnings(messages []string) (problems []plant.Problem) {
	for _, message := range messages {
		problems = append(problems, plant.Problem{Kind: "solver", Message: message})
	}
	return problems
}
