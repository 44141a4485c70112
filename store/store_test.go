package store_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
	"github.com/lotwise/lotwise/store"
)

var noon = testbed.Time("2027-03-01T12:00:00Z")

func open(t *testing.T) (*store.Store, *redis.Client) {
	t.Helper()
	client := redis.NewClient(&redis.Options{Addr: testbed.Redis(t)})
	t.Cleanup(func() { _ = client.Close() })
	s, err := store.Open(t.Context(), client, "test")
	testbed.Must(t, err)
	return s, client
}

func state(t *testing.T, s *store.Store) plant.State {
	t.Helper()
	view, err := s.View(t.Context(), "p")
	testbed.Must(t, err)
	return view.State
}

func wantConflict(t *testing.T, err error) {
	t.Helper()
	if !errors.Is(err, store.ErrConflict) {
		t.Errorf("got %v, want a conflict", err)
	}
}

func counts(n int) (events []plant.Event) {
	random := rand.New(rand.NewPCG(1, 1))
	for i := range n {
		events = append(events, plant.Event{ID: fmt.Sprint(i % 3), Plant: "p", Time: noon.Add(time.Duration(random.IntN(3))),
			Record: &plant.StockCount{Item: fmt.Sprint("I", random.IntN(n/2)), Quantity: float64(i)}})
	}
	for i := range n / 5 { // a deleted order leaves its last value under another key
		events[random.IntN(n)] = plant.Event{ID: fmt.Sprint(i), Plant: "p", Time: noon.Add(time.Duration(random.IntN(50))), Deleted: random.IntN(2) == 0,
			Record: &plant.Order{ID: fmt.Sprint("O", random.IntN(n/25)), Item: "A", Quantity: float64(i), Due: "2027-03-05"}}
	}
	return events
}

func TestIngestMergesAsTheModelDoesAndOnlyOnce(t *testing.T) {
	s, _ := open(t)
	events, want := counts(3000), plant.State{}
	for _, e := range events {
		want.Apply(e.Entry())
	}
	first := &store.Batch{Partition: "t/0", Next: 1 << 55, Events: events[:1700], DeadLetters: []store.Letter{{Topic: "dead"}}}
	testbed.Must(t, s.Ingest(t.Context(), first))
	wantConflict(t, s.Ingest(t.Context(), first)) // as after a lost reply
	testbed.Must(t, s.Ingest(t.Context(), &store.Batch{Partition: "t/0", From: 1 << 55, Next: 1<<55 + 1, Events: events[1700:]}))
	offset, _ := s.Offset(t.Context(), "t/0")
	if dead, _ := s.Waiting(t.Context(), store.DeadLetters); !maps.Equal(state(t, s), want) || dead != 1 || offset != 1<<55+1 {
		t.Errorf("%d dead letters at offset %d, or another state", dead, offset)
	}
}

func TestImportIsSeenWholeOrNotAtAll(t *testing.T) {
	s, _ := open(t)
	events := counts(1200)
	for i := range events {
		events[i].Import = plant.Import{ID: "i", Row: i + 1, Rows: len(events)}
	}
	testbed.Must(t, s.Ingest(t.Context(), &store.Batch{Partition: "t/0", Next: 1, Events: events[1:]}))
	testbed.Must(t, s.Ingest(t.Context(), &store.Batch{Partition: "t/1", Next: 1, Events: events[5:9]}))
	before := len(state(t, s))
	testbed.Must(t, s.Ingest(t.Context(), &store.Batch{Partition: "t/2", Next: 1, Events: events[:1]}))
	if after := len(state(t, s)); before != 0 || after < 400 {
		t.Errorf("%d records before the last row, and %d after", before, after)
	}
}

func TestVersionIsSavedOnceAndSentUntilItArrives(t *testing.T) {
	s, _ := open(t)
	schedule, letters := &plant.Schedule{Plant: "p", Area: "a", Version: 1}, []store.Letter{{Topic: "mes", Value: []byte("one\ntwo")}}
	testbed.Must(t, s.Save(t.Context(), schedule, letters))
	wantConflict(t, s.Save(t.Context(), schedule, letters))
	var sent []string
	for _, outcome := range []error{errors.New("Kafka is down"), nil, nil} {
		_, err := s.Deliver(t.Context(), store.Plans, func(ctx context.Context, letters []store.Letter) error {
			if count, _ := s.Deliver(ctx, store.Plans, nil); count > 0 {
				t.Error("two replicas send at once")
			}
			sent = append(sent, string(letters[0].Value))
			return outcome
		})
		if !errors.Is(err, outcome) {
			t.Errorf("got %v, want %v", err, outcome)
		}
	}
	if got := fmt.Sprintf("%q", sent); got != `["one\ntwo" "one\ntwo"]` {
		t.Errorf("sent %s", got)
	}
}

func TestPruneKeepsTheStock(t *testing.T) {
	s, _ := open(t)
	events := []plant.Event{{Plant: "p", Time: noon, Record: &plant.Area{ID: "a", Period: "day", Horizon: 1}}, {Plant: "p", Time: noon, Record: &plant.Item{ID: "A"}}}
	for i := range 1000 {
		events = append(events, plant.Event{ID: fmt.Sprint(i), Plant: "p", Time: noon.Add(time.Duration(i) * time.Second), Record: &plant.StockMovement{Item: "A", Quantity: 2}})
	}
	testbed.Must(t, s.Ingest(t.Context(), &store.Batch{Partition: "t/0", Next: 1, Events: events}))
	dropped, err := s.Prune(t.Context(), "p", noon.Add(899*time.Second))
	testbed.Must(t, err)
	records, err := state(t, s).Records()
	testbed.Must(t, err)
	if snapshot, _ := records.Snapshot("p", "a", noon.Add(time.Hour)); dropped != 900 || snapshot.Stock["A"] != 2000 {
		t.Errorf("dropped %d, stock %v", dropped, snapshot.Stock)
	}
	wantConflict(t, s.Ingest(t.Context(), &store.Batch{Partition: "t/0", From: 1, Next: 2, Events: events})) // held against no cutoff
}

func TestNewerFormatIsRefused(t *testing.T) {
	_, client := open(t)
	testbed.Must(t, client.Set(t.Context(), "{test}:format", 99, 0).Err())
	_, err := store.Open(t.Context(), client, "test")
	testbed.Contains(t, err, "format 99", "upgrade Lotwise")
}

func TestSlowerDraftDoesNotReplaceANewerOne(t *testing.T) {
	s, _ := open(t)
	draft := func(id string) *plant.Schedule { return &plant.Schedule{Plant: "p", Area: "a", Version: 1, Draft: id} }
	testbed.Must(t, s.ReplaceDraft(t.Context(), "", draft("newer")))
	wantConflict(t, s.ReplaceDraft(t.Context(), "", draft("slower")))
	testbed.Must(t, s.ReplaceDraft(t.Context(), "newer", draft("next")))
}
