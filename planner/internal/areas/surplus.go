package areas

import (
	"math"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
)

// Surplus is, by item and period, the stock above the safety stock as the period ends.
type Surplus struct {
	floor *timeline.Floor
	stock [][]float64
}

// NewSurplus adds jobs to each item's need.
func NewSurplus(f *timeline.Floor, needs []situation.Need, jobs []timeline.Job) Surplus {
	stock := make([][]float64, len(needs))
	for i, need := range needs {
		stock[i] = f.Receipts(need)
		stock[i][0] += need.Stock - f.Items[i].SafetyStock
		for _, due := range f.Deadlines(need, f.Done(f.Items[i].ID)) {
			stock[i][due.Period] -= due.Quantity
		}
	}
	for _, job := range jobs {
		stock[job.Item][job.Period] += job.Quantity
	}
	for _, periods := range stock {
		for t := 1; t < len(periods); t++ {
			periods[t] += periods[t-1]
		}
	}
	return Surplus{floor: f, stock: stock}
}

// Needed is how much of a job, in whole multiples, some demand rests on.
func (s Surplus) Needed(job timeline.Job) float64 {
	spare := min(job.Quantity, slices.Min(s.stock[job.Item][job.Period:]))
	if multiple := s.floor.Items[job.Item].Multiple(); multiple > 0 {
		spare = math.Floor(spare/multiple+situation.Crumb) * multiple
	}
	if spare <= situation.Crumb {
		return job.Quantity
	}
	return situation.Tidy(job.Quantity - spare)
}

// Cut makes a job smaller.
func (s Surplus) Cut(job *timeline.Job, quantity float64) {
	ahead := s.stock[job.Item][job.Period:]
	for t := range ahead {
		ahead[t] -= job.Quantity - quantity
	}
	job.Quantity = quantity
}
