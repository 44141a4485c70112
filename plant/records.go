// Package plant is Lotwise's vocabulary: the records that describe a plant, the
// events that carry them, the state they add up to, and schedules. It does no I/O.
//
// Files that begin alike share a job. Those named state_ apply events to the records, and ledger_ book
// what the floor reports. Those named snapshot_ hand an area to its planner, and trigger_ say when to replan.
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
	Links        []Link        `type:"link" table:"links" topic:"master"`
	Recipes      []Recipe      `type:"recipe" table:"recipes" topic:"master"`
	Cleanings    []Cleaning    `type:"cleaning" table:"cleanings" topic:"master"`
	OvenItems    []OvenItem    `type:"oven_item" table:"oven_items" topic:"master"`
	Alloys       []Alloy       `type:"alloy" table:"alloys" topic:"master"`
	Components   []Component   `type:"component" table:"components" topic:"master"`
	Receipts     []Receipt     `type:"receipt" table:"receipts" topic:"master"`
	Resources    []Resource    `type:"resource" table:"resources" topic:"master"`
	Needs        []Need        `type:"need" table:"needs" topic:"master"`
	History      []History     `type:"history" table:"history" topic:"master"`
	Breakdowns   []Breakdown   `type:"breakdown" table:"breakdowns" topic:"master"`

	Orders    []Order       `type:"order" table:"orders" topic:"orders"`
	Closings  []OrderClosed `type:"order_closed" topic:"orders"`
	Shipments []Shipment    `type:"shipment" table:"shipments" topic:"orders" keyed:"event"`

	WorkOrders       []WorkOrder       `type:"work_order" table:"work_orders" topic:"orders"`
	Operations       []Operation       `type:"operation" table:"operations" topic:"orders"`
	ClosedWorkOrders []WorkOrderClosed `type:"work_order_closed" topic:"orders"`
	Counts           []StockCount      `type:"stock_count" table:"stock" topic:"stock"`
	Movements        []StockMovement   `type:"stock_movement" topic:"stock" keyed:"event"`
	Untested         []UntestedCount   `type:"untested_count" table:"untested" topic:"stock"`

	Starts        []LotStarted   `type:"lot_started" topic:"production"`
	Progress      []LotProgress  `type:"lot_progress" topic:"production" keyed:"time"`
	Finishes      []LotFinished  `type:"lot_finished" topic:"production"`
	Cancellations []LotCancelled `type:"lot_cancelled" topic:"production"`
	Downs         []MachineDown  `type:"machine_down" topic:"production" keyed:"time"`
	Ups           []MachineUp    `type:"machine_up" topic:"production" keyed:"time"`

	LoadStarts   []LoadStarted  `type:"load_started" topic:"production"`
	LoadFinishes []LoadFinished `type:"load_finished" topic:"production"`
	AlloyChanges []AlloyChanged `type:"alloy_changed" topic:"production"`

	// These are written by Lotwise itself, and have no topic.
	Issued        []IssuedLot    `type:"issued_lot"`
	IssuedLoads   []IssuedLoad   `type:"issued_load"`
	Folded        []Folded       `type:"folded"`
	DeletedOrders []DeletedOrder `type:"deleted_order"`
	Releases      []Release      `type:"release"`
	WorkedLots    []WorkedLot    `type:"worked_lot"`
	PastStops     []PastStop     `type:"past_stop"`
	FirstPromises []FirstPromise `type:"first_promise"`
	DayPlans      []DayPlan      `type:"day_plan"`
	HeldYields    []HeldYield    `type:"held_yield"`

	deletedReceipts map[orderLine]bool // by id and line, and by id alone

	// strangers has the step that each unknown id is taken for.
	strangers map[string]string

	// These are of settled records. steps has the routes of each item that has some, and buyable the lead days of each that can be made or bought.
	steps          map[string][]Route
	misplacedSteps []Route
	buyable        map[string]float64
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

