package plant

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"time"
	_ "time/tzdata" // hosts and images often have no zone files

	"github.com/lotwise/lotwise/plant/internal/crontab"
)

// FieldError says which field of a record is wrong.
type FieldError struct {
	Field string
	Err   error
}

func (e *FieldError) Error() string { return e.Field + ": " + e.Err.Error() }

func (e *FieldError) Unwrap() error { return e.Err }

func fieldError(field, format string, args ...any) error {
	return &FieldError{field, fmt.Errorf(format, args...)}
}

// Zone returns the plant's time zone.
func (s *Site) Zone() (*time.Location, error) {
	zone, err := time.LoadLocation(s.Timezone)
	if err != nil || s.Timezone == "Local" {
		return nil, fieldError("timezone", "%q is not a time zone such as Europe/Berlin", s.Timezone)
	}
	return zone, nil
}

func (s *Site) validate() error {
	_, err := s.Zone()
	return err
}

func (a *Area) validate() error {
	a.Planner = strings.ToLower(a.Planner) // package planner knows which there are
	var errs []error
	if _, err := a.periodLength(); err != nil {
		errs = append(errs, &FieldError{"period", err})
	}
	if _, err := crontab.Parse(a.Cron); a.Cron != "" && err != nil {
		errs = append(errs, &FieldError{"cron", err})
	}
	return errors.Join(append(errs, a.Search.validate())...)
}

// MaxTimeLimit is the longest that one solve may take.
const MaxTimeLimit = time.Hour

func (s *Search) validate() error {
	if time.Duration(s.TimeLimit) > MaxTimeLimit {
		return fieldError("time_limit", "%s is above the limit of %s", s.TimeLimit, MaxTimeLimit)
	}
	return nil
}

func (i *Item) validate() error {
	least := i.MinLot
	if multiple := i.Multiple(); multiple > 0 {
		least = max(1, math.Ceil(least/multiple-1e-9)) * multiple
	}
	if i.MaxLot > 0 && i.MaxLot < least*(1-1e-9) {
		return fieldError("max_lot", "%g is below the smallest lot that min_lot and the multiple allow, which is %g", i.MaxLot, least)
	}
	if i.MaxMinutes > 0 && i.MaxMinutes < i.MinMinutes {
		return fieldError("max_minutes", "%g is below min_minutes, which is %g", i.MaxMinutes, i.MinMinutes)
	}
	return nil
}

func (m *Machine) validate() error {
	if m.MinSpace > m.Space {
		return fieldError("min_space", "%g is above space, which is %g", m.MinSpace, m.Space)
	}
	return nil
}

func (s *Shift) validate() error {
	if s.EndDay&(s.EndDay-1) != 0 {
		return fieldError("end_day", "must be one day")
	}
	return nil
}

func (o *Overtime) validate() error {
	if (o.Days == 0) == (o.Date == "") {
		return fieldError("days", "give either days or a date")
	}
	return nil
}

func (d *Downtime) validate() error {
	if d.Start.hasZone() == d.End.hasZone() && !d.End.End(time.UTC).After(d.Start.Start(time.UTC)) {
		return fieldError("end", "%s is not after the start, %s", d.End, d.Start)
	}
	return nil
}

func (f *Forecast) validate() error {
	if f.Until == "" {
		return nil
	}
	if length := f.Until.End(time.UTC).Sub(f.Date.Start(time.UTC)); length <= 0 {
		return fieldError("until", "%s is before the date, %s", f.Until, f.Date)
	}
	return nil
}

func (s *Shipment) validate() error {
	if s.Item == "" && s.Order == "" {
		return fieldError("item", "a shipment needs an item or an order")
	}
	return nil
}
