package daemon

import (
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"slices"
	"time"

	"github.com/lotwise/lotwise/connectors/message"
	"github.com/lotwise/lotwise/plant"
	"github.com/lotwise/lotwise/store"
)

// The daemon's own requests have ids that every replica derives alike.
const (
	cronPrefix   = "cron/"
	changePrefix = "change/"
)

// trigger sends a request if this replica is the one that moves the mark.
func (d *Daemon) trigger(ctx context.Context, mark, was, now string, request plant.Request) error {
	err := d.store.Mark(ctx, mark, was, now, letter(message.EncodeRequest(d.config.Load().Topics.Replan, request)))
	if errors.Is(err, store.ErrConflict) {
		return nil
	} else if err == nil {
		d.log.Info("requested a replan", "plant", request.Plant, "area", request.Area, "reason", request.Reason)
		d.nudge(store.Plans)
	}
	return err
}

// runCron fires each area whose cron time has passed since its mark. However
// many were missed, that is one request.
func (d *Daemon) runCron(ctx context.Context) error {
	catalog, err := d.store.Catalog(ctx)
	if err != nil {
		return err
	}
	marks, err := d.store.Marks(ctx)
	if err != nil {
		return err
	}
	now := d.now().UTC().Truncate(time.Second)
	for plantID, records := range catalog {
		for _, area := range records.Areas {
			mark := cronPrefix + plant.Key(plantID, area.ID)
			last, unset := time.Parse(time.RFC3339, marks[mark])
			if area.Cron == "" {
				continue
			} else if unset != nil {
				err = errors.Join(err, d.store.Mark(ctx, mark, marks[mark], now.Format(time.RFC3339)))
			} else if due := area.NextCron(last, records.Zone()); !due.IsZero() && !due.After(now) {
				id := fmt.Sprintf("%s%s/%s", cronPrefix, shortName(area.ID), due.UTC().Format(time.RFC3339))
				err = errors.Join(err, d.trigger(ctx, mark, marks[mark], now.Format(time.RFC3339), plant.Request{ID: id, Plant: plantID, Area: area.ID, Reason: "cron"}))
			}
		}
	}
	return err
}

// shortName keeps an id that holds a name within the limit on ids.
func shortName(name string) string {
	if len(name) <= 100 {
		return name
	}
	return digest(name)
}

func digest(text string) string {
	hash := fnv.New32a()
	hash.Write([]byte(text))
	return fmt.Sprintf("%08x", hash.Sum32())
}

// watcher asks for a replan when a plant has moved away from its schedules. It
// compares state, not events, so a crash loses no trigger.
type watcher struct {
	*Daemon
	plants map[string]*watched
}

type watched struct {
	revision    int64
	first, last time.Time // of the changes not yet looked at
	rest        time.Time // until then, since looking at a large plant takes a while
}

func newWatcher(d *Daemon) *watcher { return &watcher{d, map[string]*watched{}} }

// look waits until a plant has been quiet for the debounce time, or busy for five times that.
func (w *watcher) look(ctx context.Context) error {
	revisions, err := w.store.Revisions(ctx)
	debounce := w.config.Load().Replan.Debounce
	for plantID, revision := range revisions {
		p, now := w.plants[plantID], time.Now()
		if p == nil {
			p = &watched{}
			w.plants[plantID] = p
		}
		if p.revision != revision {
			if p.revision, p.last = revision, now; p.first.IsZero() {
				p.first = now
			}
		}
		if p.first.IsZero() || now.Before(p.rest) || now.Sub(p.last) < debounce && now.Sub(p.first) < 5*debounce {
			continue
		}
		settled, failure := w.examine(ctx, plantID)
		if err, p.rest = errors.Join(err, failure), time.Now().Add(10*time.Since(now)); settled {
			p.first = time.Time{}
		}
	}
	return err
}

// examine reports false if the plant must be looked at again, as it is being planned.
func (w *watcher) examine(ctx context.Context, plantID string) (settled bool, err error) {
	pending, err := w.store.Pending(ctx)
	if err != nil {
		return false, err
	}
	marks, err := w.store.Marks(ctx)
	if err != nil {
		return false, err
	}
	view, err := w.store.View(ctx, plantID)
	if err != nil {
		return false, err
	}
	records, err := view.State.Records()
	if err != nil {
		return true, err
	}
	busy := map[string]bool{}
	for _, p := range pending {
		busy[p.Request.Area] = busy[p.Request.Area] || p.Request.Plant == plantID
	}
	settled = true
	for _, area := range records.Areas {
		if busy[""] || busy[area.ID] {
			settled = false
			continue
		}
		snapshot, err := records.Snapshot(plantID, area.ID, w.now())
		if err == nil && slices.ContainsFunc(snapshot.Linked, func(other string) bool { return busy[other] }) {
			settled = false
			continue
		}
		if err == nil {
			snapshot.Previous, err = w.store.Previous(ctx, view, plantID, area.ID)
		}
		if err == nil {
			snapshot.Draft, err = w.store.Draft(ctx, plantID, area.ID)
		}
		if err == nil {
			busy[area.ID], err = w.react(ctx, snapshot, marks)
		}
		if err != nil {
			return false, err
		}
	}
	return settled, nil
}

// react reports whether it has asked for a replan, which then serves the linked areas too.
func (w *watcher) react(ctx context.Context, s *plant.Snapshot, marks map[string]string) (bool, error) {
	reason, version := s.Disruption(), 0
	if s.Previous != nil {
		version = s.Previous.Version
	}
	cause := reason
	if s.Draft != nil {
		cause += s.Draft.Draft
	}
	mark, id := changePrefix+plant.Key(s.Plant, s.Area.ID), fmt.Sprintf("%s%s/%d/%s", changePrefix, shortName(s.Area.ID), version, digest(cause))
	if reason == "" || marks[mark] == id {
		return false, nil
	}
	request := plant.Request{ID: id, Plant: s.Plant, Area: s.Area.ID, Reason: fmt.Sprintf("%.60s", reason)}
	request.Scope = s.TriggerScope()
	return true, w.trigger(ctx, mark, marks[mark], id, request)
}
