// Package rules is the audit of the foundry planner. It shares no code with its search or its timing.
package rules

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/audit"
	"github.com/lotwise/lotwise/plant"
)

// meltSlop is the melting time that covers the rounding of all the lots that run at one moment.
const meltSlop = 10 * time.Second

// For returns the rules of an area.
func For(s *plant.Snapshot) audit.Rules {
	rules := audit.Rules{Own: []audit.Rule{alloys, whileMelting, pace, audit.EnoughTime, audit.Multiples, melts}, Costs: costs}
	for _, m := range slices.Backward(s.Machines) {
		if m.KgPerHour > 0 {
			rules.Furnace = m.ID
		}
	}
	return rules
}

func furnaceOf(a *audit.Audit) *audit.Machine {
	for _, m := range a.Machines {
		if m.KgPerHour > 0 {
			return a.Machine(m.ID)
		}
	}
	return &audit.Machine{}
}

// begins is the first whole minute from now, before which nothing is planned.
func begins(a *audit.Audit) time.Time {
	return a.Now.Add(time.Minute - time.Nanosecond).Truncate(time.Minute)
}

// casting is a lot's time ahead in a period, and the kg that it takes in a minute.
type casting struct {
	plant.Lot
	times plant.Spans
	draw  float64
}

func castingsByPeriod(a *audit.Audit) [][]casting {
	castings := make([][]casting, len(a.Periods))
	for _, lot := range a.Schedule.Lots {
		times := audit.Running(lot).Within(plant.Span{Start: begins(a), End: a.Schedule.HorizonEnd})
		if lot.Blocked || lot.Remaining == 0 || len(times) == 0 {
			continue
		}
		length := audit.Running(lot).Length()
		if lot.Status == plant.Running {
			length = times.Length()
		}
		draw := lot.Remaining * a.Item(lot.Item).Kg() / length.Minutes()
		for t := a.Period(times[0].Start); t <= a.EndPeriod(times[len(times)-1].End); t++ {
			if within := times.Within(a.Periods[t]); len(within) > 0 {
				castings[t] = append(castings[t], casting{Lot: lot, times: within, draw: draw})
			}
		}
	}
	return castings
}

// alloys: the lots of a period share an alloy that each can be cast from. What is running is as it is.
func alloys(a *audit.Audit) error {
	casts := make(map[plant.Alloy]bool, len(a.Alloys))
	for _, row := range a.Alloys {
		casts[row] = true
	}
	for _, castings := range castingsByPeriod(a) {
		var inFurnace []string
		for _, c := range castings {
			if c.Alloy != "" && !slices.Contains(inFurnace, c.Alloy) {
				inFurnace = append(inFurnace, c.Alloy)
			}
		}
		for _, c := range castings {
			if c.Status != plant.Running && (len(inFurnace) > 1 || !casts[plant.Alloy{Item: c.Item, Alloy: c.Alloy}]) {
				return fmt.Errorf("lot %s cannot be cast from its period's alloy, of %q", c.ID, inFurnace)
			}
		}
	}
	return nil
}

// whileMelting: a moulding machine works only while the furnace does.
func whileMelting(a *audit.Audit) error {
	for step := range a.Steps() {
		if a.Ahead(audit.Running(step.Lot)).Without(furnaceOf(a).Allowed).Length() > audit.Slop {
			return fmt.Errorf("lot %s runs while the furnace does not", step.ID)
		}
	}
	return nil
}

