package buckets

import "math"

// Nineteen moves in twenty are refused, and each takes dozens of pivots to refuse. But what fails tends to look alike:
// too many setups in a period, or a part that is set up too seldom. So the search learns that as it goes, and tries few such moves.

// hunch is a logistic regression of whether a move is taken, on the traits of the move. Traits share weights by their hash.
type hunch [1 << traitBits]weight

const traitBits = 18

// weight has its value, and the sum of the squares of its corrections, by which it slows down (AdaGrad).
type weight struct{ value, corrected float32 }

// trait is something that a move has, to some degree.
type trait struct {
	index  uint32
	degree float32
}

func (h *hunch) chance(traits []trait) float64 {
	sum := float32(0)
	for _, t := range traits {
		sum += float32(t.degree * h[t.index].value)
	}
	return 1 / (1 + math.Exp(-float64(sum)))
}

func (h *hunch) learn(traits []trait, taken bool) {
	const rate, caution = 0.2, 0.5
	miss := float32(-h.chance(traits))
	if taken {
		miss++
	}
	for _, t := range traits {
		w, correction := &h[t.index], miss*t.degree
		w.corrected += float32(correction * correction)
		w.value += rate * correction / float32(math.Sqrt(caution+float64(w.corrected)))
	}
}
