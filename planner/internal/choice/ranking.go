// Package choice ranks the plans of a planner that has three objectives, and
// keeps them so that an operator can take another with no new search.
package choice

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lotwise/lotwise/planner/internal/pareto"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// Objective is one of the things by which a planner's plans are compared.
type Objective struct {
	Name string
	// MoreIsBetter objectives are negative in a search, which always looks for less.
	MoreIsBetter bool
}

func (o Objective) sign() float64 {
	if o.MoreIsBetter {
		return -1
	}
	return 1
}

// Ranking is the weight of each of a planner's objectives, and their order of importance.
type Ranking struct {
	Weights    pareto.Point
	objectives []Objective
	order      []int
}

func words(text string) []string {
	return strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return strings.ContainsRune(",;> ", r) })
}

// Parse puts the objectives that a priority leaves out after those that it names.
func Parse(objectives []Objective, given plant.Ranking) (Ranking, error) {
	r := Ranking{objectives: objectives}
	if objectives == nil && given != (plant.Ranking{}) {
		return r, errors.New("priority: this planner has one objective; give orders a priority instead")
	}
	var names []string
	for _, objective := range objectives {
		names = append(names, objective.Name)
	}
	for _, name := range append(words(given.Priority), names...) {
		k := slices.Index(names, name)
		if k < 0 {
			return r, fmt.Errorf("priority: %q is not one of %s", name, strings.Join(names, ", "))
		}
		if !slices.Contains(r.order, k) {
			r.order = append(r.order, k)
		}
	}
	r.Weights = pareto.ROC(r.order...)
	if given.Weights != "" && !r.weigh(words(given.Weights)) {
		return r, fmt.Errorf("weights: %q is not %d numbers of 0 or more, one for each objective in the order of priority", given.Weights, len(names))
	}
	return r, nil
}

// weigh takes a weight for each objective in the order of priority, and reports whether they make sense.
func (r *Ranking) weigh(texts []string) bool {
	if len(texts) != len(r.order) {
		return false
	}
	total := 0.0
	for place, text := range texts {
		weight, err := strconv.ParseFloat(text, 64)
		if err != nil || weight < 0 {
			return false
		}
		r.Weights[r.order[place]] = weight
		total += weight
	}
	for k := range r.Weights {
		r.Weights[k] /= total
	}
	return total > 0 && !math.IsInf(total, 1)
}

// Values names a search's objectives.
func (r Ranking) Values(point pareto.Point) map[string]float64 {
	values := map[string]float64{}
	for k, objective := range r.objectives {
		values[objective.Name] = situation.Tidy(objective.sign() * point[k])
	}
	return values
}

// Rank scores and sorts alternatives, and chooses the first. changeCost is what undoing all of the published plan takes off a score.
func (r Ranking) Rank(alternatives []plant.Alternative, solved int, changeCost float64) *plant.Front {
	front := &plant.Front{Solved: solved, Weights: map[string]float64{}}
	points := make([]pareto.Point, len(alternatives))
	for _, k := range r.order {
		objective := r.objectives[k]
		front.Objectives = append(front.Objectives, objective.Name)
		front.Weights[objective.Name] = situation.Tidy(r.Weights[k])
		for i, a := range alternatives {
			points[i][k] = objective.sign() * a.Values[objective.Name]
		}
	}
	scores := pareto.Scores(points, r.Weights)
	merits := slices.Clone(scores)
	if changeCost > 0 {
		merits = pareto.Scores(pareto.Widen(points), r.Weights)[:len(points)]
	}
	for i, a := range alternatives {
		merits[i] -= changeCost * a.Moved
	}
	for place, i := range pareto.Order(merits) {
		a := alternatives[i]
		a.Rank = place + 1
		a.Score = situation.Tidy(scores[i])
		front.Alternatives = append(front.Alternatives, a)
	}
	front.Chosen = front.Alternatives[0].ID
	return front
}
