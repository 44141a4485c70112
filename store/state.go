package store

import (
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/lotwise/lotwise/plant"
)

// An import that is not complete after this long is dropped.
const importLifetime = 7 * 24 * time.Hour

// Batch is the effect of a run of messages from one partition.
type Batch struct {
	Partition  string
	From, Next int64 // the offset that is stored now, and the one to store
	Events     []plant.Event
	// Cutoffs are the ones that the events were held against.
	Cutoffs  map[string]time.Time
	Requests []Pending
	// Gap says which events were lost before this batch, if any.
	Gap string
	// Rewind says that the log began again, which may have lost events. Unlike a gap, it stops no plan.
	Rewind string
	// Position is kept beside the offset, for the reader to know its log by.
	Position string

	Refusals    []Answered // of requests, on sight
	DeadLetters []Letter
	Rejects     []Reject // one for each dead letter
	// What was published earlier is read back, so that it survives the loss of Redis.
	Published []*plant.Schedule
	Answered  []Answered
}

// Ingest stores a batch together with its offset. It returns ErrConflict if the
// stored offset is not From, or a cutoff has moved.
func (s *Store) Ingest(ctx context.Context, b *Batch) error {
	w := write{args: make([]any, 0, 64+2*len(b.Events))}
	w.expect("offsets", b.Partition, formatNumber(b.From))
	entries, imports, latest := map[string][]plant.Entry{}, map[staging][]any{}, time.Time{}
	for i := range b.Events {
		e := &b.Events[i]
		entry := e.Entry()
		if e.Time.After(latest) {
			latest = e.Time
		}
		if set := (staging{e.Plant, e.Import.ID, e.Import.Rows}); set.id != "" {
			imports[set] = append(imports[set], e.Import.Row, entry.Key+"\n"+entry.Value)
			entries[e.Plant] = slices.Grow(entries[e.Plant], 0)
		} else {
			entries[e.Plant] = append(entries[e.Plant], entry)
		}
	}
	for plantID := range entries {
		w.expect("cutoffs", plantID, formatCutoff(b.Cutoffs[plantID]))
	}
	for plantID, list := range entries {
		w.merge(plantID, list)
	}
	for set, rows := range imports {
		w.stage(set, rows)
	}
	if !latest.IsZero() {
		w.do("HSET", "event-times", b.Partition, latest.Unix())
	}
	if b.Gap != "" {
		w.do("HSET", "gaps", b.Partition, b.Gap)
	}
	if b.Rewind != "" {
		w.do("HSET", "rewinds", b.Partition, b.Rewind)
	}
	if b.Position != "" {
		w.do("HSET", "positions", b.Partition, b.Position)
	}
	w.admit(b.Requests)
	w.recall(b.Published, b.Answered)
	w.refuse(b.Refusals)
	for _, reject := range b.Rejects[max(0, len(b.Rejects)-keptRejects):] {
		w.log("rejects", reject, keptRejects)
	}
	for i := range b.Events {
		w.logEvent(&b.Events[i])
	}
	w.post(DeadLetters, b.DeadLetters)
	w.do("HSET", "offsets", b.Partition, formatNumber(b.Next))
	return s.commit(ctx, w)
}

type staging struct {
	plant, id string
	rows      int
}

func (w *write) stage(set staging, rows []any) {
	key := "import:" + plant.Key(set.plant, set.id)
	for part := range slices.Chunk(rows, 2*chunk) {
		w.do("HSET", key, part...)
	}
	w.do("EXPIRE", key, int(importLifetime.Seconds()))
	w.declarePlant(set.plant)
	w.step("release", key, set.plant, set.rows)
}

// Offset is the next offset to read of a partition.
func (s *Store) Offset(ctx context.Context, partition string) (int64, error) {
	offset, err := s.field(ctx, "offsets", partition)
	return parseNumber(offset), err
}

// Offsets is the next offset to read of each partition that has been read.
func (s *Store) Offsets(ctx context.Context) (map[string]int64, error) {
	return s.numbers(ctx, "offsets")
}

// Positions has what each partition's last batch gave as its Position.
func (s *Store) Positions(ctx context.Context) (map[string]string, error) {
	return s.hash(ctx, "positions")
}

// Revisions has a number for each plant that rises when its state changes.
func (s *Store) Revisions(ctx context.Context) (map[string]int64, error) {
	return s.numbers(ctx, "revisions")
}

// Catalog returns each plant's own record and its areas, without the rest of its state.
func (s *Store) Catalog(ctx context.Context) (map[string]*plant.Records, error) {
	fields, err := s.hash(ctx, "catalog")
	if err != nil {
		return nil, err
	}
	states, catalog := map[string]plant.State{}, map[string]*plant.Records{}
	for field, value := range fields {
		plantID, key, _ := strings.Cut(field, "\x1f")
		if states[plantID] == nil {
			states[plantID] = plant.State{}
		}
		states[plantID][key] = value
	}
	for plantID, state := range states {
		if catalog[plantID], err = state.Records(); err != nil {
			return nil, err
		}
	}
	return catalog, nil
}

// View is a plant at one instant.
type View struct {
	State    plant.State
	Offsets  map[string]int64
	Gaps     []string
	versions map[string]int64
}

// View reads a plant's state together with the offsets that it stands at.
func (s *Store) View(ctx context.Context, plantID string) (*View, error) {
	var replies [4]*redis.MapStringStringCmd
	_, err := s.client.TxPipelined(ctx, func(p redis.Pipeliner) error {
		for i, key := range []string{"state:" + plantID, "offsets", "gaps", "versions"} {
			replies[i] = p.HGetAll(ctx, s.key(key))
		}
		return nil
	})
	return &View{plant.State(replies[0].Val()).Settled(), parseNumbers(replies[1].Val()), slices.Sorted(maps.Values(replies[2].Val())), parseNumbers(replies[3].Val())}, failure(err)
}

// Gaps describes the events that Kafka lost before they were read.
func (s *Store) Gaps(ctx context.Context) ([]string, error) {
	gaps, err := s.hash(ctx, "gaps")
	return slices.Sorted(maps.Values(gaps)), err
}

// Rewinds describes the logs that began again.
func (s *Store) Rewinds(ctx context.Context) ([]string, error) {
	rewinds, err := s.hash(ctx, "rewinds")
	return slices.Sorted(maps.Values(rewinds)), err
}

// AcceptGaps forgets the gaps and the rewinds.
func (s *Store) AcceptGaps(ctx context.Context) error {
	var w write
	w.do("DEL", "gaps")
	w.do("DEL", "rewinds")
	return s.commit(ctx, w)
}
