package main

import (
	"slices"

	"github.com/lotwise/lotwise/planner/lots"
)

// mostAlternatives is the most plans of a front that a schedule can keep.
const mostAlternatives = 100

// lotsTables scales a file's times so that the longest capacity is a morning, and the longest overtime an afternoon at most.
func lotsTables(read func(path string) (*lots.Problem, error)) func(string) (*folder, error) {
	return func(path string) (*folder, error) {
		p, err := read(path)
		if err != nil {
			return nil, err
		}
		f := newFolder(map[string]any{"horizon": p.Periods, "setups": "by-period", "warehouse": p.Warehouse, "min_lot_rule": "after-changeover"})
		if p.Sequenced {
			f.area["setups"] = "sequenced"
			f.area["lots_per_period"] = p.LotsPerPeriod
		}
		for i, item := range p.Items {
			backlog := "allowed"
			if item.NoBacklog {
				backlog = "forbidden"
			}
			f.add("items", "item,holding_cost,backlog_cost,backlog,end_cost", name("item", i), item.Holding, item.Backlog, backlog, 0)
			f.add("stock", "item,quantity", name("item", i), item.Stock)
			f.addOrders(name("item", i), item.Demand)
		}
		f.add("calendars", "calendar,days,start,end", "mornings", "daily", "00:00", "12:00")
		for k := range p.Machines {
			f.addLine(name("machine", k), &p.Machines[k])
		}
		return f, nil
	}
}

func (f *folder) addLine(machine string, m *lots.Machine) {
	const morning = minutesADay / 2
	scale := morning / slices.Max(slices.Concat(m.Capacity, m.MaxOvertime))
	mounted := ""
	for from, route := range m.Routes {
		item := name("item", route.Item)
		if route.Mounted {
			mounted = item
		}
		f.add("routes", "item,machine,minutes_per_unit,unit_cost,min_lot,setup_minutes,setup_cost",
			item, machine, scale*route.UnitTime, route.UnitCost, route.MinLot, scale*route.Setup.Time, route.Setup.Cost)
		for to := 0; m.Changeovers != nil && to < len(m.Routes); to++ {
			if setup := m.Changeovers[from][to]; to != from {
				f.add("changeovers", "machine,from,to,minutes,cost", machine, item, name("item", m.Routes[to].Item), scale*setup.Time, setup.Cost)
			}
		}
	}
	f.add("machines", "machine,calendar,initial_item,overtime_cost,max_overtime", machine, "mornings", mounted, m.OvertimeCost/scale, 0)
	for t, capacity := range m.Capacity {
		if scale*capacity < morning-1e-6 {
			f.add("downtime", "machine,start,end", machine, moment(t, scale*capacity), moment(t, morning))
		}
		if m.MaxOvertime != nil && m.MaxOvertime[t] > 0 {
			f.add("overtime", "machine,date,start,end", machine, date(t), "12:00", "24:00")
			f.add("overtime_caps", "machine,date,minutes", machine, date(t), scale*m.MaxOvertime[t])
		}
	}
}

// foundryTables stretches a file's shift over a whole day.
func foundryTables(path string) (*folder, error) {
	var file foundryFile
	if err := readJSON(path, &file); err != nil {
		return nil, err
	}
	f := newFolder(map[string]any{"planner": "foundry", "horizon": file.Periods})
	const machines = "machine,kg_per_hour,alloy_change_cost"
	f.add("machines", machines, "furnace", file.FurnacePerHour*file.Hours/24, file.AlloyChangeCost)
	for i, item := range file.Items {
		f.add("items", "item,holding_cost,backlog_cost", name("item", i), item.Holding, item.Backlog)
		f.addOrders(name("item", i), item.Demand)
		for _, alloy := range item.Alloys {
			f.add("alloys", "item,alloy", name("item", i), name("alloy", alloy-1))
		}
		for k, rate := range item.Rates {
			if i == 0 {
				f.add("machines", machines, name("moulder", k), "", "")
			}
			if rate > 0 {
				f.add("routes", "item,machine,minutes_per_unit", name("item", i), name("moulder", k), minutesADay/file.Hours/rate)
			}
		}
	}
	return f, nil
}

// burninTables stretches a machine's capacity over a whole day.
func burninTables(path string) (*folder, error) {
	var file burninFile
	if err := readJSON(path, &file); err != nil {
		return nil, err
	}
	f := newFolder(map[string]any{"planner": "burnin", "horizon": file.Periods, "buffer": file.Buffer, "alternatives": mostAlternatives})
	const machines = "machine,space,load_cost"
	for k := range file.Machines {
		f.add("machines", machines, name("machine", k), "", "")
	}
	for k, oven := range file.Ovens {
		f.add("machines", machines, name("oven", k), oven.Area, oven.Cost)
	}
	scale := minutesADay / file.Capacity
	for i, item := range file.Items {
		f.add("items", "item,unit,holding_cost,space", name("item", i), "pcs", item.Holding, item.Area)
		f.addOrders(name("item", i), append(make([]float64, file.Periods-1), item.Demand))
		for k := range file.Machines {
			f.add("routes", "item,machine,minutes_per_unit,setup_minutes,setup_cost",
				name("item", i), name("machine", k), scale*item.UnitTime, scale*item.SetupTime, item.SetupCost)
		}
	}
	return f, nil
}

// dyehouseTables gives each vat's last shade to a colour that has no recipe, and stops the vats when the file's week ends.
func dyehouseTables(path string) (*folder, error) {
	var file dyehouseFile
	if err := readJSON(path, &file); err != nil {
		return nil, err
	}
	days := int(file.Minutes/minutesADay) + 1
	f := newFolder(map[string]any{
		"planner": "dyehouse", "horizon": days, "alternatives": mostAlternatives,
		"max_shade_step": file.Cleaning.MaxShadeStep, "cleaning_minutes": file.Cleaning.Minutes, "cleaning_factor": file.Cleaning.CostFactor,
	})
	const items = "item,unit,shade,min_stock,max_stock"
	for c, colour := range file.Colours {
		item := name("colour", c)
		f.add("items", items, item, "kg", colour.Shade, colour.MinStock, colour.MaxStock)
		f.add("stock", "item,quantity", item, colour.Stock)
		f.add("orders", "order,item,quantity,due", item, item, colour.Orders, moment(0, file.Minutes))
		for group, recipe := range colour.Recipes {
			f.add("recipes", "item,group,kg,minutes,cost_per_kg", item, group, recipe.Kg, recipe.Minutes, recipe.CostPerKg)
		}
	}
	shades := map[int]bool{}
	for v, vat := range file.Machines {
		if !shades[vat.LastShade] {
			f.add("items", items, name("shade", vat.LastShade), "kg", vat.LastShade, 0, 0)
			shades[vat.LastShade] = true
		}
		f.add("machines", "machine,group,initial_item", name("vat", v), vat.Group, name("shade", vat.LastShade))
		f.add("downtime", "machine,start,end", name("vat", v), moment(0, file.Minutes), moment(days, 0))
	}
	return f, nil
}
