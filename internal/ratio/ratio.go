// Package ratio finds the fraction that a bill's rounded quantity stands for.
package ratio

import (
	"math"
	"strconv"
	"strings"
)

// Exact is the fraction of which a quantity is the rounding, such as a sixth for 0.166667, or else the quantity itself.
// Of a component that comes in whole units, fewer digits tell that, and the fraction may also be a little more than is written.
func Exact(quantity float64, wholeUnits bool) float64 {
	const leastDigits, mostPlaces = 3, 12
	whole, decimals, _ := strings.Cut(strconv.FormatFloat(quantity, 'f', -1, 64), ".")
	places, digits := len(decimals), len(strings.TrimLeft(whole+decimals, "0"))
	if digits < leastDigits || places < leastDigits || places > mostPlaces {
		return quantity
	}
	steps := math.Pow10(places)
	above, below := simplest(quantity-0.5/steps, quantity+0.5/steps)
	// About one number in a hundred with so many places is this near to a fraction with such a denominator by chance.
	isPlain := below*below <= steps/30
	switch fraction := above / below; {
	case wholeUnits && (isPlain || above == 1 || below <= 12):
		return fraction
	case fraction < quantity && (isPlain && digits > leastDigits || above == 1 && digits > leastDigits || wholeUnits && places >= 5):
		return fraction
	}
	return quantity
}

// simplest is the fraction with the least denominator between two numbers, by their continued fractions.
func simplest(low, high float64) (above, below float64) {
	if next := math.Ceil(low); next <= high {
		return next, 1
	}
	whole := math.Floor(low)
	below, above = simplest(1/(high-whole), 1/(low-whole))
	return whole*below + above, below
}
