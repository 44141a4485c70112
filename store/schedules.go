package store

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// keptVersions is how many of an area's schedules stay readable.
const keptVersions = 20

// Save stores an area's next schedule and posts its messages. It returns
// ErrConflict unless the stored version is the one before.
func (s *Store) Save(ctx context.Context, schedule *plant.Schedule, letters []Letter) error {
	return s.SaveLinked(ctx, []*plant.Schedule{schedule}, letters)
}

// SaveLinked is Save for the schedules of linked areas. It stores all of them, or none.
func (s *Store) SaveLinked(ctx context.Context, schedules []*plant.Schedule, letters []Letter) error {
	return s.save(ctx, follows(schedules), schedules, letters)
}

func follows(schedules []*plant.Schedule) (w write) {
	for _, schedule := range schedules {
		w.expect("versions", plant.Key(schedule.Plant, schedule.Area), formatNumber(int64(schedule.Version-1)))
	}
	return w
}

func (s *Store) save(ctx context.Context, w write, schedules []*plant.Schedule, letters []Letter) error {
	for _, schedule := range schedules {
		w.dropDraft(plant.Key(schedule.Plant, schedule.Area))
		if err := w.keep(schedule); err != nil {
			return err
		}
	}
	w.post(Plans, letters)
	if err := s.commit(ctx, w); err != nil {
		return err
	}
	for _, schedule := range schedules {
		s.saved.Store(plant.Key(schedule.Plant, schedule.Area), *schedule)
	}
	return nil
}

func (w *write) keep(schedule *plant.Schedule) error {
	area := plant.Key(schedule.Plant, schedule.Area)
	summary, _ := json.Marshal(summarise(schedule)) // plain data
	w.declare("summaries")
	w.step("raise", "versions", area, schedule.Version, "summaries", summary)
	w.merge(schedule.Plant, schedule.Issues())
	if schedule.Parts > 1 { // a part tells of its version and its lots, but is no schedule
		return nil
	}
	body, err := json.Marshal(schedule)
	w.do("HSETNX", "schedules:"+area, schedule.Version, body)
	w.do("HDEL", "schedules:"+area, schedule.Version-keptVersions)
	return err
}

func (w *write) recall(schedules []*plant.Schedule, answers []Answered) {
	for _, schedule := range schedules {
		_ = w.keep(schedule) // it was just decoded from JSON
	}
	for _, a := range answers {
		w.answered(a)
	}
}

// Versions is each area's latest version, by plant.Key.
func (s *Store) Versions(ctx context.Context) (map[string]int64, error) {
	return s.numbers(ctx, "versions")
}

// History lists the versions of an area that can be read, newest first.
func (s *Store) History(ctx context.Context, plantID, area string) ([]int, error) {
	fields, err := s.client.HKeys(ctx, s.key("schedules:"+plant.Key(plantID, area))).Result()
	versions := make([]int, len(fields))
	for i, field := range fields {
		versions[i] = int(parseNumber(field))
	}
	slices.Sort(versions)
	slices.Reverse(versions)
	return versions, failure(err)
}

// Schedule returns one version of an area's schedule, the latest for 0, or nil if there is none.
func (s *Store) Schedule(ctx context.Context, plantID, area string, version int) (*plant.Schedule, error) {
	if version == 0 {
		history, err := s.History(ctx, plantID, area)
		if len(history) == 0 {
			return nil, err
		}
		version = history[0]
	}
	return decoded[plant.Schedule](ctx, s, "schedules:"+plant.Key(plantID, area), strconv.Itoa(version))
}

// Previous returns the schedule that an area had in a view, or nil. Of one that
// only Kafka remembered in part, it has just the version. Its lists must not be changed.
func (s *Store) Previous(ctx context.Context, v *View, plantID, area string) (*plant.Schedule, error) {
	version := int(v.versions[plant.Key(plantID, area)])
	if version == 0 {
		return nil, nil
	}
	if saved, ok := s.saved.Load(plant.Key(plantID, area)); ok {
		// The time tells it from another replica's plan of that number, made after Redis lost ours.
		schedule := saved.(plant.Schedule)
		stored, _ := decoded[Summary](ctx, s, "summaries", plant.Key(plantID, area)) // a failure shows again below
		if stored != nil && schedule.Version == version && stored.Version == version && stored.PlannedAt.Equal(schedule.PlannedAt) {
			return &schedule, nil
		}
	}
	schedule, err := s.Schedule(ctx, plantID, area, version)
	if schedule == nil {
		schedule = &plant.Schedule{Plant: plantID, Area: area, Version: version}
	}
	return schedule, err
}

// Summary is an area's schedule in figures.
type Summary struct {
	Plant      string    `json:"plant"`
	Area       string    `json:"area"`
	Version    int       `json:"version"`
	PlannedAt  time.Time `json:"planned_at"`
	Lots       int       `json:"lots"`
	Orders     int       `json:"orders"` // due within the horizon
	LateOrders int       `json:"late_orders"`
	Problems   int       `json:"problems"`
	Cost       float64   `json:"cost"`
	Gap        *float64  `json:"gap"`
}

func summarise(s *plant.Schedule) Summary {
	orders := s.CountOrders()
	return Summary{
		Plant: s.Plant, Area: s.Area, Version: s.Version, PlannedAt: s.PlannedAt, Lots: len(s.Lots),
		Orders: orders.InHorizon, LateOrders: orders.Late, Problems: len(s.Problems), Cost: s.Cost, Gap: s.Gap,
	}
}

// Summaries describes every area's published schedule, by plant and area.
func (s *Store) Summaries(ctx context.Context) ([]Summary, error) {
	return s.summaries(ctx, "summaries")
}

func (s *Store) summaries(ctx context.Context, hash string) ([]Summary, error) {
	bodies, err := s.hash(ctx, hash)
	summaries := make([]Summary, len(bodies))
	for i, key := range slices.Sorted(maps.Keys(bodies)) {
		err = errors.Join(err, json.Unmarshal([]byte(bodies[key]), &summaries[i]))
	}
	return summaries, err
}
