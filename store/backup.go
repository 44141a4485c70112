package store

import (
	"compress/gzip"
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/redis/go-redis/v9"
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

//go:embed read.lua
var readSource string

var readScript = redis.NewScript(readSource)

// Backup writes the store as it is at one instant, with the offsets that it stands at.
func (s *Store) Backup(ctx context.Context, to io.Writer) error {
	reply, err := readScript.Run(ctx, s.client, []string{s.key("format")}, s.prefix).Slice()
	if err != nil {
		return failure(err)
	}
	b := backup{Format: format}
	for key := range slices.Chunk(reply, 3) {
		list := backupList{Name: strings.TrimPrefix(key[0].(string), s.prefix), Type: key[1].(string)}
		for _, value := range key[2].([]any) {
			list.Values = append(list.Values, value.(string))
		}
		// Dead letters need not be text, and Kafka has the messages that they came from.
		if list.Name != "leases" && list.Name != "outbox:"+string(DeadLetters) {
			b.Keys = append(b.Keys, list)
		}
	}
	if !slices.ContainsFunc(b.Keys, func(list backupList) bool { return list.Name == "revisions" }) {
		return errors.New("the store holds no plant, so there is nothing to save")
	}
	zip := gzip.NewWriter(to)
	return errors.Join(json.NewEncoder(zip).Encode(b), zip.Close())
}

// Restore replaces all that is stored by a backup, in one step. Unless forced,
// it returns ErrNotEmpty if that would replace a plant.
func (s *Store) Restore(ctx context.Context, from io.Reader, force bool) error {
	b, err := readBackup(from)
	if err != nil {
		return err
	}
	var w write
	if !force {
		w.step("absent", "revisions")
	}
	w.step("clear")
	for _, list := range b.Keys {
		command := map[string]string{"hash": "HSET", "list": "RPUSH"}[list.Type]
		if command == "" || list.Name == "format" || list.Type == "hash" && len(list.Values)%2 != 0 {
			return fmt.Errorf("the backup is damaged at %q", list.Name)
		}
		for values := range slices.Chunk(list.Values, 2*chunk) {
			w = append(w, "do", 2+len(values), command, list.Name)
			for _, value := range values {
				w = append(w, value)
			}
		}
		if strings.HasPrefix(list.Name, "import:") {
			w.do("EXPIRE", list.Name, int(importLifetime.Seconds()))
		}
	}
	if err = s.commit(ctx, w); errors.Is(err, ErrConflict) {
		return ErrNotEmpty
	}
	return err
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
