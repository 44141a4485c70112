package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/lotwise/lotwise/planner/lots"
)

// numbers hands out a text's numbers in order, and keeps the first failure.
type numbers struct {
	words []string
	err   error
}

func (n *numbers) take(count int) []float64 {
	values := make([]float64, count)
	for i := 0; i < count && n.err == nil; i++ {
		if len(n.words) == 0 {
			n.err = errors.New("the file ends too soon")
			break
		}
		values[i], n.err = strconv.ParseFloat(n.words[0], 64)
		n.words = n.words[1:]
	}
	return values
}

func (n *numbers) table(rows, columns int) [][]float64 {
	table := make([][]float64, rows)
	for r := range table {
		table[r] = n.take(columns)
	}
	return table
}

// sizes reads counts, and refuses those that the rest of the file cannot back.
func (n *numbers) sizes(count int) []int {
	sizes := make([]int, count)
	for i, v := range n.take(count) {
		if n.err == nil && (v < 1 || v > float64(len(n.words))) {
			n.err = fmt.Errorf("%g is not a possible size", v)
		}
		if n.err == nil {
			sizes[i] = int(v)
		}
	}
	return sizes
}

func readTrigeiro(path string) (*lots.Problem, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	in := numbers{words: strings.Fields(string(text))}
	size := in.sizes(2)
	p := &lots.Problem{Periods: size[1], Items: make([]lots.Item, size[0])}
	machine := lots.Machine{Capacity: slices.Repeat(in.take(2)[1:], p.Periods)}
	for i, row := range in.table(len(p.Items), 4) {
		p.Items[i] = lots.Item{Holding: row[1], NoBacklog: true}
		machine.Routes = append(machine.Routes, lots.Route{Item: i, UnitTime: row[0], Setup: lots.Setup{Time: row[2], Cost: row[3]}})
	}
	for block := range slices.Chunk(p.Items, 15) { // demand is printed 15 items to a page
		for _, row := range in.table(p.Periods, len(block)) {
			for i, demand := range row {
				block[i].Demand = append(block[i].Demand, demand)
			}
		}
	}
	p.Machines = []lots.Machine{machine}
	return p, in.err
}

// linesFile is the `lines` format, into which GLSPPL files are read too.
type linesFile struct {
	Periods       int            `json:"periods"`
	LotsPerPeriod int            `json:"lots_per_period"`
	Warehouse     float64        `json:"warehouse"`
	Items         []linesItem    `json:"items"`
	Machines      []linesMachine `json:"machines"`
}

type linesItem struct {
	Stock   float64   `json:"stock"`
	Holding float64   `json:"holding"`
	Backlog float64   `json:"backlog"`
	Demand  []float64 `json:"demand"`
}

type linesMachine struct {
	Items        []int       `json:"items"`
	InitialItem  int         `json:"initial_item"`
	Capacity     []float64   `json:"capacity"`
	MaxOvertime  []float64   `json:"max_overtime"`
	OvertimeCost float64     `json:"overtime_cost"`
	MinLot       []float64   `json:"min_lot"`
	UnitTime     []float64   `json:"unit_time"`
	UnitCost     []float64   `json:"unit_cost"`
	SetupTime    [][]float64 `json:"setup_time"`
	SetupCost    [][]float64 `json:"setup_cost"`
}

func readLines(path string) (*lots.Problem, error) {
	var file linesFile
	if err := readJSON(path, &file); err != nil {
		return nil, err
	}
	return file.problem(), nil
}

func (f *linesFile) problem() *lots.Problem {
	p := &lots.Problem{Periods: f.Periods, Sequenced: true, LotsPerPeriod: f.LotsPerPeriod, Warehouse: &f.Warehouse}
	for _, item := range f.Items {
		p.Items = append(p.Items, lots.Item{Stock: item.Stock, Holding: item.Holding, Backlog: item.Backlog, Demand: item.Demand})
	}
	for _, m := range f.Machines {
		machine := lots.Machine{Capacity: m.Capacity, MaxOvertime: m.MaxOvertime, OvertimeCost: m.OvertimeCost}
		for r, item := range m.Items {
			machine.Routes = append(machine.Routes, lots.Route{
				Item: item - 1, UnitTime: m.UnitTime[r], UnitCost: m.UnitCost[r], MinLot: m.MinLot[r], Mounted: item == m.InitialItem,
			})
			row := make([]lots.Setup, len(m.Items))
			for to := range row {
				row[to] = lots.Setup{Time: m.SetupTime[r][to], Cost: m.SetupCost[r][to]}
			}
			machine.Changeovers = append(machine.Changeovers, row)
		}
		p.Machines = append(p.Machines, machine)
	}
	return p
}

func readGLSPPL(path string) (*lots.Problem, error) {
	file, err := readGLSPPLFile(path)
	if err != nil {
		return nil, err
	}
	return file.problem(), nil
}

func readGLSPPLFile(path string) (*linesFile, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	in := numbers{words: strings.Fields(string(text))}
	size := in.sizes(4)
	lines := slices.DeleteFunc(strings.Split(string(text), "\n"), func(line string) bool { return strings.TrimSpace(line) == "" })
	if in.err != nil || len(lines) < 2+size[3] {
		return nil, errors.Join(errors.New("this is no GLSPPL file"), in.err)
	}
	items, periods := size[0], size[1]
	f := &linesFile{Periods: periods, LotsPerPeriod: size[2] / periods, Warehouse: in.take(1)[0], Machines: make([]linesMachine, size[3])}
	each := func(read func(m *linesMachine, routes int)) {
		for k := range f.Machines {
			read(&f.Machines[k], len(f.Machines[k].Items))
		}
	}
	for k := range f.Machines {
		f.Machines[k].Items = in.sizes(len(strings.Fields(lines[2+k])))
	}
	each(func(m *linesMachine, routes int) {
		for _, least := range in.take(routes) {
			m.MinLot = append(m.MinLot, math.Trunc(least))
		}
	})
	each(func(m *linesMachine, _ int) { m.Capacity, m.MaxOvertime = in.take(periods), make([]float64, periods) })
	each(func(m *linesMachine, routes int) { m.UnitTime = in.take(routes) })
	stock, backlog, demand := in.take(items), in.take(items), in.table(items, periods)
	each(func(m *linesMachine, routes int) { m.SetupTime = in.table(routes, routes) })
	holding, late := in.take(items), in.take(items)
	each(func(m *linesMachine, routes int) { m.UnitCost = in.take(routes) })
	each(func(m *linesMachine, routes int) { m.SetupCost = in.table(routes, routes) })
	for i := range items {
		f.Items = append(f.Items, linesItem{stock[i] - backlog[i], holding[i], late[i], demand[i]})
	}
	return f, in.err
}
