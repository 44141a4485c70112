package lots

import (
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/highs"
)

const mipGap = 1e-7

// run is a HiGHS run whose solutions are offered as plans. With an iteration
// limit it ends by nodes, not by time.
func (s *solver) run(f *formulation, start map[int]float64, stream int) highs.Run {
	var d *draft
	run := highs.Run{Start: start, Gap: mipGap, Seed: uint64(s.search.Seed + stream), Nodes: s.search.Iterations}
	run.Improved = func(values []float64) {
		if d == nil {
			d = newDraft(f.model)
		}
		s.offerSolution(f, d, values)
	}
	return run
}

// offerSolution solves again for the quantities, as HiGHS's are right only within a tolerance.
func (s *solver) offerSolution(f *formulation, d *draft, values []float64) {
	runs := f.read(values)
	if f.hasMultiples() {
		s.offer(f.snap(f.lotsOf(runs, func(column int) float64 { return max(0, values[column]) })))
	}
	if d.load(runs) {
		s.offer(d.lots())
	}
}

func (s *solver) exactMIP() *formulation {
	f := tightMIP(s.exact)
	f.wholeMultiples()
	if s.plan().Late == 0 {
		f.close(f.late)
	}
	return f
}

// solveWhole hands HiGHS the entire problem, which also bounds the cost.
func (s *solver) solveWhole(ctx context.Context, f *formulation, run highs.Run) {
	result, err := s.highs.Solve(ctx, &f.mip, run)
	if err != nil {
		s.warn(err.Error())
	}
	if result.Values != nil {
		run.Improved(result.Values)
	}
	s.raiseBound(result.Bound)
}

func (s *solver) wholeMIP(ctx context.Context) {
	f, start := s.exactMIP(), s.plan().Lots
	budget.Each(s.racers(), s.racers(), func(_, racer int) { s.solveWhole(ctx, f, s.run(f, f.start(start), racer)) })
}

func (s *solver) paperMIP(ctx context.Context) {
	f := paperMIP(s.exact)
	f.wholeMultiples()
	budget.Each(s.racers(), s.racers(), func(_, racer int) { s.solveWhole(ctx, f, s.run(f, nil, racer)) })
}

func (s *solver) racers() int { return budget.Racers(s.search) }

// relaxAndFix solves one group of decisions after another as integers, with
// earlier groups fixed and later ones relaxed.
func relaxAndFix(order func(s *solver, random *rand.Rand) (stages int, stage func(decision) int)) func(*solver, context.Context) {
	return func(s *solver, ctx context.Context) {
		f := tightMIP(s.rounded)
		budget.Each(s.racers(), s.racers(), func(_, racer int) {
			stages, stage := order(s, budget.Random(s.search.Seed, racer))
			if values := s.fixInStages(ctx, f, stages, stage, racer); values != nil {
				s.offerSolution(f, newDraft(f.model), values)
			} else {
				s.warn("relax-and-fix found no plan in time in one of its runs")
			}
		})
	}
}

func forward(s *solver, _ *rand.Rand) (int, func(decision) int) {
	return s.exact.Periods, func(d decision) int { return d.period }
}

func backward(s *solver, _ *rand.Rand) (int, func(decision) int) {
	return s.exact.Periods, func(d decision) int { return s.exact.Periods - 1 - d.period }
}

func byMachine(s *solver, random *rand.Rand) (int, func(decision) int) {
	turn := random.Perm(len(s.exact.Machines))
	return len(turn), func(d decision) int { return turn[d.machine] }
}

func (s *solver) fixInStages(ctx context.Context, f *formulation, stages int, stageOf func(decision) int, racer int) (values []float64) {
	solver, err := s.highs.New(&f.mip)
	if err != nil {
		s.warn(err.Error())
		return nil
	}
	defer solver.Close()
	lower, upper, integer := slices.Clone(f.mip.Lower), slices.Clone(f.mip.Upper), make([]bool, len(f.mip.Cost))
	for stage := range stages {
		for _, d := range f.decisions {
			if integer[d.column] = stageOf(d) <= stage; stageOf(d) == stage-1 && !d.implied {
				value := float64(int(values[d.column] + 0.5))
				lower[d.column], upper[d.column] = value, value
			}
		}
		// A stage that has nothing at the end of its share of the time may take more.
		values = nil
		for share := 1 / float64(stages-stage); values == nil; share *= 3 {
			if !solver.Change(ctx, lower, upper, integer) {
				return nil
			}
			step, cancel := budget.Step(ctx, s.search, share*0.98)
			result := solver.Solve(step, highs.Run{Gap: 1e-4, Seed: uint64(s.search.Seed + racer), Nodes: s.search.Iterations})
			cancel()
			if values = result.Values; values == nil && (result.Infeasible || share >= 1) {
				return nil
			}
			if stage == 0 && !f.hasMultiples() {
				s.raiseBound(result.Bound)
			}
		}
	}
	return values
}

// fixAndOptimise frees a part of the best plan at a time, and lets HiGHS decide
// it again. A part that is solved quickly makes the next one larger.
func (s *solver) fixAndOptimise(ctx context.Context) {
	f := s.exactMIP()
	budget.Each(s.racers(), s.racers(), func(_, racer int) {
		random, size := budget.Random(s.search.Seed, racer), 0.1
		for step := 0; ctx.Err() == nil && (s.search.Iterations == 0 || step < s.search.Iterations); step++ {
			if s.reoptimise(ctx, f, f.neighbourhood(random, size), random.Int()) {
				if size >= 1 {
					s.solveWhole(ctx, f, s.run(f, f.start(s.plan().Lots), racer))
				}
				size *= 1.15
			} else {
				size *= 0.7
			}
		}
	})
}

// reoptimise reports whether the part was solved to the optimum.
func (s *solver) reoptimise(ctx context.Context, f *formulation, free func(decision) bool, stream int) bool {
	part, start := f.mip, f.start(s.plan().Lots)
	part.Lower, part.Upper = slices.Clone(part.Lower), slices.Clone(part.Upper)
	for _, d := range f.decisions {
		if !d.implied && !free(d) {
			part.Fix(d.column, start[d.column])
		}
	}
	run := s.run(f, start, stream)
	run.Gap, run.Nodes = 1e-6, 200
	if s.search.Iterations == 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, max(time.Duration(s.search.TimeLimit)/30, time.Second/4))
		defer cancel()
	}
	result, err := s.highs.Solve(ctx, &part, run)
	if result.Values != nil {
		run.Improved(result.Values)
	}
	return err == nil && result.Optimal
}

// neighbourhood picks about a share of the decisions: a window of periods, on
// some machines or for some items.
func (f *formulation) neighbourhood(random *rand.Rand, share float64) func(decision) bool {
	narrow := min(1, share+(1-share)*random.Float64())
	length := min(f.Periods, max(2, int(share/narrow*float64(f.Periods)+0.5)))
	first := min(max(0, random.IntN(f.Periods+1)-length/2), f.Periods-length)
	machines, items := random.Perm(len(f.Machines)), random.Perm(len(f.Items))
	byItem := !f.Sequenced && (len(machines) == 1 || random.IntN(2) == 0)
	return func(d decision) bool {
		place, of := machines[d.machine], len(machines)
		if byItem {
			place, of = items[d.item], len(items)
		}
		return d.period >= first && d.period < first+length && float64(place) < narrow*float64(of)
	}
}
