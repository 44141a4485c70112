package shop

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/lotwise/lotwise/plant"
)

// recount builds a draft anew from its lots, and names the first thing that its running figures have wrong.
func (d *draft) recount() error {
	fresh := d.draftOf(d.outline(), d.memory)
	differ := func(a, b float64) bool { return math.Abs(a-b) > 1e-6*(1+math.Abs(b)) }
	for k := range d.queues {
		q := &d.queues[k]
		for n, o := range q.operations {
			if err := d.check(q, n); err != nil {
				return fmt.Errorf("machine %d, at %v: %w", k, o.run, err)
			}
			if right := fresh.queues[k].at(n); differ(o.cost, right.cost) || o.shortest != right.shortest || o.machine.isOven() && differ(o.space, right.space) {
				return fmt.Errorf("machine %d, at %v: it costs %g and fills %g, not %g and %g", k, o.run, right.cost, right.space, o.cost, o.space)
			}
		}
	}
	for i := range d.stocks {
		if s, right := &d.stocks[i], &fresh.stocks[i]; differ(s.balance, right.balance) || s.faulty || right.faulty {
			return fmt.Errorf("item %d ends at %g with %+v, not at %g with %+v", i, right.balance, right.verdict, s.balance, s.verdict)
		}
		// Lots that are ready at one moment can be listed in either order, which decides who gets the fresher one.
		if it := &d.items[i]; it.Shelf == Never && len(it.tied) == 0 && differ(d.stocks[i].cost, fresh.stocks[i].cost) {
			return fmt.Errorf("item %d costs %g, not %g", i, fresh.stocks[i].cost, d.stocks[i].cost)
		}
		fresh.cost += d.stocks[i].cost - fresh.stocks[i].cost
	}
	for n := range d.crews {
		if !reflect.DeepEqual(d.crews[n], fresh.crews[n]) {
			return fmt.Errorf("resource %d is booked as %v, and used as %v", n, d.crews[n], fresh.crews[n])
		}
		for _, stretch := range d.crews[n].stretches {
			if most := slices.Max(stretch.used); most > d.Resources[n].Count {
				return fmt.Errorf("%d of resource %d are in use", most, n)
			}
		}
	}
	if slices.Equal(d.lateLines, fresh.lateLines) && differ(d.cost, fresh.cost) {
		return fmt.Errorf("the rules that span items and machines come to %g more than is booked", fresh.cost-d.cost)
	}
	return nil
}

// check holds the operation at a place against its machine's rules.
func (d *draft) check(q *queue, n int) error {
	o, before := q.at(n), q.at(n-1)
	needed := d.changeover(before, &o.shape, o.period)
	switch {
	case q.runs[n] != o.run || o.period != o.machine.area.periodAt(o.run.Start) || slices.ContainsFunc(o.lots, func(l *lot) bool { return l.operation != o || l.place == None }):
		return errors.New("its lists disagree")
	case before != nil && before.run.End > o.begins() || o.setup.End > o.run.Start:
		return errors.New("it overlaps the work before it")
	case needed.changeover != o.changeover || o.preparing.within(o.setup) < needed.changeover.Seconds:
		return fmt.Errorf("it lacks the changeover %+v", needed.changeover)
	case o.producing.within(o.run) < o.seconds()-1:
		return errors.New("it has too little time")
	case o.machine.isOven() && (o.isUnderfilled() || o.space > o.machine.Space+speck || o.work != o.shortest || o.setup.End != o.run.Start):
		return errors.New("it is no valid load")
	case o.changes && o.lead.quantity < o.lead.route.MinRun && !o.isPinned():
		return errors.New("it is below the least run")
	}
	return nil
}

func TestEveryMoveKeepsTheRulesAndTheCost(t *testing.T) {
	defer func() { afterMove = nil }()
	for seed := range uint64(40) {
		kept := 0
		afterMove = func(d *draft) {
			kept++
			if err := d.recount(); err != nil {
				t.Fatalf("seed %d, move %d: %v", seed, kept, err)
			}
		}
		s := New(randomProblem(rand.New(rand.NewPCG(seed, 0)), 8), plant.Search{Threads: 1, Iterations: 1}, func(func() Plan) {})
		s.Construct(t.Context())
		m := s.mover(s.best, 0)
		afterMove(m.draft)
		a := &annealer{mover: m, tactics: newTactics(s.model), temperature: 20, bestCost: math.Inf(-1)}
		for range 10 {
			a.sweep(t.Context(), hot)
		}
		m.pack()
		afterMove(m.draft)
		if kept < 20 {
			t.Errorf("seed %d kept only %d moves", seed, kept)
		}
	}
}

// A cost that a move forgot to book must be found.
func TestRecountNamesWhatIsWrong(t *testing.T) {
	s := New(randomProblem(rand.New(rand.NewPCG(1, 0)), 8), plant.Search{Threads: 1, Iterations: 1}, func(func() Plan) {})
	s.Construct(t.Context())
	d := s.mover(s.best, 0).draft
	d.lots[0].cost++
	if err := d.recount(); err == nil || !strings.Contains(err.Error(), "it costs") {
		t.Errorf("got %v", err)
	}
}
