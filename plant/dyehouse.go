package plant

import (
	"cmp"
	"maps"
	"slices"
	"time"
)

// Recipe is one batch of a colour, on a vat or on any vat of a group.
type Recipe struct {
	Item      string  `json:"item" key:"required"`
	Machine   string  `json:"machine,omitempty" key:"optional"`
	Group     string  `json:"group,omitempty" key:"optional"`
	Kg        float64 `json:"kg" required:"" min:"1e-9"`
	Minutes   float64 `json:"minutes" required:"" min:"1"`
	CostPerKg float64 `json:"cost_per_kg" required:"" min:"0"`
}

func (r *Recipe) validate() error {
	if (r.Machine == "") == (r.Group == "") {
		return fieldError("machine", "give either a machine or a group")
	}
	return nil
}

// Cleaning overrides the shades for one colour or family after another.
type Cleaning struct {
	From    string   `json:"from" key:"required"`
	To      string   `json:"to" key:"required"`
	Rule    string   `json:"rule" default:"clean" oneof:"clean none forbidden"`
	Minutes *float64 `json:"minutes,omitempty" min:"0"`
}

const (
	// salesWindow is how far back shipments count towards a minimum stock.
	salesWindow = 180 * day
	month       = 30 * day
	// learnedFrom is how many of the latest batches make a recipe.
	learnedFrom = 5
)

// RecipeBook returns a function that finds a colour's recipe for a vat, or else for its group.
func (s *Snapshot) RecipeBook() func(item string, vat *Machine) (Recipe, bool) {
	type key struct{ item, machine, group string }
	book := make(map[key]int, len(s.Recipes))
	for i, r := range s.Recipes { // a learned one comes later, and wins
		book[key{r.Item, r.Machine, r.Group}] = i
	}
	return func(item string, vat *Machine) (Recipe, bool) {
		i, ok := book[key{item, vat.ID, ""}]
		if !ok {
			if i, ok = book[key{item, "", vat.Group}]; !ok {
				return Recipe{}, false
			}
		}
		recipe := s.Recipes[i]
		if i < len(s.stated.recipes) || s.Area.Recipes != "learned" {
			recipe.Minutes /= cmp.Or(vat.Efficiency, 1)
		}
		return recipe, true
	}
}

func (s *Snapshot) readDyehouse(l *ledger) {
	names := map[string]bool{}
	for _, item := range s.Items {
		names[item.ID] = true
		names[item.Family] = true
	}
	s.Cleanings = keep(l.Cleanings, func(c Cleaning) bool { return names[c.From] && names[c.To] })
	for _, c := range l.Changeovers { // so that the dyehouse's own search knows them too
		if c.Forbidden && c.Machine == "" && c.From != "" && c.To != "" && names[c.From] && names[c.To] {
			s.Cleanings = append(s.Cleanings, Cleaning{From: c.From, To: c.To, Rule: "forbidden"})
		}
	}
	s.Recipes = keep(l.Recipes, func(r Recipe) bool { return s.makes(l, r.Item) })
	s.stated.recipes = s.Recipes
	if s.Area.Recipes == "learned" {
		s.learnRecipes(l)
	} else {
		s.Recipes = slices.Concat(s.Recipes, s.learntRecipes)
	}
	largest, sales := map[string]float64{}, s.monthlySales(l)
	for _, r := range s.Recipes {
		largest[r.Item] = max(largest[r.Item], r.Kg)
	}
	s.ToOrder = map[string]bool{}
	for i := range s.Items {
		item := &s.Items[i]
		least := item.SafetyStock + sales[item.ID]
		if item.MinStock == nil && item.MaxStock == nil && least == 0 {
			s.ToOrder[item.ID] = true
		}
		if item.MinStock == nil {
			item.MinStock = &least
		}
		if item.MaxStock == nil {
			item.MaxStock = new(2**item.MinStock + largest[item.ID]/item.Kg())
		}
	}
}

