package planner

import (
	"cmp"
	"fmt"

	"github.com/lotwise/lotwise/plant"
)

// melts: the lots of a period share an alloy that they can be cast from, and the furnace can melt their weight.
func (c *checker) melts() error {
	var furnace plant.Machine
	for _, m := range c.Machines {
		if m.KgPerHour > 0 {
			furnace = m
		}
	}
	casts := make(map[plant.Alloy]bool, len(c.Alloys))
	for _, row := range c.Alloys {
		casts[row] = true
	}
	for _, period := range c.Periods() {
		melting, alloy, kg := c.WorkingTime(furnace, period).Regular.Within(plant.Span{Start: c.Now, End: period.End}), "", 0.0
		for _, lot := range c.schedule.Lots {
			if lot.Status != plant.Planned || lot.Start.Before(period.Start) || !lot.Start.Before(period.End) {
				continue
			}
			switch alloy, kg = cmp.Or(alloy, lot.Alloy), kg+lot.Quantity*c.items[lot.Item].Kg(); {
			case lot.Alloy != alloy || !casts[plant.Alloy{Item: lot.Item, Alloy: alloy}]:
				return fmt.Errorf("lot %s cannot be cast from its period's alloy, %s", lot.ID, alloy)
			case plant.Spans{lot.Span}.Without(lot.Pauses).Without(melting).Length() > slop:
				return fmt.Errorf("lot %s runs while the furnace does not", lot.ID)
			case kg > furnace.KgPerHour*(melting.Length()+slop).Hours():
				return fmt.Errorf("lot %s needs more than the furnace can melt in its period", lot.ID)
			}
		}
	}
	return nil
}
