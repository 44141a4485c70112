package e2e

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/lotwise/lotwise/internal/testbed"
)

func TestCommands(t *testing.T) {
	t.Parallel()
	root, err := filepath.Abs("..")
	testbed.Must(t, err)
	testscript.Run(t, testscript.Params{Dir: "testdata", RequireExplicitExec: true, Setup: func(env *testscript.Env) error {
		env.Setenv("PATH", filepath.Dir(binary)+string(os.PathListSeparator)+os.Getenv("PATH"))
		env.Setenv("ROOT", root)
		for _, name := range []string{"HOME", "XDG_CACHE_HOME"} { // where HiGHS is
			env.Setenv(name, os.Getenv(name))
		}
		return nil
	}})
}
