package situation

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

func (s *Situation) indexStages() {
	s.components = map[string][]plant.Component{}
	s.isTaken = map[string]bool{}
	for _, row := range s.Components {
		s.components[row.Item] = append(s.components[row.Item], row)
		s.isTaken[row.Component] = true
	}
	s.waits = make(map[link]float64, len(s.Waits))
	for _, route := range s.Waits {
		s.waits[link{route.Item, route.Machine}] = route.WaitMinutes
	}
	s.needRows = s.NeedBook()
	s.isOrdered = map[string]bool{}
	for _, w := range s.WorkOrders {
		s.isOrdered[w.Item] = true
	}
}

// HasStages reports whether the area has anything that no planner's own model knows: components, purchases, waits, shelf life,
// resources, yields, forbidden sequences, steps or firm work.
func (s *Situation) HasStages() bool {
	lists := len(s.Linked) + len(s.Components) + len(s.Unmakeable) + len(s.Waits) + len(s.Yields) + len(s.Buyable) + len(s.Firm.Lots) + len(s.Firm.Loads)
	canBind := func(need plant.Need) bool { return !s.plentiful[need.Resource] }
	return lists > 0 || s.HasSteps || s.ForbidsAny() || slices.ContainsFunc(s.ResourceNeeds, canBind) || slices.ContainsFunc(s.Items, func(item plant.Item) bool { return item.LeadDays != nil || s.CanExpire(item) })
}

// ForbidsAny reports whether a row of the changeovers rules a sequence out. A dyehouse has such rows among its cleanings.
func (s *Situation) ForbidsAny() bool {
	return len(s.Recipes) == 0 && slices.ContainsFunc(s.Changeovers, func(row plant.Changeover) bool {
		_, isOwn := s.machines[row.Machine]
		return row.Forbidden && (isOwn || row.Machine == "")
	})
}

// CanExpire reports whether any of an item can expire within the horizon. A longer shelf life is no rule at all.
func (s *Situation) CanExpire(item plant.Item) bool {
	expires := func(a plant.Arrival) bool { return !a.Expires.IsZero() && !a.Expires.After(s.Reach) }
	return item.ShelfDays > 0 && (!item.Expiry(s.Now).After(s.Reach) || slices.ContainsFunc(s.Arrivals[item.ID], expires))
}

// HasTies reports whether any order has a release to come, or a machine of its own.
func (s *Situation) HasTies() bool {
	return slices.ContainsFunc(s.Orders, func(o plant.OpenOrder) bool { return s.TieOf(o) != Tie{} })
}

// ComponentsOf lists what a unit of an item takes.
func (s *Situation) ComponentsOf(item string) []plant.Component { return s.components[item] }

// IsMaterial reports whether an item comes from outside: it is bought, or the area takes it and no machine makes it.
func (s *Situation) IsMaterial(item string) bool {
	return s.IsBought(item) || s.isTaken[item] && len(s.makers[item]) == 0 && !s.isOrdered[item]
}

// Wait is the minutes between the end of a lot and the use of its output.
func (s *Situation) Wait(name, machine string) float64 {
	if name != ItemOf(name) {
		route, _ := s.stepRoute(name, machine)
		return route.WaitMinutes
	}
	return s.waits[link{name, machine}]
}

// Draws is what a lot has still to take.
func (s *Situation) Draws(lot plant.Lot) (draws []plant.Draw) {
	if lot.Status == plant.Running {
		return nil
	}
	steps := s.StepsOf(lot.Item, lot.WorkOrder)
	for _, row := range s.components[lot.Item] {
		if steps != nil && lot.Machine != "" && !plant.SameStep(steps[plant.TakingStep(steps, row)].Name, lot.Step) {
			continue
		}
		draws = append(draws, plant.Draw{Item: row.Component, Quantity: Tidy(row.Quantity * lot.Quantity), Unit: row.Unit})
	}
	return draws
}

// ClaimsOf is a lot's draws with their times.
func (s *Situation) ClaimsOf(lot plant.Lot) (claims []plant.Claim) {
	start := Latest(Actual(lot).Start, s.Horizon.Start)
	for _, draw := range s.Draws(lot) {
		claims = append(claims, plant.Claim{Lot: lot.ID, Item: draw.Item, Quantity: draw.Quantity, Start: start, Needed: s.PartsNeeded(start)})
	}
	return claims
}

// PartsNeeded is when the components of a lot must be there.
func (s *Situation) PartsNeeded(start time.Time) time.Time {
	if t := s.PeriodAt(start); s.Area.Components == "by-period" && t < len(s.Periods) {
		return s.Periods[t].End
	}
	return start
}

// Uses lists the needs of an item on a machine during its changeover or its production, as places in ResourceNeeds.
func (s *Situation) Uses(name, machine string, during Phase) []int {
	if len(s.ResourceNeeds) == 0 {
		return nil
	}
	id, step, _, _ := partsOf(name)
	item := s.Item(id)
	if id != name {
		item.Family = s.FamilyOn(name, machine)
	}
	return slices.DeleteFunc(s.needRows(item, machine), func(n int) bool {
		need := &s.ResourceNeeds[n]
		return need.During != string(during) && need.During != "both" || s.plentiful[need.Resource] || need.Step != "" && !plant.SameStep(need.Step, step)
	})
}

