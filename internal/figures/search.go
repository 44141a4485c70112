package figures

import (
	"math"
	"slices"
	"strings"

	"github.com/lotwise/lotwise/plant"
)

// Match is something of a plant with a name.
type Match struct {
	Kind string `json:"kind" oneof:"order work_order item lot purchase"`
	Name string `json:"name"`
	Note string `json:"note"`
	Area string `json:"area"`
}

const mostMatches = 8

// Search finds the names that hold a text, the shortest first.
func Search(snapshots []*plant.Snapshot, schedules []*plant.Schedule, text string) []Match {
	text = strings.ToLower(strings.TrimSpace(text))
	matches, found := []Match{}, map[[2]string]bool{}
	// A purchase is also found by its item, and a work order by the lot that it replaces.
	add := func(m Match, other string) {
		if key := [2]string{m.Kind, m.Name}; !found[key] && strings.Contains(strings.ToLower(m.Name+"\n"+other), text) {
			found[key] = true
			matches = append(matches, m)
		}
	}
	for _, s := range snapshots {
		for _, o := range s.Orders {
			add(Match{Kind: "order", Name: o.Order, Note: o.Item, Area: s.Area.ID}, "")
		}
		for _, item := range s.Items {
			add(Match{Kind: "item", Name: item.ID, Area: s.Area.ID}, "")
		}
		for _, row := range boughtIn(s, schedules) {
			add(Match{Kind: "purchase", Name: row.ID, Note: row.Item, Area: s.Area.ID}, row.Item)
		}
	}
	for _, s := range schedules {
		for _, w := range s.WorkOrders {
			add(Match{Kind: "work_order", Name: w.ID, Note: w.Item, Area: s.Area}, w.Replaces)
		}
		for _, lot := range Work(s) {
			add(Match{Kind: "lot", Name: lot.ID, Note: lot.Machine, Area: s.Area}, "")
		}
	}
	length := func(m Match) int {
		if !strings.Contains(strings.ToLower(m.Name), text) {
			return math.MaxInt32
		}
		return len(m.Name)
	}
	slices.SortStableFunc(matches, func(a, b Match) int {
		return length(a) - length(b)
	})
	return matches[:min(len(matches), mostMatches)]
}
