package lots

// Lot is a quantity of an item made on a machine in a period.
type Lot struct {
	Item, Machine, Period int
	Quantity              float64
}

// Plan is a solution that has passed Check.
type Plan struct {
	Lots  []Lot // by machine, in running order
	Costs Costs
	// Late is forbidden backlog that the search could not avoid, in units times periods.
	Late float64
	// Bound is a cost that no plan is below. It is 0 where Late is not.
	Bound float64
	// BrokenPins are the pins that could not hold, and were left out.
	BrokenPins []Lot
	Warnings   []string
}

// Costs is a plan's cost by kind.
type Costs struct {
	Holding, Backlog, Production, Setup, Overtime, Safety, End, Change float64
}

// Total is the sum of all kinds.
func (c Costs) Total() float64 {
	return c.Holding + c.Backlog + c.Production + c.Setup + c.Overtime + c.Safety + c.End + c.Change
}

// cell is where a lot is, without its quantity.
type cell struct{ item, machine, period int }

func (l Lot) cell() cell { return cell{l.Item, l.Machine, l.Period} }

func byCell(lots []Lot) map[cell]float64 {
	made := make(map[cell]float64, len(lots))
	for _, lot := range lots {
		made[lot.cell()] += lot.Quantity
	}
	return made
}

func (p *Problem) holds(l Lot) bool {
	return l.Item >= 0 && l.Item < len(p.Items) && l.Machine >= 0 && l.Machine < len(p.Machines) &&
		l.Period >= 0 && l.Period < p.Periods && l.Quantity >= 0 && p.Machines[l.Machine].route(l.Item) != noRoute
}
