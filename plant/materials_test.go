package plant_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

const pantry = `
-- plant.yaml --
plant: p
areas: [{id: line}]
-- items.csv --
item,unit,lead_days,shelf_days
A,pcs,,3
milk,l,1,3
bolt,pcs,1,
nut,pcs,1,
-- machines.csv --
machine
M1
-- routes.csv --
item,machine,minutes_per_unit
A,M1,1
-- components.csv --
item,component,quantity
A,milk,1
A,bolt,2
-- receipts.csv --
receipt,line,item,quantity,due
PO-1,,milk,100,2027-03-02
PO-2,10,bolt,150,2027-03-13
PO-2,20,bolt,50,2027-03-20
PO-2,20,nut,5,2027-03-20
`

func move(item string, quantity float64, more string) string {
	return fmt.Sprintf(`"type": "stock_movement", "item": %q, "quantity": %g%s`, item, quantity, more)
}

// goods is an item's stock, its layers and its open receipts.
func goods(s *plant.Snapshot, item string) string {
	text := fmt.Sprint(s.Stock[item])
	for _, a := range s.Arrivals[item] {
		text += fmt.Sprintf(", %g %s", a.Quantity, a.Lot)
		switch {
		case a.Receipt != "":
			text += "due " + a.Receipt
		case a.Expires.Before(s.Now):
			text += " expired"
		}
	}
	return text
}

// Each step is a day of March and an event. What they come to on the 8th must be the same after pruning at any time.
func TestStockLiesInDatedLayersAndComesOffItsLine(t *testing.T) {
	const started, finished = `"type": "lot_started", "lot": "X", "item": "A", "machine": "M1", "quantity": 100`, `"type": "lot_finished", "lot": "X"`
	const old, count = `, "receipt": "PO-1"`, `"type": "stock_count", "item": `
	came, fresh := "2 "+move("milk", 100, old), "6 "+move("milk", 100, `, "receipt": "NEW"`)
	for name, c := range map[string]struct {
		steps      []string
		item, want string
	}{
		"a lot takes the fresh goods":        {[]string{came, fresh, "7 " + started}, "milk", "100, 100 PO-1 expired"},
		"so does a shipment":                 {[]string{came, fresh, `7 "type": "shipment", "item": "milk", "quantity": 30`}, "milk", "170, 100 PO-1 expired, 70 NEW"},
		"the oldest go first":                {[]string{came, "3 " + move("milk", 60, ""), "4 " + started}, "milk", "60, 60 booked-2027-03-03 expired"},
		"a count makes nothing fresh":        {[]string{came, fresh, "7 " + started, "7 " + count + `"milk", "quantity": 100`}, "milk", "100, 100 PO-1 expired"},
		"a count lacks the expired first":    {[]string{came, fresh, "7 " + count + `"milk", "quantity": 120`}, "milk", "120, 20 PO-1 expired, 100 NEW"},
		"a write-off by lot":                 {[]string{came, "7 " + move("milk", -100, `, "lot": "PO-1"`)}, "milk", "0"},
		"a write-off by receipt":             {[]string{came, "7 " + move("milk", -100, old)}, "milk", "0"},
		"a write-off with no name":           {[]string{came, fresh, "7 " + move("milk", -100, "")}, "milk", "100, 100 NEW"},
		"a write-off of fresh goods":         {[]string{came, "3 " + move("milk", -100, `, "lot": "PO-1"`)}, "milk", "0"},
		"a return opens the receipt again":   {[]string{came, "3 " + move("milk", -40, old)}, "milk", "60, 60 PO-1 expired, 40 due PO-1"},
		"output expires from its lot's end":  {[]string{"2 " + started, "3 " + finished, `7 "type": "lot_finished", "lot": "Y", "item": "A", "machine": "M1", "good": 50`, `7 "type": "shipment", "item": "A", "quantity": 50`}, "A", "100, 100 X expired"},
		"a delivery comes off its line":      {[]string{"2 " + move("bolt", 50, `, "receipt": "PO-2", "line": "20"`)}, "bolt", "50, 150 due PO-2"},
		"or off the first that is due":       {[]string{"2 " + move("bolt", 160, `, "receipt": "PO-2"`)}, "bolt", "160, 40 due PO-2"},
		"a slip of the finger counts once":   {[]string{"2 " + move("bolt", 200, `, "receipt": "p0-2"`)}, "bolt", "200"},
		"a line has several items":           {[]string{`2 "type": "receipt", "receipt": "PO-2", "line": "20", "item": "bolt", "deleted": true`}, "nut", "0, 5 due PO-2"},
		"a deletion with no item takes all":  {[]string{`2 "type": "receipt", "receipt": "PO-2", "line": "20", "deleted": true`}, "nut", "0"},
		"a closed receipt is not open":       {[]string{`2 "type": "receipt", "receipt": "PO-2", "line": "20", "item": "nut", "quantity": 5, "due": "2027-03-20", "status": "Cancelled"`}, "nut", "0"},
		"a finished lot used what is booked": {[]string{"1 " + move("milk", 100, old), "2 " + started, "3 " + finished + `, "good": 60`, "4 " + move("milk", -60, `, "lot": "X"`)}, "milk", "40, 40 PO-1 expired"},
		"locations add up":                   {[]string{"2 " + count + `"nut", "quantity": 7, "location": "hall"`, "2 " + count + `"nut", "quantity": 9, "location": "store"`, "4 " + count + `"nut", "quantity": 2, "location": "hall"`, "5 " + move("nut", 1, "")}, "nut", "12, 5 due PO-2"},
		"a deleted location is empty":        {[]string{"2 " + count + `"nut", "quantity": 7, "location": "hall"`, "2 " + count + `"nut", "quantity": 9, "location": "store"`, "3 " + move("nut", -7, ""), "4 " + count + `"nut", "location": "hall", "deleted": true`}, "nut", "9, 5 due PO-2"},
		"millilitres are litres":             {[]string{"7 " + move("milk", 2500, `, "unit": "ml"`+old)}, "milk", "2.5, 2.5 PO-1, 97.5 due PO-1"},
	} {
		for prunedAfter := -1; prunedAfter < len(c.steps); prunedAfter++ {
			p := testbed.Load(t, testbed.Folder(t, pantry))
			for n, step := range c.steps {
				day, fields, _ := strings.Cut(step, " ")
				at := testbed.Time("2027-03-0" + day + "T08:00:00Z").Add(time.Duration(n) * time.Minute)
				p.Apply(at, "%s", fields)
				if n == prunedAfter {
					prune(t, p.State, at)
				}
			}
			if got := goods(p.Snapshot(testbed.Time("2027-03-08T12:00:00Z")), c.item); got != c.want {
				t.Errorf("%s, pruned after step %d: got %q, want %q", name, prunedAfter, got, c.want)
			}
		}
	}
}

