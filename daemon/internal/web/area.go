package web

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lotwise/lotwise/internal/editing"
	"github.com/lotwise/lotwise/internal/figures"
	"github.com/lotwise/lotwise/plant"
	"github.com/lotwise/lotwise/store"
)

// areaView is all that the board shows of one schedule.
type areaView struct {
	Now time.Time `json:"now"`
	// Showing is published, version, draft, what_if or alternative. Schedule is nil before the first plan.
	Showing    string            `json:"showing"`
	Schedule   *plant.Schedule   `json:"schedule"`
	Difference *plant.Difference `json:"difference"`
	// Was has the lots that the difference names, as they were.
	Was      []plant.Lot    `json:"was"`
	Supposes []plant.Change `json:"supposes,omitempty"`
	// Name is the what-if's.
	Name     string                `json:"name,omitempty"`
	Versions []int                 `json:"versions"`
	WhatIfs  []store.WhatIfSummary `json:"what_ifs"`
	Draft    string                `json:"draft,omitempty"`
	Publish  string                `json:"publish"`
	Pins     []plant.Pin           `json:"pins"`
	LastEdit *store.Action         `json:"last_edit,omitempty"`
	Standing *figures.Standing     `json:"standing,omitempty"`
	// Linked has the other areas of a plan that is not the published one, and Replaces the orders that a what-if would replace.
	Linked   []linkedView `json:"linked,omitempty"`
	Replaces []string     `json:"replaces,omitempty"`
	// MoreOrders counts those that were left out of the schedule. Serves then has the orders of each lot.
	MoreOrders int                 `json:"more_orders,omitempty"`
	Serves     map[string][]string `json:"serves,omitempty"`
	*figures.Outlook
}

// linkedView is what a plan means for another area.
type linkedView struct {
	Area       string            `json:"area"`
	Standing   *figures.Standing `json:"standing"`
	Difference *plant.Difference `json:"difference"`
	// Was and Is have the lots that the difference names.
	Was        []plant.Lot       `json:"was"`
	Is         []plant.Lot       `json:"is"`
	LateOrders []plant.LateOrder `json:"late_orders"`
	BrokenPins []plant.Problem   `json:"broken_pins"`
}

func (srv *server) areaView(r *http.Request) (any, error) {
	s, err := srv.look(r)
	if err != nil {
		return nil, err
	}
	snapshot := s.snapshots[s.own]
	v := &areaView{
		Now:      snapshot.Now,
		Showing:  s.showing,
		Supposes: s.whatIf.Changes,
		Name:     s.whatIf.Name,
		Draft:    cmp.Or(s.Drafts[s.area], &plant.Schedule{}).Draft,
		Publish:  snapshot.Area.Publish,
		Pins:     append([]plant.Pin{}, snapshot.Pins...),
		Outlook:  figures.NewOutlook(snapshot, s.schedule),
	}
	v.AddCrews(s.snapshots, s.schedules)
	var versionsErr, whatIfsErr error
	v.Versions, versionsErr = srv.store.History(r.Context(), s.plant, s.area)
	v.WhatIfs, whatIfsErr = s.whatIfs(r.Context())
	log, err := srv.store.Actions(r.Context(), s.plant)
	v.LastEdit = srv.desk.Last(r.Context(), s.plant, log)
	if err = cmp.Or(versionsErr, whatIfsErr, err); err != nil || s.schedule == nil {
		return v, err
	}
	if v.Standing, err = s.standing(v.Outlook); err != nil {
		return nil, err
	}
	v.Schedule = new(*s.schedule)
	v.Schedule.Basis = nil
	v.Replaces = editing.ReplacedOrders(s.State, s.whatIf.Changes)
	if err := cmp.Or(s.compare(r, v), s.addLinked(r, v)); err != nil {
		return nil, err
	}
	v.narrow(r)
	return v, nil
}

// whatIfs has the area's, each with the late orders and the cost of all linked areas.
func (s *sight) whatIfs(ctx context.Context) ([]store.WhatIfSummary, error) {
	list, err := s.store.WhatIfs(ctx, s.plant, s.area)
	for _, area := range s.snapshots[s.own].Linked {
		others, failure := s.store.WhatIfs(ctx, s.plant, area)
		err = cmp.Or(err, failure)
		for _, other := range others {
			if n := slices.IndexFunc(list, func(own store.WhatIfSummary) bool { return own.ID == other.ID }); n >= 0 {
				list[n].Orders += other.Orders
				list[n].LateOrders += other.LateOrders
				list[n].Cost += other.Cost
			}
		}
	}
	return list, err
}

