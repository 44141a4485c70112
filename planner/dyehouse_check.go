package planner

import (
	"cmp"
	"fmt"
	"maps"
	"math"

	"github.com/lotwise/lotwise/plant"
)

// dyehouseRules: recipes, unbroken batches and cleanings, and forbidden pairs.
func (c *checker) dyehouseRules(m plant.Machine, working plant.WorkingTime, planned []plant.Lot, lastItem string) error {
	if c.recipe == nil {
		c.recipe, c.cleanings = c.RecipeBook(), map[[2]string]plant.Cleaning{}
		for _, pair := range c.Cleanings {
			c.cleanings[[2]string{pair.From, pair.To}] = pair
		}
	}
	for _, lot := range planned {
		recipe, ok := c.recipe(lot.Item, &m)
		pair, listed := c.cleanings[[2]string{lastItem, lot.Item}]
		needed, cleaned, kg := 0.0, 0.0, lot.Quantity*c.items[lot.Item].Kg()
		if pair.Rule == "clean" || !listed && c.items[lastItem].Shade-c.items[lot.Item].Shade > c.Area.MaxShadeStep {
			needed = *cmp.Or(pair.Minutes, &c.Area.CleaningMinutes)
		}
		if lot.Changeover != nil && (plant.Spans{lot.Changeover.Span}).Without(working.Regular).Length() <= slop {
			cleaned = (lot.Changeover.Length() + slop).Minutes()
		}
		switch {
		case !ok || kg > recipe.Kg*(1+1e-4) || kg < recipe.Kg*(1-1e-4) && !lot.Pinned:
			return fmt.Errorf("batch %s follows no recipe", lot.ID)
		case len(lot.Pauses) > 0 || math.Abs(lot.Length().Minutes()-recipe.Minutes) > slop.Minutes():
			return fmt.Errorf("batch %s pauses, or is not given the time that it takes", lot.ID)
		case pair.Rule == "forbidden":
			return fmt.Errorf("batch %s may not follow %s", lot.ID, lastItem)
		case cleaned < needed:
			return fmt.Errorf("batch %s lacks the cleaning after %s", lot.ID, lastItem)
		}
		lastItem = lot.Item
	}
	return nil
}

// ceilings: no batch that the planner chose takes a colour past its stock ceiling.
func (c *checker) ceilings() error {
	stock, chosen := maps.Clone(c.Stock), map[string]bool{}
	for _, lot := range c.schedule.Lots {
		if chosen[lot.Item] = chosen[lot.Item] || lot.Status == plant.Planned && !lot.Pinned; !lot.Blocked {
			stock[lot.Item] += lot.Remaining
		}
	}
	for _, o := range c.Orders {
		if o.Refused == "" {
			stock[o.Item] -= o.Quantity
		}
	}
	for _, f := range c.Forecasts {
		stock[f.Item] -= f.Quantity
	}
	for _, item := range c.Items {
		if chosen[item.ID] && stock[item.ID] > *item.MaxStock+1e-2 {
			return fmt.Errorf("colour %s passes its stock ceiling", item.ID)
		}
	}
	return nil
}