func prune(t *testing.T, state plant.State, cutoff time.Time) {
	t.Helper()
	folded, dropped, err := state.Prune(cutoff)
	testbed.Must(t, err)
	for _, key := range dropped {
		delete(state, key)
	}
	for _, entry := range folded {
		state.Apply(entry)
	}
}

func TestDeliveryThatFitsNoReceiptIsAProblem(t *testing.T) {
	p := testbed.Load(t, testbed.Folder(t, pantry))
	p.Apply(noon, "%s", move("nut", 5, `, "receipt": "PO-2", "line": "20"`))
	p.Apply(noon, `"type": "receipt", "receipt": "PO-2", "line": "20", "item": "nut", "deleted": true`)
	if problems := p.Snapshot(noon).Problems; len(problems) > 0 {
		t.Errorf("a receipt that was delivered and deleted gives %v", problems)
	}
	p.Apply(noon, "%s", move("bolt", 200, `, "receipt": "PO-7"`))
	p.Apply(noon, "%s", move("bolt", 1, `, "receipt": "PO-2", "line": "30"`))
	testbed.Contains(t, p.Snapshot(noon).Problems, `"PO-7", which is not known`, "such as PO-2", "names line 30")
}

// Format 2 knew a receipt by its id and line alone.
func TestReceiptOfAnEarlierReleaseIsTheSameRecord(t *testing.T) {
	p := testbed.Load(t, testbed.Folder(t, pantry))
	for key, value := range p.State {
		if short, _, isLong := strings.Cut(key, "\x1fitem=milk"); isLong {
			delete(p.State, key)
			p.State[short] = value
		}
	}
	want := func(state plant.State, right string) {
		t.Helper()
		supposed := *p
		supposed.State = state
		if got := goods(supposed.Snapshot(noon), "milk"); got != right {
			t.Errorf("got %q, want %q", got, right)
		}
	}
	want(p.State, "0, 100 due PO-1")
	supposed, err := p.State.With([]plant.Change{{"type": "receipt", "receipt": "PO-1", "quantity": "80"}}, noon)
	testbed.Must(t, err)
	want(supposed, "0, 80 due PO-1")
	p.Apply(noon, `"type": "receipt", "receipt": "PO-1", "item": "milk", "quantity": 70, "due": "2027-03-02"`)
	want(p.State, "0, 70 due PO-1")
}

func TestBillsAreReadAsERPsWriteThem(t *testing.T) {
	for bill, want := range map[string]float64{
		"A,,bolt,24,\nA,,bolt,4,":                                28,
		"A,10,bolt,1,\nA,20,bolt,1,\nA,30,bolt,1,\nA,30,bolt,1,": 3,
		"A,,bolt,0.166667,\nA,,bolt,0.166667,\nA,,nut,0,kg":      1.0 / 3,
		"A,,milk,250,ml\nA,,milk,1,":                             1.25,
	} {
		s := testbed.Load(t, testbed.Folder(t, pantry, "-- components.csv --\nitem,position,component,quantity,unit\n"+bill)).Snapshot(noon)
		if len(s.Components) != 1 || s.Components[0].Quantity != want {
			t.Errorf("%q gives %v, want %g", bill, s.Components, want)
		}
	}
	p := testbed.Load(t, testbed.Folder(t, pantry))
	p.Apply(noon, `"type": "component", "item": "A", "component": "bolt", "position": "20", "quantity": 3`)
	if got := p.Snapshot(noon).Components[0]; got.Quantity != 5 {
		t.Errorf("with an event for another position, it takes %+v", got)
	}
}

func TestStatusEndsAnOrder(t *testing.T) {
	s := testbed.Load(t, testbed.Folder(t, pantry, `-- orders.csv --
order,item,quantity,due,status
S1,A,1,2027-03-05,open
S2,A,2,2027-03-05,Closed
S3,gone,3,2027-03-05,CANCELED
S4,A,4,2027-03-05,quote
S5,A,5,2027-03-05,`)).Snapshot(noon)
	if got := fmt.Sprint(len(s.Orders), s.Orders[1].Order); got != "3S4" {
		t.Errorf("got %+v", s.Orders)
	}
	testbed.Contains(t, s.Problems, `the status "quote" is not known`)
}

func TestRowsWithNoEffectAreNamed(t *testing.T) {
	s := testbed.Load(t, testbed.Folder(t, pantry, "-- cleanings.csv --\nfrom,to\nA,A\n-- components.csv --\nitem,component,quantity\nbolt,nut,1\n")).Snapshot(noon)
	testbed.Contains(t, s.Problems, "the table cleanings has no effect in area line", "the components of bolt have no effect")
}
