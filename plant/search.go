package plant

import (
	"encoding/json"
	"fmt"
	"time"
)

// Search says how hard a planner looks. The zero value of a field is its default.
type Search struct {
	Method    string   `json:"method,omitempty"`
	TimeLimit Duration `json:"time_limit,omitempty" min:"0"`
	Seed      int      `json:"seed,omitempty" min:"0"`
	// Iterations ends the search after a fixed amount of work, which makes a
	// run repeatable provided that the time limit is not reached first.
	Iterations int `json:"iterations,omitempty" min:"0"`
	Threads    int `json:"threads,omitempty" min:"0" max:"256"`
}

// Limit is the time limit, or its default: a minute, unless iterations end the search.
func (s Search) Limit() time.Duration {
	switch {
	case s.TimeLimit > 0:
		return time.Duration(s.TimeLimit)
	case s.Iterations > 0:
		return MaxTimeLimit
	}
	return time.Minute
}

// Duration is a time.Duration that is written with its unit, as in "90s".
type Duration time.Duration

func (d Duration) String() string { return time.Duration(d).String() }

// MarshalJSON writes the duration as text.
func (d Duration) MarshalJSON() ([]byte, error) { return json.Marshal(d.String()) }

// UnmarshalText refuses a number without a unit, except 0.
func (d *Duration) UnmarshalText(text []byte) error {
	parsed, err := time.ParseDuration(string(text))
	if err != nil {
		return fmt.Errorf("%q is not a duration with a unit, such as 90s, 15m or 8h", text)
	}
	*d = Duration(parsed)
	return nil
}