// Area is a part of the plant that has a planner and a schedule of its own.
type Area struct {
	Dated
	ID      string `json:"area" key:"required"`
	Planner string `json:"planner" default:"lots"`
	Period  string `json:"period" default:"day"`
	// DayStart is the time of day from which periods are counted.
	DayStart TimeOfDay `json:"day_start,omitempty"`
	Horizon  int       `json:"horizon" default:"14" min:"1" max:"400"`
	Cron     string    `json:"cron,omitempty"`
	// Freeze is how far ahead published lots stay as they are.
	Freeze Duration `json:"freeze,omitempty" min:"0"`
	// AbandonAfter is the working time after its start at which a lot that has not started lets go of its machine. 0 is 8 hours.
	AbandonAfter Duration `json:"abandon_after,omitempty" min:"0"`
	Search
	// A new order that is due within RushWindow triggers a replan, and so does a
	// stock correction above the share StockTolerance of the item's stock or demand.
	RushWindow     Duration `json:"rush_window" default:"48h" min:"0"`
	StockTolerance float64  `json:"stock_tolerance" default:"0.1" min:"0"`

	// Publish holds each plan as a draft if it is on-approval. PerMachine and B2MML publish it in more forms.
	Publish    string `json:"publish" default:"at-once" oneof:"at-once on-approval"`
	PerMachine bool   `json:"per_machine,omitempty"`
	B2MML      bool   `json:"b2mml,omitempty"`

	Setups        string   `json:"setups" default:"sequenced" oneof:"sequenced by-period"`
	Warehouse     *float64 `json:"warehouse,omitempty" min:"0"`
	LotsPerPeriod int      `json:"lots_per_period,omitempty" min:"0"`
	ChangeCost    *float64 `json:"change_cost,omitempty" min:"0"`
	// MinLotRule says which runs must reach an item's MinLot. Empty is every-run.
	MinLotRule string `json:"min_lot_rule,omitempty" oneof:"every-run after-changeover"`
	// Components says when a lot's components must be there. Empty is at-start.
	Components string `json:"components,omitempty" oneof:"at-start by-period"`
	// Finish is early where holding is free, and nothing waits without a reason. Empty is just-in-time.
	Finish string `json:"finish,omitempty" oneof:"just-in-time early"`

	// SafetyTime is the working time by which goods should be there before they are due.
	SafetyTime Duration `json:"safety_time,omitempty" min:"0"`
	// Standards are learnt if the plan takes the speeds and yields that the floor has shown. Empty is stated.
	Standards string `json:"standards,omitempty" oneof:"stated learnt"`
	// Confidence is the chance of being on time that each order should have. With 0 it gets no such margin.
	Confidence float64 `json:"confidence,omitempty" share:"" min:"0.5" max:"0.999"`
	// OnEvents says what follows a move, a pin or news from the floor. Empty is repair.
	OnEvents string `json:"on_events,omitempty" oneof:"repair replan"`

	// For planners with a front.
	Ranking
	Alternatives int `json:"alternatives" default:"24" min:"1" max:"100"`

	// For a dyehouse.
	Objectives      string  `json:"objectives" default:"standard" oneof:"standard paper"`
	Recipes         string  `json:"recipes" default:"stated" oneof:"stated learned"`
	MaxShadeStep    int     `json:"max_shade_step" default:"1" min:"0"`
	CleaningMinutes float64 `json:"cleaning_minutes" default:"250" min:"0"`
	CleaningFactor  float64 `json:"cleaning_factor" default:"10" min:"1"`

	// Buffer caps a burn-in area's untested units.
	Buffer *float64 `json:"buffer,omitempty" min:"0"`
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
	// EndCost is the price of each unit that is still owed at the horizon's end.
	EndCost *float64 `json:"end_cost,omitempty" min:"0"`
	// MaxLot is the most that one lot may make; 0 is no limit.
	MaxLot float64 `json:"max_lot,omitempty" min:"0"`
	// Family is a name that changeovers and cleanings can use for several items at once.
	Family string `json:"family,omitempty"`
	// An item with LeadDays is bought, and comes that many calendar days after it is ordered.
	LeadDays *float64 `json:"lead_days,omitempty" min:"0" max:"3650"`
	// Price is that of a bought unit. With a route too, the item can be made or bought.
	Price *float64 `json:"price,omitempty" min:"0"`
	// A Phantom is never made or stocked. Its components go straight into its parents.
	Phantom bool `json:"phantom,omitempty"`
	// SafetyHours stands in for the area's SafetyTime.
	SafetyHours *float64 `json:"safety_hours,omitempty" min:"0" max:"10000"`
	// ShelfDays is how long its output can be used; 0 is for ever.
	ShelfDays float64 `json:"shelf_days,omitempty" min:"0" max:"36500"`

	// Of a colour. A higher shade is darker.
	Shade    int      `json:"shade,omitempty" min:"0" max:"1000000"`
	MinStock *float64 `json:"min_stock,omitempty" min:"0"`
	MaxStock *float64 `json:"max_stock,omitempty" min:"0"`
	// Space is what a unit takes in an oven, and Weight the kg that it takes from a furnace.
	Space  float64 `json:"space,omitempty" min:"0"`
	Weight float64 `json:"weight,omitempty" min:"0"`
	// A load that holds it lasts from MinMinutes to MaxMinutes. A MaxMinutes of 0 is no limit.
	MinMinutes float64 `json:"min_minutes,omitempty" min:"0" max:"5256000"`
	MaxMinutes float64 `json:"max_minutes,omitempty" min:"0"`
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

	// Group names a work centre, or vats of like size.
	Group string `json:"group,omitempty"`
	// An Unlimited machine takes any number of lots at once.
	Unlimited bool `json:"unlimited,omitempty"`
	// Efficiency divides its running times. 0 is 1.
	Efficiency float64 `json:"efficiency,omitempty" share:"" min:"1e-3" max:"5"`
	// A machine with Space is an oven. With no LoadMinutes, a load takes its working time in the period.
	Space       float64 `json:"space,omitempty" min:"0"`
	LoadCost    float64 `json:"load_cost,omitempty" min:"0"`
	LoadMinutes float64 `json:"load_minutes,omitempty" min:"0"`
	// MinSpace is the least that a load of orders must fill, and RunCost the price of each of its minutes.
	MinSpace float64 `json:"min_space,omitempty" min:"0"`
	RunCost  float64 `json:"run_cost,omitempty" min:"0"`
	// An Unattended oven or vat needs its shift only to be loaded, and then runs on by itself.
	Unattended bool `json:"unattended,omitempty"`
	// A machine with KgPerHour is a furnace, and holds Alloy.
	KgPerHour       float64 `json:"kg_per_hour,omitempty" min:"0"`
	Alloy           string  `json:"alloy,omitempty"`
	AlloyChangeCost float64 `json:"alloy_change_cost,omitempty" min:"0"`
}

