package plant

import (
	"cmp"
	"slices"
	"strings"
	"time"
)

// workBook has the routings of settled records, and all the names that their work orders go by.
type workBook struct {
	*Records
	items    map[string]Item
	centres  centres
	routings map[string]routing // by item, for those with steps
	// orders are the firm ones, the released lots, and every proposal with steps that has been published.
	orders []*workOrder
	named  map[string]*workOrder
}

type workOrder struct {
	WorkOrder
	routing
	// root is the id of its lot, or begins the ids of its steps. It stays when the ERP gives it a number.
	root string
	// own is true if it has operations of its own, and done has what those say, by step.
	own  bool
	done []float64
	// stated has its own steps as the ERP gives them, if others are learnt.
	stated []Step
	// It isFirm if the ERP has it or it has been released. isProposed is true if it began as a lot of ours.
	isFirm, isProposed, isReleased bool
	closed                         bool
}

func newWorkBook(r *Records) *workBook {
	b := &workBook{Records: r, items: make(map[string]Item, len(r.Items)), centres: centresOf(r.Machines), routings: map[string]routing{}, named: map[string]*workOrder{}}
	for _, item := range r.Items {
		b.items[item.ID] = item
	}
	for item, rows := range r.steps {
		b.routings[item] = b.checked(newRouting(rows), b.items[item])
	}
	b.addFirm()
	for _, release := range r.Releases {
		if release.Kind == releasedLot {
			w := b.addProposal(release.ID, release.Item, release.Quantity, release.At)
			w.isFirm = true
			w.isReleased = true
		}
	}
	b.addPublished()
	for _, c := range r.ClosedWorkOrders {
		if w := b.named[c.WorkOrder]; w != nil && (!c.Time.Before(w.Time) || w.ID == w.root && w.isProposed) {
			w.closed = true
		}
	}
	return b
}

func (b *workBook) addFirm() {
	operations := map[string][]*Operation{}
	for n := range b.Operations {
		o := &b.Operations[n]
		operations[o.WorkOrder] = append(operations[o.WorkOrder], o)
	}
	for _, record := range b.WorkOrders {
		w := &workOrder{WorkOrder: record, routing: b.routings[record.Item], root: record.ID, isFirm: true, closed: isOver(record.Status)}
		if record.Replaces != "" && b.named[record.Replaces] == nil { // a second one for the same lot is new work
			w.root = record.Replaces
			w.isProposed = true
			b.named[w.root] = w
		}
		b.named[w.ID] = w
		b.orders = append(b.orders, w)
		if own := operations[w.ID]; len(own) > 0 {
			b.giveOperations(w, own)
		}
	}
}

func (b *workBook) giveOperations(w *workOrder, own []*Operation) {
	rows := make([]Route, len(own))
	for n, o := range own {
		rows[n] = o.route(w.Item)
	}
	w.own = true
	w.routing = b.checked(newRouting(rows), b.items[w.Item])
	for _, o := range own {
		if o.Done > 0 && w.fault == nil {
			if w.done == nil {
				w.done = make([]float64, len(w.steps))
			}
			n := StepNamed(w.steps, o.Step)
			w.done[n] = max(w.done[n], o.Done)
		}
	}
}

func (b *workBook) addProposal(id, item string, quantity float64, at time.Time) *workOrder {
	if b.named[id] == nil {
		record := WorkOrder{Dated: Dated{Time: at}, ID: id, Item: item, Quantity: quantity}
		b.named[id] = &workOrder{WorkOrder: record, routing: b.routings[item], root: id, isProposed: true}
		b.orders = append(b.orders, b.named[id])
	}
	return b.named[id]
}

// addPublished gives each proposal the quantity that it was last published with.
func (b *workBook) addPublished() {
	note := func(item string, stage Stage, at time.Time) {
		if stage.Proposed {
			if w := b.addProposal(stage.WorkOrder, item, stage.Of, at); !w.isFirm && at.After(w.Time) {
				w.Quantity = stage.Of
				w.Time = at
			}
		}
	}
	for _, lot := range b.Issued {
		note(lot.Item, lot.Stage, lot.Time)
	}
	for _, load := range b.IssuedLoads {
		for _, c := range load.Contents {
			note(c.Item, c.Stage, time.Time{})
		}
	}
}

// find is the work order that a lot's id is of, or nil. The step is -1 if the id names none of its steps.
func (b *workBook) find(id string) (w *workOrder, step int) {
	if w = b.named[id]; w != nil {
		return w, StepNamed(w.steps, "")
	}
	for cut := len(id); cut > 0 && len(b.named) > 0; {
		if cut = strings.LastIndexByte(id[:cut], '/'); cut > 0 && b.named[id[:cut]] != nil {
			w = b.named[id[:cut]]
			if step = StepNamed(w.steps, id[cut+1:]); step >= 0 || len(w.steps) == 0 && !w.own {
				return w, step
			}
		}
	}
	return nil, -1
}

