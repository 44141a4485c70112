// Package embedded runs a Kafka broker and a Redis server inside this process. With a data folder
// they keep all that they acknowledge. Without one they keep it in memory, and are lost together.
package embedded

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/alicebob/miniredis/v2"
	"github.com/twmb/franz-go/pkg/kfake"
)

// Settings say how the services run.
type Settings struct {
	// Folder keeps their data, unless it is empty.
	Folder string
	// Listen is the broker's address, and Advertise the one that it tells its clients, if that is another.
	Listen, Advertise string
	// Admits, if set, makes the broker ask for a password, and judges it.
	Admits func(password string) bool
	Log    *slog.Logger
}

// Access is how this machine's own processes reach the services. A password is empty where none is asked for.
type Access struct {
	Kafka         string `json:"kafka"`
	Redis         string `json:"redis"`
	KafkaPassword string `json:"kafka_password,omitempty"`
	RedisPassword string `json:"redis_password,omitempty"`
}

// Services is a running broker and store.
type Services struct {
	Access
	Cluster *kfake.Cluster
	store   *miniredis.Miniredis
	// These are nil without a data folder.
	folder  *folder
	journal *journal

	stop     context.CancelFunc
	expiring sync.WaitGroup
}

// Start puts the broker on an address, and the store on a free loopback port. Nothing is kept.
func Start(kafkaAddress string, options ...kfake.Opt) (*Services, error) {
	return Open(Settings{Listen: kafkaAddress}, options...)
}

// Open fails with ErrInUse if another process has the folder.
func Open(settings Settings, options ...kfake.Opt) (*Services, error) {
	settings.Log = cmp.Or(settings.Log, slog.Default())
	ctx, stop := context.WithCancel(context.Background())
	s := &Services{store: miniredis.NewMiniRedis(), stop: stop}
	var err error
	if settings.Folder != "" {
		s.folder, err = openFolder(settings.Folder)
	}
	if err == nil {
		err = s.startStore(settings.Log)
	}
	if err == nil {
		err = s.startBroker(settings, options)
	}
	if err == nil && s.folder != nil {
		err = s.folder.announce(s.Access)
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	s.expiring.Go(func() { s.expire(ctx) })
	return s, nil
}

// Reach finds the services of a folder. If no process runs them, it starts them until release is called.
func Reach(dir string, mayCreate bool) (access Access, release func(), err error) {
	if !mayCreate && !isDataFolder(dir) {
		return access, nil, fmt.Errorf("%s is no data folder; `lotwise serve --data` makes one", dir)
	}
	for begun := time.Now(); ; time.Sleep(lockPause) {
		if access, isRunning := announced(dir); isRunning {
			return access, func() {}, nil
		}
		services, err := Open(Settings{Folder: dir, Listen: "127.0.0.1:0"})
		if err == nil {
			return services.Access, services.Close, nil
		}
		if !errors.Is(err, ErrInUse) || time.Since(begun) > longestStart {
			return access, nil, err
		}
	}
}

// longestStart is how long another process may take to load a folder that it has locked.
const longestStart = time.Minute

// FolderID tells the data folder from any other. It is empty without one.
func (s *Services) FolderID() string {
	if s.folder == nil {
		return ""
	}
	return s.folder.ID
}

func (s *Services) startStore(log *slog.Logger) (err error) {
	if s.folder != nil { // the port is open to every user of this machine, and the folder is not
		s.RedisPassword = s.folder.Password
		s.store.RequireAuth(s.RedisPassword)
	}
	if err := s.store.StartAddr("127.0.0.1:0"); err != nil {
		return fmt.Errorf("starting the embedded Redis: %w", err)
	}
	s.Redis = s.store.Addr()
	if s.folder != nil {
		s.journal, err = openJournal(s.store, s.folder, log)
	}
	return err
}

// expireInterval is a variable for the tests.
var expireInterval = time.Minute

// expire passes the time for the store, whose keys would otherwise never run out.
func (s *Services) expire(ctx context.Context) {
	for last, ticks := time.Now(), time.Tick(expireInterval); ; {
		select {
		case <-ctx.Done():
			return
		case now := <-ticks:
			if s.journal != nil {
				s.journal.pass(now.Sub(last))
			} else {
				s.store.FastForward(now.Sub(last))
			}
			last = now
		}
	}
}

// Close stops both.
func (s *Services) Close() {
	s.stop()
	s.expiring.Wait()
	if s.Cluster != nil {
		s.Cluster.Close()
	}
	s.store.Close()
	if s.journal != nil {
		s.journal.close()
	}
	if s.folder != nil {
		s.folder.close()
	}
}
