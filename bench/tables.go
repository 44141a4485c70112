package main

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/lotwise/lotwise/connectors/table"
	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/plant"
)

// tableFormats maps the formats that a plant's tables can state to what writes them.
var tableFormats = map[string]func(path string) (*folder, error){
	"trigeiro": lotsTables(readTrigeiro),
	"glsppl":   lotsTables(readGLSPPL),
	"lines":    lotsTables(readLines),
	"foundry":  foundryTables,
	"burnin":   burninTables,
	"dyehouse": dyehouseTables,
	"multilsb": multilevelTables,
	"ovens":    ovenTables,
}

// firstDay is the Monday on which every benchmark plant starts. Its periods are days.
var firstDay = time.Date(2027, 3, 1, 0, 0, 0, 0, time.UTC)

const minutesADay = 24 * 60

func date(day int) string { return firstDay.AddDate(0, 0, day).Format(time.DateOnly) }

func moment(day int, minutes float64) string {
	return firstDay.AddDate(0, 0, day).Add(time.Duration(minutes * float64(time.Minute))).Format(time.RFC3339Nano)
}

// name keeps things in the order of their numbers.
func name(kind string, number int) string { return fmt.Sprintf("%s-%05d", kind, number+1) }

// folder is a plant of one area, as a user would write it.
type folder struct {
	area   map[string]any
	tables map[string][][]string
}

func newFolder(area map[string]any) *folder {
	return &folder{area: area, tables: map[string][][]string{}}
}

// add appends a row, under a header that is written once.
func (f *folder) add(tableName, header string, cells ...any) {
	if f.tables[tableName] == nil {
		f.tables[tableName] = [][]string{strings.Split(header, ",")}
	}
	row := make([]string, len(cells))
	for i, cell := range cells {
		row[i] = fmt.Sprint(cell)
	}
	f.tables[tableName] = append(f.tables[tableName], row)
}

func (f *folder) addOrders(item string, demand []float64) {
	for t, quantity := range demand {
		if quantity > 0 {
			f.add("orders", "order,item,quantity,due", item+"/"+date(t), item, quantity, date(t))
		}
	}
}

func (f *folder) write(dir string) error {
	area := map[string]any{"id": "bench"}
	maps.Copy(area, f.area)
	settings, err := json.Marshal(map[string]any{"plant": "bench", "decimal": "point", "as_of": moment(0, 0), "areas": []any{area}})
	err = errors.Join(err, os.WriteFile(filepath.Join(dir, "plant.yaml"), settings, 0o600))
	for tableName, rows := range f.tables {
		var text strings.Builder
		err = errors.Join(err, csv.NewWriter(&text).WriteAll(rows), os.WriteFile(filepath.Join(dir, tableName+".csv"), []byte(text.String()), 0o600))
	}
	return err
}

// tablesResult is a schedule in the figures of the other results.
type tablesResult struct {
	Cost       float64 `json:"cost"`
	Bound      float64 `json:"bound"`
	LateOrders int     `json:"late_orders"`
	// Front has the objectives of each alternative.
	Front []map[string]float64 `json:"front,omitempty"`
}

// solveTables goes the way of `lotwise plan`: files, a snapshot, the planner and the audit.
func solveTables(ctx context.Context, f *folder, search plant.Search) (any, error) {
	dir, err := os.MkdirTemp("", "bench")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	if err := f.write(dir); err != nil {
		return nil, err
	}
	snapshot, err := loadPlant(dir)
	if err != nil {
		return nil, err
	}
	snapshot.Options.Search = search
	schedule, err := planner.Plan(ctx, snapshot, nil)
	if err != nil {
		return nil, err
	}
	result := tablesResult{Cost: schedule.Cost, LateOrders: len(schedule.LateOrders)}
	if schedule.Bound != nil {
		result.Bound = *schedule.Bound
	}
	if schedule.Front != nil {
		for _, alternative := range schedule.Front.Alternatives {
			result.Front = append(result.Front, alternative.Values)
		}
	}
	return result, planner.Check(snapshot, schedule)
}

func loadPlant(dir string) (*plant.Snapshot, error) {
	loaded, err := table.Load(dir)
	if err != nil {
		return nil, err
	}
	records, err := loaded.State().Records()
	if err != nil {
		return nil, err
	}
	return records.Snapshot(loaded.ID, "bench", firstDay)
}
