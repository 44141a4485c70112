package message

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/plant"
)

// DecodeRequest reads a replan request. With an error, it still returns what
// could be read, so that the request can be answered.
func DecodeRequest(m *kafka.Message) (plant.Request, error) {
	if len(m.Value) == 0 {
		return plant.Request{}, ErrSkip
	}
	f, err := open(m, m.Value)
	if err != nil {
		return plant.Request{}, err
	}
	request, err := plant.ParseRequest(func(name string) string {
		if name == "id" || name == "plant" {
			return cmp.Or(strings.TrimSpace(f.get(name)), f.envelope[name])
		}
		return f.get(name)
	})
	if request.Changes = f.changes(); len(request.Changes) > 0 {
		// A supposition must never be published for want of an action.
		if request.Action = cmp.Or(request.Action, plant.WhatIf); request.Action != plant.WhatIf {
			f.fail("changes", errors.New("only a what_if takes them; a real change is an event"))
		}
	}
	request.Lots = f.lots()
	if isRelease := request.Action == plant.ReleaseAction; isRelease == (len(request.Lots) == 0 && request.Until == "") {
		f.fail("action", errors.New("a release needs until or lots, and no other action takes them"))
	}
	return request, f.failure(err)
}

const maxChanges, maxLots = 1000, 10_000

func (f *fields) lots() (ids []string) {
	if raw := f.data["lots"]; raw != nil && (json.Unmarshal(raw, &ids) != nil || len(ids) > maxLots || slices.Contains(ids, "")) {
		f.fail("lots", fmt.Errorf("must be a list of at most %d ids, as text", maxLots))
		return nil
	}
	return ids
}

func (f *fields) changes() (changes []plant.Change) {
	var list []object
	if raw := f.data["changes"]; raw != nil && (json.Unmarshal(raw, &list) != nil || len(list) > maxChanges) {
		f.fail("changes", fmt.Errorf("must be a list of at most %d objects", maxChanges))
		return nil
	}
	for _, o := range list {
		change, inner := plant.Change{}, &fields{data: o}
		for name := range o {
			change[name] = inner.get(name)
		}
		f.fail("changes", inner.failure())
		changes = append(changes, change)
	}
	return changes
}

// EncodeRequest keys a request by its area, so that one replica plans that.
func EncodeRequest(topic string, r plant.Request) kafka.Message {
	value, _ := json.Marshal(r) // plain data
	return kafka.Message{Topic: topic, Key: []byte(plant.Key(r.Plant, r.Area)), Value: value}
}

// EncodeAnswer keys an answer by its request's id.
func EncodeAnswer(topic string, a plant.Answer) kafka.Message {
	value, _ := json.Marshal(a) // plain data
	return kafka.Message{Topic: topic, Key: []byte(a.ID), Value: value, Headers: [][2]string{{"content-type", "application/json"}}}
}

// DecodeAnswer reads what EncodeAnswer wrote.
func DecodeAnswer(m *kafka.Message) (plant.Answer, error) {
	var a plant.Answer
	if err := json.Unmarshal(m.Value, &a); err != nil || a.ID == "" {
		return a, errors.Join(errors.New("this is no answer"), err)
	}
	return a, nil
}

// EncodeRelease writes a release as a binary-mode CloudEvent. Its id is the same however often it is sent.
func EncodeRelease(topic string, r plant.Release) kafka.Message {
	value, _ := json.Marshal(r) // plain data
	key := plant.Key(r.Plant, r.ID)
	return kafka.Message{Topic: topic, Key: []byte(key), Value: value, Headers: [][2]string{
		{"ce_specversion", "1.0"}, {"ce_id", "release/" + key}, {"ce_source", "lotwise"}, {"ce_type", typePrefix + "release"},
		{"ce_subject", plant.Key(r.Plant, r.Area)}, {"ce_time", r.At.UTC().Format(time.RFC3339Nano)}, {"content-type", "application/json"},
	}}
}
