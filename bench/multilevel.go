package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// multilevel is a MULTILSB instance. Its items, machines and families are numbered from 0, and times are shares of a machine's period.
type multilevel struct {
	Items    []levelItem   `json:"items"`
	Families []levelFamily `json:"families"`
	Machines int           `json:"machines"`
}

type levelItem struct {
	// Whole is the item that takes one of it, and Family the one whose setup it needs. Either may be -1.
	Whole   int       `json:"whole"`
	Family  int       `json:"family"`
	Machine int       `json:"machine"`
	Time    float64   `json:"time"`
	Holding float64   `json:"holding"`
	Backlog float64   `json:"backlog"`
	Demand  []float64 `json:"demand"`
}

type levelFamily struct {
	Machine int     `json:"machine"`
	Time    float64 `json:"time"`
}

// blocks has the rows of numbers under each line of a file that starts with a letter.
type blocks [][][]float64

func readBlocks(path string) (all blocks, headings []string, err error) {
	text, err := os.ReadFile(path)
	all = blocks{nil}
	for line := range strings.Lines(string(text)) {
		if line = strings.TrimSpace(line); line == "" {
			continue
		}
		if line[0] > '9' {
			all = append(all, nil)
			headings = append(headings, line)
			continue
		}
		var row []float64
		for cell := range strings.SplitSeq(strings.TrimSuffix(line, ";"), ";") {
			number, failure := strconv.ParseFloat(cell, 64)
			err = errors.Join(err, failure)
			row = append(row, number)
		}
		all[len(all)-1] = append(all[len(all)-1], row)
	}
	return all, headings, err
}

// readMultilevel takes an instance's folder. The data that its set shares lies beside that.
func readMultilevel(dir string) (*multilevel, error) {
	const settings, tables = 3, 5
	shared, headings, err := readBlocks(filepath.Join(dir, "..", "multilsb_data.txt"))
	demand, _, demandErr := readBlocks(filepath.Join(dir, "demand.txt"))
	if err = errors.Join(err, demandErr); err != nil {
		return nil, err
	}
	var use, rule, backlog float64
	if _, err := fmt.Sscanf(strings.Join(headings, " "), "RU: %g RUT: %g BC: %g", &use, &rule, &backlog); err != nil || len(headings) != settings+tables {
		return nil, errors.New("it is no MULTILSB instance")
	}
	shared = shared[1+settings:]
	m := newMultilevel(shared[0], shared[1], shared[2], shared[3])
	for _, row := range shared[4] { // these holding costs are each level's own part
		for i := int(row[0]) - 1; i >= 0; i = m.Items[i].Whole {
			m.Items[i].Holding += row[1]
		}
	}
	for i := range m.Items {
		for _, period := range demand[0] {
			if it := &m.Items[i]; it.Whole < 0 {
				it.Demand = append(it.Demand, period[i])
				it.Backlog = backlog * it.Holding
			}
		}
	}
	m.scale(use, rule == 1)
	return m, nil
}

func newMultilevel(times, members, setups, arcs [][]float64) *multilevel {
	m, machines, families := &multilevel{Items: make([]levelItem, len(times))}, map[float64]int{}, map[float64]int{}
	for _, row := range times {
		if _, known := machines[row[1]]; !known {
			machines[row[1]] = len(machines)
		}
		m.Items[int(row[0])-1] = levelItem{Whole: -1, Family: -1, Machine: machines[row[1]], Time: row[2]}
	}
	m.Machines = len(machines)
	for f, row := range setups {
		families[row[0]] = f
		m.Families = append(m.Families, levelFamily{Machine: machines[row[1]], Time: row[2]})
	}
	for _, row := range members {
		m.Items[int(row[0])-1].Family = families[row[1]]
	}
	for _, row := range arcs {
		m.Items[int(row[0])-1].Whole = int(row[1]) - 1
	}
	return m
}

// scale derives each machine's capacity from its mean load and its setups. The use applies to both, or to the setups alone.
func (m *multilevel) scale(use float64, toBoth bool) {
	capacity := make([]float64, m.Machines)
	for _, it := range m.Items {
		top := it
		for top.Whole >= 0 {
			top = m.Items[top.Whole]
		}
		for _, quantity := range top.Demand {
			capacity[it.Machine] += it.Time * quantity / float64(len(top.Demand))
		}
	}
	for k := 0; k < len(capacity) && toBoth; k++ {
		capacity[k] /= use
	}
	for _, f := range m.Families {
		capacity[f.Machine] += f.Time / use
	}
	for i := range m.Items {
		m.Items[i].Time /= capacity[m.Items[i].Machine]
	}
	for f := range m.Families {
		m.Families[f].Time /= capacity[m.Families[f].Machine]
	}
}

func multilevelTables(dir string) (*folder, error) {
	const days, week = 7, 7 * minutesADay
	m, err := readMultilevel(dir)
	if err != nil {
		return nil, err
	}
	f := newFolder(map[string]any{"period": "week", "horizon": len(m.Items[0].Demand), "setups": "by-period", "components": "by-period"})
	for k := range m.Machines {
		f.add("machines", "machine", name("machine", k))
	}
	for n, family := range m.Families {
		f.add("changeovers", "machine,to,minutes", name("machine", family.Machine), name("family", n), week*family.Time)
	}
	for i, it := range m.Items {
		id, family, backlog := name("item", i), "", ""
		if it.Family >= 0 {
			family = name("family", it.Family)
		}
		if it.Whole >= 0 {
			f.add("components", "item,component,quantity", name("item", it.Whole), id, 1)
		} else {
			backlog = fmt.Sprint(it.Backlog)
		}
		f.add("items", "item,family,holding_cost,backlog_cost,end_cost", id, family, it.Holding, backlog, 0)
		f.add("routes", "item,machine,minutes_per_unit", id, name("machine", it.Machine), week*it.Time)
		for t, quantity := range it.Demand {
			if quantity > 0 {
				f.add("orders", "order,item,quantity,due", fmt.Sprint(id, "/", t), id, quantity, date(days*t+days-1))
			}
		}
	}
	return f, nil
}
