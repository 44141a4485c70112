package pareto

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func grid(t *rapid.T) []Fitness {
	value := rapid.Map(rapid.IntRange(0, 4), func(v int) float64 { return float64(v) })
	return rapid.SliceOfN(rapid.Custom(func(t *rapid.T) Fitness {
		return Fitness{Point: Point{value.Draw(t, "x"), value.Draw(t, "y"), value.Draw(t, "z")}}
	}), 1, 25).Draw(t, "points")
}

func TestSortEqualsBruteForce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		all := grid(t)
		// A point's rank is the length of the longest chain of points above it.
		var depth func(p Point) int
		depth = func(p Point) (d int) {
			for _, other := range all {
				if q := other.Point; q != p && q[0] <= p[0] && q[1] <= p[1] && q[2] <= p[2] {
					d = max(d, 1+depth(q))
				}
			}
			return d
		}
		count := 0
		for rank, front := range Sort(all) {
			for _, i := range front {
				if count++; depth(all[i].Point) != rank {
					t.Fatalf("%v has rank %d", all[i], rank)
				}
			}
		}
		if count != len(all) {
			t.Fatalf("%d of %d are sorted", count, len(all))
		}
	})
}

func TestHypervolumeCountsCells(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		points, cells := Points(grid(t)), 0.0
		own, got := make([]float64, len(points)), make([]float64, len(points))
		for cell := range 125 {
			var covering []int
			for i, p := range points {
				if p[0] <= float64(cell%5) && p[1] <= float64(cell/5%5) && p[2] <= float64(cell/25) {
					covering = append(covering, i)
				}
			}
			if cells += float64(min(len(covering), 1)); len(covering) == 1 {
				own[covering[0]]++
			}
		}
		sweep(points, Point{5, 5, 5}, func(i int, _, _, area, depth float64) { got[i] += area * depth })
		if volume := Hypervolume(points, Point{5, 5, 5}); volume != cells || !slices.Equal(got, own) {
			t.Fatalf("volume %g, want %g; shares %v, want %v", volume, cells, got, own)
		}
	})
}

func TestROCAndScores(t *testing.T) {
	weights := ROC(2, 0, 1)
	for k, want := range (Point{5.0 / 18, 2.0 / 18, 11.0 / 18}) {
		if math.Abs(weights[k]-want) > 1e-12 {
			t.Errorf("weights %v", weights)
		}
	}
	flat, alone := Scores([]Point{{1, 7, 3}, {2, 7, 1}}, weights), Scores([]Point{{1, 2, 3}}, weights)
	if math.Abs(flat[0]-7.0/18)+math.Abs(flat[1]-13.0/18)+math.Abs(alone[0]-1) > 1e-12 {
		t.Errorf("with a flat objective %v, and alone %v", flat, alone)
	}
}

// evolve uses simulated binary crossover, and a mutation of every scale.
func evolve(variables, threads int, objectives func(x []float64) Point) []Point {
	_, fitness := NSGA2[[]float64]{
		Size: 100, Threads: threads, Seed: 1, New: func() []float64 { return make([]float64, variables) },
		Spawn: func(_, _ int, x []float64, random *rand.Rand) Fitness {
			for i := range x {
				x[i] = random.Float64()
			}
			return Fitness{Point: objectives(x)}
		},
		Breed: func(_ int, x, a, b []float64, random *rand.Rand) Fitness {
			for i := range x {
				if x[i] = a[i]; random.IntN(2) == 0 {
					x[i] = (a[i]+b[i])/2 + (b[i]-a[i])/2*math.Exp(random.NormFloat64()/12)*float64(1-2*random.IntN(2))
				}
				if random.IntN(variables) == 0 {
					x[i] += random.NormFloat64() * random.Float64() / 8
				}
				x[i] = min(max(x[i], 0), 1)
			}
			return Fitness{Point: objectives(x)}
		},
		Continue: func(generation int, _ [][]float64, _ []Fitness) bool { return generation < 300 },
	}.Run(context.Background())
	return Points(fitness)
}

func TestKnownFronts(t *testing.T) {
	zdt1 := func(x []float64) Point {
		g := 1.0
		for _, v := range x[1:] {
			g += 9 * v / float64(len(x)-1)
		}
		return Point{x[0], g * (1 - math.Sqrt(x[0]/g))}
	}
	dtlz2 := func(x []float64) Point {
		r := 1.0
		for _, v := range x[2:] {
			r += (v - 0.5) * (v - 0.5)
		}
		a, b := x[0]*math.Pi/2, x[1]*math.Pi/2
		return Point{r * math.Cos(a) * math.Cos(b), r * math.Cos(a) * math.Sin(b), r * math.Sin(a)}
	}
	front := evolve(30, 1, zdt1)
	if got, whole := Hypervolume(front, Point{1, 1, 1}), 2.0/3; got < 0.98*whole || got > whole {
		t.Errorf("ZDT1: volume %g of %g", got, whole)
	}
	if !slices.Equal(front, evolve(30, 8, zdt1)) {
		t.Error("8 threads give another front than 1")
	}
	// A hundred points cannot fill a surface as they can a line.
	if got, whole := Hypervolume(evolve(12, 2, dtlz2), Point{1.1, 1.1, 1.1}), 1.331-math.Pi/6; got < 0.85*whole || got > whole {
		t.Errorf("DTLZ2: volume %g of %g", got, whole)
	}
}
