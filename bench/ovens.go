package main

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// ovenInstance is a file of the Oven Scheduling benchmark, by its MiniZinc names. A number or a list is one row.
type ovenInstance map[string][][]int

var (
	assignment = regexp.MustCompile(`(\w+)\s*=\s*([^;]*);`)
	set        = regexp.MustCompile(`\{[^}]*\}`)
	integer    = regexp.MustCompile(`\d+`)
)

func readOvens(path string) (ovenInstance, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	instance := ovenInstance{}
	for _, match := range assignment.FindAllStringSubmatch(string(text), -1) {
		rows := set.FindAllString(match[2], -1)
		if rows == nil {
			rows = strings.Split(match[2], "|")
		}
		for _, row := range rows {
			var numbers []int
			for _, digits := range integer.FindAllString(row, -1) {
				number, _ := strconv.Atoi(digits) // the pattern allows nothing else
				numbers = append(numbers, number)
			}
			if numbers != nil {
				instance[match[1]] = append(instance[match[1]], numbers)
			}
		}
	}
	if instance["eligible_machine"] == nil {
		return nil, fmt.Errorf("%s is no Oven Scheduling instance", path)
	}
	return instance, nil
}

func (o ovenInstance) list(name string) []int { return o[name][0] }

func (o ovenInstance) number(name string) int { return o[name][0][0] }

// ovenTables makes each job an item with one order, and the time in which an oven is closed its downtime.
func ovenTables(path string) (*folder, error) {
	o, err := readOvens(path)
	if err != nil {
		return nil, err
	}
	days := o.number("l")/minutesADay + 1
	f := newFolder(map[string]any{"planner": "batches", "horizon": days})
	at := func(minutes int) string { return moment(0, float64(minutes)) }
	for k, space := range o.list("max_cap") {
		oven := name("oven", k)
		f.add("machines", "machine,space,run_cost,initial_item", oven, space, o.number("mult_factor_total_runtime"), name("programme", o.list("initState")[k]-1))
		open := [][2]int{{days * minutesADay, days*minutesADay + 1}}
		for n, start := range o["m_a_s"][k] {
			if end := o["m_a_e"][k][n]; end > start {
				open = append(open, [2]int{start, end})
			}
		}
		slices.SortFunc(open, func(a, b [2]int) int { return a[0] - b[0] })
		closedFrom := 0
		for _, window := range open {
			if window[0] > closedFrom {
				f.add("downtime", "machine,start,end", oven, at(closedFrom), at(window[0]))
			}
			closedFrom = window[1]
		}
	}
	for from := range o.number("a") {
		for to := range o.number("a") {
			cost := o["setup_costs"][from][to] * o.number("mult_factor_total_setupcosts")
			f.add("changeovers", "from,to,minutes,cost", name("programme", from), name("programme", to), o["setup_times"][from][to], cost)
		}
	}
	for j, ovens := range o["eligible_machine"] {
		part := name("part", j)
		f.add("items", "item,unit,family,space,min_minutes,max_minutes,holding_cost,backlog_cost",
			part, "pcs", name("programme", o.list("attribute")[j]-1), o.list("size")[j], o.list("min_time")[j], o.list("max_time")[j], 0, 0)
		f.add("orders", "order,item,quantity,release,due,late_cost",
			name("job", j), part, 1, at(o.list("earliest_start")[j]), at(o.list("latest_end")[j]), o.number("mult_factor_finished_toolate"))
		for _, k := range ovens {
			f.add("oven_items", "machine,item", name("oven", k-1), part)
		}
	}
	return f, nil
}
