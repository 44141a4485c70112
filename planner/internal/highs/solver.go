package highs

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/lotwise/lotwise/planner/internal/mip"
)

// Constants of highs_c_api.h.
const (
	statusError       = -1
	rowWise           = 2
	minimise          = 1
	modelOptimal      = 7
	modelInfeasible   = 8
	solutionFeasible  = 2
	simplexInterrupt  = 1
	improvingSolution = 4
	mipInterrupt      = 6
)

// grace is how long Solve waits for HiGHS to notice that its time is up.
const grace = 100 * time.Millisecond

// Solver holds one model. It runs on one thread, and is for one goroutine.
type Solver struct {
	library *Library
	handle  uintptr
	columns int
	integer bool
	idle    chan struct{} // closed while HiGHS is not running
}

// Run says how to solve once.
type Run struct {
	Start map[int]float64 // a warm start; HiGHS completes the columns left out
	Nodes int             // a limit that, unlike time, is repeatable; 0 is none
	Gap   float64         // the relative gap at which to stop
	Seed  uint64
	// Improved is called with each better solution, and never after Solve returns.
	Improved func(values []float64)
}

// Result is what a run found.
type Result struct {
	Values     []float64 // nil if there is no solution
	Objective  float64
	Bound      float64 // no solution costs less; -Inf if unknown
	Optimal    bool
	Infeasible bool
}

// New passes a model to HiGHS in one call.
func (l *Library) New(m *mip.Model) (*Solver, error) {
	s := &Solver{library: l, handle: l.create(), columns: len(m.Cost), idle: make(chan struct{})}
	close(s.idle)
	l.setBool(s.handle, "output_flag", 0)
	l.setInt(s.handle, "threads", 1)
	start, index, value := m.Matrix()
	status := l.passMip(s.handle, int32(len(m.Cost)), int32(len(m.RowLower)), int32(len(index)), rowWise, minimise, m.Offset,
		first(m.Cost), first(m.Lower), first(m.Upper), first(m.RowLower), first(m.RowUpper),
		first(start), first(index), first(value), first(s.flags(m.Integer)))
	if status == statusError {
		s.Close()
		return nil, errors.New("HiGHS refused the model")
	}
	return s, nil
}

// Solve solves a model once.
func (l *Library) Solve(ctx context.Context, m *mip.Model, run Run) (Result, error) {
	s, err := l.New(m)
	if err != nil {
		return Result{Bound: math.Inf(-1)}, err
	}
	defer s.Close()
	return s.Solve(ctx, run), nil
}

// Close frees the model, as soon as a run that overran has ended.
func (s *Solver) Close() {
	go func() {
		<-s.idle
		s.library.destroy(s.handle)
	}()
}

// Change replaces every column's bounds and integrality. It reports false if
// ctx ends while HiGHS is still busy with a run that overran.
func (s *Solver) Change(ctx context.Context, lower, upper []float64, integer []bool) bool {
	if !s.await(ctx) {
		return false
	}
	last := int32(s.columns - 1)
	s.library.changeBounds(s.handle, 0, last, first(lower), first(upper))
	s.library.changeIntegers(s.handle, 0, last, first(s.flags(integer)))
	return true
}

// Solve runs until the model is solved or ctx ends. HiGHS can overrun its time
// limit by seconds in presolve and at the root, so Solve then returns the best
// seen and leaves it to stop by itself.
func (s *Solver) Solve(ctx context.Context, run Run) Result {
	w := &watcher{solver: s, ctx: ctx, improved: run.Improved, best: Result{Bound: math.Inf(-1)}}
	if !s.await(ctx) {
		return w.best
	}
	s.configure(ctx, run)
	idle := make(chan struct{})
	s.idle = idle
	go func() {
		defer close(idle)
		id := lastWatcher.Add(1)
		watchers.Store(id, w)
		defer watchers.Delete(id)
		s.library.setCallback(s.handle, callback(), id)
		for _, kind := range []int32{simplexInterrupt, improvingSolution, mipInterrupt} {
			s.library.startCallback(s.handle, kind)
		}
		s.library.run(s.handle)
	}()
	select {
	case <-idle:
	case <-ctx.Done():
		select {
		case <-idle:
		case <-time.After(grace):
			return w.detach()
		}
	}
	return s.result()
}

func (s *Solver) await(ctx context.Context) bool {
	select {
	case <-s.idle:
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}

func (s *Solver) configure(ctx context.Context, run Run) {
	l, seconds, nodes := s.library, math.Inf(1), int32(math.MaxInt32)
	if deadline, ok := ctx.Deadline(); ok {
		seconds = max(time.Until(deadline).Seconds(), 0.001)
	}
	if run.Nodes > 0 {
		nodes = int32(min(run.Nodes, math.MaxInt32))
	}
	l.zeroClocks(s.handle) // or the limit counts earlier runs
	l.setDouble(s.handle, "time_limit", seconds)
	l.setDouble(s.handle, "mip_rel_gap", run.Gap)
	l.setInt(s.handle, "mip_max_nodes", nodes)
	l.setInt(s.handle, "random_seed", int32(run.Seed%math.MaxInt32))
	var index []int32
	var value []float64
	for column := range s.columns {
		if v, ok := run.Start[column]; ok {
			index, value = append(index, int32(column)), append(value, v)
		}
	}
	if len(index) > 0 {
		l.setSparse(s.handle, int32(len(index)), first(index), first(value))
	}
}

func (s *Solver) result() Result {
	l := s.library
	status := l.modelStatus(s.handle)
	r := Result{Bound: math.Inf(-1), Optimal: status == modelOptimal, Infeasible: status == modelInfeasible}
	var primal int32
	if l.intInfo(s.handle, "primal_solution_status", &primal); primal == solutionFeasible {
		r.Values = make([]float64, s.columns)
		l.getSolution(s.handle, first(r.Values), nil, nil, nil)
		l.doubleInfo(s.handle, "objective_function_value", &r.Objective)
	}
	if s.integer && !r.Infeasible {
		l.doubleInfo(s.handle, "mip_dual_bound", &r.Bound)
	} else if r.Optimal {
		r.Bound = r.Objective
	}
	return r
}

func (s *Solver) flags(integer []bool) []int32 {
	s.integer = slices.Contains(integer, true)
	flags := make([]int32, len(integer))
	for column, whole := range integer {
		if whole {
			flags[column] = 1
		}
	}
	return flags
}

func first[T any](values []T) *T {
	if len(values) == 0 {
		return new(T)
	}
	return &values[0]
}

var (
	watchers    sync.Map
	lastWatcher atomic.Uintptr
)

// watcher follows one run from inside HiGHS's callback.
type watcher struct {
	solver   *Solver
	ctx      context.Context
	mu       sync.Mutex
	improved func([]float64)
	best     Result
}

func (w *watcher) detach() Result {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.improved = nil
	return w.best
}

// dispatch is HiGHS's callback. The first field of its input is the interrupt flag.
func dispatch(kind int32, _, out uintptr, interrupt *int32, user uintptr) {
	found, ok := watchers.Load(user)
	if !ok {
		return
	}
	w := found.(*watcher)
	if kind != improvingSolution {
		*interrupt = 0
		if w.ctx.Err() != nil {
			*interrupt = 1
		}
		return
	}
	item := w.solver.library.callbackItem
	w.mu.Lock()
	defer w.mu.Unlock()
	w.best.Values = slices.Clone(unsafe.Slice((*float64)(item(out, "mip_solution")), w.solver.columns))
	w.best.Objective = *(*float64)(item(out, "objective_function_value"))
	if w.improved != nil {
		w.improved(w.best.Values)
	}
}
