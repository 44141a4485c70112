package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/lotwise/lotwise/daemon/internal/edits"
	"github.com/lotwise/lotwise/daemon/internal/web"
	"github.com/lotwise/lotwise/plant"
)

// Pin sends a pin, or its release, as an event. What a pin leaves empty stays
// as the area's draft has it, or else as published.
func (c *Client) Pin(ctx context.Context, plantID, area string, pin plant.Pin, release bool) error {
	return c.pin(ctx, plantID, area, pin, release, time.Now())
}

func (c *Client) pin(ctx context.Context, plantID, area string, pin plant.Pin, release bool, now time.Time) error {
	stored, err := c.Store(ctx)
	if err != nil {
		return err
	}
	view, viewErr := stored.View(ctx, plantID)
	draft, draftErr := stored.Draft(ctx, plantID, area)
	published, publishedErr := stored.Schedule(ctx, plantID, area, 0)
	records, err := view.State.Records()
	if err = errors.Join(viewErr, draftErr, publishedErr, err); err != nil {
		return err
	}
	var pins []plant.Pin
	if release {
		for _, old := range records.Pins {
			if old.Lot == pin.Lot || old.Load() == pin.Lot {
				pins = append(pins, plant.Pin{Lot: old.Lot, By: pin.By})
			}
		}
	} else if pins = completed(pin, draft); pins == nil && (completed(pin, published) != nil || pin.Item != "" && pin.Machine != "" && pin.Start != "" && pin.Quantity > 0) {
		pins = []plant.Pin{pin}
	}
	if pins == nil && release {
		return fmt.Errorf("%w: %s has no pin", web.ErrNoSuchLot, pin.Lot)
	} else if pins == nil {
		return fmt.Errorf("%w: %s has no %s; to pin a new one, give its item, machine, start and quantity", web.ErrNoSuchLot, plant.Key(plantID, area), pin.Lot)
	}
	events := make([]plant.Event, len(pins))
	for i := range pins {
		events[i] = plant.Event{Source: "desk", ID: edits.NewID(), Time: now, Plant: plantID, Deleted: release, Record: &pins[i]}
		view.State.Supersede(&events[i])
	}
	return c.Send(ctx, events...)
}

// completed spells a pin out from a schedule's lot, or from each item of its load. The state knows only what was published.
func completed(pin plant.Pin, s *plant.Schedule) (pins []plant.Pin) {
	if s == nil {
		return nil
	}
	from := func(id string, lot plant.Lot) plant.Pin {
		return plant.Pin{Lot: id, Item: lot.Item, Machine: cmp.Or(pin.Machine, lot.Machine), By: pin.By,
			Start: cmp.Or(pin.Start, plant.Moment(lot.Start.Format(time.RFC3339))), Quantity: cmp.Or(pin.Quantity, lot.Quantity)}
	}
	isNamed := func(lot plant.Lot) bool {
		return lot.WorkOrder != "" && plant.StepID(lot.WorkOrder, lot.Step) == pin.Lot
	}
	if i := slices.IndexFunc(s.Lots, func(lot plant.Lot) bool { return lot.ID == pin.Lot || isNamed(lot) }); i >= 0 {
		return []plant.Pin{from(pin.Lot, s.Lots[i])}
	}
	for _, load := range s.Loads {
		if i := slices.IndexFunc(load.Steps(), isNamed); i >= 0 {
			return []plant.Pin{from(pin.Lot, load.Steps()[i])}
		}
		for _, lot := range load.Lots() {
			if id := load.ID + "/" + lot.Item; pin.Lot == id || pin.Lot == load.ID {
				pins = append(pins, from(id, lot))
			}
		}
	}
	return pins
}
