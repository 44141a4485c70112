package planner

import "time"

// throttle passes on a search's improvements without slowing it: it reports the
// latest one only, and rests between reports for longer than they take.
type throttle struct {
	latest     chan func() proposal
	quit, done chan struct{}
}

func newThrottle(report func(proposal)) *throttle {
	t := &throttle{latest: make(chan func() proposal, 1), quit: make(chan struct{}), done: make(chan struct{})}
	go func() {
		defer close(t.done)
		for rest := 50 * time.Millisecond; ; {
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
				rest = 200*time.Millisecond + 20*time.Since(begun)
			}
		}
	}()
	return t
}

// offer must not be called by two goroutines at once.
func (t *throttle) offer(build func() proposal) {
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
