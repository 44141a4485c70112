// Package e2e tests the real binary, through Kafka, HTTP and its command line.
package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"syscall"
	"testing"

	"github.com/lotwise/lotwise/internal/embedded"
	"github.com/lotwise/lotwise/internal/testbed"
)

// binary is the lotwise under test, and broker the Kafka that most tests share.
var binary, broker string

func TestMain(m *testing.M) {
	code, err := run(m)
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		code = 1
	}
	os.Exit(code)
}

func run(m *testing.M) (int, error) {
	dir, err := os.MkdirTemp("", "lotwise-e2e")
	if err != nil {
		return 0, err
	}
	defer os.RemoveAll(dir)
	binary = filepath.Join(dir, "lotwise")
	build := []string{"build", "-o", binary}
	if info, _ := debug.ReadBuildInfo(); slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		build = append(build, "-race")
	}
	if output, err := exec.Command("go", append(build, "../cmd/lotwise")...).CombinedOutput(); err != nil {
		return 0, fmt.Errorf("%w: %s", err, output)
	}
	if !testbed.Real() {
		services, err := embedded.Start("127.0.0.1:0")
		if err != nil {
			return 0, err
		}
		defer services.Close()
		broker = services.Kafka
		return m.Run(), nil
	}
	kafka, err := testbed.NewKafka(dir, testbed.KafkaOptions{})
	if err == nil {
		err = kafka.Start()
	}
	if err != nil {
		return 0, err
	}
	defer kafka.Stop(syscall.SIGKILL)
	broker = kafka.Address
	return m.Run(), nil
}
