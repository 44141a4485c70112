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
}

// NoSetups is for machines that go from one item to the next at once.
func NoSetups() Setups {
	return Setups{Between: func(_, _, _ string) Changeover { return Changeover{} }}
}

// PeriodSetups charges each item its route's setup in each period in which it runs.
func PeriodSetups(s *situation.Situation) Setups {
	return Setups{EachPeriod: true, Between: func(machine, _, to string) Changeover { return routeSetup(s, machine, to) }}
}

func routeSetup(s *situation.Situation, machine, item string) Changeover {
	route, _ := s.Route(item, machine)
	return Changeover{Minutes: route.SetupMinutes, Cost: route.SetupCost}
}

// SequencedSetups takes the most specific row of the changeovers, and else the route's own setup.
func SequencedSetups(s *situation.Situation) Setups {
	type key struct{ machine, from, to string }
	rows := make(map[key]plant.Changeover, len(s.Changeovers))
	for _, row := range s.Changeovers {
		rows[key{row.Machine, row.From, row.To}] = row
	}
	return Setups{Between: func(machine, from, to string) Changeover {
		if from == to {
			return Changeover{}
		}
		for _, target := range [...]string{to, ""} {
			for _, origin := range [...]string{from, ""} {
				for _, place := range [...]string{machine, ""} {
					if row, ok := rows[key{place, origin, target}]; ok {
						return Changeover{Minutes: row.Minutes, Cost: row.Cost}
					}
				}
			}
		}
		return routeSetup(s, machine, to)
	}}
}

// Cleanings cleans a vat before a much lighter shade, unless the table of cleanings says otherwise.
func Cleanings(s *situation.Situation) Setups {
	pairs := CleaningPairs(s)
	return Setups{Between: func(vat, from, to string) Changeover {
		step, listed := pairs[[2]string{from, to}]
		if !listed && s.Item(from).Shade-s.Item(to).Shade > s.Area.MaxShadeStep {
			step = Changeover{Cleaning: true, Minutes: s.Area.CleaningMinutes}
		}
		if step.Cleaning {
			recipe, _ := s.Recipe(to, vat)
			step.Cost = situation.Tidy(recipe.Kg * recipe.CostPerKg * (s.Area.CleaningFactor - 1))
		}
		return step
	}}
}

// CleaningPairs is the table of cleanings by the colours before and after. A cost depends on the vat, and is left out.
func CleaningPairs(s *situation.Situation) map[[2]string]Changeover {
	pairs := make(map[[2]string]Changeover, len(s.Cleanings))
	for _, row := range s.Cleanings {
		step := Changeover{Cleaning: row.Rule == "clean", Forbidden: row.Rule == "forbidden"}
		if step.Cleaning {
			step.Minutes = situation.Or(row.Minutes, s.Area.CleaningMinutes)
		}
		pairs[[2]string{row.From, row.To}] = step
	}
	return pairs
}

// At is the changeover as a schedule has it, or nil if there is nothing to do.
func (c Changeover) At(from string, when Stretch) *plant.Setup {
	if c == (Changeover{}) {
		return nil
	}
	setup := &plant.Setup{From: from, Span: when.Span, Cost: c.Cost, Cleaning: c.Cleaning}
	if len(when.Pauses) > 0 {
		setup.Pauses = &when.Pauses
	}
	return setup
}
