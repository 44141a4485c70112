package buckets

import "golang.org/x/sys/cpu"

// addScaled is where most of the search's time goes, and the compiler does not use vector instructions for it.
func addScaled(to, values []float64, times float64) {
	if cpu.X86.HasAVX2 {
		addScaledAVX2(to, values[:len(to)], times)
		return
	}
	addScaledPlainly(to, values, times)
}

//go:noescape
func addScaledAVX2(to, values []float64, times float64)

func sumOfSquaresInLanes(values []float64) float64 {
	if cpu.X86.HasAVX2 {
		return sumOfSquaresAVX2(values)
	}
	return sumOfSquaresPlainly(values)
}

//go:noescape
func sumOfSquaresAVX2(values []float64) float64
