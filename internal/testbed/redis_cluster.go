package testbed

import (
	"net"
	"slices"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"
)

// RedisCluster is two nodes behind one proxy. The first begins with all slots.
type RedisCluster struct {
	Address string
	Proxy   *Proxy
	nodes   [2]*Process
	owner   int // of the slot that is moved
}

// NewRedisCluster runs one for the length of a test, with more arguments for each node.
func NewRedisCluster(tb testing.TB, args ...string) *RedisCluster {
	tb.Helper()
	const lastSlot = 16383
	c := &RedisCluster{Proxy: new(Proxy)}
	var bus string
	for i := range c.nodes {
		front := FreeAddress()
		bus = Port(FreeAddress())
		c.nodes[i] = RealRedis(tb, slices.Concat(args, []string{
			"--cluster-enabled", "yes", "--cluster-port", bus, "--cluster-announce-ip", "127.0.0.1", "--cluster-announce-port", Port(front),
			"--cluster-allow-replica-migration", "no",
		})...)
		c.Proxy.Add(tb, front, c.nodes[i].Address)
		c.Address = front
	}
	c.do(tb, 0, "CLUSTER", "ADDSLOTSRANGE", 0, lastSlot)
	c.do(tb, 0, "CLUSTER", "MEET", "127.0.0.1", Port(c.nodes[1].Address), bus)
	c.awaitAgreement(tb)
	return c
}

// Port is an address's port.
func Port(address string) string {
	_, port, _ := net.SplitHostPort(address)
	return port
}

// Owner is the node that has the slot.
func (c *RedisCluster) Owner() *Process { return c.nodes[c.owner] }

func (c *RedisCluster) try(tb testing.TB, node int, args ...any) *redis.Cmd {
	client := redis.NewClient(&redis.Options{Addr: c.nodes[node].Address, Protocol: 2})
	defer client.Close()
	return client.Do(tb.Context(), args...)
}

func (c *RedisCluster) do(tb testing.TB, node int, args ...any) *redis.Cmd {
	tb.Helper()
	reply := c.try(tb, node, args...)
	Must(tb, reply.Err())
	return reply
}

func (c *RedisCluster) awaitAgreement(tb testing.TB) {
	tb.Helper()
	for node := range c.nodes {
		Eventually(tb, "the Redis cluster", func() bool {
			info, _ := c.try(tb, node, "CLUSTER", "INFO").Text()
			members, _ := c.try(tb, node, "CLUSTER", "NODES").Text()
			return strings.Contains(info, "cluster_state:ok") && strings.Count(members, "master") == len(c.nodes)
		})
	}
}

// MoveSlot takes a key's slot to the other node as redis-cli does, but a key at a time, with a call after each.
// The keys go in falling order, so that a plant's state leaves before the key that holds the format.
func (c *RedisCluster) MoveSlot(tb testing.TB, key string, between func()) {
	tb.Helper()
	const mostKeys, timeoutMillis = 1000, 10_000
	c.awaitAgreement(tb)
	from, to := c.owner, 1-c.owner
	slot, fromID, toID := c.do(tb, from, "CLUSTER", "KEYSLOT", key).Val(), c.do(tb, from, "CLUSTER", "MYID").Val(), c.do(tb, to, "CLUSTER", "MYID").Val()
	c.do(tb, to, "CLUSTER", "SETSLOT", slot, "IMPORTING", fromID)
	c.do(tb, from, "CLUSTER", "SETSLOT", slot, "MIGRATING", toID)
	for {
		keys, _ := c.do(tb, from, "CLUSTER", "GETKEYSINSLOT", slot, mostKeys).StringSlice()
		if len(keys) == 0 {
			break
		}
		c.do(tb, from, "MIGRATE", "127.0.0.1", Port(c.nodes[to].Address), slices.Max(keys), 0, timeoutMillis, "REPLACE")
		between()
	}
	c.do(tb, to, "CLUSTER", "SETSLOT", slot, "NODE", toID)
	c.do(tb, from, "CLUSTER", "SETSLOT", slot, "NODE", toID)
	c.owner = to
}
