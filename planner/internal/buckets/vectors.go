package buckets

// addScaledPlainly adds a multiple of some values to as many others. The conversion forbids a fused multiply-add, so that all processors round alike.
func addScaledPlainly(to, values []float64, times float64) {
	for n, value := range values[:len(to)] {
		to[n] += float64(times * value)
	}
}
