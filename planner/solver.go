package planner

import (
	"context"

	"github.com/lotwise/lotwise/planner/internal/highs"
)

// SolverPathVariable names the environment variable that points at the HiGHS
// library. The value "off" disables HiGHS.
const SolverPathVariable = highs.PathVariable

// Solver finds HiGHS and returns its version and place.
func Solver() (version, path string, err error) { return describe(highs.Load()) }

// InstallSolver puts the pinned build of HiGHS in the user's cache: from a
// downloaded highsbox wheel, or through pip if wheel is "".
func InstallSolver(ctx context.Context, wheel string) (version, path string, err error) {
	return describe(highs.Install(ctx, wheel))
}

func describe(library *highs.Library, err error) (version, path string, _ error) {
	if err != nil {
		return "", "", err
	}
	return library.Version, library.Path, nil
}
