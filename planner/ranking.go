package planner

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lotwise/lotwise/planner/internal/pareto"
	"github.com/lotwise/lotwise/plant"
)

// objectives names those of each planner that has several, in their default priority.
var objectives = map[string][]string{"dyehouse": {"cost", "deviation", "weight"}, "burnin": {"setup", "holding", "oven"}}

// ranking is the weight of each of a planner's objectives, and their order of importance.
type ranking struct {
	names   []string
	weights pareto.Point
	order   []int
}

func listed(text string) []string {
	return strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return strings.ContainsRune(",;> ", r) })
}

// parseRanking puts the objectives that a priority leaves out after those that it names.
func parseRanking(names []string, given plant.Ranking) (ranking, error) {
	r := ranking{names: names}
	if names == nil && given != (plant.Ranking{}) {
		return r, errors.New("priority: this planner has one objective; give orders a priority instead")
	}
	for _, name := range append(listed(given.Priority), names...) {
		if k := slices.Index(names, name); k < 0 {
			return r, fmt.Errorf("priority: %q is not one of %s", name, strings.Join(names, ", "))
		} else if !slices.Contains(r.order, k) {
			r.order = append(r.order, k)
		}
	}
	if r.weights = pareto.ROC(r.order...); given.Weights == "" {
		return r, nil
	}
	texts, total := listed(given.Weights), 0.0
	for place := 0; place < len(names) && len(texts) == len(names); place++ {
		weight, err := strconv.ParseFloat(texts[place], 64)
		if r.weights[r.order[place]], total = weight, total+weight; err != nil || weight < 0 {
			total = math.NaN()
		}
	}
	if !(total > 0) || math.IsInf(total, 1) {
		return r, fmt.Errorf("weights: %q is not %d numbers of 0 or more, one for each objective in the order of priority", given.Weights, len(names))
	}
	for k := range r.weights {
		r.weights[k] /= total
	}
	return r, nil
}

// sense makes a weight positive for people, and negative for the search.
func sense(objective string) float64 {
	if objective == "weight" {
		return -1
	}
	return 1
}

func (r ranking) values(p pareto.Point) map[string]float64 {
	values := map[string]float64{}
	for k, name := range r.names {
		values[name] = tidy(sense(name) * p[k])
	}
	return values
}

// rank scores and sorts alternatives, and chooses the first.
func (r ranking) rank(alternatives []plant.Alternative, solved int, changeCost float64) *plant.Front {
	front, points := &plant.Front{Solved: solved, Weights: map[string]float64{}}, make([]pareto.Point, len(alternatives))
	for _, k := range r.order {
		name := r.names[k]
		front.Objectives, front.Weights[name] = append(front.Objectives, name), tidy(r.weights[k])
		for i, a := range alternatives {
			points[i][k] = sense(name) * a.Values[name]
		}
	}
	scores := pareto.Scores(points, r.weights)
	merits := slices.Clone(scores)
	if changeCost > 0 {
		merits = pareto.Scores(pareto.Widen(points), r.weights)[:len(points)]
	}
	for i, a := range alternatives {
		merits[i] -= changeCost * a.Moved
	}
	for place, i := range pareto.Order(merits) {
		a := alternatives[i]
		a.Rank, a.Score = place+1, tidy(scores[i])
		front.Alternatives = append(front.Alternatives, a)
	}
	front.Chosen = front.Alternatives[0].ID
	return front
}
