package planner_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

// takesBolts has A made of one bought bolt, on a machine that never stops.
func takesBolts(leadDays int, area string) string {
	return lineWith(area) + tables("machines: machine | M1", "routes: item,machine,minutes_per_unit | A,M1,1", "components: item,component,quantity | A,bolt,1",
		fmt.Sprintf("items: item,unit,lead_days | A,pcs, | bolt,pcs,%d", leadDays))
}

func TestProposalThatIsEnteredWithItsDateLeavesTheList(t *testing.T) {
	for _, area := range []string{"day_start: '00:00'", "day_start: '06:00'", "period: week", "period: 8h"} {
		for _, due := range []string{"2027-03-01", "2027-03-03", "2027-03-03T12:00", "2027-03-05", "2027-03-05T03:00", "2027-03-30"} {
			r := roll(t, takesBolts(2, area), orders("O1,A,100,"+due+"\nO2,bolt,7,"+due))
			receipts := "receipts: receipt,item,quantity,due"
			for n, p := range r.plan(monday).Purchases {
				receipts += fmt.Sprintf(" | PO-%d,bolt,%g,%s", n, p.Quantity, p.Due.Format(time.DateOnly))
			}
			r.wantToBuy("bolt", 107)
			again := roll(t, takesBolts(2, area), orders("O1,A,100,"+due+"\nO2,bolt,7,"+due), tables(receipts))
			if s := again.plan(monday); len(s.Purchases) > 0 || due >= "2027-03-05" && len(s.LateOrders) > 0 {
				t.Errorf("with %s and %s, due %s: it buys %+v, and %v are late", area, receipts, due, s.Purchases, s.LateOrders)
			}
		}
	}
}

func TestPurchasesCoverTheLeastLotsOfLateAndLaterOrders(t *testing.T) {
	const items = "items: item,unit,lead_days,min_lot | A,pcs,,500 | bolt,pcs,%d,"
	r := roll(t, takesBolts(12, "seed: 1"), tables(fmt.Sprintf(items, 12), "stock: item,quantity | bolt,100"), orders("O1,A,100,2027-03-05"))
	r.plan(monday)
	r.wantToBuy("bolt", 400)

	r = roll(t, takesBolts(14, "seed: 1"), tables(fmt.Sprintf(items, 14)), orders("O1,A,100,2027-03-17\nO2,A,300,2027-03-25\nO3,A,900,9999-12-31"))
	if p := r.plan(monday).Purchases; len(p) != 1 || p[0].Quantity != 500 || p[0].OrderBy.Day() != 2 || len(r.last.Problems) > 0 {
		t.Errorf("got %+v and %v", p, r.last.Problems)
	}

	r = roll(t, takesBolts(30, "seed: 1"), orders("O1,A,100,2027-03-17"))
	testbed.Contains(t, r.plan(monday).Problems, "order O1 is due after the horizon and needs bolt", "cannot come before Wed 31 Mar")
}

func TestLateOrderNamesItsOpenPurchase(t *testing.T) {
	for _, due := range []string{"2027-03-08", "2027-03-15"} {
		r := roll(t, takesBolts(60, "seed: 1"), orders("O1,A,100,2027-03-05"), tables("receipts: receipt,item,quantity,due | PO-1,bolt,100,"+due))
		r.plan(monday)
		r.wantLate("O1", plant.CauseMaterial, "on order as PO-1 and comes by the end of Mon")
		r.wantToBuy("bolt", 0)
	}
}

func TestSixthOfACartonIsASixth(t *testing.T) {
	r := roll(t, takesBolts(30, "seed: 1"), tables("components: item,component,quantity | A,bolt,0.166667", "stock: item,quantity | bolt,100"), orders("O1,A,600,2027-03-05"))
	r.plan(monday)
	r.wantLateOrders()
	r.wantToBuy("bolt", 0)
}

func TestSafetyStockThatExpiresIsKeptThroughout(t *testing.T) {
	r := roll(t, takesBolts(1, "seed: 1"), orders("O1,A,10,2027-03-02"), tables("components: item,component,quantity",
		"items: item,unit,lead_days,safety_stock,safety_cost,shelf_days | A,pcs,,50,100,4 | bolt,pcs,1,20,100,3"))
	s := r.plan(monday)
	for evening := testbed.Time("2027-03-03T00:00:00+01:00"); !evening.After(s.HorizonEnd); evening = evening.AddDate(0, 0, 1) {
		made, bought := 0.0, 0.0
		for _, lot := range s.Lots {
			if !lot.End.After(evening) && !lot.End.AddDate(0, 0, 4).Before(evening) {
				made += lot.Quantity
			}
		}
		for _, p := range s.Purchases {
			if !p.Due.After(evening) && !p.Due.AddDate(0, 0, 3).Before(evening) {
				bought += p.Quantity
			}
		}
		if made < 50 || made > 110 || bought != 20 {
			t.Errorf("on %v, %g are made and %g bought that are fresh: %+v %+v", evening, made, bought, s.Lots, s.Purchases)
		}
	}
}

func TestOvenItemWithALeadTimeOfZeroIsLoaded(t *testing.T) {
	r := roll(t, lineWith("planner: batches"), orders("O1,gear,100,2027-03-05"), tables("routes: item,machine,minutes_per_unit",
		"machines: machine,space | oven,100", "items: item,unit,min_minutes,lead_days | gear,pcs,200,0"))
	if s := r.plan(monday); len(s.Loads) != 1 || len(s.Purchases) > 0 {
		t.Errorf("it loads %v, and buys %v", s.Loads, s.Purchases)
	}
}

func TestOrderThatNoPriceBringsInHasItsTrueCause(t *testing.T) {
	r := roll(t, takesBolts(6, "seed: 1"), orders("O1,A,100,2027-03-05"), tables("items: item,unit,lead_days,min_lot | A,pcs,,500 | bolt,pcs,6,", "stock: item,quantity | bolt,100"))
	r.plan(monday)
	r.wantLate("O1", plant.CauseMaterial, "400 of bolt")

	r = roll(t, workshop, orders("O1,A,100,2027-03-08T08:00"), tables("items: item,unit,shelf_days | A,pcs,1 | B,kg,"))
	r.plan(monday)
	r.wantLate("O1", plant.CauseRule, "shelf life of 24.0 h")

	r = roll(t, workshop, orders("O1,A,1500,2027-03-01"), tables("machines: machine | P1 | P2", "routes: item,machine,minutes_per_unit | A,P1,1 | A,P2,1",
		"resources: resource | mould", "needs: resource,item | mould,A"))
	r.plan(monday)
	r.wantLate("O1", plant.CauseResource, "mould")
}