// WithoutPlenty is the situations of linked areas, less the needs of each resource that is always there and
// of which all machines together cannot need more than there is. Such a rule can never bind, so it costs a plan nothing.
func WithoutPlenty(all []*Situation) []*Situation {
	spare := map[string]int{}
	for _, s := range all {
		for _, resource := range s.Resources {
			spare[resource.ID] = resource.Count
			if resource.Calendar != "" {
				spare[resource.ID] = -1
			}
		}
	}
	for _, s := range all {
		for _, need := range s.ResourceNeeds {
			machines := len(s.Machines)
			if need.Machine != "" {
				machines = 1
			}
			spare[need.Resource] -= need.Count * machines
			if slices.ContainsFunc(s.Machines, func(m plant.Machine) bool { return m.Unlimited && cmp.Or(need.Machine, m.ID) == m.ID }) {
				spare[need.Resource] = -1
			}
		}
	}
	plentiful, without := map[string]bool{}, make([]*Situation, len(all))
	for resource, count := range spare {
		plentiful[resource] = count >= 0
	}
	for n, s := range all {
		without[n] = new(*s)
		without[n].plentiful = plentiful
	}
	return without
}

// Phase is a part of a lot's work.
type Phase string

// The phases, as the table of needs names them.
const (
	Changeover Phase = "changeover"
	Production Phase = "production"
)

// Facing is the situation as the area's own planner is to see it: other lots' draws are demand, and materials are not its concern.
func (s *Situation) Facing(claims []plant.Claim) *Situation {
	facing := s.withClaims(claims, func(c plant.Claim) time.Time { return Earliest(c.Needed, s.Horizon.End) })
	facing.ignoresMaterials = true
	for _, lot := range s.Firm.Lots { // its model does not know them, and must not make them again
		if !slices.ContainsFunc(s.Frozen.Lots, func(frozen plant.Lot) bool { return frozen.ID == lot.ID }) {
			facing.purchases = append(facing.purchases, plant.Purchase{Item: lot.Item, Quantity: lot.Output(), Due: Latest(lot.End, s.Horizon.Start)})
		}
	}
	return facing
}

// Settled is the situation with a plan's draws and purchases, as its cost is worked out. A draw leaves the stock in the period in which its lot starts.
func (s *Situation) Settled(claims []plant.Claim, purchases []plant.Purchase) *Situation {
	settled := s.withClaims(claims, func(c plant.Claim) time.Time { return c.Start.Add(time.Nanosecond) })
	settled.purchases = purchases
	return settled
}

func (s *Situation) withClaims(claims []plant.Claim, due func(plant.Claim) time.Time) *Situation {
	drawn := map[string][]Demand{}
	for _, c := range claims {
		if at := due(c); !at.After(s.Horizon.End) {
			drawn[c.Item] = append(drawn[c.Item], Demand{Due: at, Quantity: c.Quantity})
		}
	}
	with := *s
	with.demand = maps.Clone(s.demand)
	for item, demand := range drawn {
		with.demand[item] = slices.SortedStableFunc(slices.Values(append(demand, s.demand[item]...)), byDue)
	}
	return &with
}

func byDue(a, b Demand) int { return a.Due.Compare(b.Due) }

// Arriving is an item's receipts and dated stock, as far as that has not expired.
func (s *Situation) Arriving(item string) (supply []Supply) {
	for _, a := range s.Arrivals[item] {
		if arrival := (Supply{Ready: a.Ready, Expires: a.Expires, Quantity: a.Quantity, UnderWay: true}); arrival.KeepsUntil(s.Now) {
			supply = append(supply, arrival)
		}
	}
	return supply
}

// SupplyOf is a lot's output.
func (s *Situation) SupplyOf(lot plant.Lot) Supply {
	underWay := lot.Status == plant.Running || lot.Status == plant.Frozen
	supply := Supply{Ready: lot.Usable(), Expires: s.Item(lot.Item).Expiry(lot.Ready()), Quantity: lot.Output(), UnderWay: underWay}
	if lot.Status != plant.Running {
		supply.Start = Actual(lot).Start
		supply.Machine = lot.Machine
	}
	return supply
}

// KeepsUntil reports whether a supply can still be used at a time.
func (s Supply) KeepsUntil(t time.Time) bool { return s.Expires.IsZero() || !s.Expires.Before(t) }

// spoilt is what expires within the horizon before any demand has taken it. The oldest supply goes first.
func (s *Situation) spoilt(need Need) (lost []Demand) {
	stock, left := max(0, need.Stock), slices.Clone(need.Supply)
	for _, d := range slices.Concat([]Demand{{Quantity: max(0, -need.Stock)}}, need.Demand) {
		fromStock := min(stock, d.Quantity)
		stock -= fromStock
		d.Quantity -= fromStock
		takeFresh(left, d.Quantity, d.Due.Truncate(time.Microsecond), plant.Forever)
	}
	for _, supply := range left {
		if supply.Quantity > 0 && !supply.KeepsUntil(s.Horizon.End) {
			lost = append(lost, Demand{Due: supply.Expires.Add(time.Nanosecond), Quantity: supply.Quantity})
		}
	}
	slices.SortStableFunc(lost, byDue)
	return lost
}
