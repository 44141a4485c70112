package buckets

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestHunchTellsTheMovesThatAreTakenFromThoseThatAreNot(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	m := newModel(randomProblem(random, 6, 8))
	a := &annealer{state: newState(m), lore: newLore(), random: random, focus: span{end: m.periods}, refused: map[uint64]float64{}}
	if !a.load(m.drawn(random)) {
		t.Fatal("the drawn setups leave no plan")
	}
	const steps, learning = 6000, 2000
	chances := map[bool][]float64{}
	for n := range steps {
		tried := trial{kind: random.IntN(kinds), allowed: 0.005 * a.cost * random.ExpFloat64()}
		a.reach = reach(tried.kind / len(moves))
		moves[tried.kind%len(moves)](a, a.somewhere(), 1-2*random.IntN(2))
		if len(a.flipped) == 0 {
			continue
		}
		a.describe(&tried, 0.005*a.cost)
		chance := a.lore.hunch.chance(tried.traits)
		a.try(&tried)
		a.lore.learn(&tried)
		if n >= learning {
			chances[tried.taken] = append(chances[tried.taken], chance)
		}
	}
	rightWayRound := 0.0
	for _, taken := range chances[true] {
		for _, refused := range chances[false] {
			if taken > refused {
				rightWayRound++
			}
		}
	}
	if share := rightWayRound / float64(len(chances[true])*len(chances[false])); share < 0.85 || math.IsNaN(share) {
		t.Errorf("a move that was taken had the better chance in only %.2f of all pairs, where guessing has 0.5", share)
	}
}
