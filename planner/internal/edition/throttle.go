package edition

import (
	"time"

	"github.com/lotwise/lotwise/plant"
)

// A throttle rests for firstRest, so that a search which ends at once reports nothing.
// After a report it rests for leastRest, and restFactor times as long as the report took.
const (
	firstRest  = 50 * time.Millisecond
	leastRest  = 200 * time.Millisecond
	restFactor = 20
)

// throttle passes on a search's improvements without slowing it: it reports the latest one only.
type throttle struct {
	latest     chan func() []*plant.Schedule
	quit, done chan struct{}
}

func newThrottle(report func([]*plant.Schedule)) *throttle {
	t := &throttle{latest: make(chan func() []*plant.Schedule, 1), quit: make(chan struct{}), done: make(chan struct{})}
	go func() {
		defer close(t.done)
		for rest := firstRest; ; {
			select {
			case <-t.quit:
				return
			case <-time.After(rest):
			}
			select {
			case <-t.quit:
				return
			case build := <-t.latest:
				begun := time.Now()
				report(build())
				rest = leastRest + restFactor*time.Since(begun)
			}
		}
	}()
	return t
}

// offer must not be called by two goroutines at once.
func (t *throttle) offer(build func() []*plant.Schedule) {
	select {
	case <-t.latest:
	default:
	}
	t.latest <- build
}

func (t *throttle) stop() {
	close(t.quit)
	<-t.done
}
