package plant

import (
	"cmp"
	"errors"
	"strings"
	"time"
)

// WorkOrder is firm work. The plan chooses its machines and times, and never changes its Quantity, which is the good units that it must yield.
type WorkOrder struct {
	Dated
	ID       string  `json:"work_order" key:"required"`
	Item     string  `json:"item" required:""`
	Quantity float64 `json:"quantity" required:"" min:"1e-9"`
	Unit     string  `json:"unit,omitempty"`
	Release  Moment  `json:"release,omitempty"`
	Due      Moment  `json:"due,omitempty"`
	Priority int     `json:"priority,omitempty" min:"0" max:"1000"`
	// LateCost is paid once, and DelayCost for each day after Due.
	LateCost  float64  `json:"late_cost,omitempty" min:"0"`
	DelayCost *float64 `json:"delay_cost,omitempty" min:"0"`
	// Replaces is the id of the proposed lot that it is the ERP's number for.
	Replaces string `json:"replaces,omitempty"`
	// Status is as for an order.
	Status string `json:"status,omitempty"`
}

// Operation is a route of one work order. Done is the good quantity that has passed its step.
type Operation struct {
	WorkOrder      string   `json:"work_order" key:"required"`
	Step           string   `json:"step" key:"required"`
	Machine        string   `json:"machine" key:"required"`
	Done           float64  `json:"done,omitempty" min:"0"`
	After          string   `json:"after,omitempty"`
	MinutesPerUnit float64  `json:"minutes_per_unit,omitempty" min:"0"`
	Minutes        float64  `json:"minutes,omitempty" min:"0" max:"5256000"`
	SetupMinutes   float64  `json:"setup_minutes,omitempty" min:"0"`
	SetupCost      float64  `json:"setup_cost,omitempty" min:"0"`
	UnitCost       float64  `json:"unit_cost,omitempty" min:"0"`
	Yield          float64  `json:"yield,omitempty" share:"" min:"1e-3" max:"1"`
	Transfer       float64  `json:"transfer,omitempty" min:"0"`
	WaitMinutes    float64  `json:"wait_minutes,omitempty" min:"0" max:"5256000"`
	MaxWaitMinutes *float64 `json:"max_wait_minutes,omitempty" min:"0" max:"5256000"`
	Family         string   `json:"family,omitempty"`
}

func (o *Operation) route(item string) Route {
	return Route{
		Item: item, Step: o.Step, Machine: o.Machine, After: o.After, MinutesPerUnit: o.MinutesPerUnit, Minutes: o.Minutes,
		SetupMinutes: o.SetupMinutes, SetupCost: o.SetupCost, UnitCost: o.UnitCost, Yield: o.Yield, Transfer: o.Transfer,
		WaitMinutes: o.WaitMinutes, MaxWaitMinutes: o.MaxWaitMinutes, Family: o.Family,
	}
}

func (o *Operation) validate() error { return new(o.route("")).validate() }

func (r *Route) validate() error {
	var errs []error
	if r.MinutesPerUnit+r.Minutes < 1e-9 && (r.Step == "" || r.SetupMinutes+r.WaitMinutes == 0) {
		errs = append(errs, fieldError("minutes_per_unit", "is missing or 0; it must be above 0 unless minutes is"))
	}
	if r.MaxWaitMinutes != nil && *r.MaxWaitMinutes < r.WaitMinutes {
		errs = append(errs, fieldError("max_wait_minutes", "%g is below wait_minutes, which is %g, so it can never be kept", *r.MaxWaitMinutes, r.WaitMinutes))
	}
	if r.After != "" && r.Step == "" {
		errs = append(errs, fieldError("after", "is given for a route that has no step"))
	}
	return errors.Join(errs...)
}

// WorkOrderClosed ends a work order until a later WorkOrder reopens it. What it has made stays made.
type WorkOrderClosed struct {
	Dated
	WorkOrder string `json:"work_order" key:"required"`
}

// Stage says which part of a work order a lot, or a content of a load, is.
type Stage struct {
	WorkOrder string `json:"work_order,omitempty"`
	Step      string `json:"step,omitempty"`
	// Proposed is true if the work order began as a lot of ours.
	Proposed bool `json:"proposed,omitempty"`
	// Of is the work order's quantity, and Done the good units that had passed the step before.
	Of   float64 `json:"of,omitempty"`
	Done float64 `json:"done,omitempty"`
	// After and Next name the steps that its parts come from and go to, with spaces between them. With no Next, its output is stock.
	After string `json:"after,omitempty"`
	Next  string `json:"next,omitempty"`
}

// PlannedWorkOrder is a work order as a schedule has it. One that is not Firm is a proposed lot with steps.
type PlannedWorkOrder struct {
	ID       string  `json:"work_order"`
	Item     string  `json:"item"`
	Quantity float64 `json:"quantity"`
	Unit     string  `json:"unit,omitempty"`
	Firm     bool    `json:"firm"`
	// Start is that of its first step that is left, and End is when its output can be used. End is missing if not all of it can be planned.
	Start time.Time `json:"start,omitzero"`
	End   time.Time `json:"end,omitzero"`
	Due   time.Time `json:"due,omitzero"`
	// Replaces is the id that it had as a proposal.
	Replaces string `json:"replaces,omitempty"`
	// These are as for an order.
	Slack *float64 `json:"slack_minutes,omitempty"`
	Odds
}

// StepID is the id of the lot that is a step of a work order.
func StepID(workOrder, step string) string {
	return strings.TrimSuffix(workOrder+"/"+step, "/")
}

// stepKey is the same for two ways to write a number, since a spreadsheet makes 10 of 0010.
func stepKey(step string) string {
	if isNumber(step) {
		return cmp.Or(strings.TrimLeft(step, "0"), "0")
	}
	return step
}

func isNumber(step string) bool {
	for n := range len(step) {
		if step[n] < '0' || step[n] > '9' {
			return false
		}
	}
	return step != ""
}

// SameStep reports whether two names are those of one step.
func SameStep(a, b string) bool { return a == b || stepKey(a) == stepKey(b) }

// compareSteps sorts numbers as numbers, and before all words.
func compareSteps(a, b string) int {
	switch x, y := stepKey(a), stepKey(b); {
	case isNumber(a) && isNumber(b):
		return cmp.Or(len(x)-len(y), cmp.Compare(x, y))
	case isNumber(a):
		return -1
	case isNumber(b):
		return 1
	}
	return cmp.Compare(a, b)
}
