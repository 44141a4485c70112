package buckets

// The conversions forbid a fused multiply-add, so that all processors round alike.

// addScaledPlainly adds a multiple of some values to as many others.
func addScaledPlainly(to, values []float64, times float64) {
	for n, value := range values[:len(to)] {
		to[n] += float64(times * value)
	}
}

// lanes is how many sums two vectors hold.
const lanes = 8

func sumOfSquares(values []float64) float64 {
	whole := len(values) - len(values)%lanes
	sum := sumOfSquaresInLanes(values[:whole])
	for _, value := range values[whole:] {
		sum += float64(value * value)
	}
	return sum
}

// sumOfSquaresPlainly adds in the order that the vectors do.
func sumOfSquaresPlainly(values []float64) float64 {
	var sums [lanes]float64
	for n, value := range values {
		sums[n%lanes] += float64(value * value)
	}
	return ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]))
}