// narrow leaves out what a page says that it does not show: the stock by period, and the orders in no trouble beyond a number.
func (v *areaView) narrow(r *http.Request) {
	for n := 0; n < len(v.Items) && r.FormValue("stock") == "false"; n++ {
		v.Items[n].Stock = v.Items[n].Stock[:1]
	}
	most, _ := strconv.Atoi(r.FormValue("orders")) // with none, all are sent
	if most <= 0 || len(v.Schedule.Orders) <= most {
		return
	}
	v.Serves = map[string][]string{}
	atRisk, find := map[string]bool{}, strings.ToLower(r.FormValue("find"))
	for _, risk := range v.Standing.Risks {
		atRisk[risk.Order] = true
	}
	v.Schedule.Orders = slices.DeleteFunc(slices.Clone(v.Schedule.Orders), func(p plant.Pegging) bool {
		for _, share := range p.Lots {
			v.Serves[share.Lot] = append(v.Serves[share.Lot], p.Order)
		}
		switch {
		case p.Status == plant.Late || p.Status == plant.Unplanned || atRisk[p.Order]:
			return false
		case !strings.Contains(strings.ToLower(figures.OrderName(p)+" "+p.Item), find):
			return true
		case most == 0:
			v.MoreOrders++
			return true
		}
		most--
		return false
	})
}

func (s *sight) standing(outlook *figures.Outlook) (*figures.Standing, error) {
	standing, err := figures.NewStanding(s.snapshots, s.schedules, s.own, outlook)
	if err != nil {
		return nil, err
	}
	standing.AddHistory(s.state, s.records, s.snapshots[s.own], s.schedule)
	standing.Overtaken = s.overtaken()
	if s.showing == "published" || s.showing == "draft" {
		standing.AddProblems(s.records, s.snapshots[s.own], s.schedule)
	}
	return standing, nil
}

// overtaken says what calls for a new plan in place of the plant's own, if anything does.
func (s *sight) overtaken() string {
	if s.showing != "published" && s.showing != "draft" {
		return ""
	}
	snapshot := *s.snapshots[s.own]
	snapshot.Previous = s.schedule
	return snapshot.Disruption()
}

func (srv *server) standing(r *http.Request) (any, error) {
	s, err := srv.lookAtPlan(r)
	if err != nil {
		return nil, err
	}
	return s.standing(figures.NewOutlook(s.snapshots[s.own], s.schedule))
}

// against is the schedule of an area that the query asks to compare with, or nil. A version
// is held against the one before, and anything else against the published one, unless the query names another.
func (s *sight) against(r *http.Request, area string) (*plant.Schedule, error) {
	ctx, against := r.Context(), r.FormValue("against")
	id, isWhatIf := strings.CutPrefix(against, "what_if:")
	other := sight{server: s.server, Reading: s.Reading, plant: s.plant, area: s.area, showing: "version"}
	var err error
	switch {
	case against == "none":
		return nil, nil
	case against == "draft":
		other.showing = "draft"
		other.schedule, err = s.draft()
	case isWhatIf:
		other.showing = "what_if"
		other.whatIf, err = s.supposed(ctx, id)
		other.schedule = other.whatIf.Schedule
	case against != "":
		other.schedule, err = s.version(ctx, against)
	case s.schedule.Draft == "":
		other.schedule, err = s.store.Schedule(ctx, s.plant, s.area, cmp.Or(s.schedule.Version-1, -1))
	default:
		return s.Previous[area], nil
	}
	if other.schedule == nil {
		return nil, err
	}
	return other.beside(ctx, area)
}

func (s *sight) compare(r *http.Request, v *areaView) error {
	other, err := s.against(r, s.area)
	if other != nil {
		v.Difference = v.Schedule.Difference(other)
		v.Was = namedIn(other, v.Difference)
	}
	return err
}

// addLinked is for a plan that is being judged: one that is not published, or is compared with another.
func (s *sight) addLinked(r *http.Request, v *areaView) error {
	for n, schedule := range s.schedules {
		if n == s.own || schedule.Planner == "" || s.showing == "published" && v.Difference == nil {
			continue
		}
		other, err := s.against(r, schedule.Area)
		if err != nil {
			return err
		}
		view := linkedView{Area: schedule.Area, LateOrders: schedule.LateOrders, Was: []plant.Lot{}, Is: []plant.Lot{}}
		if view.Standing, err = figures.NewStanding(s.snapshots, s.schedules, n, figures.NewOutlook(s.snapshots[n], schedule)); err != nil {
			return err
		}
		view.BrokenPins = slices.DeleteFunc(append([]plant.Problem{}, schedule.Problems...), func(p plant.Problem) bool { return p.Kind != "broken_pin" })
		if other != nil {
			view.Difference = schedule.Difference(other)
			view.Was = namedIn(other, view.Difference)
			view.Is = namedIn(schedule, view.Difference)
		}
		v.Linked = append(v.Linked, view)
	}
	return nil
}

func namedIn(s *plant.Schedule, d *plant.Difference) []plant.Lot {
	named := map[string]bool{}
	for _, id := range slices.Concat(d.Added, d.Changed, d.Removed, d.Finished) {
		named[id] = true
	}
	return slices.DeleteFunc(append([]plant.Lot{}, figures.Work(s)...), func(lot plant.Lot) bool { return !named[lot.ID] })
}
