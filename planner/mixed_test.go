package planner_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/figures"
	"github.com/lotwise/lotwise/internal/testbed"
)

// witness builds a plant of several planners around a schedule that is known to be on time: each order is made by itself, step
// after step, with nothing else running. Its due time is when that schedule has it ready.
type witness struct {
	random *rand.Rand
	rows   map[string][]map[string]any
	areas  []string
	// minute counts from Monday's midnight. All machines work from 06:00 to 22:00.
	minute int
}

const (
	shiftStart, shiftEnd, dayMinutes = 6 * 60, 22 * 60, 24 * 60
	testMinutes, batchKg             = 120, 100
)

// stage is an area of the chain, with its two products.
type stage struct {
	planner, area string
	// minutes is for a unit of a lot or for a whole batch, and each is what a unit takes of the stage before.
	minutes, setup, wait, each int
}

func (s stage) item(product int) string { return fmt.Sprint(s.area, "-", product) }

func (w *witness) add(table string, fields ...any) {
	row := map[string]any{}
	for n := 0; n < len(fields); n += 2 {
		row[fields[n].(string)] = fields[n+1]
	}
	w.rows[table] = append(w.rows[table], row)
}

func (w *witness) pick(options ...int) int { return options[w.random.IntN(len(options))] }

func newWitness(seed uint64) *witness {
	w := &witness{random: rand.New(rand.NewPCG(seed, 3)), rows: map[string][]map[string]any{}, minute: shiftStart}
	w.add("calendars", "calendar", "day", "days", "daily", "start", "06:00", "end", "22:00")
	w.add("items", "item", "raw", "area", "s0", "unit", "kg", "lead_days", 0)
	planners := []string{"lots", "lots", "batches", "batches", "dyehouse", "foundry", "burnin"}
	var chain []stage
	for n := range 1 + w.random.IntN(3) {
		s := stage{planner: planners[w.random.IntN(len(planners))], area: fmt.Sprint("s", n), each: 1}
		w.addStage(&s, chain)
		chain = append(chain, s)
	}
	if w.pick(0, 1) == 1 {
		w.add("resources", "resource", "crew", "calendar", "day")
		w.add("needs", "resource", "crew", "during", []string{"changeover", "production", "both"}[w.random.IntN(3)])
	}
	if w.pick(0, 0, 1) == 1 {
		w.add("overtime", "calendar", "day", "days", "daily", "start", "22:00", "end", "23:30")
	}
	for n := range 2 + w.random.IntN(3) {
		w.addOrder(fmt.Sprint("O", n), chain[:1+w.random.IntN(len(chain))])
	}
	for _, s := range chain {
		w.areas = append(w.areas, fmt.Sprintf("{id: %s, planner: %s, horizon: %d, iterations: 3}", s.area, s.planner, w.minute/dayMinutes+3))
	}
	return w
}

func (w *witness) addStage(s *stage, before []stage) {
	line, oven := s.area+"-line", s.area+"-oven"
	machine := func(id string, fields ...any) {
		w.add("machines", append([]any{"machine", id, "area", s.area, "calendar", "day"}, fields...)...)
	}
	var item []any
	switch s.minutes = 1; s.planner {
	case "lots":
		s.setup = w.pick(0, 30, 60)
		s.wait = w.pick(0, 0, 90)
		s.each = w.pick(1, 2)
		machine(line)
		item = []any{"min_lot", w.pick(0, 0, 100), "safety_stock", w.pick(0, 0, 40), "safety_cost", 0.1}
	case "batches":
		s.minutes = w.pick(60, 180)
		machine(oven, "space", 2*batchKg, "load_cost", 50)
		item = []any{"min_minutes", s.minutes, "family", s.area}
	case "dyehouse":
		s.minutes = 90
		machine(line)
		item = []any{"shade", 1, "min_stock", 0, "max_stock", 1000}
	case "foundry":
		machine(line)
		machine(oven, "kg_per_hour", 600, "alloy", "grey")
	case "burnin":
		s.setup = w.pick(0, 30)
		machine(line)
		machine(oven, "space", 1000, "load_cost", 50, "load_minutes", testMinutes)
	}
	for product := range 2 {
		id := s.item(product)
		w.add("items", append([]any{"item", id, "area", s.area, "unit", "kg", "holding_cost", 0.01, "backlog_cost", 1000, "shelf_days", w.pick(0, 0, 0, 4)}, item...)...)
		switch s.planner {
		case "dyehouse":
			w.add("recipes", "item", id, "machine", line, "kg", batchKg, "minutes", s.minutes, "cost_per_kg", 1)
		case "foundry":
			w.add("alloys", "item", id, "alloy", "grey")
			fallthrough
		case "lots", "burnin":
			w.add("routes", "item", id, "machine", line, "minutes_per_unit", s.minutes, "setup_minutes", s.setup, "setup_cost", s.setup, "wait_minutes", s.wait)
		}
		part := "raw"
		if len(before) > 0 {
			part = before[len(before)-1].item(product)
		}
		w.add("components", "item", id, "component", part, "quantity", s.each)
	}
}

