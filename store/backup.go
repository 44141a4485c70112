package store

import (
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
)

// ErrNotEmpty means that a restore would replace a plant's data.
var ErrNotEmpty = errors.New("the store already holds plants")

// backup is the file, as gzipped JSON.
type backup struct {
	Format int          `json:"lotwise_backup"`
	Keys   []backupList `json:"keys"`
}

type backupList struct {
	Name   string   `json:"name"`
	Type   string   `json:"type"` // hash or list
	Values []string `json:"values"`
}

// Backup writes the store as it is at one instant, with the offsets that it stands at.
// It reads in small steps, and Lotwise's writes wait until it has read all.
func (s *Store) Backup(ctx context.Context, to io.Writer) error {
	var b backup
	err := s.holding(ctx, func(h *hold) (err error) {
		b, err = h.readAll(ctx)
		return err
	})
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(b.Keys, func(list backupList) bool { return list.Name == "revisions" }) {
		return errors.New("the store holds no plant, so there is nothing to save")
	}
	zip := gzip.NewWriter(to)
	return errors.Join(json.NewEncoder(zip).Encode(b), zip.Close())
}

func (h *hold) readAll(ctx context.Context) (b backup, err error) {
	before, pulseErr := h.Pulse(ctx)
	names, namesErr := h.names(ctx)
	b.Format, err = h.client.Get(ctx, h.key("format")).Int()
	if err = errors.Join(pulseErr, namesErr, failure(err)); err != nil {
		return b, err
	}
	for _, name := range names {
		kind, err := h.client.Type(ctx, h.key(name)).Result()
		if err != nil {
			return b, failure(err)
		}
		// Dead letters need not be text, and Kafka has the messages that they came from.
		if kind != "hash" && kind != "list" || name == "leases" || name == "outbox:"+string(DeadLetters) {
			continue
		}
		values, err := h.values(ctx, name, kind)
		if err != nil {
			return b, err
		}
		b.Keys = append(b.Keys, backupList{Name: name, Type: kind, Values: values})
	}
	after, err := h.Pulse(ctx)
	if err = errors.Join(err, h.renew(ctx)); err == nil && after != before {
		err = errors.New("a replica of an earlier release wrote while the store was read; take the backup with that release")
	}
	return b, err
}

// Restore replaces all that is stored by a backup, in one step. Unless forced,
// it returns ErrNotEmpty if that would replace a plant.
func (s *Store) Restore(ctx context.Context, from io.Reader, force bool) error {
	b, err := readBackup(from)
	if err != nil {
		return err
	}
	filling, err := b.filling()
	if err != nil {
		return err
	}
	return s.holding(ctx, func(h *hold) error {
		names, err := h.names(ctx)
		if err != nil {
			return err
		}
		if !force && slices.Contains(names, "revisions") {
			return ErrNotEmpty
		}
		w := h.asHolder()
		for _, name := range names {
			w.do("DEL", name)
		}
		w.do("SET", "format", format)
		w.declare(slices.Collect(maps.Keys(filling.keys))...)
		w.args = append(w.args, filling.args...)
		err = s.commit(ctx, w)
		if errors.Is(err, ErrConflict) {
			return errHoldLost
		}
		return err
	})
}

// filling has the steps that write a backup into an empty store.
func (b backup) filling() (w write, err error) {
	for _, list := range b.Keys {
		command := map[string]string{"hash": "HSET", "list": "RPUSH"}[list.Type]
		if command == "" || list.Name == "format" || list.Type == "hash" && len(list.Values)%2 != 0 {
			return w, fmt.Errorf("the backup is damaged at %q", list.Name)
		}
		for values := range slices.Chunk(list.Values, 2*chunk) {
			args := make([]any, len(values))
			for i := range values {
				args[i] = &values[i]
			}
			w.do(command, list.Name, args...)
		}
		if strings.HasPrefix(list.Name, "import:") {
			w.do("EXPIRE", list.Name, int(importLifetime.Seconds()))
		}
	}
	return w, nil
}

func readBackup(from io.Reader) (b backup, err error) {
	zip, err := gzip.NewReader(from)
	var body []byte
	if err == nil {
		body, err = io.ReadAll(zip) // to the end, where its checksum is
	}
	if err == nil {
		err = json.Unmarshal(body, &b)
	}
	switch {
	case b.Format > format:
		return b, fmt.Errorf("%w: the backup has format %d, and this release reads up to %d; upgrade Lotwise", ErrNewerFormat, b.Format, format)
	case err != nil || b.Format < 1:
		return b, errors.Join(errors.New("this is not a whole Lotwise backup"), err)
	}
	return b, nil
}