// Route lets a machine, or any of a group, make an item or do one of its steps.
type Route struct {
	Item           string   `json:"item" key:"required"`
	Machine        string   `json:"machine" key:"required"`
	MinutesPerUnit float64  `json:"minutes_per_unit" min:"0"`
	UnitCost       float64  `json:"unit_cost,omitempty" min:"0"`
	MinLot         *float64 `json:"min_lot,omitempty" min:"0"`
	// The setup applies in each period, or where no changeover does.
	SetupMinutes float64 `json:"setup_minutes,omitempty" min:"0"`
	SetupCost    float64 `json:"setup_cost,omitempty" min:"0"`
	// WaitMinutes must pass, by the wall clock, before a lot's output can be used or shipped.
	WaitMinutes float64 `json:"wait_minutes,omitempty" min:"0" max:"5256000"`

	// An item with steps passes through all of them. After names those that must come first, or is "-" for none.
	Step  string `json:"step,omitempty" key:"later"`
	After string `json:"after,omitempty"`
	// Minutes is a fixed time for each lot.
	Minutes float64 `json:"minutes,omitempty" min:"0" max:"5256000"`
	// Yield is the share that comes out good. 0 is all.
	Yield float64 `json:"yield,omitempty" share:"" min:"1e-3" max:"1"`
	// The steps after it may take each Transfer units as they are done, and must start within MaxWaitMinutes of its end.
	Transfer       float64  `json:"transfer,omitempty" min:"0"`
	MaxWaitMinutes *float64 `json:"max_wait_minutes,omitempty" min:"0" max:"5256000"`
	// Family is for changeovers and loads at this step, if it is not the item's.
	Family string `json:"family,omitempty"`
}

// Link is a route that could be added at a price. Only the flexibility study reads it.
type Link struct {
	Item    string  `json:"item" key:"required"`
	Machine string  `json:"machine" key:"required"`
	Price   float64 `json:"price" default:"1" min:"1e-9"`
	// What is left empty is the mean of the item's routes.
	MinutesPerUnit *float64 `json:"minutes_per_unit,omitempty" min:"1e-9"`
	UnitCost       *float64 `json:"unit_cost,omitempty" min:"0"`
	SetupMinutes   *float64 `json:"setup_minutes,omitempty" min:"0"`
	SetupCost      *float64 `json:"setup_cost,omitempty" min:"0"`
}

// Changeover is the step from one item or family to another. An empty field matches any.
type Changeover struct {
	Machine string  `json:"machine,omitempty" key:"optional"`
	From    string  `json:"from,omitempty" key:"optional"`
	To      string  `json:"to,omitempty" key:"optional"`
	Minutes float64 `json:"minutes,omitempty" min:"0"`
	Cost    float64 `json:"cost,omitempty" min:"0"`
	// Forbidden rules the sequence out.
	Forbidden bool `json:"forbidden,omitempty"`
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
	Lot      string  `json:"lot" key:"optional"`
	Item     string  `json:"item,omitempty"`
	Machine  string  `json:"machine,omitempty"`
	Start    Moment  `json:"start,omitempty"`
	Quantity float64 `json:"quantity,omitempty" min:"0"`
	By       string  `json:"by,omitempty"`
	// These may stand in place of Lot.
	WorkOrder string `json:"work_order,omitempty"`
	Step      string `json:"step,omitempty"`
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
	// LateCost is paid once if any line of the order is late. Where its lines differ, the highest counts.
	LateCost float64 `json:"late_cost,omitempty" min:"0"`
	// Where orders are put into loads, Release is when its parts arrive, and Machine the one that it must use.
	Release Moment `json:"release,omitempty"`
	Machine string `json:"machine,omitempty"`
	// Status is the ERP's word for it. One that means closed or cancelled ends the order.
	Status string `json:"status,omitempty"`
}
