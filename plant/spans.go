package plant

import (
	"slices"
	"sort"
	"time"
)

// Span is the time from Start up to but not including End.
type Span struct {
	Start time.Time `json:"start"`
	End   time.Time `json:"end"`
}

// Length is the span's duration.
func (s Span) Length() time.Duration { return s.End.Sub(s.Start) }

// Spans is a set of times: spans in order that do not touch.
type Spans []Span

// Union returns the set that the spans cover.
func Union(spans ...Span) Spans {
	spans = slices.SortedFunc(slices.Values(spans), func(a, b Span) int { return a.Start.Compare(b.Start) })
	var set Spans
	for _, s := range spans {
		switch last := len(set) - 1; {
		case !s.End.After(s.Start):
		case last < 0 || s.Start.After(set[last].End):
			set = append(set, s)
		case s.End.After(set[last].End):
			set[last].End = s.End
		}
	}
	return set
}

// Within returns the part of the set that lies in a span.
func (set Spans) Within(span Span) (part Spans) {
	touching := set.overlapping(span)
	for _, s := range touching {
		if s.Start.Before(span.Start) {
			s.Start = span.Start
		}
		if s.End.After(span.End) {
			s.End = span.End
		}
		if s.End.After(s.Start) {
			part = append(slices.Grow(part, len(touching)-len(part)), s)
		}
	}
	return part
}

// overlapping has the set's own spans that reach into a span, uncut.
func (set Spans) overlapping(span Span) Spans {
	set = set[sort.Search(len(set), func(n int) bool { return set[n].End.After(span.Start) }):]
	return set[:sort.Search(len(set), func(n int) bool { return !set[n].Start.Before(span.End) })]
}

// Without returns the set less another.
func (set Spans) Without(other Spans) (rest Spans) {
	for _, s := range set {
		for _, hole := range other.Within(s) {
			if hole.Start.After(s.Start) {
				rest = append(rest, Span{s.Start, hole.Start})
			}
			s.Start = hole.End
		}
		if s.End.After(s.Start) {
			rest = append(rest, s)
		}
	}
	return rest
}

// Length is the time in the set.
func (set Spans) Length() (total time.Duration) {
	for _, s := range set {
		total += s.Length()
	}
	return total
}

// Take splits off the set's first stretch of this length, or all of it if it is shorter.
func (set Spans) Take(length time.Duration) (taken, rest Spans) {
	for i, s := range set {
		if length <= 0 {
			return set[:i:i], set[i:]
		}
		if length < s.Length() {
			cut := s.Start.Add(length)
			return append(set[:i:i], Span{s.Start, cut}), append(Spans{{cut, s.End}}, set[i+1:]...)
		}
		length -= s.Length()
	}
	return set, nil
}
