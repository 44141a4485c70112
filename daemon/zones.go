package daemon

import (
	"context"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// zoneFinder gives a batch's mappings the plants' time zones. If it has an error, the batch must be read again.
type zoneFinder struct {
	*reader
	catalog map[string]*plant.Records
	waited  bool
	err     error
}

// find returns nil for a plant that is not known. While Redis is rebuilt, a
// plant may only be unread so far, so the topics that bring it are awaited first.
func (z *zoneFinder) find(ctx context.Context, plantID string) *time.Location {
	if z.catalog == nil && z.err == nil {
		z.catalog, z.err = z.store.Catalog(ctx)
	}
	config := z.config.Load()
	own := config.topicNames(func(t topic) bool { return t.events && t.role != "mapped" })
	// A reader of one of those could end up waiting for another that waits for it.
	if z.catalog[plantID] == nil && z.err == nil && !z.waited && !slices.Contains(own, z.partition.Topic) {
		z.waited = true
		_, z.err = z.client.catchUp(ctx, z.store, own)
		if z.err == nil {
			z.catalog, z.err = z.store.Catalog(ctx)
		}
	}
	if z.catalog[plantID] == nil {
		return nil
	}
	return z.catalog[plantID].Zone()
}
