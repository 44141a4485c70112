package plant

import "time"

// OrderClosed ends an order, or one line of it, until a later Order reopens it.
type OrderClosed struct {
	Dated
	Order string `json:"order" key:"required"`
	Line  string `json:"line,omitempty" key:"optional"`
}

// Shipment takes goods from stock, and off the order that it names.
type Shipment struct {
	Dated
	Order    string  `json:"order,omitempty"`
	Line     string  `json:"line,omitempty"`
	Item     string  `json:"item,omitempty"`
	Quantity float64 `json:"quantity" required:""`
	Unit     string  `json:"unit,omitempty"`
	// Counted goods are already missing from the stock counts, so they come off their order only.
	Counted bool `json:"counted,omitempty"`
}

// DeletedOrder is an order as it was before its deletion, since its shipments may name no item.
type DeletedOrder struct{ Order }

// StockCount is an item's stock in a location as of its time. The locations add up, and negative stock is backlog.
type StockCount struct {
	Dated
	Item     string  `json:"item" key:"required"`
	Quantity float64 `json:"quantity" required:""`
	Unit     string  `json:"unit,omitempty"`
	Location string  `json:"location,omitempty" key:"later"`
}

// StockMovement adds to stock or takes from it. A receipt that names its lot is
// that lot's output, and an issue that names it is a component that it uses.
// Both count once however else they are reported.
type StockMovement struct {
	Dated
	Item     string  `json:"item" required:""`
	Quantity float64 `json:"quantity" required:""`
	Unit     string  `json:"unit,omitempty"`
	Lot      string  `json:"lot,omitempty"`
	// Receipt is the purchase that it delivers, and Line which of its lines.
	Receipt string `json:"receipt,omitempty"`
	Line    string `json:"line,omitempty"`
}

// LotReport is what every report on a lot holds. A lot that Lotwise published
// needs only its id.
type LotReport struct {
	Dated
	Lot     string `json:"lot" key:"optional"`
	Item    string `json:"item,omitempty"`
	Machine string `json:"machine,omitempty"`
	Unit    string `json:"unit,omitempty"`
	// These may stand in place of Lot.
	WorkOrder string `json:"work_order,omitempty"`
	Step      string `json:"step,omitempty"`
	// At is when it happened, if that is not the event's time. A correction needs it, since it must be later than the report that it replaces.
	At Moment `json:"at,omitempty"`
}

func (r *LotReport) date(t time.Time) { r.Time = r.At.orElse(t) }

func (r *LotReport) validate() error { return r.At.asInstant("at") }

// orElse takes an instant, or nothing.
func (m Moment) orElse(t time.Time) time.Time {
	if m == "" {
		return t
	}
	return m.Start(time.UTC)
}

func (m Moment) asInstant(field string) error {
	if m != "" && !m.hasZone() {
		return fieldError(field, "needs its zone, as in 2027-03-01T08:00:00+01:00")
	}
	return nil
}

// LotCancelled ends a lot or a load that has not started.
type LotCancelled struct {
	Dated
	Lot       string `json:"lot" key:"optional"`
	WorkOrder string `json:"work_order,omitempty"`
	Step      string `json:"step,omitempty"`
}

// LotStarted says that a lot is running.
type LotStarted struct {
	LotReport
	Quantity float64 `json:"quantity,omitempty" min:"0"`
}

// LotProgress gives a lot's output so far.
type LotProgress struct {
	LotReport
	Good  float64 `json:"good" required:"" min:"0"`
	Scrap float64 `json:"scrap,omitempty" min:"0"`
}

// LotFinished ends a lot. Without Good, its output is the last one reported, or
// else its whole quantity less Scrap.
type LotFinished struct {
	LotReport
	Good  *float64 `json:"good,omitempty" min:"0"`
	Scrap float64  `json:"scrap,omitempty" min:"0"`
	Cost  float64  `json:"cost,omitempty" min:"0"` // of the whole lot, for learning a recipe
}

// MachineDown stops a machine until MachineUp, or until Until if that comes first.
type MachineDown struct {
	Dated
	Machine string `json:"machine" key:"required"`
	Until   Moment `json:"until,omitempty"`
	Reason  string `json:"reason,omitempty"`
}

// MachineUp ends a breakdown.
type MachineUp struct {
	Dated
	Machine string `json:"machine" key:"required"`
}

// IssuedLot remembers what a published lot id stands for, since the MES may
// report on it after it has left the schedule.
type IssuedLot struct {
	Dated
	Lot      string    `json:"lot" key:"required"`
	Item     string    `json:"item"`
	Machine  string    `json:"machine"`
	Quantity float64   `json:"quantity"`
	End      time.Time `json:"end" column:"no"`
	// Components is what each unit takes. It stands behind a pointer so that lots can be compared.
	Components *[]Content `json:"components,omitempty" column:"no"`
	Good       float64    `json:"good,omitempty"`
	Stage
}

// Progress is all that is known of a lot that has been reported on, in its item's unit.
type Progress struct {
	Lot, Item, Machine string
	Quantity           float64
	Good, Scrap        float64
	Started, Reported  time.Time
	Finished           bool
	// ByParts is true of a running lot whose output can be shipped as it is made, since the floor reports its progress.
	ByParts bool `json:",omitempty"`
	// Unknown is true if no schedule has had its id.
	Unknown bool `json:",omitempty"`
	// These are set if it is a step of a work order. Family is that of its row, if that has one.
	WorkOrder, Step, Family string `json:",omitempty"`
}
