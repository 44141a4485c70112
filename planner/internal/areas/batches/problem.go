package batches

import (
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/ovens"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

const (
	// modelShare of the time goes to the oven model. It knows only ovens and orders, and for that makes its moves many times faster than the shop.
	modelShare = 0.95
	// mostWays is the most pairs of an order and an oven for which that model is stated.
	mostWays = 2_000_000
)

func (a *area) suitsModel() bool { return len(a.netted().wants)*len(a.Machines) <= mostWays }

// stated is an area as the oven model's problem, in seconds from the horizon's start, with the way back from its indices.
type stated struct {
	*area
	problem ovens.Problem
	wants   []want // by job
	// unfit are the wants that no machine can take.
	unfit []want

	families, origins, targets numbering
}

// state closes each oven while a pinned load is to run in it.
func (a *area) state(wants []want, pinned ...areas.PinnedLoad) *stated {
	s, prices, orders := &stated{area: a}, a.newTariff(wants), map[string]int{}
	p := &s.problem
	s.addMachines(pinned)
	for _, w := range wants {
		if a.Unmakeable[w.Item] != "" || a.soonest(w).IsZero() {
			s.unfit = append(s.unfit, w)
			continue
		}
		job := s.jobOf(w)
		if _, seen := orders[w.Order]; !seen || w.Order == "" {
			orders[w.Order] = len(p.LateCosts)
			p.LateCosts = append(p.LateCosts, 0)
		}
		job.Order = orders[w.Order]
		p.LateCosts[job.Order] = max(p.LateCosts[job.Order], a.lateCostOf(w, prices))
		p.Jobs = append(p.Jobs, job)
		s.wants = append(s.wants, w)
	}
	p.Origins = len(s.origins.items)
	p.Targets = len(s.targets.items)
	s.addPublished(prices.changeCost)
	return s
}

func (s *stated) addMachines(pinned []areas.PinnedLoad) {
	p := &s.problem
	for _, period := range s.Periods {
		p.PeriodEnds = append(p.PeriodEnds, s.second(period.End))
	}
	for _, record := range s.Machines {
		oven := s.Machine(record.ID)
		open := oven.Ahead(oven.Regular)
		for _, load := range pinned {
			if length, _ := s.LoadTime(load.Contents...); load.Machine == oven.ID {
				open = open.Without(plant.Spans{{Start: load.Start, End: load.Start.Add(length)}})
			}
		}
		m := ovens.Machine{
			Space: record.Space, MinSpace: record.MinSpace, LoadCost: record.LoadCost, RunCost: record.RunCost / time.Minute.Seconds(),
			Origin: s.originOf(oven.LastItem),
		}
		for _, o := range s.Openings(oven, open) {
			m.Openings = append(m.Openings, ovens.Opening{Start: s.nextSecond(o.Start), LastStart: s.second(o.LastStart), End: s.second(o.LastEnd)})
		}
		p.Machines = append(p.Machines, m)
	}
	p.Changeover = func(machine, origin, target int) ovens.Setup {
		c := s.Rules.Setups.Between(s.Machines[machine].ID, s.origins.items[origin], s.targets.items[target])
		return ovens.Setup{Seconds: seconds(c.Length()), Cost: areas.PriceOf(c)}
	}
}

func (s *stated) jobOf(w want) ovens.Job {
	item, prices := s.Item(w.Item), s.pricesOf(s.Item(w.Item))
	least, most := s.LoadTime(w.content())
	job := ovens.Job{
		Family: s.families.of(s.Family(w.Item), w.Item), Origin: s.originOf(w.Item), Target: s.targets.of(s.table.Target(w.Item), w.Item),
		Quantity: w.Quantity, Multiple: item.Multiple(), Space: s.Space(w.Item),
		Shortest: seconds(least), Longest: seconds(most), Release: max(0, s.nextSecond(w.Release)), Due: max(-1, s.second(w.Due)),
		Holding: prices.Holding, Backlog: areas.Backlog(item, prices) * float64(1+w.Priority),
	}
	// What other work waits for and what is overdue is not put off to save holding costs.
	if w.Order == "" || job.Due < 0 && job.Backlog > 0 {
		job.Hasty = true
		job.Holding = 0
	}
	room := 0.0
	for _, oven := range s.ovensFor(w) {
		k, _ := s.MachineIndex(oven)
		job.Ways = append(job.Ways, ovens.Way{Machine: k, Wait: seconds(situation.Minutes(s.Wait(w.Item, oven)))})
		room += s.Machine(oven).Space * math.Ceil(float64(s.Horizon.Length())/float64(least))
	}
	if job.Quantity*job.Space > room { // the rest could never be loaded
		job.Quantity = situation.InMultiples(room/job.Space, job.Multiple)
	}
	return job
}

func (s *stated) addPublished(changeCost float64) {
	jobs, left := map[situation.Line][]int{}, make([]float64, len(s.wants))
	for j, w := range s.wants {
		jobs[situation.LineOf(w.content())] = append(jobs[situation.LineOf(w.content())], j)
		left[j] = s.problem.Jobs[j].Quantity
	}
	for _, was := range slices.SortedStableFunc(slices.Values(s.Open.Loads), func(a, b plant.Load) int { return a.Start.Compare(b.Start) }) {
		load := ovens.Load{Start: s.second(was.Start), End: s.second(was.End)}
		load.Machine, _ = s.MachineIndex(was.Machine)
		for _, c := range was.Contents {
			for _, j := range jobs[situation.LineOf(c)] {
				if quantity := min(c.Quantity, left[j]); quantity > situation.Crumb {
					load.Pieces = append(load.Pieces, ovens.Piece{Job: j, Quantity: quantity})
					left[j] -= quantity
					c.Quantity -= quantity
				}
			}
		}
		if load.Pieces != nil {
			s.problem.Published = append(s.problem.Published, load)
			s.problem.ChangeCost = changeCost
		}
	}
}

// numbering gives names their indices, and remembers an item that each stands for.
type numbering struct {
	indices map[string]int
	items   []string
}

func (n *numbering) of(name, item string) int {
	if n.indices == nil {
		n.indices = map[string]int{}
	}
	if _, known := n.indices[name]; !known {
		n.indices[name] = len(n.items)
		n.items = append(n.items, item)
	}
	return n.indices[name]
}

// second rounds down, and nextSecond up.
func (s *stated) second(t time.Time) int { return int(t.Unix() - s.Horizon.Start.Unix()) }

func (s *stated) nextSecond(t time.Time) int { return s.second(t.Add(time.Second - 1)) }

func seconds(d time.Duration) int { return int((d + time.Second - 1) / time.Second) }

func (s *stated) originOf(item string) int { return s.origins.of(s.table.Origin(item), item) }
