//go:build !linux && !darwin

package embedded

import (
	"errors"
	"os"
)

func tryLock(*os.File) error { return errors.New("needs Linux or macOS") }

func space(string) (free, total uint64) { return 0, 0 }