// pace: at no moment have the new lots cast more of a period's metal than the furnace has melted and the kept lots have left.
func pace(a *audit.Audit) error {
	furnace := furnaceOf(a)
	for t, castings := range castingsByPeriod(a) {
		melting := furnace.Allowed.Within(a.Periods[t])
		parts := partsByStart(castings)
		var running []part
		var ended weights
		// The balance can only turn where something stops.
		for _, checked := range slices.SortedStableFunc(slices.Values(parts), func(x, y part) int { return x.End.Compare(y.End) }) {
			for ; len(parts) > 0 && parts[0].Start.Before(checked.End); parts = parts[1:] {
				running = append(running, parts[0])
			}
			running = slices.DeleteFunc(running, func(p part) bool {
				if !p.End.After(checked.End) {
					ended.add(p, p.End)
				}
				return !p.End.After(checked.End)
			})
			total := ended
			for _, p := range running {
				total.add(p, checked.End)
			}
			melted := furnace.KgPerHour * melting.Within(plant.Span{Start: begins(a), End: checked.End}).Length().Hours()
			if total.planned > max(0, melted-total.kept)+furnace.KgPerHour*meltSlop.Hours() {
				return fmt.Errorf("by the end of lot %s, %.0f kg are cast, which is more than the furnace can melt by then", checked.of.ID, total.planned)
			}
		}
	}
	return nil
}

// part is an unbroken time of a casting.
type part struct {
	plant.Span
	of *casting
}

func partsByStart(castings []casting) (parts []part) {
	for i := range castings {
		for _, span := range castings[i].times {
			parts = append(parts, part{Span: span, of: &castings[i]})
		}
	}
	slices.SortStableFunc(parts, func(x, y part) int { return x.Start.Compare(y.Start) })
	return parts
}

// weights are the kg that new lots and kept ones have cast.
type weights struct{ planned, kept float64 }

func (w *weights) add(p part, until time.Time) {
	kg := p.of.draw * until.Sub(p.Start).Minutes()
	if p.of.Status == plant.Planned {
		w.planned += kg
	} else {
		w.kept += kg
	}
}

// heldAlloy is what the furnace holds now: as reported, or as published for a later time that has come.
func heldAlloy(a *audit.Audit) string {
	alloy, since := furnaceOf(a).Alloy, a.AlloySince
	previous := cmp.Or(a.Previous, &plant.Schedule{})
	melts := slices.Clone(previous.Melts)
	if previous.Basis != nil && previous.Basis.Alloy != nil {
		melts = slices.Insert(melts, 0, *previous.Basis.Alloy)
	}
	for _, melt := range melts {
		if since.Before(melt.Start) && !a.Now.Before(melt.Start) {
			alloy = melt.Alloy
			since = melt.Start
		}
	}
	return alloy
}

// melts: each period that casts has a melt of its lots' alloy, which is marked if it changes the furnace's.
func melts(a *audit.Audit) error {
	listed, last := make([]plant.Melt, len(a.Periods)+1), heldAlloy(a)
	for _, melt := range a.Schedule.Melts {
		if melt.Change != (melt.Alloy != last) {
			return fmt.Errorf("the melt of %s on %s is wrongly marked as a change of alloy, or as none", melt.Alloy, melt.Start.Format(time.DateTime))
		}
		listed[a.Period(melt.Start)] = melt
		last = melt.Alloy
	}
	for t, castings := range castingsByPeriod(a) {
		for _, c := range castings {
			if c.Status != plant.Running && listed[t].Alloy != c.Alloy {
				return fmt.Errorf("lot %s has no melt of %s", c.ID, c.Alloy)
			}
		}
	}
	return nil
}

func costs(a *audit.Audit) map[string]float64 {
	costs, price := map[string]float64{}, furnaceOf(a).AlloyChangeCost
	for b := range a.Books(a.Schedule.Lots) {
		a.AddStockCosts(costs, b, 0)
	}
	published := map[int]string{}
	for _, lot := range a.Changeable() {
		if !lot.Start.Before(a.Periods[0].Start) {
			published[a.Period(lot.Start)] = lot.Alloy
		}
	}
	for _, melt := range a.Schedule.Melts {
		if melt.Change {
			costs["alloy_change"] += price
		}
		if was := published[a.Period(melt.Start)]; was != "" && was != melt.Alloy {
			costs["change"] += audit.Given(a.Area.ChangeCost, max(price/2, 0.1))
		}
	}
	return costs
}
