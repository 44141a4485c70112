package planner

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// loads: each fits its oven and its time, holds only what is in the buffer by then, and stays once it has started.
func (c *checker) loads() error {
	loads := slices.SortedStableFunc(slices.Values(c.schedule.Loads), func(a, b plant.Load) int {
		return cmp.Or(a.Expected, &a.Span).Start.Compare(cmp.Or(b.Expected, &b.Span).Start)
	})
	for _, p := range c.Loads {
		i := slices.IndexFunc(loads, func(l plant.Load) bool { return l.ID == p.Load })
		if p.Finished != (i < 0) || i >= 0 && (loads[i].Status != plant.Running || loads[i].Machine != p.Machine || !slices.Equal(loads[i].Contents, p.Contents)) {
			return fmt.Errorf("load %s is not as the MES reported it", p.Load)
		}
	}
	busy, loaded, ids := map[string]time.Time{}, map[string]float64{}, map[string]bool{}
	for _, load := range loads {
		if ids[load.ID] || load.ID == "" {
			return fmt.Errorf("load id %q is empty or used twice", load.ID)
		}
		if ids[load.ID] = true; load.Status == plant.Planned {
			if err := c.load(load, busy[load.Machine]); err != nil {
				return fmt.Errorf("load %s %w", load.ID, err)
			}
		}
		for _, content := range load.Contents {
			if load.Status == plant.Running {
				break
			}
			if loaded[content.Item] += content.Quantity; load.Status == plant.Planned && loaded[content.Item] > c.arrived(content.Item, load.Start, true)+1e-3 {
				return fmt.Errorf("load %s takes %s before it is made", load.ID, content.Item)
			}
		}
		if !load.Blocked {
			busy[load.Machine] = cmp.Or(load.Expected, &load.Span).End
		}
	}
	return c.buffer()
}

func (c *checker) load(load plant.Load, busyUntil time.Time) error {
	at := slices.IndexFunc(c.Machines, func(m plant.Machine) bool { return m.ID == load.Machine && m.Space > 0 })
	if at < 0 {
		return errors.New("is in no oven")
	}
	oven, space := c.Machines[at], 0.0
	for _, content := range load.Contents {
		space += content.Quantity * cmp.Or(c.items[content.Item].Space, 1)
		if !slices.Contains(c.OvenItems, plant.OvenItem{Machine: oven.ID, Item: content.Item}) && slices.ContainsFunc(c.OvenItems, func(o plant.OvenItem) bool { return o.Machine == oven.ID }) {
			return fmt.Errorf("holds %s, which its oven does not accept", content.Item)
		}
	}
	switch {
	case space > oven.Space+1e-3:
		return errors.New("overfills its oven")
	case load.Start.Add(slop).Before(busyUntil) || load.Start.Add(slop).Before(c.Now):
		return errors.New("starts before its oven is free")
	case c.WorkingTime(oven, load.Span).Regular.Length() < load.Length()-slop || (load.Length()+slop).Minutes() < oven.LoadMinutes:
		return errors.New("does not get its time while the oven works")
	}
	return nil
}

// arrived is what has entered the buffer by a time, with or without the lots that the planner chose.
func (c *checker) arrived(item string, by time.Time, planned bool) float64 {
	quantity := c.Untested[item]
	for _, lot := range c.schedule.Lots {
		if lot.Item == item && !lot.Blocked && !lot.Ready().After(by.Add(slop)) && (planned || lot.Status != plant.Planned) {
			quantity += lot.Remaining
		}
	}
	return quantity
}

func (c *checker) buffer() error {
	for _, period := range c.Periods() {
		stored, given := 0.0, 0.0
		for i := 0; i < len(c.Items) && c.Area.Buffer != nil; i++ {
			by := period.End.Add(-slop)
			stored, given = stored+c.arrived(c.Items[i].ID, by, true), given+c.arrived(c.Items[i].ID, by, false)
		}
		for _, load := range c.schedule.Loads {
			for _, content := range load.Contents {
				if load.Status != plant.Running && cmp.Or(load.Expected, &load.Span).Start.Before(period.End) {
					stored -= content.Quantity
				}
			}
		}
		// A running lot's part of a unit is not counted by the planner.
		if c.Area.Buffer != nil && stored > max(*c.Area.Buffer, given)+float64(len(c.Machines)) {
			return fmt.Errorf("the buffer holds %g on %s", stored, period.End.Format(time.DateTime))
		}
	}
	return nil
}
