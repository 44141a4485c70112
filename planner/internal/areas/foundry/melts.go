package foundry

import (
	"cmp"
	"fmt"
	"iter"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// meltable is the kg that the furnace can still melt within a span.
func (a *area) meltable(span plant.Span) float64 {
	return a.furnace.KgPerHour * a.furnace.Regular.Within(span).Within(a.Horizon).Length().Hours()
}

// melting is a furnace's shifts, and its overtime for as long as some lots cast in that.
func melting(furnace *timeline.Machine, lots []plant.Lot) plant.Spans {
	if len(furnace.Overtime) == 0 {
		return furnace.Regular
	}
	times := slices.Clone(furnace.Regular)
	for _, lot := range lots {
		for _, casting := range timeline.Producing(lot) {
			times = append(times, furnace.Overtime.Within(casting)...)
		}
	}
	return plant.Union(times...)
}

// currentMelt is the alloy as last reported, or as last published for a time that has come, whichever is later.
func (a *area) currentMelt() plant.Melt {
	current := plant.Melt{Alloy: a.furnace.Alloy, Span: plant.Span{Start: a.AlloySince}}
	melts := a.Published().Melts
	if basis := a.Published().Basis; basis != nil && basis.Alloy != nil {
		melts = append([]plant.Melt{*basis.Alloy}, melts...)
	}
	for _, melt := range melts {
		if melt.Start.After(current.Start) && !melt.Start.After(a.Now) {
			current = melt
		}
	}
	return current
}

// ahead is the time in which a lot has still to cast.
func ahead(f *timeline.Floor, lot plant.Lot) plant.Spans {
	if lot.Blocked {
		return nil
	}
	return timeline.Producing(lot).Within(f.Horizon)
}

// draw is the kg that a lot takes from the furnace in a minute of its work.
func draw(f *timeline.Floor, lot plant.Lot) float64 {
	work := timeline.Producing(lot)
	if lot.Status == plant.Running {
		work = ahead(f, lot)
	}
	return lot.Remaining * f.Item(lot.Item).Kg() / max(work.Length().Minutes(), 1e-9)
}

// weightByPeriod yields each period in which a lot has still to cast, with the kg.
func weightByPeriod(f *timeline.Floor, lot plant.Lot) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		work := ahead(f, lot)
		if len(work) == 0 {
			return
		}
		for t := f.PeriodAt(work[0].Start); t <= f.PeriodEnding(work[len(work)-1].End); t++ {
			minutes := work.Within(f.Periods[t]).Length().Minutes()
			if minutes > 0 && !yield(t, minutes*draw(f, lot)) {
				return
			}
		}
	}
}

// melts has one for each period in which any of the lots casts.
func (a *area) melts(lots []plant.Lot) (melts []plant.Melt) {
	kg, alloys := make([]float64, len(a.Periods)), make([]string, len(a.Periods))
	for _, lot := range lots {
		for t, weight := range weightByPeriod(a.Floor, lot) {
			kg[t] += weight
			alloys[t] = max(alloys[t], lot.Alloy) // whatever the order of the lots, should running ones differ
		}
	}
	last, melted := a.inFurnace.Alloy, melting(a.furnace, lots)
	for t, period := range a.Periods {
		open := melted.Within(period)
		alloy := cmp.Or(alloys[t], last)
		if kg[t] == 0 || alloy == "" || len(open) == 0 {
			continue
		}
		melts = append(melts, plant.Melt{
			Machine: a.furnace.ID,
			Alloy:   alloy,
			Span:    plant.Span{Start: open[0].Start, End: open[len(open)-1].End},
			Kg:      situation.Tidy(kg[t]),
			Fill:    situation.Tidy(min(1, kg[t]/max(a.meltable(period), 1e-9))),
			Change:  alloy != last,
		})
		last = alloy
	}
	return melts
}

// objection keeps a frozen lot out of a period that melts another alloy, and a delayed one from outrunning the furnace.
func objection(f *timeline.Floor, lot plant.Lot) string {
	if !slices.Contains(f.Alloys, plant.Alloy{Item: lot.Item, Alloy: lot.Alloy}) {
		return fmt.Sprintf("%s can no longer be cast from %s", lot.Item, lot.Alloy)
	}
	for t := range weightByPeriod(f, lot) {
		beside, delayed := []plant.Lot{lot}, lot.Expected != nil
		for n := range f.Kept.Lots {
			kept := &f.Kept.Lots[n]
			if !kept.Ready().After(f.Periods[t].Start) || len(ahead(f, *kept).Within(f.Periods[t])) == 0 {
				continue
			}
			if kept.Alloy != lot.Alloy && kept.Alloy != "" {
				return fmt.Sprintf("the furnace holds %s for %s at that time", kept.Alloy, kept.ID)
			}
			beside = append(beside, *kept)
			delayed = delayed || kept.Expected != nil
		}
		if delayed && !keepsPace(f, t, nil, beside) {
			return "the furnace cannot melt its weight beside the work that is delayed"
		}
	}
	return ""
}

// stranded stops a lot that was held up while the furnace went on to another alloy.
func stranded(f *timeline.Floor, lot situation.RunningLot) string {
	for _, other := range f.Running {
		differs := other.Published.Alloy != lot.Published.Alloy && other.Published.Alloy != "" && lot.Published.Alloy != ""
		if differs && other.Started.After(lot.Started) {
			return fmt.Sprintf("the furnace now holds %s for %s", other.Published.Alloy, other.Lot)
		}
	}
	return ""
}
