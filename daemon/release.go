package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/plant"
)

// release makes proposals firm. It publishes the same plan as a new version, so that the releases are stored and sent in one write.
func (j *job) release(ctx context.Context, request plant.Request) (plant.Outcome, error) {
	if _, err := j.client.kafka.Partitions(ctx, j.config.Load().releasesTopic()); errors.Is(err, kafka.ErrNoTopic) || kafka.IsDenied(err) {
		return rejected("nothing was released: %v", err)
	} else if err != nil {
		return plant.Outcome{}, err
	}
	records, err := j.view.State.Records()
	if err != nil {
		return failed(err.Error())
	}
	if unknown, err := j.unknownProposal(ctx, request, records); err != nil {
		return plant.Outcome{}, err
	} else if unknown != "" {
		return rejected("the published plan has no lot, load or purchase %.80q", unknown)
	}
	var schedules []*plant.Schedule
	count := 0
	for _, area := range j.linked {
		was := j.previous[area]
		if was == nil || was.Planner == "" {
			return j.nothingToRelease(request, fmt.Sprintf("area %s has no published plan", area))
		}
		var until time.Time
		if calendar := (plant.Snapshot{Area: j.settings(area), Zone: records.Zone()}); request.Until != "" && cmp.Or(request.Area, area) == area {
			until = calendar.During(request.Until).End
		}
		next := was.Release(request.Lots, until, j.now(), request.By)
		next.Requests = []string{request.ID}
		next.Linked = map[string]int{}
		for other, version := range was.Linked {
			next.Linked[other] = version + 1
		}
		schedules = append(schedules, next)
		count += len(next.Releases)
	}
	if count == 0 {
		return plant.Outcome{Status: plant.Published, Version: j.previous[j.area].Version, Reason: "there is nothing to release that is not firm already"}, nil
	}
	if draft := j.drafts[j.area]; draft != nil {
		return rejected("draft %s waits for approval, and a release would overtake it; approve or discard it first", draft.Draft)
	}
	return j.save(ctx, schedules, nil)
}

// nothingToRelease is a fault only of a request that names the area.
func (j *job) nothingToRelease(request plant.Request, reason string) (plant.Outcome, error) {
	if request.Area == "" {
		return plant.Outcome{Status: plant.Published, Reason: reason}, nil
	}
	return rejected("%s", reason)
}

// unknownProposal is the first of a request's ids that none of its areas has, or "".
func (j *job) unknownProposal(ctx context.Context, request plant.Request, records *plant.Records) (string, error) {
	known := map[string]bool{}
	for _, area := range records.Areas {
		if len(request.Lots) == 0 || request.Area != "" && !slices.Contains(j.linked, area.ID) {
			continue
		}
		schedule, err := j.store.Previous(ctx, j.view, j.plant, area.ID)
		if err != nil {
			return "", err
		}
		for id := range cmp.Or(schedule, &plant.Schedule{}).Releasable() {
			known[id] = true
		}
	}
	for _, id := range request.Lots {
		if !known[id] {
			return id, nil
		}
	}
	return "", nil
}

func releasedNames(releases []plant.Release) string {
	const mostNamed = 5
	var names []string
	for _, release := range releases[:min(len(releases), mostNamed)] {
		names = append(names, release.ID)
	}
	if len(releases) > mostNamed {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), len(releases)-mostNamed)
	}
	return strings.Join(names, ", ")
}
