package plant

import (
	"cmp"
	"fmt"
	"strings"
)

// measure is a unit as so many of the smallest of its kind.
type measure struct {
	kind string
	size float64
}

const weight, volume, length = "weight", "volume", "length"

var measures = func() map[string]measure {
	byName := map[string]measure{}
	for names, m := range map[string]measure{
		"mg": {weight, 1}, "g gram grams": {weight, 1e3}, "kg kilogram kilograms": {weight, 1e6}, "t tonne tonnes": {weight, 1e9},
		"ml millilitre millilitres milliliter milliliters": {volume, 1}, "cl": {volume, 10}, "dl": {volume, 100},
		"l ltr litre litres liter liters": {volume, 1e3}, "hl": {volume, 1e5}, "m3 m³": {volume, 1e6},
		"mm millimetre millimetres millimeter millimeters": {length, 1}, "cm": {length, 10},
		"m metre metres meter meters": {length, 1e3}, "km": {length, 1e6},
	} {
		for name := range strings.FieldsSeq(names) {
			byName[name] = m
		}
	}
	return byName
}()

// Convert expresses a quantity in the item's unit. Metric weights, volumes and lengths convert
// within their kind. A quantity with no unit is in the item's already.
func (i Item) Convert(quantity float64, unit string) (float64, error) {
	if unit == "" || strings.EqualFold(unit, i.Unit) {
		return quantity, nil
	}
	from, to := measures[strings.ToLower(unit)], measures[strings.ToLower(i.Unit)]
	switch {
	case from.kind != "" && from.kind == to.kind && from.size >= to.size:
		return quantity * (from.size / to.size), nil
	case from.kind != "" && from.kind == to.kind:
		return quantity / (to.size / from.size), nil
	case i.Unit == "" && from.kind != weight:
		return quantity, nil
	case i.Unit == "":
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
func (i Item) Kg() float64 {
	if unit := measures[strings.ToLower(i.Unit)]; unit.kind == weight {
		return cmp.Or(i.Weight, unit.size/measures["kg"].size)
	}
	return cmp.Or(i.Weight, 1)
}
