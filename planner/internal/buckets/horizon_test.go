package buckets

import (
	"math/rand/v2"
	"testing"
)

func TestADearerOpeningKeepsItsPlaceAndGetsItsTurn(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	h := newHorizon(randomProblem(random, 4, 12), 8)
	const usual, rare = 1, 2
	var passed pool
	for n := range uint64(2 * mostKept) {
		passed = append(passed, solution{cost: 1000 + float64(n)/100, beginnings: beginnings{opening: usual, middle: 10, body: 100 + n}})
	}
	h.add(append(passed, solution{cost: 1060, beginnings: beginnings{opening: rare, middle: 11, body: 12}}))
	if len(h.found) != mostForOpening+1 || h.found[0].cost != 1000 {
		t.Fatalf("it keeps %+v", h.found)
	}
	for range 100 {
		h.pick(random, h.extended)
	}
	if h.extended[rare] == 0 || h.extended[rare] >= h.extended[usual] {
		t.Errorf("the dearer is picked %d times, and the cheaper %d", h.extended[rare], h.extended[usual])
	}
}
