package embedded

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"time"
)

// folderFormat is the version of a data folder's layout. The records in it have the store's own format.
const folderFormat = 1

// What a data folder holds.
const (
	identityName = "lotwise.json"
	lockName     = "lock"
	accessName   = "running.json"
	journalName  = "store.journal"
	brokerName   = "kafka"
)

// ErrInUse means that another process has the data folder.
var ErrInUse = errors.New("is in use by another Lotwise")

// A process that was just killed, or a command, gives a folder up within lockPatience.
const lockPatience, lockPause = 2 * time.Second, 20 * time.Millisecond

// folder is a data folder that this process has locked.
type folder struct {
	identity
	dir  string
	lock *os.File
}

type identity struct {
	Format   int    `json:"lotwise_data"`
	ID       string `json:"id"`
	Password string `json:"password"`
}

func isDataFolder(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, identityName))
	return !errors.Is(err, fs.ErrNotExist)
}

func openFolder(dir string) (*folder, error) {
	f := &folder{dir: dir}
	err := os.MkdirAll(dir, 0o700)
	if err == nil {
		f.lock, err = os.OpenFile(f.path(lockName), os.O_CREATE|os.O_RDWR, 0o600)
	}
	if err != nil {
		return nil, fmt.Errorf("the data folder %s: %w", dir, err)
	}
	err = tryLock(f.lock)
	for begun := time.Now(); errors.Is(err, ErrInUse) && time.Since(begun) < lockPatience; err = tryLock(f.lock) {
		time.Sleep(lockPause)
	}
	if err == nil {
		_ = os.Remove(f.path(accessName)) // a crash leaves it
		err = f.identify()
	}
	if err != nil {
		_ = f.lock.Close() // nothing was written to it
		return nil, fmt.Errorf("the data folder %s %w", dir, err)
	}
	return f, nil
}

func (f *folder) path(name string) string { return filepath.Join(f.dir, name) }

// identify reads the folder's identity, or gives a new folder one. Its errors go on from the folder's name.
func (f *folder) identify() error {
	text, err := os.ReadFile(f.path(identityName))
	if errors.Is(err, fs.ErrNotExist) {
		if _, err := os.Stat(f.path(brokerName)); err == nil {
			return fmt.Errorf("has a %s, but no %s", brokerName, identityName)
		}
		text, _ = json.Marshal(identity{Format: folderFormat, ID: rand.Text(), Password: rand.Text()}) // plain data
		err = f.replace(identityName, func(file *os.File) error { _, err := file.Write(text); return err })
	}
	if err == nil {
		err = os.MkdirAll(f.path(brokerName), 0o700) // the broker's own files are open to all
	}
	switch {
	case err != nil:
		return fmt.Errorf("cannot be used: %w", err)
	case json.Unmarshal(text, &f.identity) != nil || f.Format < 1:
		return fmt.Errorf("has a damaged %s", identityName)
	case f.Format > folderFormat:
		return fmt.Errorf("has format %d, and this release reads up to %d; upgrade Lotwise", f.Format, folderFormat)
	}
	return nil
}

// replace writes a file whole or not at all, whenever the power is cut.
func (f *folder) replace(name string, write func(*os.File) error) error {
	draft := f.path(name + ".new")
	file, err := os.OpenFile(draft, os.O_CREATE|os.O_TRUNC|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	err = errors.Join(write(file), file.Sync(), file.Close())
	if err == nil {
		err = os.Rename(draft, f.path(name))
	}
	if err != nil {
		_ = os.Remove(draft) // the next one overwrites it
		return err
	}
	dir, err := os.Open(f.dir)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

// announce tells commands where the services are. The room that the last one gave back is enough on a full disk.
func (f *folder) announce(access Access) error {
	return f.replace(accessName, func(file *os.File) error { return json.NewEncoder(file).Encode(access) })
}

// announced is what the process that has a folder has said of its services.
func announced(dir string) (access Access, isRunning bool) {
	lock, err := os.Open(filepath.Join(dir, lockName))
	if err != nil {
		return access, false
	}
	isHeld := errors.Is(tryLock(lock), ErrInUse)
	_ = lock.Close() // it was only read
	text, err := os.ReadFile(filepath.Join(dir, accessName))
	if !isHeld || err != nil || json.Unmarshal(text, &access) != nil {
		return access, false
	}
	connection, err := net.DialTimeout("tcp", access.Redis, time.Second)
	return access, err == nil && connection.Close() == nil
}

// The broker takes no message once the disk has less than brokerReserve left, and the store no write below
// storeReserve. Each is a share of mostReserved, or of a tenth of a small disk.
const (
	mostReserved                = 64 << 20
	brokerReserve, storeReserve = 1, 0.25
)

// diskSpace is a variable for the tests.
var diskSpace = space

func (f *folder) hasRoom(reserve float64) error {
	free, total := diskSpace(f.dir)
	if float64(free) < reserve*float64(min(mostReserved, total/10)) {
		return fmt.Errorf("the disk of the data folder %s is full, with %d KiB left", f.dir, free>>10)
	}
	return nil
}

func (f *folder) close() {
	_ = os.Remove(f.path(accessName)) // without the lock it counts for nothing
	_ = f.lock.Close()
}
