package plant

import (
	"cmp"
	"slices"
	"time"
)

// Release is a proposal that has been made firm, as the ERP gets it.
type Release struct {
	ID string `json:"id" key:"required"`
	// Kind is lot, load or purchase. A lot with steps has the id of its work order.
	Kind  string `json:"kind"`
	Plant string `json:"plant"`
	Area  string `json:"area"`
	// Quantity is the good units. A load has its items as its Contents.
	Item     string    `json:"item,omitempty"`
	Quantity float64   `json:"quantity,omitempty"`
	Unit     string    `json:"unit,omitempty"`
	Contents []Content `json:"contents,omitempty" column:"no"`
	// Start and End are as planned when it was released. Those of a purchase are when to order it, and when it is due.
	Start      time.Time      `json:"start" column:"no"`
	End        time.Time      `json:"end" column:"no"`
	Steps      []ReleasedStep `json:"steps,omitempty" column:"no"`
	Components []Content      `json:"components,omitempty" column:"no"`
	At         time.Time      `json:"released_at" column:"no"`
	By         string         `json:"by,omitempty"`
}

// ReleasedStep is a step of a release. A lot with none has one with no name.
type ReleasedStep struct {
	Step     string  `json:"step,omitempty"`
	Machine  string  `json:"machine"`
	Quantity float64 `json:"quantity"`
	Span
}

const releasedLot, releasedLoad, releasedPurchase = "lot", "load", "purchase"

// proposals has a release for each lot, load and purchase that has neither started nor been made firm.
func (s *Schedule) proposals() (all []Release) {
	places, isFirm := map[string]int{}, map[string]bool{}
	for _, w := range s.WorkOrders {
		isFirm[w.ID] = w.Firm
	}
	add := func(id string, lot Lot, draws []Draw) *Release {
		if _, known := places[id]; !known {
			places[id] = len(all)
			all = append(all, Release{ID: id, Kind: releasedLot, Item: lot.Item, Quantity: cmp.Or(lot.Of, lot.Good, lot.Quantity), Unit: lot.Unit, Start: lot.Start})
		}
		r := &all[places[id]]
		r.Start = slices.MinFunc([]time.Time{r.Start, lot.Start}, time.Time.Compare)
		r.End = later(r.End, lot.Usable())
		r.Steps = append(r.Steps, ReleasedStep{Step: lot.Step, Machine: lot.Machine, Quantity: lot.Quantity, Span: lot.Span})
		for _, draw := range draws {
			r.Components = append(r.Components, Content{Item: draw.Item, Quantity: draw.Quantity, Stage: Stage{Step: lot.Step}})
		}
		return r
	}
	isOpen := func(lot Lot) bool {
		return !lot.Released && !isFirm[lot.WorkOrder] && (lot.Status != Running || lot.WorkOrder != "")
	}
	for _, lot := range keep(s.Lots, isOpen) {
		add(cmp.Or(lot.WorkOrder, lot.ID), lot, lot.Components)
	}
	for _, load := range s.Loads {
		steps := keep(load.Steps(), isOpen)
		for _, step := range steps {
			if step.WorkOrder != "" {
				add(step.WorkOrder, step, keep(load.Components, func(d Draw) bool { return d.WorkOrder == step.WorkOrder }))
			}
		}
		if len(steps) > 0 && steps[0].WorkOrder == "" {
			r := add(load.ID, Lot{Machine: load.Machine, Span: load.Span}, load.Components)
			r.Kind = releasedLoad
			r.Contents = load.Contents
		}
	}
	for _, p := range s.Purchases {
		if !p.Released && p.ID != "" {
			all = append(all, Release{ID: p.ID, Kind: releasedPurchase, Item: p.Item, Quantity: p.Quantity, Unit: p.Unit, Start: p.OrderBy, End: p.Due})
		}
	}
	for n := range all {
		slices.SortStableFunc(all[n].Steps, func(a, b ReleasedStep) int { return cmp.Or(compareSteps(a.Step, b.Step), a.Start.Compare(b.Start)) })
	}
	slices.SortStableFunc(all, func(a, b Release) int { return a.Start.Compare(b.Start) })
	return all
}

