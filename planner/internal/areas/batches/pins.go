package batches

import (
	"cmp"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// fixed is a load whose machine, time and contents are not the search's to choose: a pinned one, or one of an earlier turn.
type fixed struct {
	plant.Load
	window plant.Span
	pins   []situation.Pin
	// decided loads have their components, and waiting ones belong to a later turn.
	decided, waiting bool
}

// pinnedLoads joins the pins on the items of one load.
func (s *statement) pinnedLoads() (loads []fixed) {
	for _, pin := range s.LoadPins {
		n := slices.IndexFunc(loads, func(load fixed) bool {
			return load.pins[0].ID == pin.ID && load.Machine == pin.Machine && load.Start.Equal(pin.Start)
		})
		if n < 0 {
			n = len(loads)
			load := plant.Load{Machine: pin.Machine, Span: pin.Span, Pinned: true}
			if !slices.ContainsFunc(loads, func(other fixed) bool { return other.ID == pin.ID }) {
				load.ID = pin.ID
			}
			loads = append(loads, fixed{Load: load, window: plant.Span{Start: pin.Start, End: pin.Window.End}})
		}
		loads[n].pins = append(loads[n].pins, pin)
	}
	return loads
}

// fill gives a pinned load the orders that it was published with, then others that it can take, and then what no order needs.
// It returns the wants that are left if the load holds.
func (s *statement) fill(load *fixed, wants []want) []want {
	wants = slices.Clone(wants)
	var published []plant.Content
	if n := slices.IndexFunc(s.Published().Loads, func(was plant.Load) bool { return was.ID == load.pins[0].ID }); n >= 0 {
		published = s.Published().Loads[n].Contents
	}
	for _, pin := range load.pins {
		left := pin.Quantity
		add := func(c plant.Content, most float64) float64 {
			c.Quantity = situation.Tidy(min(most, left))
			if c.Quantity > 0 {
				left -= c.Quantity
				load.Contents = joined(load.Contents, c)
			}
			return c.Quantity
		}
		for _, c := range published {
			for n := range wants {
				if w := &wants[n]; c.Item == pin.Item && situation.LineOf(c) == situation.LineOf(w.Content) {
					taken := add(c, min(c.Quantity, w.Quantity))
					w.Quantity = situation.Tidy(w.Quantity - taken)
					c.Quantity -= taken
				}
			}
		}
		for n := range wants {
			if w := &wants[n]; w.Item == pin.Item && cmp.Or(w.machine, pin.Machine) == pin.Machine && !w.release.After(pin.Start) {
				w.Quantity = situation.Tidy(w.Quantity - add(w.Content, w.Quantity))
			}
		}
		add(plant.Content{Item: pin.Item}, left)
	}
	return slices.DeleteFunc(wants, func(w want) bool { return w.Quantity <= situation.Crumb })
}

// joined adds a content to that of the same order, if there is one.
func joined(contents []plant.Content, c plant.Content) []plant.Content {
	if n := slices.IndexFunc(contents, func(other plant.Content) bool { return situation.LineOf(other) == situation.LineOf(c) }); n >= 0 {
		contents[n].Quantity = situation.Tidy(contents[n].Quantity + c.Quantity)
		return contents
	}
	return append(contents, c)
}

// fix lists the loads that are not free, and returns the wants that they leave, with one for each of their contents.
func (s *statement) fix(wants []want, refused map[string]string) []want {
	for _, load := range s.within.Decided {
		s.fixed = append(s.fixed, fixed{Load: load, window: plant.Span{Start: load.Start, End: load.Start.Add(1)}, decided: true})
	}
	for _, load := range s.pinnedLoads() {
		rest := s.fill(&load, wants)
		if reason := cmp.Or(refused[load.pins[0].ID], s.Misfit(load.Load)); reason != "" {
			s.problems = append(s.problems, load.pins[0].Broken("%s", reason))
			continue
		}
		wants = rest
		isThis := func(f fixed) bool { return f.decided && f.Pinned && f.ID == load.ID && f.Machine == load.Machine }
		if n := slices.IndexFunc(s.fixed, isThis); n >= 0 {
			s.fixed[n].pins = load.pins
			continue
		}
		load.waiting = slices.ContainsFunc(load.Contents, func(c plant.Content) bool { return s.turnOf(c.Item) > 0 })
		s.fixed = append(s.fixed, load)
	}
	wants = slices.DeleteFunc(wants, func(w want) bool { return s.turnOf(w.Item) != 0 })
	for n, load := range s.fixed {
		for _, c := range load.Contents {
			w := s.wantOf(c, s.Horizon.End)
			w.machine = load.Machine
			w.pin = n
			wants = append(wants, w)
		}
	}
	return wants
}
