// Package planner turns snapshots of areas into checked schedules. It
// keeps the lots that are under way, hands the rest to the area's planner, and
// puts the result on the clock. docs/architecture.md describes the stages.
package planner

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lotwise/lotwise/planner/flexibility"
	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/audit"
	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/choice"
	"github.com/lotwise/lotwise/planner/internal/edition"
	"github.com/lotwise/lotwise/plant"
)

func plannerOf(s *plant.Snapshot) (areas.Planner, error) {
	planner, known := registry[s.Area.Planner]
	if !known {
		return planner, fmt.Errorf("unknown planner %q; there are %s", s.Area.Planner, strings.Join(Names(), ", "))
	}
	return planner, nil
}

// Validate reports whether the area's planner can do what the area and the request ask for.
func Validate(s *plant.Snapshot) error {
	planner, err := plannerOf(s)
	if err != nil {
		return err
	}
	if method := s.Search().Method; method != "" && !slices.Contains(planner.Methods, method) {
		return fmt.Errorf("the %s planner has no method %q; it has %s", s.Area.Planner, method, strings.Join(planner.Methods, ", "))
	}
	if planner.Validate != nil {
		if err := planner.Validate(s); err != nil {
			return err
		}
	}
	_, err = choice.Parse(planner.Objectives, s.Ranking())
	return err
}

// writingFactor is how many times longer it can take to write a schedule down than to state its floor.
// Both grow alike with the plant's size and the computer's load.
const writingFactor = 3

// Plan returns the next version of the area's schedule. improved, which may be
// nil, is called with valid schedules on the way. If nothing has changed since
// the previous version, its lots stay as they are. It returns within the search's
// time limit, or by ctx's deadline if that is sooner, unless its first plan takes longer.
// An area that is linked with others needs PlanLinked.
func Plan(ctx context.Context, s *plant.Snapshot, improved func(*plant.Schedule)) (*plant.Schedule, error) {
	var each func([]*plant.Schedule)
	if improved != nil {
		each = func(schedules []*plant.Schedule) { improved(schedules[0]) }
	}
	schedules, err := PlanLinked(ctx, []*plant.Snapshot{s}, each)
	if err != nil {
		return nil, err
	}
	return schedules[0], nil
}

// PlanLinked is Plan for the areas that plant.Records.Snapshots returns. They share the longest of their time limits.
func PlanLinked(ctx context.Context, snapshots []*plant.Snapshot, improved func([]*plant.Schedule)) ([]*plant.Schedule, error) {
	planners, err := validated(snapshots)
	if err != nil {
		return nil, err
	}
	begun, limit := time.Now(), time.Duration(0)
	for _, s := range snapshots {
		limit = max(limit, s.Search().Limit())
	}
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	next := edition.NewGroup(snapshots, planners)
	laidOut := time.Since(begun)
	search, cancel := budget.Reserve(ctx, writingFactor*laidOut+next.OddsTime())
	defer cancel()
	schedules, err := plan(search, next, snapshots, improved)
	if err != nil {
		return nil, err
	}
	next.Judge(schedules)
	if laidOut < longestAdvice/writingFactor || budget.Left(ctx) > glanceFactor*laidOut {
		advising, cancel := context.WithTimeout(context.WithoutCancel(ctx), adviceTime(ctx, snapshots[0]))
		defer cancel()
		next.Advise(advising, schedules)
	}
	return schedules, nil
}

// Advice may take longestAdvice past the time limit, and each trial for it about glanceFactor times as long as stating the floor.
const longestAdvice, glanceFactor = 150 * time.Millisecond, 10

func adviceTime(ctx context.Context, s *plant.Snapshot) time.Duration {
	if s.Options.Scope == plant.Repair && s.Search().Iterations == 0 {
		return longestAdvice
	}
	return max(longestAdvice, budget.Left(ctx))
}

// longestRepair bounds the mending of orders that a repair finds late.
const longestRepair = 300 * time.Millisecond