// lotID is the id under which a schedule has a lot. The name of a work order stands for its first step, or for its last.
func (b *workBook) lotID(name string, last bool) string {
	w, step := b.find(name)
	switch {
	case w == nil:
		return name
	case len(w.steps) == 0:
		return w.root
	case step < 0 && last:
		step = len(w.steps) - 1
	}
	return StepID(w.root, w.steps[max(0, step)].Name)
}

// TakingStep is the step of a routing that takes a row of the bill: the one that it names, or else the first.
func TakingStep(steps []Step, row Component) int { return max(0, StepNamed(steps, row.Step)) }

// nameLots has all reports call a lot by the id that the schedule gives it, and all deliveries a receipt by the ERP's number.
func (r *Records) nameLots() {
	numbers := map[string]string{}
	for _, receipt := range r.Receipts {
		if receipt.Replaces != "" {
			numbers[receipt.Replaces] = receipt.ID
		}
	}
	for n := range r.Movements {
		m := &r.Movements[n]
		m.Receipt = cmp.Or(numbers[m.Receipt], m.Receipt)
		m.Lot = cmp.Or(numbers[m.Lot], m.Lot)
	}
	hasSteps := len(r.WorkOrders)+len(r.Releases) > 0 || slices.ContainsFunc(r.Routes, func(route Route) bool { return route.Step != "" })
	if !hasSteps || len(r.Starts)+len(r.Progress)+len(r.Finishes)+len(r.Movements) == 0 {
		return
	}
	b := newWorkBook(r.settled())
	strangers := b.strangers()
	rename := func(report *LotReport, last bool) {
		report.Lot = cmp.Or(strangers[report.Lot], b.lotID(report.Lot, last))
	}
	for n := range r.Starts {
		rename(&r.Starts[n].LotReport, false)
	}
	for n := range r.Progress {
		rename(&r.Progress[n].LotReport, true)
	}
	for n := range r.Finishes {
		rename(&r.Finishes[n].LotReport, true)
	}
	for n := range r.Movements {
		m := &r.Movements[n]
		m.Lot = cmp.Or(strangers[m.Lot], b.movedFor(m))
	}
	r.strangers = strangers
}

// movedFor is the step that makes or takes the goods of a movement, if that names a work order.
func (b *workBook) movedFor(m *StockMovement) string {
	w, step := b.find(m.Lot)
	if w == nil || step >= 0 || len(w.steps) == 0 || m.Item == w.Item {
		return b.lotID(m.Lot, true)
	}
	step = 0
	if n := slices.IndexFunc(b.Components, func(row Component) bool { return row.Item == w.Item && row.Component == m.Item }); n >= 0 {
		step = TakingStep(w.steps, b.Components[n])
	}
	return StepID(w.root, w.steps[step].Name)
}

// strangers takes each lot that has started under an unknown id for the published step that was next for its item on its machine.
func (b *workBook) strangers() map[string]string {
	taken, isKnown := map[string]string{}, map[string]bool{}
	for _, lot := range b.Issued {
		isKnown[lot.Lot] = true
	}
	reported, firm := map[string]bool{}, map[*workOrder]bool{}
	for _, r := range b.Starts {
		w, _ := b.find(r.Lot)
		reported[b.lotID(r.Lot, false)] = true
		firm[w] = true
	}
	for _, r := range b.Finishes {
		reported[b.lotID(r.Lot, true)] = true
	}
	for _, r := range slices.SortedStableFunc(slices.Values(b.Starts), func(x, y LotStarted) int { return x.Time.Compare(y.Time) }) {
		if w, _ := b.find(r.Lot); w != nil || isKnown[r.Lot] || r.Item == "" {
			continue
		}
		var next *IssuedLot
		for n := range b.Issued {
			lot := &b.Issued[n]
			w := b.named[cmp.Or(lot.WorkOrder, lot.Lot)]
			if w == nil || lot.Item != r.Item || lot.Machine != r.Machine || reported[lot.Lot] {
				continue
			}
			// A proposal that has left the plan is still on record, so one that should have ended long before does not count.
			if (w.isFirm || firm[w] || lot.End.Add(day).After(r.Time)) && (next == nil || lot.End.Before(next.End)) {
				next = lot
			}
		}
		if next != nil {
			taken[r.Lot] = next.Lot
			reported[next.Lot] = true
		}
	}
	return taken
}
