package shop

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/plant"
)

// randomNetwork is a job shop with alternative machines. A rich one also has shifts, a crew, changeovers, batches, waits and an oven.
func randomNetwork(random *rand.Rand, jobs int, isRich bool) *Network {
	const machines, day = 3, 1000
	n := &Network{Areas: []Area{{PeriodEnds: []int{day, 2 * day, 3 * day}}}, Calendars: [][]Window{{{End: 100 * day}}, nil}, Early: true}
	for d := range 100 {
		n.Calendars[1] = append(n.Calendars[1], Window{Start: d * day, End: d*day + day/2})
	}
	n.Changeover = func(_, from, to int) Setup { return Setup{Seconds: 5 * ((max(0, from)%3 + 2*(to%3)) % 4), Cost: 1} }
	for k := range machines {
		kit := Kit{Preparing: Task{Starts: None}, Producing: Task{Starts: None}}
		if isRich {
			kit.Preparing = Task{Calendar: 1, Regular: 1, Starts: None, Needs: []Need{{Count: 1}}}
			kit.Producing = Task{Calendar: k % 2, Regular: k % 2, Starts: None}
			kit.InLoad = k == 0
			n.Resources = []Resource{{Count: 1}}
		}
		n.Kits = append(n.Kits, kit)
		n.Machines = append(n.Machines, Machine{Mounted: None, Space: 2, LoadCost: 1})
	}
	for j := range jobs {
		job := Job{First: len(n.Steps), End: len(n.Steps) + 2 + random.IntN(2)}
		for v := job.First; v < job.End; v++ {
			s := Step{Job: j, Kind: v, Latest: Never, Expire: Never, Space: 1, Anchor: Anchor{Machine: None}}
			way := &Way{MaxWait: Never, Longest: Never, Uniform: !isRich, Origin: v % 3, Target: v % 3, Wait: 10 * random.IntN(2)}
			for _, k := range random.Perm(machines)[:1+random.IntN(2)] {
				s.Modes = append(s.Modes, Mode{Way: way, Machine: k, Kit: k, Seconds: 10 + random.IntN(90)})
			}
			if isRich && s.Modes[0].Machine > 0 && len(s.Modes) == 1 {
				way.Batch = []float64{0, 0.3, 0.01}[random.IntN(3)]
				way.MaxWait = []int{Never, Never, 60}[random.IntN(3)]
			}
			if v > job.First {
				s.Links = []Link{{From: v - 1, Keeps: Never}}
			}
			n.Steps = append(n.Steps, s)
		}
		if isRich {
			job.Dues = []Due{{At: random.IntN(day), Once: 3, PerSecond: 0.1}}
			job.Holding = float64(random.IntN(2))
			job.Wanted = 2 * day
		}
		n.Jobs = append(n.Jobs, job)
	}
	return n
}

// shortest tries every order and every machine.
func shortest(n *Network, next, ready, free []int, end int) int {
	best := Never
	for j, job := range n.Jobs {
		for m := 0; job.First+next[j] < job.End && m < len(n.Steps[job.First+next[j]].Modes); m++ {
			mode := n.Steps[job.First+next[j]].Modes[m]
			wasReady, wasFree := ready[j], free[mode.Machine]
			free[mode.Machine] = max(wasReady, wasFree) + mode.Seconds
			ready[j] = free[mode.Machine] + mode.Wait
			next[j]++
			best = min(best, shortest(n, next, ready, free, max(end, ready[j])))
			next[j]--
			ready[j], free[mode.Machine] = wasReady, wasFree
		}
	}
	if best == Never {
		return end
	}
	return best
}

func TestSequencerEqualsBruteForceOnTinyShops(t *testing.T) {
	for seed := range uint64(40) {
		n, search := randomNetwork(rand.New(rand.NewPCG(seed, 0)), 3, false), plant.Search{Iterations: 30}
		ctx, cancel := budget.Start(t.Context(), &search)
		s := NewSequencer(n, search, func(func() Timing) {})
		s.Construct()
		s.Improve(ctx)
		cancel()
		if want := shortest(n, make([]int, 3), make([]int, 3), make([]int, 3), 0); s.best.end != want || s.leastEnd > want {
			t.Errorf("seed %d ends at %d with a bound of %d, and can at %d", seed, s.best.end, s.leastEnd, want)
		}
	}
}

// recount holds a timetable's books against its spots.
func recount(t *timetable) error {
	fresh := t.newTimetable()
	fresh.load(t.layout())
	for v, s := range t.spots {
		fresh.priceStep(v, true)
		ready, _, _ := t.readyAt(v, s.mode)
		switch {
		case s.run.Start < ready || s.prev != None && !s.joins && s.setup.Start < t.spots[s.prev].run.End || s.setup.End > s.run.Start:
			return fmt.Errorf("step %d starts too soon: %+v", v, s)
		case s.joins && s.run != t.spots[s.prev].run || !s.joins && s.change != t.changeover(int(s.prev), v, s.mode):
			return fmt.Errorf("step %d is not as its neighbour asks: %+v", v, s)
		case len(t.steps[v].Links) > 0 && s.run.Start-t.spots[v-1].run.End > t.spots[v-1].mode.MaxWait && !t.courses[t.steps[v].Job].lax:
			return fmt.Errorf("step %d waits too long", v)
		}
	}
	for _, stretch := range t.crews[0].stretches {
		if slices.Max(stretch.used) > 1 {
			return errors.New("the crew is in two places")
		}
	}
	if !reflect.DeepEqual(fresh.crews, t.crews) || fmt.Sprint(fresh.rows) != fmt.Sprint(t.rows) || fresh.total.compare(t.total) != 0 {
		return fmt.Errorf("it has %+v, %v and %v on its books, and they come to %+v, %v and %v", t.total, t.rows, t.crews, fresh.total, fresh.rows, fresh.crews)
	}
	return nil
}

func TestTimetableKeepsItsBooksThroughEveryMove(t *testing.T) {
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 1))
		d := newNetwork(randomNetwork(random, 8, true)).newTimetable().newDispatcher(random)
		d.dispatch(forDueDates)
		c, costs := &chainer{timetable: d.timetable, random: random, temperature: 5}, map[float64]bool{}
		for move := range 300 {
			if err := recount(d.timetable); err != nil {
				t.Fatalf("seed %d, after %d moves: %v", seed, move, err)
			}
			c.findBlame()
			c.try()
			costs[c.total.cost] = true
		}
		if len(costs) < 3 {
			t.Errorf("seed %d has hardly moved", seed)
		}
	}
}

func TestBatchesGoOnAtTheFirstSecondThatKeepsEachOfThem(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	shifts := func() *calendar {
		var open []Window
		for at := 0; len(open) < 40; {
			open = append(open, Window{Start: at + 1 + random.IntN(60), End: at + 70 + random.IntN(100)})
			at = open[len(open)-1].End
		}
		return newCalendar(open)
	}
	for range 500 {
		h := handover{from: shifts(), to: shifts(), fromWork: 1 + random.IntN(900), toWork: 1 + random.IntN(900), wait: random.IntN(50), batch: 1 / (1 + 60*random.Float64())}
		got, want := h.firstStart(0), 0
		for n := 0; float64(n)*h.batch < 1-1e-9; n++ {
			want = max(want, h.at(n).start)
		}
		// Each batch is rounded to seconds, in either step.
		if _, position := h.to.locate(got); position < want-2 || position > want {
			t.Fatalf("%+v starts after %d open seconds, want %d", h, position, want)
		}
	}
}
