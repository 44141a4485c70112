package burnin

import (
	"cmp"
	"math"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

func (a *area) Terms() areas.Terms {
	t := areas.Terms{InPeriods: true, Slots: map[string][]plant.Span{}, Room: a.Area.Buffer}
	for _, oven := range a.ovens {
		t.Slots[oven.ID] = a.whole.SlotsWithOvertime(a.whole.Machine(oven.ID))
	}
	for _, item := range a.Items {
		multiple := cmp.Or(item.Multiple(), 1)
		for _, machine := range a.Makers(item.ID) {
			route, _ := a.Route(item.ID, machine)
			t.Ways = append(t.Ways, areas.Way{
				Item:           item.ID,
				Machine:        machine,
				MinutesPerUnit: route.MinutesPerUnit,
				MinLot:         situation.InMultiples(max(a.MinLot(route), 1), multiple),
				MaxLot:         situation.MaxLot(item),
				Multiple:       multiple,
				Usual:          a.Rules.Setups.Between(machine, "", item.ID),
			})
		}
		for _, f := range a.ovensFor(item.ID) {
			t.Ways = append(t.Ways, areas.Way{Item: item.ID, Machine: a.ovens[f].ID, IsLoad: true, MinLot: 1, MaxLot: math.Inf(1), Multiple: 1})
		}
		t.Items = append(t.Items, areas.TermsOfFront(item))
	}
	return t
}

func (a *area) Rate(w situation.Work) map[string]float64 { return a.Price(w).Costs }
