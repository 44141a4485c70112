//go:build !amd64

package buckets

func addScaled(to, values []float64, times float64) { addScaledPlainly(to, values, times) }

func sumOfSquaresInLanes(values []float64) float64 { return sumOfSquaresPlainly(values) }
