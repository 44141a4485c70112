package figures

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// Buying is a plant's purchases: those that its plans propose, and those that are on order.
type Buying struct {
	Timezone string   `json:"timezone"`
	Rows     []Bought `json:"rows"`
}

// Bought is one of them. Its quantity is what is still to come.
type Bought struct {
	// ID is that of a proposal or of a receipt.
	ID       string  `json:"id"`
	Line     string  `json:"line,omitempty"`
	Area     string  `json:"area"`
	Item     string  `json:"item"`
	Quantity float64 `json:"quantity"`
	Unit     string  `json:"unit,omitempty"`
	// Status is proposed or ordered. Only a proposal has an OrderBy.
	Status  string    `json:"status" oneof:"proposed ordered"`
	OrderBy time.Time `json:"order_by,omitzero"`
	Due     time.Time `json:"due"`
	// Mark says that it is to be ordered, or to come, today or before.
	Mark string `json:"mark,omitempty" oneof:"today overdue"`
}

// NewBuying lists the rows whose item or id has a text, the most urgent first. only is a status, "marked" or empty.
func NewBuying(snapshots []*plant.Snapshot, schedules []*plant.Schedule, find, only string) *Buying {
	b := &Buying{Timezone: snapshots[0].Zone.String(), Rows: []Bought{}}
	for _, s := range snapshots {
		for _, row := range boughtIn(s, schedules) {
			isWanted := only == "" || only == row.Status || only == "marked" && row.Mark != ""
			if isWanted && strings.Contains(strings.ToLower(row.Item+" "+row.ID), strings.ToLower(strings.TrimSpace(find))) {
				b.Rows = append(b.Rows, row)
			}
		}
	}
	ranks := map[string]int{"overdue": -2, "today": -1}
	slices.SortStableFunc(b.Rows, func(x, y Bought) int {
		return cmp.Or(ranks[x.Mark]-ranks[y.Mark], cmp.Or(x.OrderBy, x.Due).Compare(cmp.Or(y.OrderBy, y.Due)))
	})
	return b
}

func boughtIn(s *plant.Snapshot, schedules []*plant.Schedule) (rows []Bought) {
	mark := func(t time.Time) string {
		return map[int]string{-1: "overdue", 0: "today"}[cmp.Compare(t.In(s.Zone).Format(time.DateOnly), s.Now.Format(time.DateOnly))]
	}
	for _, schedule := range schedules {
		for _, p := range schedule.Purchases {
			if schedule.Area == s.Area.ID && !s.IsOrdered(p.ID) {
				rows = append(rows, Bought{ID: p.ID, Area: s.Area.ID, Item: p.Item, Quantity: p.Quantity, Unit: p.Unit, Status: "proposed", OrderBy: p.OrderBy, Due: p.Due, Mark: mark(p.OrderBy)})
			}
		}
	}
	for _, item := range s.Items {
		for _, a := range s.Arrivals[item.ID] {
			row := Bought{ID: a.Receipt, Line: a.Line, Area: s.Area.ID, Item: item.ID, Quantity: a.Quantity, Unit: item.Unit, Status: "ordered", Due: a.Ready}
			if row.Mark = mark(a.Ready.Add(-time.Second)); a.Overdue { // a date's goods are there at its end
				row.Mark = "overdue"
			}
			if a.Receipt != "" {
				rows = append(rows, row)
			}
		}
	}
	return rows
}
