package daemon

import (
	"context"
	"errors"
	"time"

	"github.com/lotwise/lotwise/connectors/kafka"
)

// A plant is pruned when it has changed, at most this often unless it is growing fast.
const (
	pruneInterval  = 10 * time.Minute
	pruneRevisions = 20
)

type pruner struct {
	*Daemon
	last map[string]pruning
}

type pruning struct {
	revision int64
	at, rest time.Time
}

func newPruner(d *Daemon) *pruner { return &pruner{d, map[string]pruning{}} }

func (p *pruner) prune(ctx context.Context) error {
	revisions, err := p.store.Revisions(ctx)
	for plantID, revision := range revisions {
		last, now := p.last[plantID], time.Now()
		if now.Before(last.rest) || revision == last.revision || now.Sub(last.at) < pruneInterval && revision-last.revision < pruneRevisions {
			continue
		}
		cutoff, settled, failure := p.cutoff(ctx)
		dropped := 0
		if failure == nil && cutoff.Unix() > 0 {
			dropped, failure = p.store.Prune(ctx, plantID, cutoff)
		}
		if dropped > 0 && failure == nil {
			p.log.Info("pruned history", "plant", plantID, "records", dropped, "before", cutoff)
		}
		if last.rest = time.Now().Add(5 * time.Since(now)); settled && failure == nil {
			last.revision, last.at = revision, now
		}
		p.last[plantID], err = last, errors.Join(err, failure)
	}
	return err
}

// cutoff is the retained time before now; or, while ingest is behind, before
// the oldest time that a partition has reached, so that a rebuild loses nothing.
func (p *pruner) cutoff(ctx context.Context) (cutoff time.Time, settled bool, err error) {
	config := p.config.Load()
	ends, kafkaErr := p.client.kafka.Offsets(ctx, kafka.Stable, config.topicNames(feedsState)...)
	offsets, offsetsErr := p.store.Offsets(ctx)
	reached, timesErr := p.store.EventTimes(ctx)
	cutoff, settled = p.now(), true
	for partition, end := range ends {
		if name := partition.String(); offsets[name] < end && partition.Topic != config.Topics.Results {
			if settled = false; reached[name].Before(cutoff) {
				cutoff = reached[name]
			}
		}
	}
	return cutoff.Add(-config.State.Retain), settled, errors.Join(kafkaErr, offsetsErr, timesErr)
}
