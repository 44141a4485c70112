// Package plant is Lotwise's vocabulary: the records that describe a plant, the
// events that carry them, the state they add up to, and schedules. It does no I/O.
package plant

import "time"

// Records holds a plant's records, each list in the order of its keys. The tags
// declare each kind: its event type, table and topic. Within a record, fields
// tagged key identify it; "keyed" adds the event's time or identity to that.
type Records struct {
	Sites        []Site        `type:"plant" table:"plant" topic:"master"`
	Areas        []Area        `type:"area" table:"areas" topic:"master"`
	Items        []Item        `type:"item" table:"items" topic:"master"`
	Machines     []Machine     `type:"machine" table:"machines" topic:"master"`
	Routes       []Route       `type:"route" table:"routes" topic:"master"`
	Changeovers  []Changeover  `type:"changeover" table:"changeovers" topic:"master"`
	Shifts       []Shift       `type:"calendar" table:"calendars" topic:"master"`
	Holidays     []Holiday     `type:"holiday" table:"holidays" topic:"master"`
	Overtime     []Overtime    `type:"overtime" table:"overtime" topic:"master"`
	OvertimeCaps []OvertimeCap `type:"overtime_cap" table:"overtime_caps" topic:"master"`
	Downtime     []Downtime    `type:"downtime" table:"downtime" topic:"master"`
	Forecasts    []Forecast    `type:"forecast" table:"forecasts" topic:"master"`
	Pins         []Pin         `type:"pin" table:"pins" topic:"master"`

	Orders    []Order         `type:"order" table:"orders" topic:"orders"`
	Closings  []OrderClosed   `type:"order_closed" topic:"orders"`
	Shipments []Shipment      `type:"shipment" table:"shipments" topic:"orders" keyed:"event"`
	Counts    []StockCount    `type:"stock_count" table:"stock" topic:"stock"`
	Movements []StockMovement `type:"stock_movement" topic:"stock" keyed:"event"`

	Starts   []LotStarted  `type:"lot_started" topic:"production"`
	Progress []LotProgress `type:"lot_progress" topic:"production" keyed:"time"`
	Finishes []LotFinished `type:"lot_finished" topic:"production"`
	Downs    []MachineDown `type:"machine_down" topic:"production" keyed:"time"`
	Ups      []MachineUp   `type:"machine_up" topic:"production" keyed:"time"`

	// These are written by Lotwise itself, and have no topic.
	Issued []IssuedLot `type:"issued_lot"`
	Folded []Folded    `type:"folded"`
}

// Dated gives a record the time of the event that carried it.
type Dated struct {
	Time time.Time `json:"-"`
}

func (d *Dated) date(t time.Time) { d.Time = t }

// Site is what applies to the whole plant.
type Site struct {
	Timezone string `json:"timezone" default:"UTC"`
}

// Area is a part of the plant that is planned on its own.
type Area struct {
	Dated
	ID      string `json:"area" key:"required"`
	Planner string `json:"planner" default:"lots" oneof:"lots"`
	Period  string `json:"period" default:"day"`
	Horizon int    `json:"horizon" default:"14" min:"1" max:"400"`
	Cron    string `json:"cron,omitempty"`
	// Freeze is how far ahead published lots stay as they are.
	Freeze Duration `json:"freeze,omitempty" min:"0"`
	Search
	// A new order that is due within RushWindow triggers a replan, and so does a
	// stock correction above the share StockTolerance of the item's stock or demand.
	RushWindow     Duration `json:"rush_window" default:"48h" min:"0"`
	StockTolerance float64  `json:"stock_tolerance" default:"0.1" min:"0"`

	Setups        string   `json:"setups" default:"sequenced" oneof:"sequenced by-period"`
	Warehouse     *float64 `json:"warehouse,omitempty" min:"0"`
	LotsPerPeriod int      `json:"lots_per_period,omitempty" min:"0"`
	ChangeCost    *float64 `json:"change_cost,omitempty" min:"0"`
}

// Item is a product. Costs of holding and of being short are per unit and period.
type Item struct {
	ID          string   `json:"item" key:"required"`
	Area        string   `json:"area,omitempty"`
	Unit        string   `json:"unit,omitempty"`
	HoldingCost *float64 `json:"holding_cost,omitempty" min:"0"`
	BacklogCost *float64 `json:"backlog_cost,omitempty" min:"0"`
	Backlog     string   `json:"backlog" default:"allowed" oneof:"allowed forbidden"`
	SafetyStock float64  `json:"safety_stock,omitempty" min:"0"`
	SafetyCost  *float64 `json:"safety_cost,omitempty" min:"0"`
	MinLot      float64  `json:"min_lot,omitempty" min:"0"`
	LotMultiple float64  `json:"lot_multiple,omitempty" min:"0"`
	WholeUnits  *bool    `json:"whole_units,omitempty"`
}

