package figures

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// Number has at most three decimals, and no exponent.
func Number(value float64) string {
	return strings.TrimSuffix(strings.TrimRight(strconv.FormatFloat(value, 'f', 3, 64), "0"), ".")
}

// OrderName names an order line.
func OrderName(p plant.Pegging) string { return strings.TrimSuffix(p.Order+"/"+p.Line, "/") }

// Clock is how a time is shown to people.
const Clock = "Mon 02 Jan 15:04"

// ZoneOf is the time zone of a schedule's plant.
func ZoneOf(s *plant.Schedule) *time.Location {
	zone, err := time.LoadLocation(s.Timezone)
	if err != nil {
		return time.UTC
	}
	return zone
}

// Cover says in words what serves an order line.
func Cover(p plant.Pegging, zone *time.Location) string {
	var parts []string
	if p.Stock > 0 {
		parts = append(parts, Number(p.Stock)+" from stock")
	}
	for _, share := range p.Lots {
		parts = append(parts, Number(share.Quantity)+" from "+share.Lot)
	}
	for _, arrival := range p.Arrivals {
		source := cmp.Or(arrival.Receipt, arrival.Lot, "a purchase due "+arrival.Ready.In(zone).Format(Clock))
		parts = append(parts, Number(arrival.Quantity)+" from "+source)
	}
	return strings.Join(parts, ", ")
}