func plan(ctx context.Context, next *edition.Group, snapshots []*plant.Snapshot, improved func([]*plant.Schedule)) ([]*plant.Schedule, error) {
	if chosen, err := next.Choose(ctx); chosen != nil || err != nil {
		return chosen, err
	}
	if next.Unchanged() {
		if schedules := next.Repeat(); CheckLinked(snapshots, schedules) == nil {
			return schedules, nil
		}
	}
	if scope := snapshots[0].Options.Scope; (scope == plant.Repair || scope == plant.RepairFirst) && next.CanRepair() {
		schedules, err := repair(ctx, next, snapshots)
		if err == nil && (scope == plant.Repair || !next.Worsens(schedules)) {
			return schedules, nil
		}
	}
	next.FindMargins(ctx)
	return next.Search(ctx, improved)
}

// repair gives only plans that pass their check, so that a search can still take the place of one that does not.
func repair(ctx context.Context, next *edition.Group, snapshots []*plant.Snapshot) ([]*plant.Schedule, error) {
	if schedules := next.Leave(); schedules != nil && CheckLinked(snapshots, schedules) == nil {
		return schedules, nil
	}
	if snapshots[0].Search().Iterations == 0 { // otherwise time must not decide the result
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, longestRepair)
		defer cancel()
	}
	schedules, err := next.Repair(ctx)
	if err == nil {
		err = CheckLinked(snapshots, schedules)
	}
	if err != nil {
		return nil, err
	}
	return schedules, nil
}

// validated returns the planners of areas that can be planned as they are given.
func validated(snapshots []*plant.Snapshot) ([]areas.Planner, error) {
	planners, err := plannersOf(snapshots)
	for i := 0; i < len(snapshots) && err == nil; i++ {
		err = Validate(snapshots[i])
	}
	return planners, err
}

// plannersOf refuses a part of some linked areas.
func plannersOf(snapshots []*plant.Snapshot) (planners []areas.Planner, err error) {
	if len(snapshots) == 0 {
		return nil, errors.New("there is no area")
	}
	for _, s := range snapshots {
		for _, id := range s.Linked {
			if !slices.ContainsFunc(snapshots, func(other *plant.Snapshot) bool { return other.Area.ID == id }) {
				return nil, fmt.Errorf("area %s is linked with area %s, and they must be taken together", s.Area.ID, id)
			}
		}
		planner, err := plannerOf(s)
		if err != nil {
			return nil, err
		}
		planners = append(planners, planner)
	}
	return planners, nil
}

// Check tests a schedule against the snapshot that it was planned from, and works out
// its cost again. It reads only the plant's records and the schedule, and shares no code with planning.
func Check(s *plant.Snapshot, schedule *plant.Schedule) error {
	return CheckLinked([]*plant.Snapshot{s}, []*plant.Schedule{schedule})
}

// CheckLinked is Check for linked areas, whose schedules must also fit each other.
func CheckLinked(snapshots []*plant.Snapshot, schedules []*plant.Schedule) error {
	planners, err := plannersOf(snapshots)
	if err == nil && (len(schedules) != len(snapshots) || slices.Contains(schedules, nil)) {
		err = errors.New("each area needs its schedule")
	}
	if err == nil {
		rules := make([]audit.Rules, len(planners))
		for n, planner := range planners {
			rules[n] = planner.Audit(snapshots[n])
		}
		err = audit.Check(snapshots, schedules, rules)
	}
	if err != nil {
		return fmt.Errorf("the plan breaks a rule of the plant: %w", err)
	}
	return nil
}

// Flexibility states an area as a problem for the flexibility study: from
// scratch, by period, and with every link that it could have. Its items and machines are the snapshot's, in order.
func Flexibility(s *plant.Snapshot) (*flexibility.Problem, error) {
	study := registry[s.Area.Planner].Study
	if study == nil {
		return nil, fmt.Errorf("area %s is planned by %s, and the study is for lots", s.Area.ID, s.Area.Planner)
	}
	return study(s), nil
}
