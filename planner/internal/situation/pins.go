package situation

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// pinSlack is how far from a pinned time of day a lot may start.
const pinSlack = time.Minute

// Pin is a lot, or one item of a load, as an operator wants it. It has all but an end.
type Pin struct {
	plant.Lot
	// Window is when it may start: at its time of day, on its date, or else in the period in which it was published.
	Window plant.Span
	OnLoad bool
	// Fault says why no plan can hold the pin, or is empty.
	Fault string

	// Holder is the id of the published lot or load that it is about, if there is one.
	Holder string
	// moves marks a new pin that asks for something other than what is published.
	moves bool
}

// Broken is the problem of a pin that does not hold.
func (p Pin) Broken(format string, args ...any) plant.Problem {
	return LotProblem("broken_pin", p.Lot, "the pin on lot %s cannot hold: %s", p.ID, fmt.Sprintf(format, args...))
}

// Allows reports whether a start is as the pin asks.
func (p Pin) Allows(start time.Time) bool {
	return !start.Before(p.Window.Start) && start.Before(p.Window.End)
}

// IsExact reports whether the pin asks for a time of day.
func (p Pin) IsExact() bool { return p.Window.Length() == 2*pinSlack }

func (s *Situation) readPins() {
	if len(s.Pins) == 0 {
		return
	}
	lots, loads := map[string]plant.Lot{}, map[string]plant.Load{}
	for _, lot := range s.Published().Lots {
		lots[lot.ID] = lot
	}
	for _, load := range s.Published().Loads {
		loads[load.ID] = load
		for _, lot := range load.Steps() {
			if w := s.jobs[lot.WorkOrder]; w != nil && s.HasSteps {
				if id := plant.StepID(w.Root, lot.Step); lots[id].ID == "" || lot.Start.Before(lots[id].Start) {
					lots[id] = lot
				}
			}
		}
	}
	for _, record := range s.Pins {
		pin := Pin{Lot: plant.Lot{
			ID: record.Lot, Item: record.Item, Machine: record.Machine,
			Quantity: record.Quantity, Remaining: record.Quantity, Pinned: true,
		}}
		was, isLot := lots[record.Lot]
		load, isLoad := loads[record.Load()]
		isNewLoad := s.InLoads || !isLot && s.IsOven(pin.Machine) && !slices.Contains(s.makers[pin.Item], pin.Machine)
		if isLoad || isNewLoad || s.Reported(record.Load()) && record.Load() != record.Lot {
			pin.ID = record.Load()
			pin.OnLoad = true
			was = contentOf(load, pin.Item)
		}
		if _, isCancelled := s.Cancelled[pin.ID]; s.Finished(pin.ID) || isCancelled && was.Step == "" {
			continue
		}
		pin.Holder = cmp.Or(was.ID, pin.ID)
		if s.Finished(pin.Holder) {
			continue
		}
		s.stagePin(&pin, was)
		s.timePin(&pin, record.Start, was.Start)
		pin.Fault = s.faultOf(pin)
		differs := pin.Machine != was.Machine || pin.Quantity != was.Quantity && pin.WorkOrder == "" || !pin.Allows(was.Start)
		pin.moves = pin.Fault == "" && differs && !s.plannedWith(record)
		s.Wishes = append(s.Wishes, pin)
	}
}

// stagePin finds the step that a pin is about. Its quantity is the work order's affair.
func (s *Situation) stagePin(pin *Pin, published plant.Lot) {
	if !s.HasSteps || pin.OnLoad {
		return
	}
	for cut := len(pin.ID); cut > 0; cut = strings.LastIndexByte(pin.ID[:cut], '/') {
		w := s.jobs[pin.ID[:cut]]
		if w == nil {
			continue
		}
		if n := plant.StepNamed(w.Steps, strings.TrimPrefix(pin.ID[cut:], "/")); n >= 0 {
			pin.Item = w.Item
			pin.Stage = w.Stage(n)
			pin.Quantity = w.Steps[n].Quantity
			pin.Machine = cmp.Or(pin.Machine, published.Machine)
			return
		}
	}
}

// contentOf is one item's share of a load, which may be nothing.
func contentOf(load plant.Load, item string) plant.Lot {
	lot := plant.Lot{Machine: load.Machine, Span: load.Span}
	for _, content := range load.Contents {
		if content.Item == item {
			lot.Quantity = Tidy(lot.Quantity + content.Quantity)
		}
	}
	return lot
}

// plannedWith reports whether the last plan has had its chance to follow a pin.
func (s *Situation) plannedWith(pin plant.Pin) bool {
	basis := s.Published().Basis
	return basis != nil && slices.Contains(basis.Pins, pin)
}

func (s *Situation) timePin(pin *Pin, wanted plant.Moment, published time.Time) {
	pin.Start = published
	if wanted != "" {
		pin.Window = s.During(wanted)
		pin.Start = pin.Window.Start
	}
	if pin.Window.Length() > 0 {
		if pin.Window.End.After(s.Horizon.Start) {
			pin.Start = Latest(pin.Start, s.Horizon.Start)
		}
		return
	}
	pin.Window = plant.Span{Start: pin.Start.Add(-pinSlack), End: pin.Start.Add(pinSlack)}
	// Where an oven runs one load in a period, the time is not the planner's to choose.
	if pin.Start.IsZero() && pin.WorkOrder != "" { // it asks only for a machine
		pin.Window = plant.Span{Start: s.Horizon.Start, End: s.Reach}
	}
	if period := s.PeriodAt(pin.Start); (wanted == "" || pin.OnLoad && !s.LoadsMake()) && period < len(s.Periods) && !pin.Start.Before(s.Periods[0].Start) {
		pin.Window = s.Periods[period]
	}
}

func (s *Situation) faultOf(pin Pin) string {
	_, isRouted := s.Route(s.NameOf(pin.Lot), pin.Machine)
	switch {
	case pin.WorkOrder != "" && !isRouted && pin.Machine != "":
		return fmt.Sprintf("machine %q cannot do it", pin.Machine)
	case pin.WorkOrder != "" && pin.Quantity == 0:
		return "that step has nothing left to do"
	case pin.WorkOrder != "" && pin.Window.End.Before(s.Periods[0].Start):
		return s.Clock(pin.Start) + " has passed"
	case pin.WorkOrder != "":
		return ""
	case !pin.OnLoad && s.Routings[pin.Item] != nil:
		return fmt.Sprintf("item %s has steps; name a work order and a step, or add a work order", pin.Item)
	case pin.Item == "" || pin.Start.IsZero() || pin.Quantity == 0:
		return "no such lot is published; to pin a new one, give its item, machine, start and quantity"
	case pin.OnLoad && !s.IsOven(pin.Machine):
		return fmt.Sprintf("it is a load, and %q is no oven", pin.Machine)
	case pin.OnLoad && !s.Accepts(pin.Machine, pin.Item):
		return fmt.Sprintf("oven %s does not accept %s", pin.Machine, pin.Item)
	case (!pin.OnLoad || s.InLoads) && !slices.Contains(s.makers[pin.Item], pin.Machine):
		return fmt.Sprintf("machine %q cannot make %s", pin.Machine, pin.Item)
	case pin.Start.Before(s.Periods[0].Start) || !pin.Start.Before(s.Reach):
		return s.Clock(pin.Start) + " is outside the horizon"
	}
	return ""
}
