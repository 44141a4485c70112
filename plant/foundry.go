package plant

import "slices"

// Alloy lets an item be cast from an alloy.
type Alloy struct {
	Item  string `json:"item" key:"required"`
	Alloy string `json:"alloy" key:"required"`
}

// AlloyChanged says what a furnace holds from its time on.
type AlloyChanged struct {
	Dated
	Machine string `json:"machine" key:"required"`
	Alloy   string `json:"alloy" required:""`
}

// Melt is the alloy of one period.
type Melt struct {
	Machine string `json:"machine"`
	Alloy   string `json:"alloy"`
	Span
	Kg     float64 `json:"kg"`
	Fill   float64 `json:"fill"`             // the share of what the furnace could melt
	Change bool    `json:"change,omitempty"` // from another alloy
}

func (s *Snapshot) readFoundry(l *ledger) {
	s.Alloys = keep(l.Alloys, func(a Alloy) bool { return s.hasItem(a.Item) })
	for _, change := range l.AlloyChanges {
		if i := slices.IndexFunc(s.Machines, func(m Machine) bool { return m.ID == change.Machine }); i >= 0 {
			s.Machines[i].Alloy, s.AlloySince = change.Alloy, change.Time
		}
	}
}
