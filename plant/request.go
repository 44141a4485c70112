package plant

import (
	"cmp"
	"reflect"
	"slices"
	"strings"
	"time"
)

// Request asks for a new plan of an area, or of every area if it names none.
type Request struct {
	ID     string `json:"id" required:""`
	Plant  string `json:"plant" required:""`
	Area   string `json:"area,omitempty"`
	Action string `json:"action,omitempty" oneof:"replan what_if approve discard restore release promise"`
	By     string `json:"by,omitempty"`
	Reason string `json:"reason,omitempty"`
	// Changes are what a what-if supposes.
	Changes []Change `json:"changes,omitempty" column:"no"`
	// Draft is the draft to approve or discard; if empty, whichever waits.
	Draft string `json:"draft,omitempty"`
	// Name is a what-if's. A Trial is one that is soon forgotten, and pushes out no other.
	Name  string `json:"name,omitempty"`
	Trial bool   `json:"trial,omitempty"`
	// A restore brings back the plan of a Version, or of a WhatIf. With OrReplan, it plans anew if that no longer holds.
	Version  int    `json:"version,omitempty" min:"0"`
	WhatIf   string `json:"what_if,omitempty"`
	OrReplan bool   `json:"or_replan,omitempty"`
	// A release makes firm the proposals that Lots names, and those that start before Until.
	Lots  []string `json:"lots,omitempty" column:"no"`
	Until Moment   `json:"until,omitempty"`
	// A promise asks when a Quantity of an Item can be ready.
	Item     string  `json:"item,omitempty"`
	Quantity float64 `json:"quantity,omitempty" min:"0"`
	// AcceptDataLoss lets planning go on although Kafka has lost events that the state needed.
	AcceptDataLoss bool `json:"accept_data_loss,omitempty"`
	Options
}

// The actions of a request. With none, it is a replan.
const (
	Replan        = "replan"
	WhatIf        = "what_if"
	Approve       = "approve"
	Discard       = "discard"
	Restore       = "restore"
	ReleaseAction = "release"
	PromiseAction = "promise"
)

// The scopes of a request. A repair keeps the published plan, and changes only what it must. RepairFirst searches in full
// if a repair leaves an order newly late. OnEvents is a repair unless the area says otherwise.
const (
	Repair      = "repair"
	RepairFirst = "repair_first"
	OnEvents    = "on_events"
)

func (r *Request) validate() error {
	if r.Action == Restore && (r.Area == "" || (r.Version == 0) == (r.WhatIf == "")) {
		return fieldError("action", "a restore needs an area, and either a version or a what_if")
	}
	if r.Action == PromiseAction && (r.Item == "" || r.Quantity <= 0) {
		return fieldError("action", "a promise needs an item, and a quantity above 0")
	}
	return r.Search.validate()
}

// MergesWith reports whether one plan can answer both requests.
func (r Request) MergesWith(other Request) bool {
	return cmp.Or(r.Action, Replan) == Replan && cmp.Or(other.Action, Replan) == Replan && r.Options == other.Options && r.AcceptDataLoss == other.AcceptDataLoss
}

// Options override the area's settings for one plan.
type Options struct {
	Search
	Ranking
	// Alternative is one of the front's to take with no new search. Solved, if given, must be that front's.
	Alternative int `json:"alternative,omitempty" min:"0"`
	Solved      int `json:"solved,omitempty" min:"0"`
	// Scope is one of the scopes, or else a full search.
	Scope string `json:"scope,omitempty" oneof:"full repair repair_first on_events"`
}

var requestColumns = columnsOf(reflect.TypeFor[Request]())

// ParseRequest reads a request from its fields as text. With an error, it still
// returns the fields that were right.
func ParseRequest(field func(name string) string) (Request, error) {
	var r Request
	err := fill(reflect.ValueOf(&r), requestColumns, field, false)
	return r, err
}

// Search is the area's search with the request's options over it.
func (s *Snapshot) Search() Search {
	a, o := s.Area, s.Options
	return Search{
		Method: cmp.Or(o.Method, a.Method), TimeLimit: cmp.Or(o.TimeLimit, a.TimeLimit), Seed: cmp.Or(o.Seed, a.Seed),
		Iterations: cmp.Or(o.Iterations, a.Iterations), Threads: cmp.Or(o.Threads, a.Threads),
	}
}

// The statuses of an answer.
const (
	Published = "published"
	Drafted   = "draft"
	Discarded = "discarded"
	Simulated = "simulated"
	Rejected  = "rejected" // the request is wrong, and sending it again will not help
	Failed    = "failed"
)

// Answer is the result of a request. Its status is the worst of its areas'.
type Answer struct {
	ID     string    `json:"id"`
	Plant  string    `json:"plant"`
	Status string    `json:"status"`
	Reason string    `json:"reason"`
	Areas  []Outcome `json:"areas,omitempty"`

	Promise *Promise `json:"promise,omitempty"`

	// These say who asked for what, and when it was done.
	Action string    `json:"action,omitempty"`
	By     string    `json:"by,omitempty"`
	Note   string    `json:"note,omitempty"` // the request's reason
	Time   time.Time `json:"time,omitzero"`
}

// Summarise sets the status and reason from the areas'.
func (a *Answer) Summarise() {
	worst := slices.MaxFunc(a.Areas, func(x, y Outcome) int {
		return slices.Index([]string{Rejected, Failed}, x.Status) - slices.Index([]string{Rejected, Failed}, y.Status)
	})
	var reasons []string
	for _, o := range a.Areas {
		a.Promise = cmp.Or(a.Promise, o.Promise)
		if len(a.Areas) == 1 {
			reasons = []string{o.Reason}
		} else if o.Status == worst.Status {
			reasons = append(reasons, o.Area+": "+o.Reason)
		}
	}
	a.Status, a.Reason = worst.Status, strings.Join(reasons, "; ")
}

// Outcome is what came of a request in one area.
type Outcome struct {
	Area    string `json:"area"`
	Status  string `json:"status"`
	Reason  string `json:"reason"`
	Version int    `json:"version,omitempty"`
	Draft   string `json:"draft,omitempty"`
	// A what-if has its schedule and its difference from the published one, as far as they fit in a message.
	Difference *Difference `json:"difference,omitempty"`
	Schedule   *Schedule   `json:"schedule,omitempty"`
	Promise    *Promise    `json:"promise,omitempty"`
}
