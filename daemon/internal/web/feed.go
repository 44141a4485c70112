package web

import (
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/lotwise/lotwise/daemon/internal/edits"
	"github.com/lotwise/lotwise/internal/editing"
	"github.com/lotwise/lotwise/plant"
	"github.com/lotwise/lotwise/store"
)

// feed is what a plant has published since a program last asked.
type feed struct {
	// Schedules has each area's in the order of their versions. Skipped counts those that are no longer kept.
	Schedules []*plant.Schedule `json:"schedules"`
	Skipped   int               `json:"skipped"`
	Releases  []plant.Release   `json:"releases"`
	// Next is what to give as after the next time. With More, that can be at once.
	Next string `json:"next"`
	More bool   `json:"more"`
}

// mostFed schedules go into one answer.
const mostFed = 5

// cursor has the last version that was seen of each area.
type cursor map[string]int

func (srv *server) feed(r *http.Request) (any, error) {
	after, only := cursor{}, r.FormValue("only")
	if given := r.FormValue("after"); given != "" {
		if text, err := base64.RawURLEncoding.DecodeString(given); err != nil || json.Unmarshal(text, &after) != nil || after == nil {
			return nil, badRequest(errors.New("after: must be the next of an earlier answer"))
		}
	}
	if !slices.Contains([]string{"", "schedules", "releases"}, only) {
		return nil, badRequest(errors.New("only: must be schedules or releases"))
	}
	published, err := srv.store.Summaries(r.Context()) // before the state, which then has all of their releases
	if err != nil {
		return nil, err
	}
	d, err := srv.plantOf(r)
	if err != nil {
		return nil, err
	}
	f, next := &feed{Schedules: []*plant.Schedule{}, Releases: []plant.Release{}}, cursor{}
	for _, area := range published {
		if area.Plant != d.Plant {
			continue
		}
		if after[area.Area] > area.Version {
			return nil, edits.Refuse(http.StatusConflict, "after: area %s has gone back to version %d, as by a restore; begin again with no after", area.Area, area.Version)
		}
		if next[area.Area] = area.Version; only != "releases" {
			if next[area.Area], err = srv.feedArea(r.Context(), f, area, after[area.Area]); err != nil {
				return nil, err
			}
		}
	}
	for key, value := range d.State {
		var release plant.Release
		if only == "schedules" || (plant.Entry{Key: key}).Type() != "release" || json.Unmarshal([]byte(value[plant.StampLength:]), &release) != nil {
			continue
		}
		if version := int(editing.NumberOf(value)); version > after[release.Area] && version <= next[release.Area] {
			f.Releases = append(f.Releases, release)
		}
	}
	slices.SortFunc(f.Releases, func(a, b plant.Release) int {
		return cmp.Or(a.At.Compare(b.At), a.Start.Compare(b.Start), cmp.Compare(a.ID, b.ID))
	})
	text, _ := json.Marshal(next) // plain data
	f.Next = base64.RawURLEncoding.EncodeToString(text)
	return f, nil
}

// feedArea returns the last version that it has dealt with.
func (srv *server) feedArea(ctx context.Context, f *feed, area store.Summary, last int) (int, error) {
	kept, err := srv.store.History(ctx, area.Plant, area.Area)
	for _, version := range slices.Backward(kept) {
		if version <= last || version > area.Version {
			continue
		}
		if f.More = len(f.Schedules) == mostFed; f.More {
			break
		}
		schedule, err := srv.store.Schedule(ctx, area.Plant, area.Area, version)
		if err != nil {
			return 0, fmt.Errorf("version %d: %w", version, err)
		}
		if schedule != nil {
			schedule.Basis = nil
			f.Schedules = append(f.Schedules, schedule)
			f.Skipped += version - last - 1
			last = version
		}
	}
	return last, err
}
