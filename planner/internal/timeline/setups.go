package timeline

import (
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// Changeover is what it takes to make a machine ready for an item. The zero value is nothing.
type Changeover struct {
	Minutes, Cost float64
	Cleaning      bool
	// Forbidden means that no changeover can lead from the one item to the other.
	Forbidden bool
}

// Setups is one way to find changeovers.
type Setups struct {
	// Between gives the changeover from the item that a machine last ran, which may be unknown, to the next.
	Between func(machine, from, to string) Changeover
	// EachPeriod means that a machine forgets its setup when a period ends, and that an item pays only once within one.
	EachPeriod bool
	// ByFamily lets the items of a family share that one setup.
	ByFamily bool
	// Table, if set, says which items have the same changeovers.
	Table *Changeovers
}

// NoSetups is for machines that go from one item to the next at once.
func NoSetups() Setups {
	return Setups{Between: func(_, _, _ string) Changeover { return Changeover{} }}
}

// RouteSetups charges each item its route's setup in each period in which it runs.
func RouteSetups(s *situation.Situation) Setups {
	return Setups{EachPeriod: true, Between: func(machine, _, to string) Changeover { return routeSetup(s, machine, to) }}
}

func routeSetup(s *situation.Situation, machine, item string) Changeover {
	route, _ := s.Route(item, machine)
	return Changeover{Minutes: route.SetupMinutes, Cost: route.SetupCost}
}

// FamilySetups charges each family one setup in each period in which it runs: that of the changeovers with no from.
func FamilySetups(s *situation.Situation) Setups {
	table := NewChangeovers(s)
	return Setups{
		EachPeriod: true,
		ByFamily:   true,
		Table:      table,
		Between:    func(machine, _, to string) Changeover { return table.To(machine, to).After("", "") },
	}
}

// SequencedSetups takes the most specific row of the changeovers, and else the route's own setup.
func SequencedSetups(s *situation.Situation) Setups {
	table := NewChangeovers(s)
	return Setups{Table: table, Between: func(machine, from, to string) Changeover {
		if situation.KindOf(from) == situation.KindOf(to) {
			return Changeover{}
		}
		return table.Between(machine, from, to)
	}}
}

// Cleanings cleans a vat before a much lighter shade, unless the table of cleanings says otherwise.
func Cleanings(s *situation.Situation) Setups {
	listed := ListedCleanings(s)
	return Setups{Between: func(vat, from, to string) Changeover {
		step, isListed := listed(from, to)
		if !isListed && s.Item(from).Shade-s.Item(to).Shade > s.Area.MaxShadeStep {
			step = Changeover{Cleaning: true, Minutes: s.Area.CleaningMinutes}
		}
		if step.Cleaning {
			recipe, _ := s.Recipe(to, vat)
			step.Cost = situation.Tidy(recipe.Kg * recipe.CostPerKg * (s.Area.CleaningFactor - 1))
		}
		return step
	}}
}

// ListedCleanings returns a function that finds the most specific row of the cleanings for two
// colours. A family's rows do not hold between batches of one colour. A cost depends on the vat, and is left out.
func ListedCleanings(s *situation.Situation) func(from, to string) (Changeover, bool) {
	rows := make(map[[2]string]Changeover, len(s.Cleanings))
	for _, row := range s.Cleanings {
		step := Changeover{Cleaning: row.Rule == "clean", Forbidden: row.Rule == "forbidden"}
		if step.Cleaning {
			step.Minutes = situation.Or(row.Minutes, s.Area.CleaningMinutes)
		}
		rows[[2]string{row.From, row.To}] = step
	}
	return func(from, to string) (Changeover, bool) {
		step, listed := rows[[2]string{from, to}]
		if listed || from == to {
			return step, listed
		}
		for _, pair := range [...][2]string{{s.Family(from), to}, {from, s.Family(to)}, {s.Family(from), s.Family(to)}} {
			if step, listed := rows[pair]; listed {
				return step, true
			}
		}
		return Changeover{}, false
	}
}

// Forbids reports whether the changeovers rule a sequence out, whatever else the planner makes of them.
func (f *Floor) Forbids(machine, from, to string) bool {
	return f.forbidding != nil && (f.InLoads || situation.KindOf(from) != situation.KindOf(to)) && f.forbidding.Between(machine, from, to).Forbidden
}

// At is the changeover as a schedule has it, or nil if there is nothing to do.
func (c Changeover) At(from string, when Stretch) *plant.Setup {
	if c == (Changeover{}) {
		return nil
	}
	setup := &plant.Setup{From: situation.ItemOf(from), Span: when.Span, Cost: c.Cost, Cleaning: c.Cleaning}
	if len(when.Pauses) > 0 {
		setup.Pauses = &when.Pauses
	}
	return setup
}