// monthlySales is the mean, for each colour whose minimum stock comes from its shipments.
func (s *Snapshot) monthlySales(l *ledger) map[string]float64 {
	sold, today, first := map[string]float64{}, s.Periods()[0].Start, s.Now
	for _, b := range l.bookings {
		if s.hasItem(b.item) && l.setsMinStock(b) && today.Sub(b.Time) < salesWindow {
			sold[b.item] += b.quantity
			first = slices.MinFunc([]time.Time{first, b.Time}, time.Time.Compare)
		}
	}
	for item, quantity := range sold {
		sold[item] = max(0, quantity) * float64(month) / float64(max(month, today.Sub(first)))
	}
	return sold
}

// setsMinStock reports whether a shipment counts towards its colour's minimum stock. A colour
// with no ceiling either is made to order, so there only a sale from stock does.
func (l *ledger) setsMinStock(b booking) bool {
	item := l.items[b.item]
	learns := item.MinStock == nil && item.SafetyStock == 0 && l.areaFor(b.item).books().byRecipe
	return learns && !b.Counted && (item.MaxStock != nil || b.Order == "")
}

// latestBatches lists, by colour and vat, the finished lots that a recipe is learned from.
func (l *ledger) latestBatches() map[[2]string][]*lotHistory {
	batches := map[[2]string][]*lotHistory{}
	for _, h := range l.lots {
		if l.areaFor(h.Item).Recipes == "learned" && h.Finished && !h.assumed && h.Good > 0 && h.Reported.Sub(h.Started) >= time.Minute {
			batches[[2]string{h.Item, h.Machine}] = append(batches[[2]string{h.Item, h.Machine}], h)
		}
	}
	for key, list := range batches {
		slices.SortFunc(list, func(a, b *lotHistory) int { return cmp.Or(b.Started.Compare(a.Started), cmp.Compare(a.Lot, b.Lot)) })
		batches[key] = list[:min(len(list), learnedFrom)]
	}
	return batches
}

// learnRecipes takes medians, so that one batch that was cut short does not spoil a recipe.
func (s *Snapshot) learnRecipes(l *ledger) {
	batches, stated, usual := l.latestBatches(), s.RecipeBook(), 1.0
	if len(s.Recipes) > 0 {
		usual = median(s.Recipes, func(r Recipe) float64 { return r.CostPerKg })
	}
	var learned []Recipe
	for _, item := range s.Items {
		byGroup := map[string][]*lotHistory{}
		learn := func(from []*lotHistory, on Machine) {
			recipe := Recipe{Item: item.ID, Machine: on.ID, CostPerKg: usual,
				Kg:      median(from, func(h *lotHistory) float64 { return h.Good * item.Kg() }),
				Minutes: median(from, func(h *lotHistory) float64 { return h.Reported.Sub(h.Started).Minutes() })}
			if costed := keep(from, func(h *lotHistory) bool { return h.cost > 0 }); len(costed) > 0 {
				recipe.CostPerKg = median(costed, func(h *lotHistory) float64 { return h.cost / h.Good / item.Kg() })
			} else if was, ok := stated(item.ID, &on); ok {
				recipe.CostPerKg = was.CostPerKg
			}
			if on.ID == "" {
				recipe.Group = on.Group
			}
			learned = append(learned, recipe)
		}
		for _, vat := range s.Machines {
			if from := batches[[2]string{item.ID, vat.ID}]; from != nil {
				learn(from, vat)
				byGroup[vat.Group] = append(byGroup[vat.Group], from...)
			}
		}
		for _, group := range slices.Sorted(maps.Keys(byGroup)) {
			if group != "" {
				learn(byGroup[group], Machine{Group: group})
			}
		}
	}
	s.Recipes = append(s.Recipes, learned...)
}

func median[T any](list []T, value func(T) float64) float64 {
	values := make([]float64, len(list))
	for i, each := range list {
		values[i] = value(each)
	}
	slices.Sort(values)
	return values[len(values)/2]
}
