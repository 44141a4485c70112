package budget

import (
	"cmp"
	"os"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
)

// threadMemory is set aside for each thread. One with a HiGHS of its own took 30 MiB on a small
// plant, and takes more on a large one. Too much costs only threads, and too little costs the solve.
const threadMemory = 96 << 20

// goShare is the share of a container's memory that is counted on, as the daemon does for its solver.
const goShare = 0.6

// threads is the number wanted, or else one for each core that the process may use, as far as its memory allows.
func threads(wanted int) int {
	memory := debug.SetMemoryLimit(-1)
	for _, path := range []string{"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"} {
		text, _ := os.ReadFile(path) // only a container on Linux has one
		if limit, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil {
			memory = min(memory, int64(goShare*float64(limit)))
		}
	}
	// GOMAXPROCS follows a container's CPU limit.
	return int(min(int64(cmp.Or(max(0, wanted), runtime.GOMAXPROCS(0))), max(1, memory/threadMemory)))
}
