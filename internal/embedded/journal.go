package embedded

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/alicebob/miniredis/v2"
	"github.com/alicebob/miniredis/v2/server"
)

// journal keeps the store on disk. Each write of Lotwise is one script, and the commands that it runs become one record.
// Nobody sees what a script has done until that record is synced.
type journal struct {
	store  *miniredis.Miniredis
	folder *folder
	log    *slog.Logger
	// clients has a *client for each connection. Any other peer is a script's, or is own.
	clients sync.Map
	own     *server.Peer

	mu   sync.RWMutex
	file *os.File // nil once it can no longer be trusted
	// size is that of the file, and compactAt the one at which it is written anew.
	size, compactAt int64
	// pending has what the running script has changed.
	pending []byte
	// fault is why the last record could not be written. Scripts may change nothing until retryAt.
	fault   error
	retryAt time.Time
}

type client struct{ isInside bool }

const (
	// leastCompacted keeps a small store from being written anew all the time.
	leastCompacted = 16 << 20
	// faultPause spaces out the tries on a disk that fails, since each ends in loading the store again.
	faultPause = 2 * time.Second
)

func openJournal(store *miniredis.Miniredis, f *folder, log *slog.Logger) (*journal, error) {
	j := &journal{store: store, folder: f, log: log, own: server.NewPeer(bufio.NewWriter(io.Discard)), compactAt: leastCompacted}
	store.Server().Dispatch(j.own, []string{"AUTH", f.Password})
	_, err := os.Stat(f.path(journalName))
	if errors.Is(err, os.ErrNotExist) {
		err = f.replace(journalName, func(*os.File) error { return nil })
	}
	if err == nil {
		err = j.load()
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.path(journalName), err)
	}
	store.Server().SetPreHook(j.intercept)
	return j, nil
}

