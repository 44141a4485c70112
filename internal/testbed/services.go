package testbed

import (
	"cmp"
	_ "embed"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/alicebob/miniredis/v2"
)

//go:embed kafka.pom.xml
var kafkaPOM []byte

// fetchJars has Maven put what a pom depends on into a folder of the user's cache, once.
func fetchJars(name string, dependencies []byte) (string, error) {
	cache, err := os.UserCacheDir()
	jars := filepath.Join(cache, "lotwise", name)
	if _, missing := os.Stat(jars); err != nil || missing == nil {
		return jars, err
	}
	if err := os.MkdirAll(filepath.Dir(jars), 0o750); err != nil {
		return "", err
	}
	work, err := os.MkdirTemp(filepath.Dir(jars), "fetch")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(work)
	pom := filepath.Join(work, "pom.xml")
	err = os.WriteFile(pom, dependencies, 0o600)
	if output, failure := exec.Command("mvn", "-q", "-B", "-f", pom, "dependency:copy-dependencies").CombinedOutput(); failure != nil {
		return "", fmt.Errorf("fetching %s with Maven: %w\n%s", name, errors.Join(err, failure), output)
	}
	_ = os.Rename(filepath.Join(work, "target", "dependency"), jars) // another test may have been quicker
	return jars, nil
}

// KafkaOptions add to a broker of one node with a plain-text listener.
type KafkaOptions struct {
	Listeners  map[string]string // addresses, by name and protocol as in "SECURE:SSL"
	Advertise  map[string]string // the address that clients are given in place of a listener's own
	Properties []string
	Format     []string // arguments for the storage tool
	// Controller is the address of the controller, if it must be known. With Joins, the node is a second broker of that controller's.
	Controller string
	Joins      bool
}

// NewKafka prepares Apache Kafka in a folder.
func NewKafka(dir string, options KafkaOptions) (*Process, error) {
	jars, err := fetchJars("kafka-4.4.0", kafkaPOM)
	if err != nil {
		return nil, err
	}
	address, controller := FreeAddress(), cmp.Or(options.Controller, FreeAddress())
	listeners, protocols := "PLAINTEXT://"+address, "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT"
	advertised := listeners
	for protocol, at := range options.Listeners {
		name, _, _ := strings.Cut(protocol, ":")
		listeners, protocols = listeners+","+name+"://"+at, protocols+","+protocol
		advertised += "," + name + "://" + cmp.Or(options.Advertise[at], at)
	}
	roles, node, quorum := "broker,controller", "1", []string{"--standalone"}
	if options.Joins {
		roles, node, quorum = "broker", "2", nil
	} else {
		listeners += ",CONTROLLER://" + controller
		advertised += ",CONTROLLER://" + controller
	}
	properties := filepath.Join(dir, "server.properties")
	err = os.WriteFile(properties, []byte(strings.Join(append([]string{
		"process.roles=" + roles, "node.id=" + node, "log.dirs=" + filepath.Join(dir, "log"),
		"listeners=" + listeners, "advertised.listeners=" + advertised,
		"listener.security.protocol.map=" + protocols, "controller.listener.names=CONTROLLER", "controller.quorum.bootstrap.servers=" + controller,
		"offsets.topic.replication.factor=1", "offsets.topic.num.partitions=1", "transaction.state.log.replication.factor=1",
		"transaction.state.log.min.isr=1", "transaction.state.log.num.partitions=1", "group.initial.rebalance.delay.ms=0",
		"log.cleaner.backoff.ms=200", "log.cleaner.dedupe.buffer.size=8388608", "broker.session.timeout.ms=4000", "broker.heartbeat.interval.ms=500",
	}, options.Properties...), "\n")), 0o600)
	if err != nil {
		return nil, err
	}
	java := javaWith(jars)
	format := slices.Concat(java[1:], []string{"kafka.tools.StorageTool", "format", "-t", "bG90d2lzZS10ZXN0LWJlZA", "-c", properties}, quorum, options.Format)
	if output, err := exec.Command("java", format...).CombinedOutput(); err != nil {
		return nil, fmt.Errorf("formatting Kafka's storage: %w\n%s", err, output)
	}
	return &Process{Command: append(java, "kafka.Kafka", properties), Address: address}, nil
}

func javaWith(jars string) []string {
	return []string{"java", "-Xmx768m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-cp", filepath.Join(jars, "*")}
}

// RealRedis runs redis-server for the length of a test. It keeps nothing on disk unless the arguments say so.
func RealRedis(tb testing.TB, args ...string) *Process {
	tb.Helper()
	address := FreeAddress()
	host, port, _ := net.SplitHostPort(address)
	command := append([]string{"redis-server", "--bind", host, "--port", port, "--dir", tb.TempDir(), "--save", ""}, args...)
	return (&Process{Command: command, Address: address}).Run(tb)
}

// Redis returns the address of a new store, real or embedded.
func Redis(tb testing.TB) string {
	tb.Helper()
	if Real() {
		return RealRedis(tb).Address
	}
	return miniredis.RunT(tb).Addr()
}
