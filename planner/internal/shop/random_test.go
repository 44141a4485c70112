package shop

import (
	"math"
	"math/rand/v2"
)

const hour, day = 3600, 24 * 3600

// randomProblem has lines that feed ovens and are fed by them, with every rule at some chance.
func randomProblem(random *rand.Rand, items int) *Problem {
	const periods, lines, ovens = 8, 3, 2
	maybe := func(share float64) bool { return random.Float64() < share }
	p := &Problem{Areas: []Area{{DrawsByPeriod: maybe(0.2), ChangeCost: 3, ShiftCost: 1}}, Calendars: make([][]Window, 2), LateCosts: []float64{80, 200}}
	for t := range periods {
		p.Areas[0].PeriodEnds = append(p.Areas[0].PeriodEnds, (t+1)*day)
		p.Calendars[0] = append(p.Calendars[0], Window{Start: t*day + 6*hour, End: t*day + 16*hour})
		p.Calendars[1] = append(p.Calendars[1], Window{Start: t*day + 6*hour, End: t*day + 20*hour})
	}
	if maybe(0.3) {
		p.Areas[0].Room = new(400.0)
	}
	if maybe(0.3) {
		p.Areas[0].LotsPerPeriod = 3
	}
	p.Resources = []Resource{{Count: 1, Taken: []Use{{Window: Window{Start: 7 * hour, End: 9 * hour}, Count: 1}}}}
	byPeriod := maybe(0.25)
	for k := range lines + ovens {
		m := Machine{Open: 1, Mounted: None, OvertimeCost: 0.01, ByPeriod: byPeriod}
		if k >= lines {
			m = Machine{Open: 1, Mounted: None, Unbroken: true, Space: 100, MinSpace: float64(30 * random.IntN(2)), LoadCost: 20, RunCost: 0.001}
		}
		p.Machines = append(p.Machines, m)
	}
	p.Changeover = func(machine, from, to int) Setup {
		switch {
		case p.Machines[machine].ByPeriod || from == None:
			return Setup{Seconds: 900, Cost: 10}
		case from == to:
			return Setup{}
		}
		return Setup{Seconds: 600 * ((from + 2*to) % 4), Cost: float64(5 * ((from + to) % 3))}
	}
	for i := range items {
		p.Items = append(p.Items, randomItem(random, p, i, items))
		inOven, first := maybe(0.35), random.IntN(lines)
		for k := range p.Machines {
			if inOven == (k >= lines) && (inOven || k == first || maybe(0.4)) {
				addRandomRoutes(random, p, i, k)
			}
		}
	}
	for range random.IntN(3) {
		i, at := random.IntN(items), random.IntN(4)*day+8*hour
		pinned := Pinned{Item: i, Quantity: 40, Routes: p.Items[i].Routes[:1]}
		p.Pins = append(p.Pins, Pin{Contents: []Pinned{pinned}, Window: Window{Start: at, End: at + hour}})
		p.Anchors = append(p.Anchors, Lot{Item: i, Route: pinned.Routes[0], Quantity: 30, Window: Window{Start: at + day, End: at + day + hour}, Pin: None})
	}
	return p
}

func randomItem(random *rand.Rand, p *Problem, i, items int) Item {
	it := Item{
		Product:    Product{Kind: i, Origin: i, Target: i, Family: i % 2, Space: 1, Shortest: hour * (1 + random.IntN(3)), Longest: 4 * hour},
		BoughtFrom: Never, Shelf: Never, Ceiling: math.Inf(1), Holding: 0.1, Backlog: 5, EndCost: 20, MustMake: true, Stored: true,
	}
	if random.IntN(5) == 0 {
		it.Shelf = 2 * day
	}
	if random.IntN(4) == 0 {
		it.Supplies = []Supply{{Expires: Never, Start: Never, Machine: None, Quantity: 25}}
	}
	if part := i + 1 + random.IntN(4); part < items && random.IntN(2) == 0 {
		it.Components = []Component{{Item: part, Quantity: float64(1 + random.IntN(2))}}
	}
	for at := day + random.IntN(3*day); at < p.Areas[0].end(); at += 1 + random.IntN(5*day) {
		d := Demand{At: at, Quantity: float64(10 + random.IntN(80)), Priority: random.IntN(4) / 3, Order: random.IntN(3) - 1, Machine: None}
		if random.IntN(6) == 0 {
			d.Release = at - day
		}
		it.Demands = append(it.Demands, d)
	}
	return it
}

func addRandomRoutes(random *rand.Rand, p *Problem, item, machine int) {
	r := Route{Machine: machine, MinLot: 1, MinRun: 1, MaxLot: math.Inf(1), Multiple: 1, Wait: hour * (random.IntN(5) / 4)}
	r.Preparing = Task{Starts: None}
	r.Producing = r.Preparing
	if random.IntN(4) == 0 {
		r.Preparing.Needs = []Need{{Count: 1}}
	}
	if random.IntN(6) == 0 {
		r.Producing.Needs = []Need{{Row: 1, Count: 1}}
	}
	if p.Machines[machine].Space == 0 {
		r.UnitSeconds = 20 + 60*random.Float64()
		r.MinRun = float64(1 + 20*random.IntN(2))
		r.Confined = p.Machines[machine].ByPeriod
		r.Usual = Setup{Seconds: 900, Cost: 5}
	}
	for calendar := range 1 + random.IntN(2) {
		r.Preparing.Calendar = calendar
		r.Producing.Calendar = calendar
		p.Items[item].Routes = append(p.Items[item].Routes, len(p.Routes))
		p.Routes = append(p.Routes, r)
	}
}
