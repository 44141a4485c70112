// Package parallel spreads many small jobs over the cores.
package parallel

import (
	"runtime"
	"sync"
)

// leastShare is the fewest jobs that are worth a goroutine.
const leastShare = 500

// Each calls job for 0 to count-1, in no particular order.
func Each(count int, job func(index int)) {
	share := max(leastShare, count/runtime.GOMAXPROCS(0)+1)
	var group sync.WaitGroup
	for first := 0; first < count; first += share {
		group.Go(func() {
			for index := first; index < min(count, first+share); index++ {
				job(index)
			}
		})
	}
	group.Wait()
}
