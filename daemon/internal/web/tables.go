package web

import (
	"maps"
	"net/http"
	"slices"
	"sync"

	"github.com/lotwise/lotwise/internal/editing"
	"github.com/lotwise/lotwise/internal/figures"
	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/plant"
)

// tableView is a plant's records of one kind, with all that a form for any kind needs.
type tableView struct {
	Timezone string     `json:"timezone"`
	Kinds    []kindView `json:"kinds"`
	// Names lists what a column's refers_to can name.
	Names map[string][]string `json:"names"`
	Rows  []map[string]string `json:"rows"`
	// Derived has, for each row, what other records add to it: its time, the stock now, or what is still open.
	Derived []map[string]string `json:"derived"`
}

type kindView struct {
	Type    string       `json:"type"`
	Table   string       `json:"table,omitempty"`
	Topic   string       `json:"topic"`
	Count   int          `json:"count"`
	Columns []columnView `json:"columns"`
}

type columnView struct {
	Name     string   `json:"name"`
	Type     string   `json:"type"`
	Key      bool     `json:"key,omitempty"`
	Required bool     `json:"required,omitempty"`
	Default  string   `json:"default,omitempty"`
	OneOf    []string `json:"one_of,omitempty"`
	RefersTo string   `json:"refers_to,omitempty"`
}

func (srv *server) table(r *http.Request) (any, error) {
	view, err := srv.plantOf(r)
	if err != nil {
		return nil, err
	}
	records, err := view.State.Records()
	if err != nil {
		return nil, err
	}
	v, counts := tableView{Timezone: records.Zone().String(), Names: editing.Names(records), Rows: []map[string]string{}, Derived: []map[string]string{}}, map[string]int{}
	derive := figures.Deriver(sync.OnceValue(func() []*plant.Snapshot { return snapshotsOf(records, view.Plant, view.Now) }))
	for _, key := range slices.Sorted(maps.Keys(view.State)) {
		if entry := (plant.Entry{Key: key, Value: view.State[key]}); len(entry.Value) > plant.StampLength {
			counts[entry.Type()]++
			if entry.Type() == r.FormValue("type") && plant.KindOf(entry.Type()) != nil {
				v.Rows = append(v.Rows, editing.Fields(entry.Value))
				v.Derived = append(v.Derived, derive(plant.KindOf(entry.Type()), v.Rows[len(v.Rows)-1], editing.TimeOf(entry.Value)))
			}
		}
	}
	for _, kind := range plant.Kinds() {
		described := kindView{Type: kind.Type, Table: kind.Table, Topic: kind.Topic, Count: counts[kind.Type]}
		for _, c := range kind.Columns {
			column := columnView{Name: c.Name, Type: c.Type, Key: c.Key, Required: c.Required, Default: c.Default, OneOf: c.OneOf, RefersTo: editing.RefersTo(kind.Type, c.Name)}
			if c.Name == "planner" {
				column.OneOf = planner.Names()
			}
			described.Columns = append(described.Columns, column)
		}
		v.Kinds = append(v.Kinds, described)
	}
	return v, nil
}
