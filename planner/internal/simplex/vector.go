package simplex

// vector is a dense array that lists the places it has touched.
type vector struct {
	value   []float64
	listed  []bool
	touched []int32
}

func newVector(n int) vector {
	return vector{value: make([]float64, n), listed: make([]bool, n), touched: make([]int32, 0, n)}
}

func (v *vector) add(at int32, amount float64) {
	if !v.listed[at] {
		v.listed[at] = true
		v.touched = append(v.touched, at)
	}
	v.value[at] += amount
}

func (v *vector) clear() {
	for _, at := range v.touched {
		v.value[at], v.listed[at] = 0, false
	}
	v.touched = v.touched[:0]
}
