package figures

import (
	"slices"
	"testing"

	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

func TestOutlookCountsReportedOutputOnce(t *testing.T) {
	p := testbed.Load(t, testbed.Folder(t, `
-- plant.yaml --
plant: p
areas: [{id: a, horizon: 2}]
-- items.csv --
item
A
-- machines.csv --
machine
M
-- orders.csv --
order,item,quantity,due
O,A,50,2027-03-02
`))
	now := testbed.Time("2027-03-01T12:00:00Z")
	p.Apply(now, `"type": "lot_progress", "lot": "L", "item": "A", "machine": "M", "good": 10`)
	lot := plant.Lot{ID: "L", Item: "A", Machine: "M", Quantity: 40, Span: plant.Span{Start: testbed.Time("2027-03-01T11:00:00Z"), End: testbed.Time("2027-03-01T15:00:00Z")}}
	o := NewOutlook(p.Snapshot(now), &plant.Schedule{Lots: []plant.Lot{lot}})
	if m := o.Machines[0]; !slices.Equal(o.Items[0].Stock, []float64{10, 40, -10}) || !slices.Equal(m.Production, []float64{3, 0}) || !slices.Equal(m.Capacity, []float64{12, 24}) {
		t.Errorf("got %+v and %+v", o.Items, m)
	}
}
