package catalogue

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"time"
)

const (
	// Each item above the last level takes one of the next, and otherParts of any level below.
	otherParts = 2
	// levelsLoad leaves the machines time to fill the levels before the first order.
	levelsLoad = 0.45
	// A fitter does the changeovers of machinesAFitter machines.
	machinesAFitter = 3
)

// InLevels is a made-up plant "p" as a txtar archive. Each level has as many items, and machines of its own. Only the first has orders.
func InLevels(items, levels int, seed uint64, areaKeys string) string {
	const firstDue = 10
	random, each := rand.New(rand.NewPCG(seed, 2)), items/levels
	var names, machines, routes, orders, components strings.Builder
	usage := make([]float64, each*levels)
	for n := range ordersAnItem * each {
		i, quantity, day := random.IntN(each), 100+random.IntN(400), firstDue+random.IntN(Days-firstDue)
		usage[i] += float64(quantity)
		fmt.Fprintf(&orders, "O%d,I%d,%d,%s\n", n, i, quantity, FirstDay.AddDate(0, 0, day).Format(time.DateOnly))
	}
	for i := range each * (levels - 1) {
		below := (i/each + 1) * each
		taken := map[int]bool{}
		for n, part := 0, i+each; n <= otherParts; n, part = n+1, below+random.IntN(len(usage)-below) {
			if !taken[part] {
				taken[part] = true
				usage[part] += usage[i]
				fmt.Fprintf(&components, "I%d,I%d,1\n", i, part)
			}
		}
	}
	count := max(each/itemsAMachine, routesAnItem)
	for level := range levels {
		total := 0.0
		for _, quantity := range usage[level*each:][:each] {
			total += quantity
		}
		minutes := levelsLoad * float64(count) * minutesUntil(Days-firstDue) / total
		for k := range count {
			fmt.Fprintf(&machines, "M%d,shifts\n", level*count+k)
		}
		for i := level * each; i < (level+1)*each; i++ {
			// A part costs less to hold than what is made of it.
			fmt.Fprintf(&names, "I%d,pcs,%.4g,%v\n", i, 10*HoldingCost*float64(ordersAnItem*300*each)/total/float64(level+1), BacklogCost)
			for _, k := range random.Perm(count)[:routesAnItem] {
				fmt.Fprintf(&routes, "I%d,M%d,%.4g,%d,%d\n", i, level*count+k, minutes*(0.8+0.4*random.Float64()), SetupMinutes, SetupCost)
			}
		}
	}
	return tablesOf(areaKeys, &names, &machines, &routes, &orders) + fmt.Sprintf(`-- components.csv --
item,component,quantity
%s-- resources.csv --
resource,count
fitters,%d
-- needs.csv --
resource,during
fitters,changeover
`, &components, count*levels/machinesAFitter)
}
