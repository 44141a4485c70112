// Package embedded runs a Kafka broker and a Redis server inside this process,
// for demos and tests. Both keep everything in memory, and are lost together.
package embedded

import (
	"fmt"
	"net"

	"github.com/alicebob/miniredis/v2"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"
	"github.com/twmb/franz-go/pkg/kversion"
)

// Services is a running broker and store.
type Services struct {
	Kafka, Redis string // addresses
	Cluster      *kfake.Cluster
	store        *miniredis.Miniredis
}

// Start puts the broker on an address, and the store on a free loopback port.
func Start(kafkaAddress string, options ...kfake.Opt) (*Services, error) {
	cluster, err := kfake.NewCluster(append(options, kfake.NumBrokers(1),
		kfake.ListenFn(func(network, _ string) (net.Listener, error) { return net.Listen(network, kafkaAddress) }),
		// Small segments let retention free memory.
		kfake.BrokerConfigs(map[string]string{"log.segment.bytes": "8388608", "log.retention.bytes": "268435456"}),
	)...)
	if err != nil {
		return nil, fmt.Errorf("starting the embedded Kafka: %w", err)
	}
	cluster.ControlKey(int16(kmsg.ApiVersions), func(request kmsg.Request) (kmsg.Response, error, bool) {
		cluster.KeepControl()
		return versionsFromZero(request)
	})
	store := miniredis.NewMiniRedis()
	if err := store.StartAddr("127.0.0.1:0"); err != nil {
		cluster.Close()
		return nil, fmt.Errorf("starting the embedded Redis: %w", err)
	}
	return &Services{Kafka: cluster.ListenAddrs()[0], Redis: store.Addr(), Cluster: cluster, store: store}, nil
}

// versionsFromZero answers librdkafka, which turns off compression and SASL
// unless the broker claims the first version of each request.
func versionsFromZero(request kmsg.Request) (kmsg.Response, error, bool) { //nolint:revive // kfake's signature
	asked := request.(*kmsg.ApiVersionsRequest)
	if asked.ClientSoftwareName != "librdkafka" {
		return nil, nil, false
	}
	reply := asked.ResponseKind().(*kmsg.ApiVersionsResponse)
	kversion.V3_5_0().EachMaxKeyVersion(func(key, version int16) {
		reply.ApiKeys = append(reply.ApiKeys, kmsg.ApiVersionsResponseApiKey{ApiKey: key, MaxVersion: version})
	})
	return reply, nil, true
}

// Close stops both.
func (s *Services) Close() {
	s.Cluster.Close()
	s.store.Close()
}
