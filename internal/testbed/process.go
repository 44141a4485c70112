package testbed

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"sync"
	"syscall"
	"testing"
	"time"
)

// Real reports whether tests run on Apache Kafka and redis-server. One that is missing then fails the test.
func Real() bool { return os.Getenv("LOTWISE_TEST_REAL") != "" }

// NeedReal skips a test that the embedded services cannot stand in for.
func NeedReal(tb testing.TB) {
	tb.Helper()
	if !Real() {
		tb.Skip("needs Apache Kafka and redis-server; run `make test-real`")
	}
}

// FreeAddress returns a loopback address that nothing listens on. Its port lies
// below those that the system hands to clients, so it stays free during a restart.
func FreeAddress() string {
	ports.Lock()
	defer ports.Unlock()
	for {
		ports.next++
		address := fmt.Sprintf("127.0.0.1:%d", 12000+(os.Getpid()*397+ports.next)%20000)
		if listener, err := net.Listen("tcp", address); err == nil && listener.Close() == nil {
			return address
		}
	}
}

var ports struct {
	sync.Mutex
	next int
}

// Process is a program that can be killed and started again.
type Process struct {
	Command, Env []string
	Address      string // Start waits until it accepts connections, if set

	mu     sync.Mutex
	output bytes.Buffer
	cmd    *exec.Cmd
	ended  chan struct{}
}

func (p *Process) Write(data []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.Write(data)
}

// Output is all that the program has printed, over all its starts.
func (p *Process) Output() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.String()
}

// Start runs the program.
func (p *Process) Start() error {
	cmd, ended := exec.CommandContext(context.Background(), p.Command[0], p.Command[1:]...), make(chan struct{})
	cmd.Env, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = append(os.Environ(), p.Env...), p, p, time.Second
	if err := cmd.Start(); err != nil {
		return err
	}
	p.cmd, p.ended = cmd, ended
	go func() { _ = cmd.Wait(); close(ended) }()
	for begun := time.Now(); p.Address != ""; time.Sleep(20 * time.Millisecond) {
		if connection, err := net.Dial("tcp", p.Address); err == nil {
			return connection.Close()
		}
		if !p.Running() || time.Since(begun) > 90*time.Second {
			p.Stop(syscall.SIGKILL)
			return errors.New(p.Command[0] + " did not come up:\n" + p.Output())
		}
	}
	return nil
}

// Running reports whether the program has yet to end.
func (p *Process) Running() bool {
	select {
	case <-p.ended:
		return false
	default:
		return p.cmd != nil
	}
}

// PID is the id of the latest start.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Signal sends a signal, unless the program has ended.
func (p *Process) Signal(signal os.Signal) { _ = p.cmd.Process.Signal(signal) }

// Stop sends a signal, waits for the end, and returns the exit code.
func (p *Process) Stop(signal os.Signal) int {
	if p.cmd == nil {
		return 0
	}
	p.Signal(signal)
	<-p.ended
	return p.cmd.ProcessState.ExitCode()
}

// Run starts the program for the length of a test.
func (p *Process) Run(tb testing.TB) *Process {
	tb.Helper()
	tb.Cleanup(func() { p.Stop(syscall.SIGKILL) })
	Must(tb, p.Start())
	return p
}
