package web

import (
	"errors"
	"fmt"
	"net/http"
	"strconv"

	"github.com/lotwise/lotwise/internal/figures"
	"github.com/lotwise/lotwise/plant"
)

// BadEnquiry is one that no plan can answer, such as for an unknown item.
type BadEnquiry struct{ Reason string }

func (e BadEnquiry) Error() string { return e.Reason }

// promised is the answer to an enquiry.
type promised struct {
	Area     string        `json:"area"`
	Timezone string        `json:"timezone"`
	Promise  plant.Promise `json:"promise"`
}

func (srv *server) promise(r *http.Request) (any, error) {
	quantity, err := strconv.ParseFloat(r.FormValue("quantity"), 64)
	if err != nil {
		return nil, badRequest(fmt.Errorf("quantity: %.40q is not a number", r.FormValue("quantity")))
	}
	outcome, err := srv.Promise(r.Context(), r.FormValue("plant"), r.FormValue("item"), quantity)
	if errors.As(err, new(BadEnquiry)) {
		return nil, badRequest(err)
	} else if err != nil {
		return nil, err
	}
	catalog, err := srv.store.Catalog(r.Context())
	if err != nil {
		return nil, err
	}
	return promised{Area: outcome.Area, Timezone: catalog[r.FormValue("plant")].Zone().String(), Promise: *outcome.Promise}, nil
}

// review is an area seen from further away than its schedule.
type review struct {
	Timezone  string            `json:"timezone"`
	Standards []plant.Standard  `json:"standards"`
	Capacity  *figures.Capacity `json:"capacity"`
	Weeks     []plant.PastWeek  `json:"weeks"`
}

func (s *sight) review() review {
	snapshot := s.snapshots[s.own]
	return review{
		Timezone: snapshot.Zone.String(), Standards: append([]plant.Standard{}, snapshot.Standards()...),
		Capacity: figures.NewCapacity(s.snapshots, s.schedules, s.own), Weeks: s.records.LookBack(snapshot, s.Previous[s.area]),
	}
}

func (srv *server) review(r *http.Request) (any, error) {
	s, err := srv.look(r)
	if err != nil {
		return nil, err
	}
	return s.review(), nil
}
