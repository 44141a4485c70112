package message

import (
	"encoding/json"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/plant"
)

// EncodeSchedule writes a schedule as a binary-mode CloudEvent, in numbered
// parts if it exceeds limit bytes. The same schedule always gives the same messages.
func EncodeSchedule(topic string, s plant.Schedule, limit int) ([]kafka.Message, error) {
	s.Basis = nil
	area := plant.Key(s.Plant, s.Area)
	return encodeParts(s, limit, func(part *plant.Schedule) (kafka.Message, error) {
		value, err := json.Marshal(part)
		return cloudEvent(topic, area, "schedule", part, value, "application/json"), err
	})
}

func cloudEvent(topic, key, eventType string, s *plant.Schedule, value []byte, contentType string) kafka.Message {
	id := fmt.Sprintf("%s/%d", key, s.Version)
	if s.Parts > 1 {
		id += fmt.Sprintf("/%d", s.Part)
	}
	// With its source, an id must tell the forms apart, and a machine named 7 from a part of version 7.
	if eventType == "b2mml" || eventType == "machine_schedule" && strings.Trim(path.Base(key), "0123456789") == "" {
		id += "/" + eventType
	}
	return kafka.Message{Topic: topic, Key: []byte(key), Value: value, Headers: [][2]string{
		{"ce_specversion", "1.0"}, {"ce_id", id}, {"ce_source", "lotwise"}, {"ce_type", typePrefix + eventType},
		{"ce_subject", key}, {"ce_time", s.PlannedAt.UTC().Format(time.RFC3339Nano)}, {"ce_version", strconv.Itoa(s.Version)},
		{"content-type", contentType},
	}}
}

// WithLastingParts puts a copy of each part ahead of the messages, under a key of its own. Parts share
// their area's key, by which consumers join them, so compaction leaves only the last. Versions take turns
// between two sets of keys: while one set is being overwritten, the version before is still whole.
func WithLastingParts(messages []kafka.Message) []kafka.Message {
	var copies []kafka.Message
	for _, m := range messages {
		key, version := string(m.Key), ScheduleVersion(&m)
		if part, isPart := strings.CutPrefix(m.Header("ce_id"), fmt.Sprintf("%s/%d/", key, version)); isPart && part[0] <= '9' {
			part, _, _ = strings.Cut(part, "/")
			m.Key = fmt.Appendf(nil, "%s/parts/%d/%s", key, version%2, part)
			m.Headers = append(slices.Clip(m.Headers), [2]string{"ce_partitionkey", key})
			copies = append(copies, m)
		}
	}
	return append(copies, messages...)
}

// headroom is kept for a message's key and headers.
const headroom = 4000

func encodeParts(s plant.Schedule, limit int, encode func(part *plant.Schedule) (kafka.Message, error)) ([]kafka.Message, error) {
	const sample = 32
	parts := 1
	if len(s.Orders)+len(s.Lots) > 100*sample { // a guess saves encoding a large schedule twice
		last := partOf(s, sample-1, sample)
		m, _ := encode(&last) // it fails again below
		parts += len(m.Value) * sample / (limit - headroom)
	}
	for most := len(s.Lots) + len(s.Loads) + len(s.Melts) + len(s.Purchases) + len(s.WorkOrders) + len(s.Orders) + len(s.Problems) + len(s.Changes.Removed) + len(s.Requests) + 1; parts <= 2*most; {
		var messages []kafka.Message
		largest := 0
		for index := range parts {
			part := partOf(s, index, parts)
			m, err := encode(&part)
			if err != nil {
				return nil, err
			}
			messages, largest = append(messages, m), max(largest, len(m.Value))
		}
		if largest <= limit-headroom {
			return messages, nil
		}
		parts = max(parts+1, parts*largest/(limit-headroom)+1)
	}
	return nil, fmt.Errorf("the schedule cannot be cut into messages of %d bytes", limit)
}

// partOf has the schedule's single values, and its share of each list.
func partOf(s plant.Schedule, index, parts int) plant.Schedule {
	if parts > 1 {
		s.Part, s.Parts = index+1, parts
		s.Lots, s.Orders, s.LateOrders = share(s.Lots, index, parts), share(s.Orders, index, parts), share(s.LateOrders, index, parts)
		s.Problems, s.Loads, s.Melts = share(s.Problems, index, parts), share(s.Loads, index, parts), share(s.Melts, index, parts)
		s.Purchases = share(s.Purchases, index, parts)
		s.WorkOrders = share(s.WorkOrders, index, parts)
		s.Releases = share(s.Releases, index, parts)
		if index > 0 {
			s.Front = nil
		}
		for _, ids := range changeLists(&s) {
			*ids = share(*ids, index, parts)
		}
	}
	return s
}

func changeLists(s *plant.Schedule) []*[]string {
	return []*[]string{&s.Changes.Added, &s.Changes.Changed, &s.Changes.Removed, &s.Changes.Finished}
}

func share[T any](list []T, index, parts int) []T {
	return list[index*len(list)/parts : (index+1)*len(list)/parts]
}

// ScheduleVersion reads a schedule's version from its headers; it is 0 for any other message.
func ScheduleVersion(m *kafka.Message) int {
	version, _ := strconv.Atoi(m.Header("ce_version"))
	return version
}

// Assembler reads schedules and joins their parts. Its zero value is ready.
type Assembler struct{ parts map[string][]*plant.Schedule }

// Awaits reports whether parts of a schedule with this key are still to come.
func (a *Assembler) Awaits(key string) bool { return len(a.parts[key]) > 0 }

// Add returns the message's own content, and the whole schedule once it has all its parts.
func (a *Assembler) Add(m *kafka.Message) (part, whole *plant.Schedule, err error) {
	part = new(plant.Schedule)
	if err := json.Unmarshal(m.Value, part); err != nil {
		return nil, nil, fmt.Errorf("this is no schedule: %w", err)
	}
	if part.Parts <= 1 {
		return part, part, nil
	}
	if a.parts == nil {
		a.parts = map[string][]*plant.Schedule{}
	}
	area := plant.Key(part.Plant, part.Area)
	seen := slices.DeleteFunc(a.parts[area], func(p *plant.Schedule) bool { return p.Version != part.Version || p.Part == part.Part })
	if a.parts[area] = append(seen, part); len(a.parts[area]) < part.Parts {
		return part, nil, nil
	}
	seen = a.parts[area]
	delete(a.parts, area)
	slices.SortFunc(seen, func(a, b *plant.Schedule) int { return a.Part - b.Part })
	joined := *seen[0]
	joined.Part, joined.Parts = 0, 0
	for _, p := range seen[1:] {
		joined.Lots, joined.Orders = append(joined.Lots, p.Lots...), append(joined.Orders, p.Orders...)
		joined.LateOrders, joined.Problems = append(joined.LateOrders, p.LateOrders...), append(joined.Problems, p.Problems...)
		joined.Loads, joined.Melts = append(joined.Loads, p.Loads...), append(joined.Melts, p.Melts...)
		joined.Purchases = append(joined.Purchases, p.Purchases...)
		joined.WorkOrders = append(joined.WorkOrders, p.WorkOrders...)
		joined.Releases = append(joined.Releases, p.Releases...)
		for i, ids := range changeLists(&joined) {
			*ids = append(*ids, *changeLists(p)[i]...)
		}
	}
	return part, &joined, nil
}
