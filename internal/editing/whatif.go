package editing

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/lotwise/lotwise/plant"
)

func isOrder(c plant.Change) bool {
	return strings.TrimPrefix(c["type"], "lotwise.") == "order" && c["deleted"] == ""
}

func storedOrder(state plant.State, c plant.Change) map[string]string {
	return Fields(state[(&plant.Event{Record: &plant.Order{ID: strings.TrimSpace(c["order"]), Line: strings.TrimSpace(c["line"])}}).Entry().Key])
}

// Spelt gives each new order of a what-if the number and the date that it is planned with, so that applying it makes just that order.
func Spelt(state plant.State, changes []plant.Change, at time.Time) []plant.Change {
	spelt := slices.Clone(changes)
	isNamed := func(id string) bool {
		return slices.ContainsFunc(spelt, func(c plant.Change) bool { return c["order"] == id })
	}
	for n, change := range changes {
		if !isOrder(change) {
			continue
		}
		own := maps.Clone(change)
		for number := n + 1; own["order"] == ""; number++ {
			if own["order"] = fmt.Sprint("what-if-", number); storedOrder(state, own) != nil || isNamed(own["order"]) {
				own["order"] = ""
			}
		}
		isEarlier := slices.ContainsFunc(spelt[:n], func(c plant.Change) bool { return isOrder(c) && c["order"] == own["order"] && c["line"] == own["line"] })
		if own["due"] == "" && storedOrder(state, own) == nil && !isEarlier {
			own["due"] = at.Format(time.RFC3339)
		}
		spelt[n] = own
	}
	return spelt
}

// ReplacedOrders tells of each change that reads as a new order, and has a number that is in use.
func ReplacedOrders(state plant.State, changes []plant.Change) (told []string) {
	for _, c := range changes {
		if was := storedOrder(state, c); isOrder(c) && c["item"] != "" && was != nil {
			told = append(told, fmt.Sprintf("order %s exists already, for %s %s, and this replaces it", was["order"], was["quantity"], was["item"]))
		}
	}
	return told
}
