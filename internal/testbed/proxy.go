package testbed

import (
	"io"
	"net"
	"sync/atomic"
	"testing"
)

// Proxy passes connections on to a server, and can cut them in the middle of a reply.
type Proxy struct{ cuts atomic.Int64 }

// NewProxy listens for the length of a test.
func NewProxy(tb testing.TB, address, server string) *Proxy {
	tb.Helper()
	p := new(Proxy)
	p.Add(tb, address, server)
	return p
}

// Add listens on one more address, for another server.
func (p *Proxy) Add(tb testing.TB, address, server string) {
	tb.Helper()
	listener, err := net.Listen("tcp", address)
	Must(tb, err)
	tb.Cleanup(func() { _ = listener.Close() })
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go p.serve(client, server)
		}
	}()
}

// Cut halves the next replies, and returns a function that reports whether all of them have been.
func (p *Proxy) Cut(replies int64) (done func() bool) {
	p.cuts.Store(replies)
	return func() bool { return p.cuts.Load() <= 0 }
}

func (p *Proxy) serve(client net.Conn, address string) {
	defer client.Close()
	server, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	defer server.Close()
	go func() { _, _ = io.Copy(server, client); _ = server.Close() }()
	for reply := make([]byte, 64<<10); err == nil; {
		var size int
		if size, err = server.Read(reply); size > 0 && p.cuts.Add(-1) >= 0 {
			size, err = size/2, io.EOF
		}
		_, _ = client.Write(reply[:size]) // a client that has gone ends the copy above
	}
}
