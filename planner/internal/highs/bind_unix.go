//go:build linux || darwin

package highs

import (
	"fmt"
	"sync"

	"github.com/ebitengine/purego"
)

// purego never frees a callback, so one serves every solver.
var callback = sync.OnceValue(func() uintptr { return purego.NewCallback(dispatch) })

func bind(path string, symbols []symbol) error {
	handle, err := purego.Dlopen(path, purego.RTLD_NOW|purego.RTLD_LOCAL)
	if err != nil {
		return err
	}
	for _, s := range symbols {
		address, err := purego.Dlsym(handle, s.name)
		if err != nil {
			return fmt.Errorf("%s has no %s; HiGHS %s is known to work", path, s.name, pinnedVersion)
		}
		purego.RegisterFunc(s.function, address)
	}
	return nil
}
