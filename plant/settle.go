package plant

import (
	"cmp"
	"maps"
	"slices"
)

// settled is the records as planning reads them, with all that the tables say in short spelt out. It shares the lists that it leaves alone.
func (r *Records) settled() *Records {
	s := *r
	s.Items = slices.Clone(r.Items)
	s.settleWorkOrderItems()
	s.settlePhantoms()
	s.settlePurchases()
	s.settleRoutes()
	s.settleReleasedPurchases()
	return &s
}

// settleWorkOrderItems adds each item that only work orders name, in the area of its first machine.
func (r *Records) settleWorkOrderItems() {
	if len(r.WorkOrders) == 0 {
		return
	}
	known, areas, centres := make(map[string]bool, len(r.Items)), map[string]string{}, centresOf(r.Machines)
	for _, item := range r.Items {
		known[item.ID] = true
	}
	place := func(owner, machine string) {
		if machines := centres[machine]; len(machines) > 0 && len(r.Areas) > 1 {
			areas[owner] = cmp.Or(areas[owner], machines[0].Area)
		}
	}
	for _, o := range r.Operations {
		place(separator+o.WorkOrder, o.Machine)
	}
	for _, route := range r.Routes {
		place(route.Item, route.Machine)
	}
	for _, w := range r.WorkOrders {
		if known[w.Item] {
			continue
		}
		known[w.Item] = true
		item := Item{ID: w.Item, Unit: w.Unit, Backlog: "allowed", Area: cmp.Or(areas[separator+w.ID], areas[w.Item])}
		if item.Area == "" && len(r.Areas) > 1 {
			item.Area = r.Areas[0].ID
		}
		if w.Unit == "" {
			item.WholeUnits = new(w.Quantity == float64(int64(w.Quantity)))
		}
		r.Items = append(r.Items, item)
	}
	slices.SortStableFunc(r.Items, func(a, b Item) int { return cmp.Compare(a.ID, b.ID) })
}

// settlePhantoms puts a phantom's components into its parents. A row that cannot be followed stays, and is found faulty with the bills.
func (r *Records) settlePhantoms() {
	phantoms := map[string]Item{}
	for i := range r.Items {
		if item := &r.Items[i]; item.Phantom {
			item.LeadDays = nil
			item.SafetyStock = 0
			if item.Area == "" && len(r.Areas) > 0 {
				item.Area = r.Areas[0].ID
			}
			phantoms[item.ID] = *item
		}
	}
	if len(phantoms) == 0 {
		return
	}
	parts := map[string][]Component{}
	for _, row := range r.Components {
		parts[row.Item] = append(parts[row.Item], row)
	}
	flat, onPath := map[string][]Component{}, map[string]bool{}
	var flatten func(item string) []Component
	flatten = func(item string) []Component {
		if rows, known := flat[item]; known {
			return rows
		}
		onPath[item] = true
		var rows []Component
		for _, row := range parts[item] {
			phantom, isPhantom := phantoms[row.Component]
			count, err := phantom.Convert(row.Quantity, row.Unit)
			if !isPhantom || err != nil || onPath[row.Component] {
				rows = joinedRow(rows, row)
				continue
			}
			for _, inner := range flatten(row.Component) {
				inner.Item = item
				inner.Step = row.Step
				inner.Quantity *= count * (1 + row.Scrap)
				rows = joinedRow(rows, inner)
			}
		}
		onPath[item] = false
		flat[item] = rows
		return rows
	}
	r.Components = nil
	for _, item := range slices.Sorted(maps.Keys(parts)) {
		r.Components = append(r.Components, flatten(item)...)
	}
	r.Routes = keep(r.Routes, func(route Route) bool { return !phantoms[route.Item].Phantom })
	r.Recipes = keep(r.Recipes, func(recipe Recipe) bool { return !phantoms[recipe.Item].Phantom })
}

// joinedRow adds up like rows, so that phantoms within phantoms cannot multiply them.
func joinedRow(rows []Component, row Component) []Component {
	n := slices.IndexFunc(rows, func(other Component) bool {
		return other.Component == row.Component && other.Step == row.Step && other.Unit == row.Unit && other.Scrap == row.Scrap
	})
	if n < 0 {
		return append(rows, row)
	}
	rows[n].Quantity = min(maxNumber, rows[n].Quantity+row.Quantity)
	return rows
}

