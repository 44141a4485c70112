package plant_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

const book = `
-- orders.csv --
order,line,item,quantity,due
O1,1,A,30,2027-03-02
O1,2,A,70,2027-03-04
-- routes.csv --
item,machine,minutes_per_unit
A,M1,1
B,M1,1
`

// facts is a snapshot in a line: A's stock, the open orders, the forecasts that are left, and the kinds of problem.
func facts(s *plant.Snapshot) string {
	text := fmt.Sprint("stock ", s.Stock["A"])
	for _, o := range s.Orders {
		text += fmt.Sprintf(", %s/%s %g", o.Order, o.Line, o.Quantity)
	}
	for _, f := range s.Forecasts {
		text += fmt.Sprint(", forecast ", f.Quantity)
	}
	for _, p := range s.Problems {
		text += ", " + p.Kind
	}
	return text
}

func TestNetting(t *testing.T) {
	const start, open = `"type": "lot_started", "lot": "L1", "item": "A", "machine": "M1", "quantity": 60`, ", O1/1 30, O1/2 70"
	for name, c := range map[string]struct {
		tables string
		events []string // an hour apart
		want   string
	}{
		"a shipment with no line fills the lines in turn": {
			events: []string{`"type": "shipment", "order": "O1", "quantity": 50`},
			want:   "stock -50, O1/2 50",
		},
		"a shipment of no known order is reported": {
			events: []string{`"type": "shipment", "order": "O9", "item": "A", "quantity": 5`},
			want:   "stock -5" + open + ", unmatched_shipment",
		},
		"an undated shipment is in the table's count": {
			tables: "-- stock.csv --\nitem,quantity\nA,10\n-- shipments.csv --\norder,line,quantity\nO1,1,30\n",
			want:   "stock 10, O1/2 70",
		},
		"a sale from stock and the orders consume a forecast": {
			tables: "-- forecasts.csv --\nitem,date,until,quantity\nA,2027-03-01,2027-03-03,100\n",
			events: []string{`"type": "shipment", "item": "A", "quantity": 20`},
			want:   "stock -20" + open + ", forecast 50",
		},
		"a deleted order's shipment stays": {
			events: []string{`"type": "shipment", "order": "O1", "line": "1", "quantity": 30`, `"type": "order", "order": "O1", "line": "1", "deleted": true`},
			want:   "stock -30, O1/2 70",
		},
		"scrap is no stock": {
			events: []string{start, `"type": "lot_finished", "lot": "L1", "scrap": 15`},
			want:   "stock 45" + open,
		},
		"a reversed receipt comes off its lot": {
			events: []string{start, `"type": "lot_finished", "lot": "L1", "good": 60`,
				`"type": "stock_movement", "item": "A", "lot": "L1", "quantity": 60`, `"type": "stock_movement", "item": "A", "lot": "L1", "quantity": -60`,
				`"type": "stock_movement", "item": "A", "lot": "L1", "quantity": 55`},
			want: "stock 55" + open,
		},
		"the next lot ends one whose finish was lost": {
			events: []string{start, `"type": "lot_started", "lot": "L2", "item": "B", "machine": "M1", "quantity": 5`},
			want:   "stock 60" + open + ", lost_finish",
		},
		"a count during a lot is doubted": {
			events: []string{start, `"type": "stock_count", "item": "A", "quantity": 25`, `"type": "lot_finished", "lot": "L1", "good": 60`},
			want:   "stock 85" + open + ", count_during_lot",
		},
	} {
		t.Run(name, func(t *testing.T) {
			p, at := testbed.Load(t, testbed.Folder(t, shop, book, c.tables)), noon
			for _, event := range c.events {
				p.Apply(at, "%s", event)
				at = at.Add(time.Hour)
			}
			if got := facts(p.Snapshot(at)); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
		})
	}
}

func TestBareDatesAreWorkingDays(t *testing.T) {
	s := testbed.Load(t, testbed.Folder(t, shop, `
-- plant.yaml --
plant: p
areas: [{id: line, day_start: "06:00"}]
-- machines.csv --
machine,calendar
M1,night
-- calendars.csv --
calendar,days,start,end
night,daily,22:00,06:00
-- holidays.csv --
date
2027-03-02
-- downtime.csv --
machine,start,end
M1,2027-03-03 22:00,2027-03-04 00:00
-- orders.csv --
order,item,quantity,due
O1,A,30,2027-03-03
O2,A,1,9999-12-31
-- forecasts.csv --
item,date,quantity
A,2027-03-02,100
A,2027-03-03,100
`)).Snapshot(noon)
	var got []string
	show := func(span plant.Span) string {
		return span.Start.Format("2 15:04") + " to " + span.End.Format("2 15:04")
	}
	for _, f := range s.Forecasts {
		got = append(got, fmt.Sprint(f.Quantity, " from ", show(f.Span)))
	}
	for _, shift := range s.WorkingTime(s.Machines[0], plant.Span{Start: noon, End: noon.AddDate(0, 0, 3)}).Regular {
		got = append(got, show(shift))
	}
	const want = "100 from 2 06:00 to 3 06:00; 70 from 3 06:00 to 4 06:00; 1 22:00 to 2 06:00; 4 00:00 to 4 06:00"
	if strings.Join(got, "; ") != want {
		t.Errorf("got %q, want %s", got, want)
	}
	if _, err := s.Orders[1].Due.MarshalJSON(); err != nil {
		t.Errorf("an order for the year 9999 cannot be published: %v", err)
	}
}
