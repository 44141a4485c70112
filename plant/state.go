package plant

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"time"

	"github.com/lotwise/lotwise/internal/parallel"
)

// State is what a plant's events add up to: the winning value of each entry's
// key. The same events in any order, any number of times, give the same state.
type State map[string]string

// Apply keeps the entry unless the state has a later one for its key. While an
// order is deleted, its last value stays under another key. store/write.lua does the same.
func (s State) Apply(e Entry) {
	winner, loser := e.Value, s[e.Key]
	if loser != "" && loser[:StampLength] >= winner[:StampLength] {
		winner, loser = loser, winner
	}
	s[e.Key] = winner
	switch {
	case e.Type() != "order":
	case len(winner) > StampLength:
		delete(s, deletedPrefix+e.Key)
	case len(loser) > StampLength:
		s.Apply(Entry{Key: deletedPrefix + e.Key, Value: loser})
	}
}

const deletedPrefix = "deleted_"

// Records decodes the state.
func (s State) Records() (*Records, error) { return s.records(func(*Kind, string) {}) }

// decode also returns each record's key, by a pointer to the record.
func (s State) decode() (*Records, map[any]string, error) {
	listed, keys := map[int][]string{}, map[any]string{}
	records, err := s.records(func(kind *Kind, key string) { listed[kind.list] = append(listed[kind.list], key) })
	if err != nil {
		return nil, nil, err
	}
	for list, inOrder := range listed {
		for i, key := range inOrder {
			keys[reflect.ValueOf(records).Elem().Field(list).Index(i).Addr().Interface()] = key
		}
	}
	return records, keys, nil
}

func (s State) records(added func(kind *Kind, key string)) (*Records, error) {
	type slot struct {
		Entry
		list  reflect.Value
		index int
	}
	s = s.Settled()
	records, slots := new(Records), make([]slot, 0, len(s))
	lists := reflect.ValueOf(records).Elem()
	for _, key := range slices.Sorted(maps.Keys(s)) {
		entry := Entry{key, s[key]}
		kind := kindByType[entry.Type()]
		if kind == nil || len(entry.Value) < StampLength {
			return nil, fmt.Errorf("the stored record %q is of no kind that this version knows", key)
		}
		if len(entry.Value) == StampLength { // deleted
			records.noteDeleted(key)
			continue
		}
		list := lists.Field(kind.list)
		added(kind, key)
		slots = append(slots, slot{Entry: entry, list: list, index: list.Len()})
		if list.Len() == list.Cap() { // by itself, a long list would grow by only a quarter
			list.Grow(max(1, list.Len()))
		}
		list.SetLen(list.Len() + 1)
	}
	errs := make([]error, len(slots))
	parallel.Each(len(slots), func(i int) { errs[i] = slots[i].decodeInto(slots[i].list.Index(slots[i].index).Addr().Interface()) })
	if err := cmp.Or(errs...); err != nil {
		return nil, err
	}
	records.nameLots()
	return records, nil
}

func (e Entry) decodeInto(record any) error {
	if err := json.Unmarshal([]byte(e.Value[StampLength:]), record); err != nil {
		return fmt.Errorf("the stored record %q: %w", e.Key, err)
	}
	if dated, ok := record.(interface{ date(time.Time) }); ok {
		dated.date(e.time())
	}
	return nil
}

// Zone is the plant's time zone, or UTC until the plant's own record arrives.
func (r *Records) Zone() *time.Location {
	for _, site := range r.Sites {
		if zone, err := site.Zone(); err == nil {
			return zone
		}
	}
	return time.UTC
}

// Supersede moves an event's time past that of the record which it replaces, whose clock may have been ahead.
func (s State) Supersede(e *Event) {
	if old := (Entry{Value: s[e.Entry().Key]}); old.Value != "" && !e.Time.After(old.time()) {
		e.Time = old.time().Add(time.Millisecond)
	}
}
