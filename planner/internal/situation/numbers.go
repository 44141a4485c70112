package situation

import (
	"math"
	"time"
)

// Crumb is a quantity too small to count.
const Crumb = 1e-4

// Tidy rounds away a solver's noise.
func Tidy(number float64) float64 {
	return math.Round(number*1e6)/1e6 + 0 // adding 0 turns -0 into 0
}

// InMultiples rounds a quantity up to a whole number of a multiple, if that is above 0.
func InMultiples(quantity, multiple float64) float64 {
	if multiple > 0 {
		quantity = math.Ceil(quantity/multiple-1e-9) * multiple
	}
	return Tidy(quantity)
}

// Or is a value that a table may leave out.
func Or(value *float64, otherwise float64) float64 {
	if value == nil {
		return otherwise
	}
	return *value
}

// longestMinutes, nearly two centuries, keeps a duration from overflowing.
const longestMinutes = 1e8

// Minutes turns a table's minutes into a duration.
func Minutes(minutes float64) time.Duration {
	return time.Duration(math.Round(min(minutes, longestMinutes) * float64(time.Minute)))
}

// Latest is the later of two times.
func Latest(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

// Earliest is the earlier of two times.
func Earliest(a, b time.Time) time.Time {
	if a.Before(b) {
		return a
	}
	return b
}
