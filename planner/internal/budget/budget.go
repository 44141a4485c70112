// Package budget shares out a search's time and cores.
package budget

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// Start applies a search's time limit to ctx and fills in its defaults.
func Start(ctx context.Context, s *plant.Search) (context.Context, context.CancelFunc) {
	if s.Method == "" {
		s.Method = "auto"
	}
	s.Threads = threads(s.Threads)
	s.TimeLimit = plant.Duration(s.Limit())
	return context.WithTimeout(ctx, time.Duration(s.TimeLimit))
}

// Method returns the one of a planner's methods that a search names.
func Method[M any](methods map[string]M, s plant.Search) (M, error) {
	method, known := methods[s.Method]
	if !known {
		return method, fmt.Errorf("unknown method %q; there are %s", s.Method, strings.Join(slices.Sorted(maps.Keys(methods)), ", "))
	}
	return method, nil
}

// Left is the time until the deadline of a context from Start.
func Left(ctx context.Context) time.Duration {
	deadline, _ := ctx.Deadline()
	return max(0, time.Until(deadline))
}

// Step gives a step a share of the time that is left, or all of it where time must not decide the result.
func Step(ctx context.Context, s plant.Search, share float64) (context.Context, context.CancelFunc) {
	if s.Iterations > 0 {
		return context.WithCancel(ctx)
	}
	return context.WithTimeout(ctx, time.Duration(share*float64(Left(ctx))))
}

// Reserve ends a context so much before its deadline, for the work that comes after a search.
func Reserve(ctx context.Context, reserve time.Duration) (context.Context, context.CancelFunc) {
	return context.WithTimeout(ctx, Left(ctx)-reserve)
}

// grace is how long past its deadline a search may go on with work that is good to have. A small plant never needs all of it.
const grace = 200 * time.Millisecond

// Grace is for such work: it ends at ctx's deadline, but not before a moment has passed.
func Grace(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), max(Left(ctx), grace))
}

// Racers is how many copies of a method run side by side, each with its own
// seed: HiGHS's tree search does not use a second core.
func Racers(s plant.Search) int {
	if s.Iterations > 0 {
		return 1
	}
	return s.Threads
}

// Each calls job for 0 to jobs-1 on at most threads goroutines. worker numbers
// the goroutine, for scratch space.
func Each(threads, jobs int, job func(worker, index int)) {
	var next atomic.Int64
	var group sync.WaitGroup
	for worker := range min(threads, jobs) {
		group.Go(func() {
			for index := int(next.Add(1)) - 1; index < jobs; index = int(next.Add(1)) - 1 {
				job(worker, index)
			}
		})
	}
	group.Wait()
}

// Random returns one of a seed's independent streams.
func Random(seed, stream int) *rand.Rand {
	return rand.New(rand.NewPCG(uint64(seed), 0x9e3779b97f4a7c15*uint64(stream+1)))
}

// Few is 0 half of the time, 1 a quarter of the time, and so on.
func Few(random *rand.Rand) (count int) {
	for random.Uint32()&1 == 1 {
		count++
	}
	return count
}
