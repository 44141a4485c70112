package timeline

import (
	"maps"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/situation"
)

// Changeovers is the table of that name, laid out so that its size follows its rows and not the pairs of items.
type Changeovers struct {
	situation *situation.Situation
	rows      map[[2]string]map[string]Changeover // by to and machine, and then by from
	origins   map[string]bool
	targets   map[string]bool
	// named are the targets of the rows alone.
	named map[string]bool
}

// NewChangeovers reads the table.
func NewChangeovers(s *situation.Situation) *Changeovers {
	c := &Changeovers{situation: s, rows: map[[2]string]map[string]Changeover{}, origins: map[string]bool{}, targets: map[string]bool{}}
	for _, row := range s.Changeovers {
		key := [2]string{row.To, row.Machine}
		if c.rows[key] == nil {
			c.rows[key] = map[string]Changeover{}
		}
		c.rows[key][row.From] = Changeover{Minutes: row.Minutes, Cost: row.Cost, Forbidden: row.Forbidden}
		c.origins[row.From] = true
		c.targets[row.To] = true
	}
	c.named = maps.Clone(c.targets)
	for _, route := range s.Routes {
		if route.SetupMinutes > 0 || route.SetupCost > 0 {
			c.targets[route.Item] = true
		}
	}
	return c
}

// Approach has the rows that can lead to an item on a machine, in the order in which they are tried.
type Approach struct {
	tries     []try
	otherwise Changeover
}

type try struct {
	byFrom   map[string]Changeover
	byFamily bool
}

// To finds the rows for an item. They are tried by to, then from, then machine: an item beats its family, and that an empty field.
func (c *Changeovers) To(machine, name string) (a Approach) {
	for _, to := range slices.Compact([]string{situation.ItemOf(name), c.situation.FamilyOn(name, machine), ""}) {
		tables := [...]map[string]Changeover{c.rows[[2]string{to, machine}], c.rows[[2]string{to, ""}]}
		for _, byFamily := range [...]bool{false, true} {
			for _, byFrom := range tables {
				if _, hasAny := byFrom[""]; len(byFrom) > 1 || len(byFrom) == 1 && !hasAny {
					a.tries = append(a.tries, try{byFrom: byFrom, byFamily: byFamily})
				}
			}
		}
		for _, byFrom := range tables {
			if row, hasAny := byFrom[""]; hasAny {
				a.otherwise = row
				return a
			}
		}
	}
	a.otherwise = routeSetup(c.situation, machine, name)
	return a
}

// Between is the changeover from one name to another.
func (c *Changeovers) Between(machine, from, to string) Changeover {
	return c.To(machine, to).After(situation.ItemOf(from), c.situation.FamilyOn(from, machine))
}

// Marks are what the rows tell apart of some work: as what comes before a changeover, and as what comes after. They are empty if no row names it.
func (c *Changeovers) Marks(item, family string) (origin, target [2]string) {
	for n, name := range [...]string{item, family} {
		if c.origins[name] {
			origin[n] = name
		}
		if c.named[name] {
			target[n] = name
		}
	}
	return origin, target
}

// After is the changeover from another item of a family. Both are empty if what the machine last ran is unknown.
func (a Approach) After(item, family string) Changeover {
	if item == "" {
		return a.otherwise
	}
	for _, t := range a.tries {
		from := item
		if t.byFamily {
			from = family
		}
		if row, listed := t.byFrom[from]; listed {
			return row
		}
	}
	return a.otherwise
}

// Origin is a name that is the same for items which no row's from tells apart.
func (c *Changeovers) Origin(item string) string { return c.nameIn(c.origins, item) }

// Target is a name that is the same for items which no row's to, and no route's setup, tells apart.
func (c *Changeovers) Target(item string) string { return c.nameIn(c.targets, item) }

func (c *Changeovers) nameIn(named map[string]bool, item string) string {
	for _, name := range [...]string{item, c.situation.Family(item)} {
		if named[name] {
			return name
		}
	}
	return ""
}
