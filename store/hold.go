package store

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/redis/go-redis/v9"
)

// hold keeps Lotwise's own writes waiting, so that the store can be read in small
// steps and still be read as of one instant. Redis goes on serving everybody else.
type hold struct {
	*Store
	token   string
	renewed time.Time
}

const (
	// holdName is the hold's field among the leases, as write.lua knows it.
	holdName = "all-writes"
	// holdLease is how long a holder that has died keeps the writes waiting.
	holdLease = 5 * time.Second
)

var errHoldLost = errors.New("the store was written to while it was read, as Redis was too slow to answer; try again")

// holding runs a task with all other writes held back.
func (s *Store) holding(ctx context.Context, task func(*hold) error) error {
	h := &hold{Store: s, token: rand.Text(), renewed: time.Now()}
	take := h.write()
	take.step("lease", "leases", holdName, h.token, holdLease.Milliseconds())
	if err := s.commit(ctx, take); err != nil {
		return err
	}
	defer func() {
		release := h.asHolder()
		release.do("HDEL", "leases", holdName, holdName+":until")
		_ = s.commit(context.WithoutCancel(ctx), release) // the lease ends by itself
	}()
	return task(h)
}

func (h *hold) write() write { return write{holder: h.token} }

// asHolder begins a write that is refused if any other has come in between.
func (h *hold) asHolder() write {
	w := h.write()
	w.expect("leases", holdName, h.token)
	return w
}

func (h *hold) renew(ctx context.Context) error {
	w := h.asHolder()
	w.step("lease", "leases", holdName, h.token, holdLease.Milliseconds())
	h.renewed = time.Now()
	err := h.commit(ctx, w)
	if errors.Is(err, ErrConflict) {
		return errHoldLost
	}
	return err
}

// keep renews the lease when that is due.
func (h *hold) keep(ctx context.Context) error {
	if time.Since(h.renewed) < holdLease/5 {
		return nil
	}
	return h.renew(ctx)
}

// names lists the installation's keys, without their prefix.
func (h *hold) names(ctx context.Context) (names []string, err error) {
	const page = 1000
	var mu sync.Mutex
	scan := func(ctx context.Context, node redis.Cmdable) error {
		mu.Lock()
		defer mu.Unlock()
		for cursor, more := uint64(0), true; more; more = cursor != 0 {
			keys, next, err := node.Scan(ctx, cursor, h.prefix+"*", page).Result()
			if err = errors.Join(failure(err), h.keep(ctx)); err != nil {
				return err
			}
			for _, key := range keys {
				names = append(names, strings.TrimPrefix(key, h.prefix))
			}
			cursor = next
		}
		return nil
	}
	if cluster, ok := h.client.(*redis.ClusterClient); ok {
		// A key that is moved between two nodes' scans is found the second time.
		for pass := 0; pass < 2 && err == nil; pass++ {
			err = cluster.ForEachMaster(ctx, func(ctx context.Context, node *redis.Client) error { return scan(ctx, node) })
		}
	} else {
		err = scan(ctx, h.client)
	}
	return slices.Compact(slices.Sorted(slices.Values(names))), err
}

// pager sizes the pages of a key. Its values may be single events or whole schedules, so it begins with one.
type pager struct{ count int64 }

// A page of this size takes Redis a few milliseconds.
const (
	pageBytes  = 256 << 10
	pageValues = 2000
)

func (p *pager) saw(values []string) {
	size := 0
	for _, value := range values {
		size += len(value)
	}
	if size < pageBytes {
		p.count = min(2*p.count, pageValues)
	} else {
		p.count = max(p.count/2, 1)
	}
}

// values reads a hash's fields and values in turn, or a list.
func (h *hold) values(ctx context.Context, name, kind string) (all []string, err error) {
	for p, cursor, more := (pager{count: 1}), uint64(0), true; more; {
		var page []string
		if kind == "hash" {
			page, cursor, err = h.client.HScan(ctx, h.key(name), cursor, "", p.count).Result()
			more = cursor != 0
		} else {
			page, err = h.client.LRange(ctx, h.key(name), int64(len(all)), int64(len(all))+p.count-1).Result()
			more = len(page) > 0
		}
		if err = errors.Join(failure(err), h.keep(ctx)); err != nil {
			return nil, err
		}
		all = append(all, page...)
		p.saw(page)
	}
	return all, nil
}
