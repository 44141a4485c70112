package daemon

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/plant"
	"github.com/lotwise/lotwise/store"
)

// maxMerged keeps a schedule's list of requests well within a message.
const maxMerged = 40

// inbox takes the requests of this replica's partitions through to their answers.
type inbox struct {
	*Daemon
	// life outlasts a rebalance, which should not cost a solve.
	life  context.Context
	slots chan struct{}

	mu      sync.Mutex
	inHand  map[string]bool
	queues  map[string][]*ticket // by area; present while the area has a worker
	minutes map[string]minuteCount
}

// ticket is one request's place in one area's queue.
type ticket struct {
	request plant.Request
	ends    map[kafka.Partition]int64 // what its plan must have seen
	// outcomes brings its area's, and then those of the linked areas. It is closed with none if the request must be taken up again.
	outcomes chan []plant.Outcome
}

type minuteCount struct {
	minute time.Time
	count  int
}

func newInbox(life context.Context, d *Daemon, concurrency int) *inbox {
	return &inbox{Daemon: d, life: life, slots: make(chan struct{}, concurrency),
		inHand: map[string]bool{}, queues: map[string][]*ticket{}, minutes: map[string]minuteCount{}}
}

// admit holds a request against the limits. The rate is by the messages' own
// times, so a backlog after downtime is not refused.
func (in *inbox) admit(request plant.Request, sent time.Time, own bool) error {
	config := in.config.Load()
	if limit := time.Duration(request.TimeLimit); limit > config.Solver.MaxTimeLimit {
		return fmt.Errorf("time_limit: %s is above the limit of %s", limit, config.Solver.MaxTimeLimit)
	}
	if own {
		return nil
	}
	in.mu.Lock()
	defer in.mu.Unlock()
	if len(in.minutes) > 10_000 {
		clear(in.minutes)
	}
	tally := in.minutes[request.Plant]
	if sent.Sub(tally.minute).Abs() >= time.Minute {
		tally = minuteCount{minute: sent}
	}
	tally.count++
	if in.minutes[request.Plant] = tally; tally.count > config.Replan.RequestsPerMinute {
		return fmt.Errorf("plant %s has had more than %d requests within a minute; send it again later", request.Plant, config.Replan.RequestsPerMinute)
	}
	return nil
}

// resume takes up the partition's pending requests that are not in hand.
func (in *inbox) resume(ctx context.Context, p kafka.Partition) error {
	pending, err := in.store.Pending(ctx)
	if err != nil {
		return err
	}
	in.mu.Lock()
	defer in.mu.Unlock()
	var requests []plant.Request
	for _, waiting := range pending {
		if key := plant.Key(waiting.Request.Plant, waiting.Request.ID); waiting.Partition == p.String() && !in.inHand[key] {
			in.inHand[key], requests = true, append(requests, waiting.Request)
		}
	}
	if len(requests) > 0 {
		in.workers.Go(func() { in.dispatch(requests) })
	}
	return nil
}

// release lets resume take a request up again, if it is still pending.
func (in *inbox) release(requests ...plant.Request) {
	in.mu.Lock()
	defer in.mu.Unlock()
	for _, r := range requests {
		delete(in.inHand, plant.Key(r.Plant, r.ID))
	}
}

// dispatch catches up with the events, and queues each request for its areas.
// While Kafka or Redis fails, the requests stay pending.
func (in *inbox) dispatch(requests []plant.Request) {
	ends, err := in.catchUp(in.life)
	var gaps []string
	var catalog map[string]*plant.Records
	if err == nil {
		catalog, err = in.store.Catalog(in.life)
	}
	if err == nil && slices.ContainsFunc(requests, func(r plant.Request) bool { return catalog[r.Plant] == nil }) {
		var offsets map[string]int64
		var gapsErr error
		gaps, gapsErr = in.store.Gaps(in.life)
		if offsets, err = in.store.Offsets(in.life); behind(offsets, ends) > 0 {
			err = errRewound
		}
		err = errors.Join(err, gapsErr)
	}
	if err != nil {
		if in.life.Err() == nil {
			in.log.Warn("requests must wait", "error", err)
		}
		in.release(requests...)
		return
	}
	in.mu.Lock() // so that a worker sees all of them, and merges them
	defer in.mu.Unlock()
	for _, request := range requests {
		areas, err := areasOf(request, catalog[request.Plant])
		var refusal *plant.Outcome
		if catalog[request.Plant] == nil && gaps != nil { // its import may have lost a row
			refusal = new(lost(gaps))
		} else if err != nil {
			refusal = &plant.Outcome{Area: request.Area, Status: plant.Rejected, Reason: err.Error()}
		}
		var tickets []*ticket
		for _, area := range areas {
			tickets = append(tickets, in.enqueue(request, area, ends))
		}
		in.workers.Go(func() { in.answer(request, tickets, refusal) })
	}
}