// Releasable has each id by which a release can name something of the schedule, with the id under which that is released.
func (s *Schedule) Releasable() map[string]string {
	owners := map[string]string{}
	for _, lot := range s.work() {
		owners[lot.ID] = cmp.Or(lot.WorkOrder, lot.ID)
	}
	for _, w := range s.WorkOrders {
		owners[w.ID] = w.ID
		owners[w.Replaces] = w.ID
	}
	for _, p := range s.Purchases {
		owners[p.ID] = p.ID
	}
	delete(owners, "")
	return owners
}

// Release returns the next version of a schedule, in which some proposals are firm: those that some ids name, and those that start
// before a time. Its Releases are empty if all are firm already.
func (s *Schedule) Release(ids []string, until, now time.Time, by string) *Schedule {
	owners, wanted := s.Releasable(), map[string]bool{}
	for _, id := range ids {
		wanted[owners[id]] = true
	}
	next, released := *s, map[string]bool{}
	next.Version++
	next.Releases = nil
	next.ApprovedBy = ""
	for _, r := range s.proposals() {
		if wanted[r.ID] || r.Start.Before(until) {
			r.Plant, r.Area, r.At, r.By = s.Plant, s.Area, now, by
			next.Releases = append(next.Releases, r)
			released[r.ID] = true
		}
	}
	next.markReleased(released)
	if s.Basis != nil {
		next.Basis = new(*s.Basis)
		next.Basis.Unpromised, next.Basis.Days, next.Basis.Yields = nil, nil, nil
	}
	next.Changes = next.Compare(s, func(string) bool { return false })
	return &next
}

func (s *Schedule) markReleased(released map[string]bool) {
	s.Lots = slices.Clone(s.Lots)
	for n, lot := range s.Lots {
		s.Lots[n].Released = lot.Released || released[cmp.Or(lot.WorkOrder, lot.ID)]
	}
	s.Loads = slices.Clone(s.Loads)
	for n, load := range s.Loads {
		s.Loads[n].Released = load.Released || released[load.ID]
	}
	s.Purchases = slices.Clone(s.Purchases)
	for n, p := range s.Purchases {
		s.Purchases[n].Released = p.Released || released[p.ID]
	}
	s.WorkOrders = slices.Clone(s.WorkOrders)
	for n, w := range s.WorkOrders {
		s.WorkOrders[n].Firm = w.Firm || released[w.ID]
	}
}

// settleReleasedPurchases counts each as a receipt until one of the ERP's replaces it, or it is cancelled.
func (r *Records) settleReleasedPurchases() {
	if len(r.Releases) == 0 {
		return
	}
	gone := map[string]bool{}
	for _, receipt := range r.Receipts {
		gone[receipt.ID] = true
		gone[receipt.Replaces] = true
	}
	for _, c := range r.Cancellations {
		gone[c.Lot] = true
	}
	r.Receipts = slices.Clip(r.Receipts)
	for _, p := range r.Releases {
		if p.Kind == releasedPurchase && !gone[p.ID] && !r.deletedReceipts[orderLine{order: p.ID}] {
			r.Receipts = append(r.Receipts, Receipt{ID: p.ID, Item: p.Item, Quantity: p.Quantity, Due: Moment(p.End.Format(time.RFC3339))})
		}
	}
}

// readReleasedLoads has each released load that is still to start stay firm, as a pin would keep it.
func (s *Snapshot) readReleasedLoads(l *ledger) {
	for _, r := range l.Releases {
		if r.Kind == releasedLoad && r.Area == s.Area.ID && l.loads[r.ID] == nil && s.Cancelled[r.ID].IsZero() {
			s.FirmLoads = append(s.FirmLoads, Load{ID: r.ID, Machine: cmp.Or(l.issuedLoads[r.ID].Machine, r.Steps[0].Machine), Span: r.Steps[0].Span, Contents: r.Contents})
		}
	}
}

// IsOrdered reports whether a purchase has become a receipt, or has been cancelled, so that its id must not be used again.
func (s *Snapshot) IsOrdered(purchase string) bool {
	_, isCancelled := s.Cancelled[purchase]
	return isCancelled || s.ordered[purchase]
}
