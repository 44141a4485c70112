package daemon

import (
	"context"
	"errors"
	"fmt"

	"github.com/lotwise/lotwise/daemon/internal/web"
	"github.com/lotwise/lotwise/internal/report"
	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/plant"
)

// promise reads the plant and the published plans, and writes nothing. A fault of the enquiry is a web.BadEnquiry.
func (d *Daemon) promise(ctx context.Context, plantID, item string, quantity float64) (outcome plant.Outcome, err error) {
	select {
	case d.promising <- struct{}{}:
		defer func() { <-d.promising }()
	case <-ctx.Done():
		return outcome, ctx.Err()
	}
	view, err := d.store.View(ctx, plantID)
	if err != nil {
		return outcome, err
	}
	records, err := view.State.Records()
	if err != nil {
		return outcome, web.BadEnquiry{Reason: err.Error()}
	}
	if outcome.Area = records.AreaOfItem(item); outcome.Area == "" {
		return outcome, web.BadEnquiry{Reason: fmt.Sprintf("plant %.80q has no item %.80q in any of its areas", plantID, item)}
	}
	snapshots, err := records.Snapshots(plantID, outcome.Area, d.now())
	for n := 0; n < len(snapshots) && err == nil; n++ {
		snapshots[n].Previous, err = d.store.Previous(ctx, view, plantID, snapshots[n].Area.ID)
	}
	if err != nil {
		return outcome, err
	}
	promise, err := planner.Promise(ctx, snapshots, item, quantity)
	if err != nil {
		return outcome, web.BadEnquiry{Reason: err.Error()}
	}
	outcome.Status, outcome.Promise, outcome.Reason = plant.Simulated, &promise, report.Promise(promise, records.Zone())
	return outcome, nil
}

// answerEnquiry does not wait in an area's queue, since a replan may hold that for minutes.
func (d *Daemon) answerEnquiry(ctx context.Context, t *ticket) {
	defer close(t.outcomes)
	outcome, err := d.promise(ctx, t.request.Plant, t.request.Item, t.request.Quantity)
	if bad := (web.BadEnquiry{}); errors.As(err, &bad) {
		outcome.Status, outcome.Reason, err = plant.Rejected, bad.Reason, nil
	}
	if err == nil {
		t.outcomes <- []plant.Outcome{outcome}
	}
}
