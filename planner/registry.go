package planner

import (
	"maps"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/areas/batches"
	"github.com/lotwise/lotwise/planner/internal/areas/burnin"
	"github.com/lotwise/lotwise/planner/internal/areas/dyehouse"
	"github.com/lotwise/lotwise/planner/internal/areas/foundry"
	"github.com/lotwise/lotwise/planner/internal/areas/lots"
)

// registry has each planner, by the name that an area gives it.
var registry = map[string]areas.Planner{
	"lots":     lots.Planner,
	"dyehouse": dyehouse.Planner,
	"burnin":   burnin.Planner,
	"batches":  batches.Planner,
	"foundry":  foundry.Planner,
}

// Names lists what an area's planner may be.
func Names() []string { return slices.Sorted(maps.Keys(registry)) }
