package plant

import "cmp"

// Front is the plans of a search that no other beats in every objective.
type Front struct {
	Objectives []string           `json:"objectives"` // from the most important
	Weights    map[string]float64 `json:"weights"`
	// Solved is the version whose search found the alternatives, and Chosen the one that this schedule follows.
	Solved       int           `json:"solved"`
	Chosen       int           `json:"chosen"`
	Alternatives []Alternative `json:"alternatives"` // by rank
}

// Alternative is one plan of a front.
type Alternative struct {
	ID     int                `json:"alternative"`
	Rank   int                `json:"rank"`
	Score  float64            `json:"score"` // from 0 to 1, by the weights
	Values map[string]float64 `json:"values"`
	// Moved is the share of the published lots that it would undo, which counts against its rank.
	Moved float64 `json:"moved,omitempty"`
}

// Ranking says how a front is ranked: by the order of the objectives, or by a weight for each in that order.
type Ranking struct {
	Priority string `json:"priority,omitempty"`
	Weights  string `json:"weights,omitempty"`
}

// Ranking is the request's, or else the area's. Weights with no priority are in the area's order.
func (s *Snapshot) Ranking() Ranking {
	ranking := cmp.Or(s.Options.Ranking, s.Area.Ranking)
	ranking.Priority = cmp.Or(ranking.Priority, s.Area.Priority)
	return ranking
}
