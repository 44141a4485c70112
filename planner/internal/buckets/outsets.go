package buckets

import "math/rand/v2"

// outset is where a run starts. Most of its moves are made within the focus.
type outset struct {
	from  setups
	focus span
	course
}

// isShort is true of the horizons that look for new ways to begin. The others mostly continue those.
func (h *horizon) isShort() bool { return h.share < 0.6 }

// outsetOn extends a solution of a shorter horizon, alters one of its own, or starts afresh.
func (s *search) outsetOn(h *horizon, shorter []*horizon) outset {
	const reach, fewFound, freshShare = 4, 3, 0.05
	extendedShare := 0.6
	if h.isShort() {
		extendedShare = 0.2
	}
	if len(shorter) > 0 && (len(h.found) < fewFound || s.random.Float64() < extendedShare) {
		if parent := shorter[len(shorter)-1-s.random.IntN(min(len(shorter), reach))]; len(parent.found) > 0 {
			return h.extension(parent, s.random)
		}
	}
	if len(h.found) == 0 || h.isShort() && s.random.Float64() < freshShare+1/float64(1+h.runs) {
		return outset{from: h.drawn(s.random), focus: span{end: h.periods}, course: mending}
	}
	return h.alteration(s.random)
}

// extension continues a shorter horizon's solution: by its own cycle, or with the end of one that has the same heads where they meet.
func (h *horizon) extension(shorter *horizon, random *rand.Rand) outset {
	const longestCycle, graftedShare, looks, mostRank = 5, 0.5, 10, 40
	made := shorter.pick(random, shorter.extended).made.over(h.periods, 2+random.IntN(longestCycle-1))
	settled := shorter.periods - overlap
	if len(h.found) > 0 && random.Float64() < graftedShare {
		at := settled + random.IntN(overlap+1)
		for range looks {
			other := h.found[min(random.IntN(len(h.found)), random.IntN(mostRank))].made
			if other.pattern(h.heads, at-1, at-1) == made.pattern(h.heads, at-1, at-1) {
				made.take(other, span{first: at, end: h.periods}, at)
				break
			}
		}
	}
	return outset{from: made, focus: span{first: settled, end: h.periods}, course: growing}
}

// alteration gives a solution the end of another, a few periods by chance, or a few from anywhere in another. The run mends the joints.
func (h *horizon) alteration(random *rand.Rand) outset {
	const margin = 2
	made := h.pick(random, h.altered).made.over(h.periods, 0)
	at, length := random.IntN(h.periods), 0
	if h.isShort() {
		at = min(at, random.IntN(h.periods))
	}
	switch random.IntN(3) {
	case 0:
		at = max(1, at)
		made.take(h.pick(random, h.lent).made, span{first: at, end: h.periods}, at)
	case 1:
		length = 1 + random.IntN(2)
		made.take(h.drawn(random), span{end: length}, at)
	default:
		length = 1 + random.IntN(3)
		first := random.IntN(h.periods)
		made.take(h.pick(random, h.lent).made, span{first: first, end: first + length}, at)
	}
	return outset{from: made, focus: span{first: max(0, at-margin), end: min(h.periods, at+length+margin)}, course: mending}
}
