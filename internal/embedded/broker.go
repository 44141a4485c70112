package embedded

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"crypto/subtle"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"
	"github.com/twmb/franz-go/pkg/kversion"
)

// User is the name under which this machine's own processes log in to the broker.
const User = "lotwise"

func (s *Services) startBroker(settings Settings, options []kfake.Opt) error {
	listener, err := net.Listen("tcp", settings.Listen)
	if err != nil {
		return fmt.Errorf("starting the embedded Kafka: %w; --kafka-listen chooses another address", err)
	}
	own := *listener.Addr().(*net.TCPAddr)
	told := cmp.Or(settings.Advertise, reachable(own))
	if own.IP.IsUnspecified() {
		own.IP = net.IPv4(127, 0, 0, 1)
	}
	s.Kafka = own.String()
	opened := make(chan struct{})
	defer close(opened)
	password := rand.Text()
	// Small segments let retention free memory.
	config := map[string]string{"log.segment.bytes": "8388608", "log.retention.bytes": "268435456"}
	if s.folder != nil {
		password = s.folder.Password
		// Trim stands in for retention, which would also take what is not read yet, and can make offsets begin again.
		config = map[string]string{"log.segment.bytes": "4194304", "log.retention.bytes": "-1", "log.retention.ms": "-1"}
		options = append(options, kfake.DataDir(filepath.Join(s.folder.dir, brokerName)), kfake.SyncWrites(), kfake.WithLogger(brokerLog{settings.Log}))
	}
	if settings.Admits != nil {
		s.KafkaPassword = password
		options = append(options, kfake.EnableSASL(), kfake.Superuser("PLAIN", User, password))
	}
	s.Cluster, err = kfake.NewCluster(append(options, kfake.NumBrokers(1), kfake.BrokerConfigs(config),
		kfake.ListenFn(func(_, _ string) (net.Listener, error) {
			return door{Listener: listener, told: told, opened: opened}, nil
		}))...)
	if err != nil {
		_ = listener.Close() // it may be closed already
		return fmt.Errorf("starting the embedded Kafka: %w", err)
	}
	s.answer(kmsg.ApiVersions, versionsFromZero)
	if settings.Admits != nil {
		s.answer(kmsg.SASLAuthenticate, func(request kmsg.Request) kmsg.Response { return logIn(request, password, settings.Admits) })
	}
	if s.folder != nil {
		s.answer(kmsg.Produce, s.refuseWhenFull)
	}
	return nil
}

// answer puts a handler ahead of the broker's own. It returns nil to leave a request to that.
func (s *Services) answer(key kmsg.Key, handle func(kmsg.Request) kmsg.Response) {
	s.Cluster.ControlKey(int16(key), func(request kmsg.Request) (kmsg.Response, error, bool) {
		s.Cluster.KeepControl()
		reply := handle(request)
		return reply, nil, reply != nil
	})
}

// door lets nobody in until the broker has its handlers. The broker advertises whatever Addr says.
type door struct {
	net.Listener
	told   string
	opened chan struct{}
}

func (d door) Accept() (net.Conn, error) {
	<-d.opened
	return d.Listener.Accept()
}

func (d door) Addr() net.Addr { return address(d.told) }

type address string

func (address) Network() string  { return "tcp" }
func (a address) String() string { return string(a) }

// reachable turns an address that means every interface into one that another machine can dial.
func reachable(listening net.TCPAddr) string {
	if !listening.IP.IsUnspecified() {
		return listening.String()
	}
	if name, err := os.Hostname(); err == nil {
		if _, err := net.LookupHost(name); err == nil {
			return net.JoinHostPort(name, fmt.Sprint(listening.Port))
		}
	}
	listening.IP = net.IPv4(127, 0, 0, 1)
	interfaces, _ := net.InterfaceAddrs() // without them, loopback is all that there is
	for _, own := range interfaces {
		if network, ok := own.(*net.IPNet); ok && network.IP.IsGlobalUnicast() {
			listening.IP = network.IP
			break
		}
	}
	return listening.String()
}

// versionsFromZero answers librdkafka, which turns off compression and SASL
// unless the broker claims the first version of each request.
func versionsFromZero(request kmsg.Request) kmsg.Response {
	asked := request.(*kmsg.ApiVersionsRequest)
	if asked.ClientSoftwareName != "librdkafka" {
		return nil
	}
	reply := asked.ResponseKind().(*kmsg.ApiVersionsResponse)
	kversion.V3_5_0().EachMaxKeyVersion(func(key, version int16) {
		reply.ApiKeys = append(reply.ApiKeys, kmsg.ApiVersionsResponseApiKey{ApiKey: key, MaxVersion: version})
	})
	return reply
}

// logIn passes a good password on as the broker's only user, so that tokens can change while it runs.
// It refuses all others itself, since the broker would take an unknown user with no password.
func logIn(request kmsg.Request, own string, admits func(string) bool) kmsg.Response {
	asked := request.(*kmsg.SASLAuthenticateRequest)
	if parts := bytes.SplitN(asked.SASLAuthBytes, []byte{0}, 3); len(parts) == 3 {
		if subtle.ConstantTimeCompare(parts[2], []byte(own)) == 1 || admits(string(parts[2])) {
			asked.SASLAuthBytes = []byte("\x00" + User + "\x00" + own)
			return nil
		}
	}
	reply := asked.ResponseKind().(*kmsg.SASLAuthenticateResponse)
	reply.ErrorCode = kerr.SaslAuthenticationFailed.Code
	reply.ErrorMessage = new("use the mechanism PLAIN, with a planner's token as the password")
	return reply
}

// refuseWhenFull leaves the store the room to take in what the broker has acknowledged.
func (s *Services) refuseWhenFull(request kmsg.Request) kmsg.Response {
	asked := request.(*kmsg.ProduceRequest)
	err := s.folder.hasRoom(brokerReserve)
	if err == nil || asked.Acks == 0 {
		return nil
	}
	reply := asked.ResponseKind().(*kmsg.ProduceResponse)
	for _, topic := range asked.Topics {
		refused := kmsg.ProduceResponseTopic{Topic: topic.Topic, TopicID: topic.TopicID}
		for _, partition := range topic.Partitions {
			part := kmsg.NewProduceResponseTopicPartition()
			part.Partition = partition.Partition
			part.ErrorCode = kerr.KafkaStorageError.Code
			part.ErrorMessage = new(err.Error())
			refused.Partitions = append(refused.Partitions, part)
		}
		reply.Topics = append(reply.Topics, refused)
	}
	return reply
}

// Trim drops a topic's oldest messages until it has about so many bytes, but none from an offset on, and never its last.
func (s *Services) Trim(topic string, keptBytes, keptFrom int64) error {
	log := s.Cluster.PartitionInfo(topic, 0)
	if log == nil || log.NumBytes <= keptBytes {
		return nil
	}
	// Messages differ in size, so it goes half the way that their mean suggests.
	surplus := (log.HighWatermark - log.LogStartOffset) * (log.NumBytes - keptBytes) / log.NumBytes / 2
	start := min(log.LogStartOffset+surplus, keptFrom, log.HighWatermark-1)
	if start <= log.LogStartOffset {
		return nil
	}
	return s.Cluster.DeleteRecords(topic, 0, start)
}

// brokerLog passes on what the broker says of its files, which it would otherwise mend or drop in silence.
type brokerLog struct{ *slog.Logger }

func (l brokerLog) Logf(level kfake.LogLevel, format string, args ...any) {
	if level == kfake.LogLevelError || level == kfake.LogLevelWarn {
		l.Warn("the embedded Kafka: " + fmt.Sprintf(format, args...))
	}
}
