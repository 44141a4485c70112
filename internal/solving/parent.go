package solving

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/plant"
)

// overrun is what a child may take beyond its time limit, to start and to write its plan.
const overrun = 3 * time.Second

// childGC lets a child's heap grow threefold between collections, up to its memory limit. It lives too briefly to gain by more of them.
const childGC = 200

// Child says how to run the solver's process.
type Child struct {
	Command     []string
	MemoryLimit int64 // resident bytes
	MaxTime     time.Duration
	HighsPath   string
}

// Plan returns the child's last schedules that pass the check, one for each linked
// area. If the child ended early, they say so among their problems.
func (c Child) Plan(ctx context.Context, job Job) ([]*plant.Schedule, error) {
	job.MaxTime = c.MaxTime
	ctx, kill := context.WithCancelCause(ctx)
	defer kill(nil)
	cmd, err := c.start(ctx, kill)
	if err != nil {
		return nil, err
	}
	// The snapshots for the check are taken once the child has its job, so as not to hold it up. One that cannot read it says so itself.
	written := make(chan error, 1)
	go func() { written <- job.writeTo(cmd.in) }()
	select {
	case <-written:
	case <-time.After(overrun):
	}

	snapshots, err := job.Snapshots()
	if err != nil {
		kill(err)
		_ = cmd.Wait()
		return nil, err
	}
	limit := job.timeLimit(snapshots)
	deadline := time.AfterFunc(limit+limit/20+overrun, func() { kill(errors.New("overran its time limit")) })
	defer deadline.Stop()

	best, final, failure := receive(cmd.out, snapshots)
	cause := context.Cause(ctx)
	if final {
		kill(nil) // HiGHS may still be winding down
		go func() { _ = cmd.Wait() }()
		return best, nil
	}
	if err := cmd.Wait(); cause == nil && err != nil {
		cause = fmt.Errorf("crashed (%w) %s", err, cmd.stderr.firstLine())
	}
	var refusal Refusal
	if errors.As(failure, &refusal) {
		return nil, failure
	}
	reason := strings.TrimSpace("the solver " + cmp.Or(cause, failure, errors.New("ended early")).Error())
	if best == nil {
		return nil, errors.Join(errors.New(reason), failure)
	}
	for _, schedule := range best {
		schedule.Problems = append(schedule.Problems, plant.Problem{Kind: "solver", Message: reason + "; this is its best valid plan until then"})
	}
	return best, nil
}

// process is a child that runs.
type process struct {
	*exec.Cmd
	in     io.Writer
	out    io.Reader
	stderr head
}

// start calls kill if the child passes its memory cap. It ends with ctx.
func (c Child) start(ctx context.Context, kill func(error)) (*process, error) {
	p := &process{Cmd: exec.CommandContext(ctx, c.Command[0], c.Command[1:]...)}
	p.Env = c.environment()
	p.Stderr = &p.stderr
	p.WaitDelay = time.Second
	var inErr, outErr error
	p.in, inErr = p.StdinPipe()
	p.out, outErr = p.StdoutPipe()
	if err := errors.Join(inErr, outErr, p.Start()); err != nil {
		return nil, fmt.Errorf("starting the solver: %w", err)
	}
	go c.watchMemory(ctx, p.Process.Pid, kill)
	return p, nil
}

func receive(out io.Reader, snapshots []*plant.Snapshot) (best []*plant.Schedule, final bool, failure error) {
	for lines := json.NewDecoder(out); ; {
		var u update
		if lines.Decode(&u) != nil {
			return best, false, failure
		}
		if u.Schedules == nil {
			return best, false, u.Refusal
		}
		if err := planner.CheckLinked(snapshots, u.Schedules); err != nil {
			failure = fmt.Errorf("gave a wrong result: %w", err)
			continue
		}
		best = u.Schedules
		failure = nil
		if u.Final {
			return best, true, nil
		}
	}
}

// environment leaves out Lotwise's settings, as the secrets among them are of no use to a solver.
func (c Child) environment() []string {
	env := slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "LOTWISE_") })
	if os.Getenv("GOGC") == "" {
		env = append(env, fmt.Sprint("GOGC=", childGC))
	}
	return append(env, planner.SolverPathVariable+"="+c.HighsPath, fmt.Sprintf("GOMEMLIMIT=%d", c.MemoryLimit*6/10))
}

// watchMemory reads the child's resident size, because a limit on address
// space would stop the Go runtime long before it held that much.
func (c Child) watchMemory(ctx context.Context, pid int, kill func(error)) {
	interval := 20 * time.Millisecond
	if runtime.GOOS != "linux" {
		interval = 500 * time.Millisecond
	}
	for ticks := time.Tick(interval); resident(ctx, pid) <= c.MemoryLimit; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
	}
	kill(fmt.Errorf("passed its memory cap of %d MiB", c.MemoryLimit>>20))
}

// resident is 0 if it cannot be found.
func resident(ctx context.Context, pid int) int64 {
	if runtime.GOOS == "linux" {
		var size, pages int64
		text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/statm", pid))
		_, _ = fmt.Sscan(string(text), &size, &pages)
		return pages * int64(os.Getpagesize())
	}
	text, _ := exec.CommandContext(ctx, "ps", "-o", "rss=", "-p", strconv.Itoa(pid)).Output()
	kibibytes, _ := strconv.ParseInt(string(bytes.TrimSpace(text)), 10, 64)
	return kibibytes << 10
}

// head keeps the start of what is written to it.
type head struct{ kept []byte }

func (h *head) Write(p []byte) (int, error) {
	h.kept = append(h.kept, p[:min(len(p), 300-len(h.kept))]...)
	return len(p), nil
}

func (h *head) firstLine() string {
	line, _, _ := strings.Cut(string(h.kept), "\n")
	return line
}
