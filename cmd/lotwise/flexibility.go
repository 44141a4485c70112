package main

import (
	"cmp"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/lotwise/lotwise/internal/report"
	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/planner/flexibility"
	"github.com/lotwise/lotwise/plant"
)

type study struct {
	capacities, budgets []float64
	search              plant.Search
}

func flexibilityCommand() *cobra.Command {
	var s study
	cmd := &cobra.Command{Use: "flexibility DIR", Short: "Find out which links between items and machines are worth having", Args: cobra.ExactArgs(1)}
	flags := cmd.Flags()
	now := flags.String("now", "", "study as of this `time` (default the plant's as_of, or the present)")
	area := flags.String("area", "", "the area (default the only one that plans lots)")
	chart := flags.String("svg", "flexibility.svg", "`file` for the chart of cost against links, or \"\" for none")
	asJSON := flags.Bool("json", false, `print {"findings": [...]}`)
	flags.Float64SliceVar(&s.capacities, "capacities", []float64{100}, "`percentages` of today's capacity to study")
	flags.Float64SliceVar(&s.budgets, "budgets", []float64{1, 2, 4}, "`amounts` to spend on new links, which cost 1 each unless links.csv says otherwise")
	searchFlags(cmd, &s.search)
	flags.Lookup("time-limit").Usage = "time for each configuration (default 5s)"
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if slices.Min(s.capacities) <= 0 || !(slices.Max(s.capacities) <= 1000) {
			return errors.New("--capacities must be above 0 and at most 1000")
		}
		if !(slices.Min(s.budgets) >= 0 && slices.Max(s.budgets) <= 1e12) {
			return errors.New("--budgets must be from 0 to 1e12")
		}
		_, noFolder := os.Stat(filepath.Dir(*chart))
		if err := errors.Join(checkSearch(cmd), noFolder); err != nil {
			return err
		}
		snapshots, err := snapshotsOf(cmd, args[0], *area, *now)
		if err != nil {
			return err
		}
		if len(snapshots) > 1 {
			snapshots = slices.DeleteFunc(snapshots, func(s *plant.Snapshot) bool {
				_, cannot := planner.Flexibility(s)
				return cannot != nil || *area != "" && s.Area.ID != *area
			})
		}
		if len(snapshots) != 1 {
			return errors.New("--area must name an area that plans lots")
		}
		findings, err := s.run(cmd, snapshots[0])
		if err != nil {
			return err
		}
		if *asJSON {
			err = writeJSON(cmd.OutOrStdout(), map[string]any{"findings": findings})
		} else {
			report.Study(cmd.OutOrStdout(), findings)
		}
		if *chart == "" || err != nil {
			return err
		}
		return writeFile(cmd, *chart, func(w io.Writer) error {
			return report.StudyChart(w, snapshots[0].Plant+"/"+snapshots[0].Area.ID, findings)
		})
	}
	return cmd
}

func (s *study) run(cmd *cobra.Command, snapshot *plant.Snapshot) (findings []report.Finding, err error) {
	if s.search.Iterations == 0 {
		s.search.TimeLimit = cmp.Or(s.search.TimeLimit, plant.Duration(5*time.Second))
	}
	// Dedicated comes first, so that today's links can start from its plan.
	configurations := []flexibility.Configuration{{Kind: flexibility.Dedicated}, {Kind: flexibility.Today}, {Kind: flexibility.Chain}, {Kind: flexibility.BestChain}}
	for _, budget := range slices.Sorted(slices.Values(s.budgets)) {
		configurations = append(configurations, flexibility.Configuration{Kind: flexibility.Budget, Budget: budget})
	}
	configurations, step := append(configurations, flexibility.Configuration{Kind: flexibility.Full}), 0
	for _, percent := range s.capacities {
		p, err := planner.Flexibility(snapshot)
		if err != nil {
			return nil, err
		}
		for _, m := range p.Lots.Machines {
			for t := range m.Capacity {
				m.Capacity[t] *= percent / 100
			}
		}
		results, err := flexibility.Study(cmd.Context(), p, configurations, s.search, func(c flexibility.Configuration) {
			step++
			cmd.PrintErrf("[%d/%d] %s at %g%% capacity\n", step, len(configurations)*len(s.capacities), c, percent)
		})
		if err != nil {
			return nil, err
		}
		results[0], results[1] = results[1], results[0]
		for _, result := range results {
			f := finding(snapshot, result)
			f.Capacity, f.Saving, f.Relative = percent, results[0].Plan.Costs.Total()-f.Cost, f.Cost/max(results[1].Plan.Costs.Total(), 1e-9)
			findings = append(findings, f)
		}
	}
	return findings, nil
}

func finding(s *plant.Snapshot, r flexibility.Result) report.Finding {
	f := report.Finding{Configuration: r.String(), Links: len(r.Links), Cost: r.Plan.Costs.Total(), Use: r.Use, Late: r.Plan.Late, Add: []report.NewLink{}}
	f.Gap = (f.Cost - r.Plan.Bound) / max(f.Cost, 1e-9)
	made := map[[2]int]float64{}
	for _, lot := range r.Plan.Lots {
		made[[2]int{lot.Item, lot.Machine}] += lot.Quantity
	}
	for _, link := range r.Links {
		if quantity := made[[2]int{link.Item, link.Machine}]; !link.Today && quantity > 0 {
			f.Add, f.Price = append(f.Add, report.NewLink{Item: s.Items[link.Item].ID, Machine: s.Machines[link.Machine].ID, Quantity: quantity}), f.Price+link.Price
		}
	}
	slices.SortStableFunc(f.Add, func(a, b report.NewLink) int { return cmp.Compare(b.Quantity, a.Quantity) })
	return f
}