// load makes the store what the file says, and cuts off a record that a crash has torn.
func (j *journal) load() error {
	j.close()
	file, err := os.OpenFile(j.folder.path(journalName), os.O_RDWR|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	j.store.FlushAll()
	var torn int64
	j.size, torn, err = readRecords(file, func(command []string) { j.store.Server().Dispatch(j.own, command) })
	if err == nil && torn > 0 {
		j.log.Warn("the last write before the stop was not finished, and is dropped", "bytes", torn)
		err = errors.Join(file.Truncate(j.size), file.Sync())
	}
	if err != nil {
		return errors.Join(err, file.Close())
	}
	j.file = file
	return nil
}

// intercept sees each command before the store does, and reports whether it has dealt with it.
func (j *journal) intercept(peer *server.Peer, name string, args ...string) bool {
	command := append([]string{name}, args...)
	known, isClient := j.clients.Load(peer)
	if !isClient && peer.Ctx != nil { // a connection has no context until its first command
		return peer != j.own && j.note(peer, command)
	}
	if !isClient {
		known = &client{}
		j.clients.Store(peer, known)
		peer.OnDisconnect(func() { j.clients.Delete(peer) })
	}
	c := known.(*client)
	switch {
	case c.isInside:
		return false
	case isScript(name) && peer.Ctx != nil:
		j.runScript(peer, command)
	default:
		j.mu.RLock()
		defer j.mu.RUnlock()
		c.isInside = true
		j.store.Server().Dispatch(peer, command)
		c.isInside = false
	}
	return true
}

func isScript(name string) bool { return name == "EVAL" || name == "EVALSHA" }

// isLease is true of the key by which senders take turns. Its holders end with this process, so it is not kept.
func isLease(key string) bool { return strings.HasSuffix(key, "}:leases") }

// note keeps a script's command if it changes something. It can refuse the first such, and so end the script with nothing changed.
func (j *journal) note(peer *server.Peer, command []string) (refused bool) {
	if name := command[0]; len(command) < 2 || isScript(name) || j.store.Server().IsReadOnlyCommand(name) || isLease(command[1]) {
		return false
	}
	if len(j.pending) == 0 {
		err := j.folder.hasRoom(storeReserve)
		if j.file == nil || time.Now().Before(j.retryAt) {
			err = j.fault
		}
		if err != nil {
			peer.WriteError(refusal(err))
			return true
		}
	}
	j.pending = appendCommand(j.pending, command)
	return false
}

func refusal(err error) string { return "ERR nothing was stored: " + err.Error() }

// runScript holds the script's reply back until its changes are on disk.
func (j *journal) runScript(peer *server.Peer, command []string) {
	j.mu.Lock()
	defer j.mu.Unlock()
	var reply bytes.Buffer
	inner := server.NewPeer(bufio.NewWriter(&reply))
	inner.Ctx = peer.Ctx
	inner.Resp3 = peer.Resp3
	j.store.Server().Dispatch(inner, command)
	inner.Flush()
	if err := j.commit(); err != nil {
		peer.WriteError(refusal(err))
		return
	}
	peer.WriteRaw(reply.String())
}

// commit writes what is pending. If that fails, it takes the store back to the last record.
func (j *journal) commit() error {
	changes := j.pending
	j.pending = nil
	if len(changes) == 0 {
		return nil
	}
	written, err := writeRecord(j.file, changes)
	if err == nil {
		err = j.file.Sync()
	}
	if err != nil {
		j.fault = fmt.Errorf("the data folder cannot be written: %w", err)
		j.log.Error(j.fault.Error(), "going_back", errors.Join(j.file.Truncate(j.size), j.load()))
		j.retryAt = time.Now().Add(faultPause)
		return j.fault
	}
	if j.size += written; j.size > j.compactAt {
		j.compact()
	}
	return nil
}

// compact writes the store as it is in place of all that has led to it.
func (j *journal) compact() {
	if err := j.folder.replace(journalName, j.dump); err != nil {
		j.log.Warn("the store's journal could not be made shorter", "error", err)
	}
	// Whichever file has the name now is whole.
	j.close()
	file, err := os.OpenFile(j.folder.path(journalName), os.O_RDWR|os.O_APPEND, 0)
	if err == nil {
		j.size, err = file.Seek(0, io.SeekEnd)
	}
	if err != nil {
		j.fault = fmt.Errorf("the data folder cannot be written; restart Lotwise: %w", err)
		return
	}
	j.file = file
	j.compactAt = 2*j.size + leastCompacted
}

// dumpedBytes is about the size of each record of a compacted journal.
const dumpedBytes = 1 << 20

func (j *journal) dump(file *os.File) (err error) {
	var record []byte
	flush := func() {
		if err == nil && len(record) > 0 {
			_, err = writeRecord(file, record)
		}
		record = record[:0]
	}
	add := func(command ...string) {
		if record = appendCommand(record, command); len(record) > dumpedBytes {
			flush()
		}
	}
	// No script runs meanwhile, so each key is there, and of its type.
	for _, key := range slices.DeleteFunc(j.store.Keys(), isLease) {
		switch kind := j.store.Type(key); kind {
		case "hash":
			fields, _ := j.store.HKeys(key)
			for _, field := range fields {
				add("HSET", key, field, j.store.HGet(key, field))
			}
		case "list":
			values, _ := j.store.List(key)
			for _, value := range values {
				add("RPUSH", key, value)
			}
		case "string":
			value, _ := j.store.Get(key)
			add("SET", key, value)
		default:
			return fmt.Errorf("the key %q is a %s", key, kind)
		}
		if left := j.store.TTL(key); left > 0 {
			add("PEXPIRE", key, strconv.FormatInt(left.Milliseconds()+1, 10))
		}
	}
	flush()
	return err
}

// pass lets keys run out, and notes what the others have left, so that a restart gives them no more.
func (j *journal) pass(elapsed time.Duration) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.file == nil || j.folder.hasRoom(storeReserve) != nil {
		return
	}
	for _, key := range j.store.Keys() {
		if left := j.store.TTL(key); left > 0 {
			command := []string{"PEXPIRE", key, strconv.FormatInt((left - elapsed).Milliseconds(), 10)}
			j.store.Server().Dispatch(j.own, command)
			j.pending = appendCommand(j.pending, command)
		}
	}
	_ = j.commit() // it is logged, and the next write is told
}

func (j *journal) close() {
	if j.file != nil {
		_ = j.file.Close() // each write was synced
		j.file = nil
	}
}
