package floor

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// sale is an order or a work order, with when it becomes known.
type sale struct {
	known, due time.Time
	id, item   string
	quantity   float64
	record     any
}

const (
	day, week = 24 * time.Hour, 7 * 24 * time.Hour
	// An order is known notice ahead. A rush order, of which a week has one, has only rushDays of working days.
	notice, rushDays = 10 * day, 3
	// Each week's quantities differ by up to this share.
	swing = 0.25
)

// sales repeats the example's orders and work orders in each week from the second on, at the rate at which the example has them.
func sales(r *plant.Records, monday time.Time, weeks int, seed uint64) (all []sale) {
	random, zone, last := rand.New(rand.NewPCG(seed, 2)), monday.Location(), monday
	for _, o := range r.Orders {
		last = slices.MaxFunc([]time.Time{last, o.Due.End(zone)}, time.Time.Compare)
	}
	rate := float64(week) / float64(last.Sub(monday)+2*day)
	for w := 1; w < weeks; w++ {
		factors := map[string]float64{}
		for _, item := range r.Items {
			factors[item.ID] = rate * (1 + swing*(2*random.Float64()-1))
		}
		// shift is by how many days something that is due at a time is put off.
		shift := func(due plant.Moment) int { return 7 * (w - int(due.Start(zone).Sub(monday)/week)) }
		moved := func(m plant.Moment, days int) plant.Moment {
			if at := m.Start(zone).AddDate(0, 0, days); len(m) > len(time.DateOnly) {
				return plant.Moment(at.Format(time.RFC3339))
			} else if m != "" {
				return plant.Moment(at.Format(time.DateOnly))
			}
			return ""
		}
		for _, o := range r.Orders {
			days := shift(o.Due)
			o.ID, o.Quantity = fmt.Sprint(o.ID, "-", w), math.Ceil(o.Quantity*factors[o.Item])
			o.Due, o.Release = moved(o.Due, days), moved(o.Release, days)
			all = append(all, sale{known: o.Due.End(zone).Add(-notice), due: o.Due.End(zone), id: o.ID, item: o.Item, quantity: o.Quantity, record: &o})
		}
		for _, job := range r.WorkOrders {
			days := shift(job.Due)
			job.ID, job.Quantity = fmt.Sprint(job.ID, "-", w), math.Ceil(job.Quantity*factors[job.Item])
			job.Due, job.Release = moved(job.Due, days), moved(job.Release, days)
			all = append(all, sale{known: job.Due.End(zone).Add(-notice), due: job.Due.End(zone), id: job.ID, record: &job})
		}
		like, known := r.Orders[random.IntN(len(r.Orders))], monday.AddDate(0, 0, 7*w+random.IntN(5-rushDays+1)).Add(9*time.Hour)
		rush := plant.Order{ID: fmt.Sprint("rush-", w), Item: like.Item, Quantity: math.Ceil(like.Quantity * rate / 2), Priority: 1}
		rush.Due = plant.Moment(known.AddDate(0, 0, rushDays-1).Format(time.DateOnly))
		all = append(all, sale{known: known, due: rush.Due.End(zone), id: rush.ID, item: rush.Item, quantity: rush.Quantity, record: &rush})
	}
	slices.SortStableFunc(all, func(a, b sale) int { return a.due.Compare(b.due) })
	return all
}
