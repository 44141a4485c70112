package main

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lotwise/lotwise/daemon"
	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/plant"
)

func promiseCommand() *cobra.Command {
	request := plant.Request{Action: plant.PromiseAction}
	cmd := &cobra.Command{Use: "promise PLANT ITEM QUANTITY", Short: "Say when a quantity can be ready, with no confirmed order the worse for it", Args: cobra.ExactArgs(3)}
	ask := askFlags(cmd, &request)
	return connected(cmd, func(_ *cobra.Command, args []string, client *daemon.Client) (err error) {
		request.Plant, request.Item = args[0], args[1]
		if request.Quantity, err = parseQuantity(args[2]); err != nil {
			return err
		}
		return ask(client)
	})
}

func parseQuantity(text string) (float64, error) {
	quantity, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || !(quantity > 0 && quantity <= 1e12) {
		return 0, fmt.Errorf("the quantity %q is not a number above 0 and up to 10¹²", text)
	}
	return quantity, nil
}

// enquiry is what `plan --promise` asks of the plan that it has made.
type enquiry struct {
	item     string
	quantity float64
	group    []*plant.Snapshot
}

// readEnquiry is nil for an empty text. It refuses a wrong one before a minute is spent on the plan.
func readEnquiry(text string, groups [][]*plant.Snapshot) (asked *enquiry, err error) {
	if text == "" {
		return nil, nil
	}
	values, err := csv.NewReader(strings.NewReader(text)).Read()
	if err != nil || len(values) != 2 {
		return nil, fmt.Errorf("--promise %q is not ITEM,QUANTITY", text)
	}
	asked = &enquiry{item: values[0]}
	if asked.quantity, err = parseQuantity(values[1]); err != nil {
		return nil, fmt.Errorf("--promise: %w", err)
	}
	for _, group := range groups {
		for _, s := range group {
			if slices.ContainsFunc(s.Items, func(item plant.Item) bool { return item.ID == asked.item }) {
				asked.group = group
				return asked, nil
			}
		}
	}
	return nil, fmt.Errorf("--promise: no area that is planned has the item %q", asked.item)
}

func (e *enquiry) answer(cmd *cobra.Command, schedules map[string]*plant.Schedule) (*plant.Promise, error) {
	var planned []*plant.Snapshot
	for _, s := range e.group {
		own := *s
		own.Previous = schedules[s.Area.ID]
		own.Area.Freeze = 0 // nothing has been published
		planned = append(planned, &own)
	}
	promise, err := planner.Promise(cmd.Context(), planned, e.item, e.quantity)
	return &promise, err
}
