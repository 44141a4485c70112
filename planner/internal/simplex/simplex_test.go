package simplex_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/lotwise/lotwise/planner/internal/highs"
	"github.com/lotwise/lotwise/planner/internal/mip"
	"github.com/lotwise/lotwise/planner/internal/simplex"
)

func randomModel(random *rand.Rand) *mip.Model {
	m := new(mip.Model)
	for range 25 {
		m.Continuous(random.NormFloat64()*10, 1+20*random.Float64())
	}
	for row := range 12 {
		var sum mip.Sum
		for range 4 {
			sum = sum.Plus(0.2+3*random.Float64(), random.IntN(25))
		}
		[]func(mip.Sum, float64) int{m.AtMost, m.AtLeast, m.AtMost, m.Equal}[row%4](sum, 10+20*random.Float64())
	}
	return m
}

func TestTrialsMatchHiGHS(t *testing.T) {
	library, err := highs.Load()
	if err != nil {
		t.Skip(err)
	}
	feasible := 0
	for seed := range uint64(25) {
		random := rand.New(rand.NewPCG(seed, 0))
		model := randomModel(random)
		lp, kept := simplex.New(model), model.Clone()
		if !lp.Solve(math.Inf(1)) {
			continue
		}
		lp.Commit()
		for range 15 {
			trial, column := kept.Clone(), random.IntN(25)
			trial.Upper[column] = model.Upper[column] * float64(random.IntN(3)) / 2
			lp.SetBounds(column, 0, trial.Upper[column])
			want, err := library.Solve(t.Context(), &trial, highs.Run{})
			solved := lp.Solve(math.Inf(1))
			if err != nil || solved != want.Optimal || solved && math.Abs(lp.Objective()-want.Objective) > 1e-3 {
				t.Fatalf("seed %d: solved %v at %g; HiGHS: %+v, %v", seed, solved, lp.Objective(), want, err)
			}
			if solved && random.IntN(2) == 0 {
				lp.Commit()
				kept = trial
				feasible++
			} else {
				lp.Rollback()
			}
		}
	}
	if feasible < 50 {
		t.Errorf("only %d trials were feasible", feasible)
	}
}
