package budget

import (
	"runtime"
	"runtime/debug"
	"testing"

	"github.com/lotwise/lotwise/plant"
)

func TestThreadsFitTheCoresAndTheMemory(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(-1))
	for _, c := range []struct{ cores, mebibytes, wanted, want int }{
		{cores: 64, mebibytes: 614, want: 6},
		{cores: 64, mebibytes: 614, wanted: 32, want: 6},
		{cores: 64, mebibytes: 614, wanted: 3, want: 3},
		{cores: 2, mebibytes: 614, want: 2},
		{cores: 64, mebibytes: 50, want: 1},
	} {
		runtime.GOMAXPROCS(c.cores)
		debug.SetMemoryLimit(int64(c.mebibytes) << 20)
		search := plant.Search{Threads: c.wanted}
		_, cancel := Start(t.Context(), &search)
		cancel()
		if search.Threads != c.want {
			t.Errorf("%+v gave %d threads", c, search.Threads)
		}
	}
}
