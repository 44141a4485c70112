package store

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"

	"github.com/lotwise/lotwise/plant"
)

// So many of an area's what-ifs and trials stay readable, and so many of a plant's edits can be undone.
const (
	keptWhatIfs = 20
	keptTrials  = 10
	keptEdits   = 100
)

// WhatIf is a plan with what it supposes. A Trial is kept apart from the others, and is not listed.
type WhatIf struct {
	Changes  []plant.Change  `json:"changes"`
	Schedule *plant.Schedule `json:"schedule"`
	Name     string          `json:"name,omitempty"`
	By       string          `json:"by,omitempty"`
	Trial    bool            `json:"trial,omitempty"`
}

// WhatIfSummary is a what-if in figures.
type WhatIfSummary struct {
	Summary
	ID   string `json:"id"`
	Name string `json:"name,omitempty"`
	By   string `json:"by,omitempty"`
}

// SaveWhatIf keeps a what-if under its schedule's Draft, until later ones push it out.
func (s *Store) SaveWhatIf(ctx context.Context, whatIf WhatIf) error {
	body, err := json.Marshal(whatIf)
	if err != nil {
		return err
	}
	var w write
	area, id := plant.Key(whatIf.Schedule.Plant, whatIf.Schedule.Area), whatIf.Schedule.Draft
	if whatIf.Trial {
		w.recent("trials:"+area, id, body, keptTrials)
		return s.commit(ctx, w)
	}
	summary, _ := json.Marshal(WhatIfSummary{Summary: summarise(whatIf.Schedule), ID: id, Name: whatIf.Name, By: whatIf.By}) // plain data
	w.recent("what-ifs:"+area, id, body, keptWhatIfs)
	w.recent("what-if-summaries:"+area, id, summary, keptWhatIfs)
	return s.commit(ctx, w)
}

// WhatIf returns the what-if of a request, or nil.
func (s *Store) WhatIf(ctx context.Context, plantID, area, request string) (*WhatIf, error) {
	whatIf, err := decoded[WhatIf](ctx, s, "what-ifs:"+plant.Key(plantID, area), request)
	if whatIf != nil || err != nil {
		return whatIf, err
	}
	return decoded[WhatIf](ctx, s, "trials:"+plant.Key(plantID, area), request)
}

// WhatIfs lists an area's, the newest first.
func (s *Store) WhatIfs(ctx context.Context, plantID, area string) ([]WhatIfSummary, error) {
	bodies, err := s.hash(ctx, "what-if-summaries:"+plant.Key(plantID, area))
	list := make([]WhatIfSummary, 0, len(bodies))
	for _, body := range bodies {
		var summary WhatIfSummary
		err = errors.Join(err, json.Unmarshal([]byte(body), &summary))
		list = append(list, summary)
	}
	slices.SortFunc(list, func(a, b WhatIfSummary) int { return cmp.Or(b.PlannedAt.Compare(a.PlannedAt), cmp.Compare(a.ID, b.ID)) })
	return list, err
}

// SaveEdit keeps what it takes to undo an edit, until later ones push it out.
func (s *Store) SaveEdit(ctx context.Context, plantID, id string, body []byte) error {
	var w write
	w.recent("edits:"+plantID, id, body, keptEdits)
	return s.commit(ctx, w)
}

// Edit returns that, or nothing.
func (s *Store) Edit(ctx context.Context, plantID, id string) ([]byte, error) {
	body, err := s.field(ctx, "edits:"+plantID, id)
	return []byte(body), err
}