// work takes some minutes in one shift.
func (w *witness) work(minutes int) {
	if w.minute%dayMinutes+minutes > shiftEnd {
		w.nextDay()
	}
	w.minute = max(w.minute, w.minute/dayMinutes*dayMinutes+shiftStart) + minutes
}

func (w *witness) nextDay() { w.minute = (w.minute/dayMinutes+1)*dayMinutes + shiftStart }

func (w *witness) clock() string {
	return time.Date(2027, 3, 1, 0, w.minute, 0, 0, time.UTC).Format("2006-01-02T15:04")
}

func (w *witness) addOrder(id string, chain []stage) {
	ordered, last := batchKg*w.pick(1, 1, 2), chain[len(chain)-1]
	order := []any{"order", id, "item", last.item(w.pick(0, 1)), "quantity", ordered, "late_cost", 500}
	for n, s := range chain {
		quantity := ordered
		for _, later := range chain[n+1:] {
			quantity *= later.each
		}
		if s == last && w.pick(0, 0, 1) == 1 {
			order = append(order, "release", w.clock())
		}
		switch s.planner {
		case "batches", "dyehouse":
			for made := 0; made < quantity; made += map[string]int{"batches": 2 * batchKg, "dyehouse": batchKg}[s.planner] {
				w.work(s.minutes)
			}
		default:
			w.work(s.setup + quantity*s.minutes)
			w.minute += s.wait
		}
		if s.planner == "burnin" {
			w.nextDay()
			w.work(testMinutes)
		}
	}
	w.add("orders", append(order, "due", w.clock())...)
}

// archive writes the plant. With a random source, the rows of each table come in another order.
func (w *witness) archive(shuffle *rand.Rand) string {
	text := fmt.Sprintf("-- plant.yaml --\nplant: p\ntimezone: Europe/Berlin\nareas: [%s]\n", strings.Join(w.areas, ", "))
	for _, table := range slices.Sorted(maps.Keys(w.rows)) {
		var columns, lines []string
		for _, row := range w.rows[table] {
			columns = slices.AppendSeq(columns, maps.Keys(row))
		}
		slices.Sort(columns)
		columns = slices.Compact(columns)
		for _, row := range w.rows[table] {
			cells := make([]string, len(columns))
			for n, column := range columns {
				if value, given := row[column]; given && (column != "shelf_days" || value != 0) {
					cells[n] = fmt.Sprint(value)
				}
			}
			lines = append(lines, strings.Join(cells, ","))
		}
		if shuffle != nil {
			shuffle.Shuffle(len(lines), func(a, b int) { lines[a], lines[b] = lines[b], lines[a] })
		}
		text += fmt.Sprintf("-- %s.csv --\n%s\n%s\n", table, strings.Join(columns, ","), strings.Join(lines, "\n"))
	}
	return text
}

var witnessStart = testbed.Time("2027-03-01T05:30:00+01:00")

// onTime plans a plant, wants no late order, and returns its cost with all of its lots and loads.
func onTime(t *testing.T, archive string) (cost float64, work []string) {
	t.Helper()
	r := roll(t, archive)
	r.plan(witnessStart)
	r.wantSoundOnTheBoard(witnessStart)
	for _, s := range r.all() {
		cost += s.Cost
		work = append(work, spans(figures.Work(s))...)
		if len(s.LateOrders) > 0 || (s.Bound == nil) != (s.Front != nil) {
			t.Errorf("area %s has the bound %v and the late orders %+v in\n%s", s.Area, s.Bound, s.LateOrders, archive)
		}
	}
	return cost, work
}

func TestMixedPlantThatCanBeOnTimeIs(t *testing.T) {
	for seed := range 2 * *stageSeeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			onTime(t, newWitness(seed).archive(nil))
		})
	}
}

func TestEveryRollingPlanOfAMixedPlantPassesItsCheck(t *testing.T) {
	for seed := range *stageSeeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			archive := strings.ReplaceAll(newWitness(seed).archive(nil), "iterations: 3", "iterations: 1, freeze: 8h")
			t.Log(archive)
			roll(t, archive).live(witnessStart, 4, seed)
		})
	}
}

func TestIdleRulesAndShuffledRowsChangeNothingAndMoreCapacityDoesNoHarm(t *testing.T) {
	for seed := range *stageSeeds / 2 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			w := newWitness(seed)
			cost, work := onTime(t, w.archive(nil))
			w.add("resources", "resource", "fitters", "count", 1000)
			w.add("needs", "resource", "fitters", "during", "both")
			for _, item := range w.rows["items"] {
				if item["shelf_days"] == 0 {
					item["shelf_days"] = 999
				}
			}
			if _, idle := onTime(t, w.archive(w.random)); !slices.Equal(idle, work) {
				t.Errorf("first %v, and then %v", work, idle)
			}
			w.rows["calendars"][0]["end"] = "23:45"
			hasFront := strings.Contains(fmt.Sprint(w.areas), "dyehouse") || strings.Contains(fmt.Sprint(w.areas), "burnin")
			// The search is no proof, and may end a little higher on any other plant.
			if roomier, _ := onTime(t, w.archive(nil)); !hasFront && roomier > 1.02*cost+1 {
				t.Errorf("it costs %g, and with longer shifts %g", cost, roomier)
			}
		})
	}
}