// Machine is a line or machine. With no calendar it never stops.
type Machine struct {
	ID          string `json:"machine" key:"required"`
	Area        string `json:"area,omitempty"`
	Calendar    string `json:"calendar,omitempty"`
	InitialItem string `json:"initial_item,omitempty"`
	// OvertimeCost is per minute; MaxOvertime is in minutes per period.
	OvertimeCost *float64 `json:"overtime_cost,omitempty" min:"0"`
	MaxOvertime  *float64 `json:"max_overtime,omitempty" min:"0"`
}

// Route lets a machine make an item.
type Route struct {
	Item           string   `json:"item" key:"required"`
	Machine        string   `json:"machine" key:"required"`
	MinutesPerUnit float64  `json:"minutes_per_unit" required:"" min:"1e-9"`
	UnitCost       float64  `json:"unit_cost,omitempty" min:"0"`
	MinLot         *float64 `json:"min_lot,omitempty" min:"0"`
	// The setup applies in each period, or where no changeover does.
	SetupMinutes float64 `json:"setup_minutes,omitempty" min:"0"`
	SetupCost    float64 `json:"setup_cost,omitempty" min:"0"`
}

// Changeover is the step from one item to another. An empty field matches any.
type Changeover struct {
	Machine string  `json:"machine,omitempty" key:"optional"`
	From    string  `json:"from,omitempty" key:"optional"`
	To      string  `json:"to,omitempty" key:"optional"`
	Minutes float64 `json:"minutes,omitempty" min:"0"`
	Cost    float64 `json:"cost,omitempty" min:"0"`
}

// Shift is working time in a calendar. It runs past midnight if End is not
// after Start, or on to EndDay if that is given.
type Shift struct {
	Calendar string    `json:"calendar" key:"required"`
	Days     Days      `json:"days" key:"required"`
	Start    TimeOfDay `json:"start" key:"required"`
	End      TimeOfDay `json:"end" required:""`
	EndDay   Days      `json:"end_day,omitempty"`
}

// Holiday closes a calendar, or every calendar, for a day.
type Holiday struct {
	Calendar string `json:"calendar,omitempty" key:"optional"`
	Date     Moment `json:"date" key:"required"`
	Name     string `json:"name,omitempty"`
}

// Overtime is a window that may be worked at a cost, on some weekdays or on one
// date. It applies to a machine, a calendar's machines, or all.
type Overtime struct {
	Calendar string    `json:"calendar,omitempty" key:"optional"`
	Machine  string    `json:"machine,omitempty" key:"optional"`
	Days     Days      `json:"days,omitempty" key:"optional"`
	Date     Moment    `json:"date,omitempty" key:"optional"`
	Start    TimeOfDay `json:"start" key:"required"`
	End      TimeOfDay `json:"end" required:""`
}

// OvertimeCap replaces a machine's MaxOvertime in the period that holds Date.
type OvertimeCap struct {
	Machine string  `json:"machine" key:"required"`
	Date    Moment  `json:"date" key:"required"`
	Minutes float64 `json:"minutes" required:"" min:"0"`
}

// Downtime is a planned stop.
type Downtime struct {
	Machine string `json:"machine" key:"required"`
	Start   Moment `json:"start" key:"required"`
	End     Moment `json:"end" required:""`
	Reason  string `json:"reason,omitempty"`
}

// Forecast is expected demand from Date to Until, or in the period that holds
// Date. Orders that are due in that time consume it.
type Forecast struct {
	Item     string  `json:"item" key:"required"`
	Date     Moment  `json:"date" key:"required"`
	Until    Moment  `json:"until,omitempty"`
	Quantity float64 `json:"quantity" required:"" min:"0"`
	Unit     string  `json:"unit,omitempty"`
}

// Pin fixes a lot. What it leaves empty stays as published.
type Pin struct {
	Lot      string  `json:"lot" key:"required"`
	Item     string  `json:"item,omitempty"`
	Machine  string  `json:"machine,omitempty"`
	Start    Moment  `json:"start,omitempty"`
	Quantity float64 `json:"quantity,omitempty" min:"0"`
}

// Order is a customer's demand. Each step of Priority adds the item's backlog cost once more.
type Order struct {
	Dated
	ID       string  `json:"order" key:"required"`
	Line     string  `json:"line,omitempty" key:"optional"`
	Item     string  `json:"item" required:""`
	Quantity float64 `json:"quantity" required:"" min:"0"`
	Unit     string  `json:"unit,omitempty"`
	Due      Moment  `json:"due" required:""`
	Priority int     `json:"priority,omitempty" min:"0" max:"1000"`
}
