package lots

import "github.com/lotwise/lotwise/planner/internal/mip"

// paperMIP is the formulation as the papers state it, for comparison: no valid
// inequalities, and sequences as slots that each hold one item.
func paperMIP(m *model) *formulation {
	f := newFormulation(m)
	for k := range m.Machines {
		if m.Sequenced {
			f.slots(k)
		} else {
			f.periodSetups(k)
		}
	}
	return f
}

func (f *formulation) slots(k int) {
	machine := &f.Machines[k]
	perPeriod := f.LotsPerPeriod
	if perPeriod == 0 || len(machine.Routes) == 0 {
		perPeriod = len(machine.Routes)
	}
	before := make([]int, len(machine.Routes))
	for r, route := range machine.Routes {
		if before[r] = f.mip.Continuous(0, 0); route.Mounted {
			f.mip.Fix(before[r], 1)
		}
	}
	var slots [][]int
	for t := range f.Periods {
		made := make([]mip.Sum, len(machine.Routes))
		for range perPeriod {
			before = f.slot(k, t, before, made, len(slots) == 0 && machine.mounted() == noRoute)
			slots = append(slots, before)
		}
		for r, sum := range made {
			f.mip.Equal(sum.Plus(-1, f.made[k][r][t]), 0)
		}
	}
	f.readers = append(f.readers, func(values []float64) (runs []run) {
		for s, slot := range slots {
			for r, column := range slot {
				if values[column] > 0.5 {
					runs = append(runs, run{int16(r), int16(s / perPeriod)})
				}
			}
		}
		return f.tidy(runs, int16(machine.mounted()))
	})
}

// slot adds the choice of one item, its quantity, and the changeover from the slot before.
func (f *formulation) slot(k, t int, before []int, made []mip.Sum, first bool) (holds []int) {
	machine := &f.Machines[k]
	for r, route := range machine.Routes {
		on := f.decide(0, 1, decision{machine: k, period: t, item: route.Item})
		most := machine.available(t) / route.UnitTime
		quantity := f.mip.Continuous(0, most)
		f.mip.AtMost(mip.Sum{}.Plus(1, quantity).Plus(-most, on), 0)
		if least := f.minLot[k][r]; !f.pinned[f.made[k][r][t]] {
			f.mip.AtLeast(mip.Sum{}.Plus(1, quantity).Plus(-least, on).Plus(least, before[r]), 0)
		}
		if first {
			f.mip.Cost[on] = route.Setup.Cost
			f.mip.Extend(f.capacity[k][t], route.Setup.Time, on)
		}
		for from, was := range before {
			if from != r {
				setup := machine.Changeovers[from][r]
				change := f.mip.Continuous(setup.Cost, 1)
				f.mip.AtLeast(mip.Sum{}.Plus(1, change).Plus(-1, was).Plus(-1, on), -1)
				f.mip.Extend(f.capacity[k][t], setup.Time, change)
			}
		}
		holds, made[r] = append(holds, on), made[r].Plus(1, quantity)
	}
	f.mip.Equal(mip.Sum{}.PlusAll(1, holds), 1)
	return holds
}
