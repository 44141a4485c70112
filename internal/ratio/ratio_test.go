package ratio

import (
	"math"
	"testing"
)

func TestRoundedRatiosAreReadAsTheirFractions(t *testing.T) {
	for _, c := range []struct {
		written float64
		whole   bool
		want    float64
	}{
		{0.166667, true, 1.0 / 6}, {0.167, true, 1.0 / 6}, {0.0417, true, 1.0 / 24}, {0.333333, true, 1.0 / 3}, {0.667, true, 2.0 / 3},
		{0.007778, true, 7.0 / 900}, {1.666667, true, 5.0 / 3}, {0.166667, false, 1.0 / 6}, {0.6667, false, 2.0 / 3},
		{0.17, true, 0.17}, {0.167, false, 0.167}, {0.347, false, 0.347}, {0.3333, false, 0.3333}, {0.125, true, 0.125}, {12.375, false, 12.375}, {24, true, 24},
	} {
		if got := Exact(c.written, c.whole); math.Abs(got-c.want) > 1e-15 {
			t.Errorf("%g of whole units %t is %v, want %v", c.written, c.whole, got, c.want)
		}
	}
}
