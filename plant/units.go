package plant

import (
	"cmp"
	"fmt"
	"strings"
)

var grams = map[string]float64{"g": 1, "kg": 1e3, "t": 1e6}

// Convert expresses a quantity in the item's unit. Only t, kg and g convert; a
// quantity with no unit is in the item's already.
func (i Item) Convert(quantity float64, unit string) (float64, error) {
	from, to := strings.ToLower(unit), strings.ToLower(i.Unit)
	switch {
	case from == "" || from == to:
		return quantity, nil
	case grams[from] > 0 && grams[to] > 0:
		return quantity * grams[from] / grams[to], nil
	case to == "" && grams[from] == 0:
		return quantity, nil
	case to == "":
		return 0, fmt.Errorf("item %s has no unit to convert %s to", i.ID, unit)
	}
	return 0, fmt.Errorf("%s does not convert to %s, the unit of item %s", unit, i.Unit, i.ID)
}

// Multiple is what each lot of the item is a whole number of, or 0. Pieces are
// whole unless the item says otherwise.
func (i Item) Multiple() float64 {
	whole := false
	switch strings.ToLower(i.Unit) {
	case "pcs", "pc", "piece", "pieces", "ea", "each", "unit", "units":
		whole = true
	}
	if i.WholeUnits != nil {
		whole = *i.WholeUnits
	}
	if i.LotMultiple == 0 && whole {
		return 1
	}
	return i.LotMultiple
}

// Kg is the weight of one of the item's units: as given, as its unit says, or else 1.
func (i Item) Kg() float64 { return cmp.Or(i.Weight, grams[strings.ToLower(i.Unit)]/grams["kg"], 1) }