func areasOf(request plant.Request, records *plant.Records) (areas []string, err error) {
	if records == nil || len(records.Areas) == 0 {
		return nil, fmt.Errorf("plant %q is not known, or has no area; `lotwise import` sends one", request.Plant)
	}
	var holding []string
	for _, area := range records.Areas {
		if areas = append(areas, area.ID); area.Publish == "on-approval" {
			holding = append(holding, area.ID)
		}
	}
	if request.Area == "" && holding != nil && (request.Action == plant.Approve || request.Action == plant.Discard) {
		return holding, nil
	} else if request.Action == plant.PromiseAction { // the item says which
		return areas[:1], nil
	} else if request.Area == "" {
		return areas, nil
	}
	if !slices.Contains(areas, request.Area) {
		return nil, fmt.Errorf("plant %s has no area %q; it has %s", request.Plant, request.Area, strings.Join(areas, ", "))
	}
	return []string{request.Area}, nil
}

func (in *inbox) enqueue(request plant.Request, area string, ends map[kafka.Partition]int64) *ticket {
	t, key := &ticket{request, ends, make(chan []plant.Outcome, 1)}, plant.Key(request.Plant, area)
	if request.Action == plant.PromiseAction {
		in.workers.Go(func() { in.answerEnquiry(in.life, t) })
		return t
	}
	if _, working := in.queues[key]; !working {
		in.workers.Go(func() { in.work(request.Plant, area) })
	}
	in.queues[key] = append(in.queues[key], t)
	return t
}

// work plans an area until no request waits for it. Requests with the same options share a plan.
func (in *inbox) work(plantID, area string) {
	key := plant.Key(plantID, area)
	for {
		in.slots <- struct{}{}
		in.mu.Lock()
		queue := in.queues[key]
		count := 0
		for count < min(len(queue), maxMerged) && (count == 0 || queue[count].request.MergesWith(queue[0].request)) {
			count++
		}
		if in.queues[key] = queue[count:]; count == 0 {
			delete(in.queues, key)
		}
		in.mu.Unlock()
		if count > 0 {
			in.replan(in.life, plantID, area, queue[:count])
		}
		if <-in.slots; count == 0 {
			return
		}
	}
}

// answer posts a request's answer once each of its areas has an outcome.
func (in *inbox) answer(request plant.Request, tickets []*ticket, refusal *plant.Outcome) {
	defer in.release(request)
	answer := plant.Answer{ID: request.ID, Plant: request.Plant, Action: request.Action, By: request.By, Note: request.Reason}
	if refusal != nil {
		answer.Areas = []plant.Outcome{*refusal}
	}
	complete := true
	var beside []plant.Outcome
	for _, t := range tickets {
		outcomes, ok := <-t.outcomes
		complete = complete && ok
		if ok {
			answer.Areas = append(answer.Areas, outcomes[0])
			beside = append(beside, outcomes[1:]...)
		}
	}
	if !complete {
		return
	}
	for _, outcome := range beside {
		if !slices.ContainsFunc(answer.Areas, func(listed plant.Outcome) bool { return listed.Area == outcome.Area }) {
			answer.Areas = append(answer.Areas, outcome)
		}
	}
	answer.Summarise()
	answer.Time = in.now().UTC().Truncate(time.Millisecond)
	if config := in.config.Load(); in.store.Answer(in.life, answered(config.Topics.Results, answer, config.Kafka.MaxMessageBytes)) == nil {
		in.metrics.requests.WithLabelValues(answer.Status).Inc()
		in.nudge(store.Plans)
	}
}
