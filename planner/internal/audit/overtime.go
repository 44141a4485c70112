package audit

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// manned is the time in which somebody works at a lot or a load: its changeover, and its production unless that goes on alone.
func (a *Audit) manned(work plant.Lot) (settingUp, running plant.Spans) {
	m, running := a.machines[work.Machine], Running(work)
	if _, routed := a.Route(work.Item, work.Machine); m.Unattended && (a.rules.Unattended && (a.inLoads || !routed) || a.HasSteps && a.isLoad[work.ID]) {
		running, _ = running.Take(time.Minute)
	}
	return SettingUp(work), running
}

// operations has the schedule's lots, and one for each load with its first item.
func (a *Audit) operations() []plant.Lot {
	all := slices.Clip(a.Schedule.Lots)
	for _, load := range a.Schedule.Loads {
		first := append(slices.Clip(load.Contents), plant.Content{})[0]
		all = append(all, plant.Lot{
			ID: load.ID, Item: first.Item, Stage: first.Stage, Blocked: load.Blocked, Machine: load.Machine, Span: load.Span, Changeover: load.Changeover, Expected: load.Expected, Status: load.Status,
		})
	}
	return all
}

// overtimeCaps: new work adds no overtime beyond a machine's cap in a period.
func overtimeCaps(a *Audit) error {
	type cell struct {
		machine string
		period  int
	}
	all, added := map[cell]time.Duration{}, map[cell]time.Duration{}
	var cells []cell
	for _, work := range a.operations() {
		windows := a.machines[work.Machine].Overtime
		if len(windows) == 0 {
			continue
		}
		settingUp, running := a.manned(work)
		for _, span := range slices.Concat(settingUp, running) {
			for t := a.Period(span.Start); t < len(a.Periods) && a.Periods[t].Start.Before(span.End); t++ {
				c, length := cell{machine: work.Machine, period: t}, windows.Within(span).Within(a.Periods[t]).Length()
				cells = append(cells, c)
				all[c] += length
				if work.Status == plant.Planned {
					added[c] += length
				}
			}
		}
	}
	for _, c := range cells {
		if period := a.Periods[c.period]; added[c] > Slop && (all[c]-Slop).Minutes() > a.overtimeCap(a.machines[c.machine], period) {
			return fmt.Errorf("machine %s: it works %.0f minutes of overtime from %s, above its cap", c.machine, all[c].Minutes(), period.Start.Format(time.DateOnly))
		}
	}
	return nil
}

func (a *Audit) overtimeCap(m *Machine, period plant.Span) float64 {
	limit := Given(m.MaxOvertime, math.Inf(1))
	for _, row := range a.OvertimeCaps {
		day := a.During(row.Date)
		day.End = day.Start.Add(max(day.Length(), time.Nanosecond))
		if row.Machine == m.ID && len(plant.Union(day).Within(period)) > 0 {
			limit = row.Minutes
		}
	}
	return limit
}

// overtimeCost is for each minute of new work in a window of its machine, or of a crew that it needs just then.
func (a *Audit) overtimeCost() (cost float64) {
	if len(a.Overtime) == 0 {
		return 0
	}
	usual := map[string]float64{}
	for _, route := range a.Routes {
		if route.MinutesPerUnit > 0 {
			usual[route.Machine] = max(usual[route.Machine], route.UnitCost/route.MinutesPerUnit/2)
		}
	}
	for _, work := range a.operations() {
		if m := a.machines[work.Machine]; work.Status == plant.Planned {
			settingUp, running := a.manned(work)
			length := Overlap(settingUp, a.overtimeFor(work, "changeover")) + Overlap(running, a.overtimeFor(work, "production"))
			cost += length.Minutes() * Given(m.OvertimeCost, max(usual[m.ID], 0.01))
		}
	}
	return cost
}

func (a *Audit) overtimeFor(work plant.Lot, during string) plant.Spans {
	windows := slices.Clone(a.machines[work.Machine].Overtime)
	for _, need := range a.ResourceNeeds {
		names := need.Item == "" || need.Item == work.Item || need.Item == a.FamilyOf(work)
		if names && sameStep(cmp.Or(need.Step, work.Step), work.Step) && cmp.Or(need.Machine, work.Machine) == work.Machine && (need.During == during || need.During == "both") && need.Count > 0 {
			windows = append(windows, a.crews[need.Resource].overtime...)
		}
	}
	return plant.Union(windows...)
}
