package plant

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lotwise/lotwise/internal/ratio"
)

// Component says how much of one item a unit of another takes.
type Component struct {
	Item      string  `json:"item" key:"required"`
	Component string  `json:"component" key:"required"`
	Quantity  float64 `json:"quantity" required:"" min:"0"`
	Unit      string  `json:"unit,omitempty"` // of the quantity
	// Position tells rows of the same item and component apart. They add up.
	Position string `json:"position,omitempty" key:"later"`
	// Step is the one that takes it as it starts, by default the first. Scrap is the share that is lost on top of the quantity.
	Step  string  `json:"step,omitempty" key:"later"`
	Scrap float64 `json:"scrap,omitempty" share:"" min:"0" max:"1"`
}

// Draw is a quantity of a component that a lot takes as it starts, and where that comes from.
type Draw struct {
	Item     string  `json:"item"`
	Quantity float64 `json:"quantity"`
	Unit     string  `json:"unit,omitempty"`
	// WorkOrder says which content of a load takes it.
	WorkOrder string `json:"work_order,omitempty"`
	// These are as for an order. The lots may be those of a linked area.
	Stock    float64   `json:"stock,omitempty"`
	Lots     []Share   `json:"lots,omitempty"`
	Arrivals []Arrival `json:"arrivals,omitempty"`
}

// Claim is a draw as the area of its component knows it.
type Claim struct {
	Lot      string    `json:"lot"`
	Item     string    `json:"item"` // the component
	Quantity float64   `json:"quantity"`
	Start    time.Time `json:"start"`
	// Needed is when the component must be there: at the start, or with components by period as that period ends.
	Needed time.Time `json:"needed"`
}

// bills has the components of each item that is made, in the components' own units.
type bills struct {
	of map[string][]Component
	// faults say why an item cannot be made. Such an item has no bill.
	faults []billFault
}

type billFault struct {
	row     Component
	column  string
	items   []string
	message string
}

func newBills(rows []Component, items map[string]Item) *bills {
	b := &bills{of: map[string][]Component{}}
	places := make(map[[3]string]int, len(rows))
	for _, row := range rows {
		whole, known := items[row.Item]
		if !known || whole.LeadDays != nil || row.Quantity == 0 {
			continue
		}
		part, known := items[row.Component]
		quantity, err := part.Convert(ratio.Exact(row.Quantity, part.Multiple() > 0), row.Unit)
		quantity *= 1 + row.Scrap
		place, isListed := places[[3]string{row.Item, row.Component, row.Step}]
		switch {
		case !known:
			b.fault(row, "component", fmt.Sprintf("%s takes the component %q, and there is no such item", row.Item, row.Component), row.Item)
		case err != nil:
			b.fault(row, "unit", fmt.Sprintf("%s takes the component %s, but %v", row.Item, row.Component, err), row.Item)
		case isListed:
			b.of[row.Item][place].Quantity += quantity
		default:
			places[[3]string{row.Item, row.Component, row.Step}] = len(b.of[row.Item])
			b.of[row.Item] = append(b.of[row.Item], Component{Item: row.Item, Component: row.Component, Quantity: quantity, Unit: part.Unit, Step: row.Step})
		}
	}
	b.findCircles(rows)
	for _, fault := range b.faults {
		for _, item := range fault.items {
			delete(b.of, item)
		}
	}
	return b
}

func (b *bills) fault(row Component, column, message string, items ...string) {
	b.faults = append(b.faults, billFault{row: row, column: column, items: items, message: message})
}

func (b *bills) findCircles(rows []Component) {
	var path []string
	depth, done := map[string]int{}, map[string]bool{}
	var visit func(item string)
	visit = func(item string) {
		if done[item] {
			return
		}
		depth[item] = len(path)
		path = append(path, item)
		for _, row := range b.of[item] {
			if from, onPath := depth[row.Component]; onPath {
				b.fault(row, "component", circleText("components", "takes", path[from:]), slices.Clone(path[from:])...)
			} else {
				visit(row.Component)
			}
		}
		path = path[:len(path)-1]
		delete(depth, item)
		done[item] = true
	}
	for _, row := range rows {
		visit(row.Item)
	}
}

func circleText(what, verb string, items []string) string {
	const mostNamed = 12
	parts := slices.Concat(items[1:], items[:1])
	if len(parts) > mostNamed {
		parts = slices.Concat(parts[:mostNamed-2], []string{"others"}, parts[len(parts)-1:])
	}
	return fmt.Sprintf("the %s form a circle: %s %s %s", what, items[0], verb, strings.Join(parts, ", which "+verb+" "))
}

func (s *Snapshot) readComponents(l *ledger) {
	for _, item := range s.Items {
		s.Components = append(s.Components, l.bills.of[item.ID]...)
	}
	for _, fault := range l.bills.faults {
		for _, item := range keep(fault.items, s.hasItem) {
			s.cannotMake(item, fault.message)
		}
		if i := slices.IndexFunc(fault.items, s.hasItem); i >= 0 {
			s.Problems = append(s.Problems, Problem{Kind: "components", Item: fault.items[i], Message: fault.message + ", so it cannot be made"})
		}
	}
	for _, route := range l.Routes {
		if route.WaitMinutes > 0 && s.hasItem(route.Item) {
			s.Waits = append(s.Waits, route)
		}
		if route.Yield > 0 && route.Yield < 1 && s.makes(l, route.Item) {
			s.Yields = append(s.Yields, route)
		}
	}
}

func minutes(count float64) time.Duration {
	const longest = 1e8 // so that it cannot overflow
	return time.Duration(min(count, longest) * float64(time.Minute))
}

func (s *Snapshot) cannotMake(item, why string) {
	if s.Unmakeable == nil {
		s.Unmakeable = map[string]string{}
	}
	s.Unmakeable[item] = why
}
