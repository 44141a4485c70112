package highs

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/lotwise/lotwise/planner/internal/mip"
)

func load(t *testing.T) *Library {
	t.Helper()
	library, err := Load()
	if err != nil && (os.Getenv("CI") == "" || os.Getenv(PathVariable) == "off") {
		t.Skip(err)
	} else if err != nil {
		t.Fatal(err) // the other tests that need it would be skipped unseen
	}
	return library
}

func knapsack() *mip.Model {
	m := new(mip.Model)
	m.AtMost(mip.Sum{}.Plus(5, m.Binary(-10)).Plus(4, m.Binary(-7)).Plus(3, m.Binary(-6)), 7)
	return m
}

// More solves than purego has callbacks, on two goroutines.
func TestManySolvesAtOnce(t *testing.T) {
	library := load(t)
	var group sync.WaitGroup
	for range 2 {
		group.Go(func() {
			for range 1100 {
				result, err := library.Solve(t.Context(), knapsack(), Run{Start: map[int]float64{0: 1}, Improved: func([]float64) {}})
				if err != nil || !result.Optimal || math.Abs(result.Objective+13) > 1e-9 || math.Abs(result.Bound+13) > 1e-9 {
					t.Errorf("got %+v, %v", result, err)
					return
				}
			}
		})
	}
	group.Wait()
}

func TestSolveAgainWithOtherBounds(t *testing.T) {
	m := knapsack()
	solver, err := load(t).New(m)
	if err != nil {
		t.Fatal(err)
	}
	defer solver.Close()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	for want, upper := range map[float64][]float64{-13: {1, 1, 1}, -10: {1, 1, 0}, -7: {0, 1, 0}} {
		solver.Change(ctx, m.Lower, upper, m.Integer)
		if result := solver.Solve(ctx, Run{}); math.Abs(result.Objective-want) > 1e-9 {
			t.Errorf("with bounds %v: got %+v, want %g", upper, result, want)
		}
	}
}

func TestInstallRefusesAnotherWheel(t *testing.T) {
	wheel := filepath.Join(t.TempDir(), "highsbox.whl")
	if err := os.WriteFile(wheel, []byte("not the pinned build"), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := Install(t.Context(), wheel); err == nil || !strings.Contains(err.Error(), "SHA-256") {
		t.Errorf("got %v", err)
	}
}