// settlePurchases gives a bought item that names no area that of the first item which takes it. An item that can be made
// is not bought for a lead time of 0, which is what many an ERP has for all such items. With a price it can be either.
func (r *Records) settlePurchases() {
	if !slices.ContainsFunc(r.Items, func(item Item) bool { return item.LeadDays != nil }) {
		return
	}
	made, areas, users := map[string]bool{}, map[string]string{}, map[string]string{}
	for _, route := range r.Routes {
		made[route.Item] = true
	}
	for _, recipe := range r.Recipes {
		made[recipe.Item] = true
	}
	for _, item := range r.Items {
		areas[item.ID] = item.Area
		made[item.ID] = made[item.ID] || item.MinMinutes > 0
	}
	for _, c := range slices.Backward(r.Components) {
		users[c.Component] = c.Item
	}
	r.buyable = map[string]float64{}
	for i := range r.Items {
		item := &r.Items[i]
		if item.LeadDays != nil && item.Area == "" && len(r.Areas) > 1 {
			item.Area = cmp.Or(areas[users[item.ID]], r.Areas[0].ID)
		}
		switch {
		case item.LeadDays == nil || !made[item.ID]:
		case *item.LeadDays == 0:
			item.LeadDays = nil
		case item.Price != nil && r.area(item.Area).books().hasSteps:
			r.buyable[item.ID] = *item.LeadDays
			item.LeadDays = nil
		}
	}
}

// settleRoutes sets aside the routes of the items that have steps, and gives each of the others one machine, with its efficiency.
func (r *Records) settleRoutes() {
	centres, stepped, own := centresOf(r.Machines), map[string]bool{}, map[[2]string]bool{}
	isPlain := true
	for _, route := range r.Routes {
		machines := centres[route.Machine]
		if route.Step != "" || route.Minutes > 0 || slices.ContainsFunc(machines, func(m *Machine) bool { return m.Unlimited }) {
			stepped[route.Item] = len(machines) == 0 || stepped[route.Item] || r.area(machines[0].Area).books().hasSteps
			isPlain = false
		}
		isPlain = isPlain && (len(machines) == 0 || len(machines) == 1 && machines[0].ID == route.Machine && machines[0].Efficiency == 0)
	}
	r.settleComponentSteps(stepped)
	if isPlain {
		return
	}
	for _, route := range r.Routes {
		own[[2]string{route.Item, route.Machine}] = true
	}
	stated := r.Routes
	r.Routes = nil
	r.steps = map[string][]Route{}
	for _, route := range stated {
		if stepped[route.Item] {
			r.steps[route.Item] = append(r.steps[route.Item], route)
			continue
		}
		if route.Step != "" || route.Minutes > 0 {
			r.misplacedSteps = append(r.misplacedSteps, route)
		}
		for _, m := range centres[route.Machine] {
			if route.Step == "" && route.MinutesPerUnit > 0 && (m.ID == route.Machine || !own[[2]string{route.Item, m.ID}]) {
				route.Minutes = 0
				r.Routes = append(r.Routes, route.on(m))
			}
		}
	}
}

// settleComponentSteps leaves a step only on the components of an item that can have one.
func (r *Records) settleComponentSteps(stepped map[string]bool) {
	if !slices.ContainsFunc(r.Components, func(c Component) bool { return c.Step != "" }) {
		return
	}
	ordered := map[string]bool{}
	for _, w := range r.WorkOrders {
		ordered[w.Item] = len(r.Operations) > 0
	}
	r.Components = slices.Clone(r.Components)
	for n := range r.Components {
		row := &r.Components[n]
		row.Step = stepKey(row.Step)
		if !stepped[row.Item] && !ordered[row.Item] {
			row.Step = ""
		}
	}
}

// area is the one that a record names, or an empty one.
func (r *Records) area(named string) *Area {
	id := r.areaOf(named)
	if i := slices.IndexFunc(r.Areas, func(a Area) bool { return a.ID == id }); i >= 0 {
		return &r.Areas[i]
	}
	return &Area{}
}
