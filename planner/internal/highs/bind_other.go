//go:build !linux && !darwin

package highs

import "errors"

func callback() uintptr { return 0 }

func bind(string, []symbol) error { return errors.New("HiGHS is loaded on Linux and macOS only") }
