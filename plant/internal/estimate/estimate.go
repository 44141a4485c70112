// Package estimate says how a machine does each kind of work, from a few noisy lots of some kinds.
//
// Each kind differs from the machine's mean by a little, and each lot from its kind's by more. So a kind with few lots
// leans on the machine's other kinds, and a machine with few on what is stated. How much kinds and lots differ is learnt too.
package estimate

import (
	"cmp"
	"math"
	"slices"
)

// Sample is one lot's difference from what is stated, and how much it counts.
type Sample struct{ Value, Weight float64 }

// Prior is what is believed with no samples: the standard deviations of machines, of a machine's kinds, and of a kind's lots.
type Prior struct {
	Machine, Kind, Lot float64
	// A sample further than Stray from the usual, and far outside the others' spread, is a slip. With 0 none is.
	Stray float64
}

// Estimate is a kind's mean, how far the true mean may be from that, and how far a lot is from the true mean.
type Estimate struct {
	Mean, Doubt, Spread float64
	// Seen is the mean of its own Count samples, and Error how far chance alone would take that.
	Seen, Error float64
	Count       int
}

// priorWeight is how many samples a prior spread counts for.
const priorWeight = 2

type kind struct {
	weight, mean, squares, freedom float64
	count                          int
}

// Kinds returns an estimate for each list of a machine's samples, and one for a kind that has none.
func Kinds(samples [][]Sample, prior Prior) (each []Estimate, unseen Estimate) {
	kinds, all := make([]kind, len(samples)), slices.Concat(samples...)
	squares, freedom := priorWeight*prior.Lot*prior.Lot, float64(priorWeight)
	usual := middleOf(all, middle{spread: prior.Lot})
	for n, own := range samples {
		kinds[n] = summed(own, middleOf(own, usual), prior.Stray)
		squares += kinds[n].squares
		freedom += kinds[n].freedom
	}
	lot := squares / freedom
	between := varianceBetween(kinds, lot, prior.Kind)
	precision, sum := 1/(prior.Machine*prior.Machine), 0.0
	trust := func(k kind) float64 { return k.weight / (between*k.weight + lot) }
	for _, k := range kinds {
		precision += trust(k)
		sum += trust(k) * k.mean
	}
	for _, k := range kinds {
		others := precision - trust(k)
		mean, variance := (sum-trust(k)*k.mean)/others, between+1/others
		own := k.weight / lot
		e := Estimate{Mean: (mean/variance + own*k.mean) / (1/variance + own), Doubt: math.Sqrt(1 / (1/variance + own)), Seen: k.mean, Count: k.count}
		e.Spread = math.Sqrt((k.squares + 3*priorWeight*lot) / (k.freedom + 3*priorWeight))
		e.Error = e.Spread / math.Sqrt(max(k.weight, 1e-9))
		each = append(each, e)
	}
	return each, Estimate{Mean: sum / precision, Doubt: math.Sqrt(between + 1/precision), Spread: math.Sqrt(lot)}
}

// middle is a median, with a spread that slips do not move.
type middle struct{ value, spread float64 }

// middleOf takes another's where there are too few samples to outvote a slip.
func middleOf(samples []Sample, other middle) middle {
	const leastSamples, normalFactor = 3, 1.4826
	if len(samples) < leastSamples {
		return other
	}
	value, distances := median(slices.Clone(samples)), slices.Clone(samples)
	for n := range distances {
		distances[n].Value = math.Abs(distances[n].Value - value)
	}
	return middle{value: value, spread: normalFactor * median(distances)}
}

func median(samples []Sample) float64 {
	slices.SortFunc(samples, func(a, b Sample) int { return cmp.Compare(a.Value, b.Value) })
	half := 0.0
	for _, s := range samples {
		half += s.Weight / 2
	}
	for _, s := range samples {
		if half -= s.Weight; half <= 0 {
			return s.Value
		}
	}
	return 0
}

func summed(samples []Sample, usual middle, stray float64) (k kind) {
	const spreads = 4
	kept := slices.DeleteFunc(slices.Clone(samples), func(s Sample) bool {
		return stray > 0 && math.Abs(s.Value-usual.value) > max(stray, spreads*usual.spread)
	})
	weightSquares := 0.0
	for _, s := range kept {
		k.weight += s.Weight
		k.mean += s.Weight * s.Value
		weightSquares += s.Weight * s.Weight
	}
	if k.count = len(kept); k.weight == 0 {
		return k
	}
	k.mean /= k.weight
	k.freedom = k.weight - weightSquares/k.weight
	for _, s := range kept {
		k.squares += s.Weight * (s.Value - k.mean) * (s.Value - k.mean)
	}
	return k
}

// varianceBetween is how much the kinds' true means differ: as much as their seen ones do, less what chance explains.
func varianceBetween(kinds []kind, lot, prior float64) float64 {
	trust := func(k kind) float64 { return k.weight / (k.weight + lot/(prior*prior)) }
	var weight, mean, count float64
	for _, k := range kinds {
		weight += trust(k)
		mean += trust(k) * k.mean
		count += min(1, float64(k.count))
	}
	sum, freedom := priorWeight*prior*prior, float64(priorWeight)
	for _, k := range kinds {
		if k.weight > 0 && count > 1 {
			apart := k.mean - mean/weight
			sum += trust(k) * trust(k) * (apart*apart - lot/k.weight*(1-1/count))
			freedom += trust(k) * trust(k) * (1 - 1/count)
		}
	}
	return max(sum/freedom, prior*prior/16)
}
