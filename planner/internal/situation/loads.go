package situation

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// Line names a line of an order, with the item that it is for.
type Line struct{ Order, Line, Item string }

// LineOf is the line that a content is for.
func LineOf(c plant.Content) Line { return Line{Order: c.Order, Line: c.Line, Item: c.Item} }

// indexLoads makes an item's ovens its makers, and a full load their recipe.
func (s *Situation) indexLoads() {
	s.makers = make(map[string][]string, len(s.Items))
	listed, alike := map[string]bool{}, map[plant.Item][]string{}
	for _, row := range s.OvenItems {
		listed[row.Item] = true
	}
	for _, item := range s.Items {
		// Items that no oven tells apart share one list.
		class := plant.Item{Space: item.Space, LotMultiple: item.LotMultiple, Unit: item.Unit}
		if listed[item.ID] || item.MinMinutes == 0 || item.LeadDays != nil {
			class.ID = item.ID
		}
		if _, known := alike[class]; !known {
			alike[class] = nil
			for k := range s.Machines {
				if s.fullLoad(item, &s.Machines[k]) > 0 {
					alike[class] = append(alike[class], s.Machines[k].ID)
				}
			}
		}
		s.makers[item.ID] = alike[class]
	}
	s.recipe = func(id string, oven *plant.Machine) (plant.Recipe, bool) {
		item := s.Item(id)
		full := s.fullLoad(item, oven)
		return plant.Recipe{Item: id, Machine: oven.ID, Kg: full * item.Kg(), Minutes: item.MinMinutes}, full > 0
	}
	s.lines = make(map[Line]int, len(s.Orders))
	for i, o := range s.Orders {
		if o.Refused == "" {
			s.lines[Line{Order: o.Order, Line: o.Line, Item: o.Item}] = i
		}
	}
}

// fullLoad is the most of an item that an oven holds.
func (s *Situation) fullLoad(item plant.Item, oven *plant.Machine) float64 {
	if item.MinMinutes == 0 || item.LeadDays != nil || !s.Accepts(oven.ID, item.ID) {
		return 0
	}
	most := oven.Space / cmp.Or(item.Space, 1)
	if item.LotMultiple == 0 && item.Multiple() > 0 { // an order may be less than a lot multiple, but not less than a piece
		return math.Floor(most + 1e-9)
	}
	return most
}

// OrderOf is the place in Orders of the open line that a content is for.
func (s *Situation) OrderOf(c plant.Content) (index int, open bool) {
	index, open = s.lines[LineOf(c)]
	return index, open
}

// LoadTime is the least and the most that a load of some contents may last, in whole seconds.
func (s *Situation) LoadTime(contents ...plant.Content) (least, most time.Duration) {
	most = Minutes(math.Inf(1))
	for _, c := range contents {
		item := s.Item(c.Item)
		shortest := (Minutes(item.MinMinutes) + time.Second - time.Millisecond).Truncate(time.Second)
		least = max(least, shortest)
		if item.MaxMinutes > 0 {
			most = min(most, max(shortest, Minutes(item.MaxMinutes).Truncate(time.Second)))
		}
	}
	return least, most
}

// TimeIn is LoadTime in an oven, where steps have times of their own.
func (s *Situation) TimeIn(oven string, contents ...plant.Content) (least, most time.Duration) {
	least, most = s.LoadTime(contents...)
	for n := 0; n < len(contents) && s.HasSteps; n++ {
		way, _ := s.Route(s.StepName(contents[n].Item, contents[n].WorkOrder, contents[n].Step), oven)
		least = max(least, time.Second, (Minutes(LoadMinutes(way)) + time.Second - time.Millisecond).Truncate(time.Second))
		most = max(most, least)
	}
	return least, most
}

// LoadWait is the minutes that a load's output must rest: all of it for as long as its slowest item.
func (s *Situation) LoadWait(load plant.Load) (minutes float64) {
	for _, c := range load.Contents {
		if s.LoadsMake() {
			minutes = max(minutes, s.Wait(s.StepName(c.Item, c.WorkOrder, c.Step), load.Machine))
		}
	}
	return minutes
}

// Making is the part of some work that takes components.
func (s *Situation) Making(w Work) []plant.Lot {
	if s.InLoads {
		return w.All()
	}
	if s.HasSteps {
		return w.Steps()
	}
	return w.Lots
}

// LoadDraws is what a load has still to take, with each component once.
func (s *Situation) LoadDraws(load plant.Load) (draws []plant.Draw) {
	if len(s.Components) == 0 {
		return nil
	}
	for _, lot := range s.Making(Work{Loads: []plant.Load{load}}) {
		for _, draw := range s.Draws(lot) {
			if s.HasSteps {
				draw.WorkOrder = lot.WorkOrder
			}
			if n := slices.IndexFunc(draws, func(d plant.Draw) bool { return d.Item == draw.Item && d.WorkOrder == draw.WorkOrder }); n >= 0 {
				draws[n].Quantity = Tidy(draws[n].Quantity + draw.Quantity)
			} else {
				draws = append(draws, draw)
			}
		}
	}
	return draws
}

// LoadBegins is when a load first takes its machine, as published.
func LoadBegins(load plant.Load) time.Time {
	return Begins(plant.Lot{Span: load.Span, Changeover: load.Changeover})
}

// Joined adds a content to that of the same order, if there is one.
func Joined(contents []plant.Content, c plant.Content) []plant.Content {
	if n := slices.IndexFunc(contents, func(other plant.Content) bool { return LineOf(other) == LineOf(c) && other.Stage == c.Stage }); n >= 0 {
		contents[n].Quantity = Tidy(contents[n].Quantity + c.Quantity)
		contents[n].Good = Tidy(contents[n].Good + c.Good)
		return contents
	}
	return append(contents, c)
}

// IsBuffered reports whether the area's lots fill a buffer, so that only its loads yield stock.
func (s *Situation) IsBuffered() bool {
	return (&plant.Schedule{Planner: s.Area.Planner}).IsBuffered()
}
