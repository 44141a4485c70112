package plant

// bookkeeping says how an area's records add up. The zero value is the usual
// way: routes say what a machine makes, and what it makes goes into stock.
type bookkeeping struct {
	// buffered output of lots is untested, and reaches stock through a load.
	buffered bool
	// byRecipe areas have recipes in place of routes, and keep each item between a minimum and a ceiling.
	byRecipe bool
	// hasSteps is true if its items and work orders may have some.
	hasSteps bool
}

// unusualBooks lists only the planners whose records add up in another way.
var unusualBooks = map[string]bookkeeping{
	"burnin":   {buffered: true},
	"dyehouse": {byRecipe: true},
	"lots":     {hasSteps: true},
}

func (a *Area) books() bookkeeping { return unusualBooks[a.Planner] }
