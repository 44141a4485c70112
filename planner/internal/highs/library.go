// Package highs calls the HiGHS solver through its C API. The library is
// loaded at run time, so building Lotwise needs no C toolchain.
package highs

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"unsafe"
)

// PathVariable names the library's file. The value "off" disables HiGHS.
const PathVariable = "LOTWISE_SOLVER_HIGHS_PATH"

// ErrMissing is returned when no usable library is found.
var ErrMissing = errors.New("HiGHS is not available")

// Library is a loaded HiGHS.
type Library struct {
	Path, Version string

	create         func() uintptr
	destroy        func(h uintptr)
	run            func(h uintptr) int32
	zeroClocks     func(h uintptr) int32
	modelStatus    func(h uintptr) int32
	setBool        func(h uintptr, name string, value int32) int32
	setInt         func(h uintptr, name string, value int32) int32
	setDouble      func(h uintptr, name string, value float64) int32
	intInfo        func(h uintptr, name string, value *int32) int32
	doubleInfo     func(h uintptr, name string, value *float64) int32
	getSolution    func(h uintptr, value, dual, rowValue, rowDual *float64) int32
	setSparse      func(h uintptr, count int32, index *int32, value *float64) int32
	changeBounds   func(h uintptr, from, to int32, lower, upper *float64) int32
	changeIntegers func(h uintptr, from, to int32, integer *int32) int32
	setCallback    func(h, callback, user uintptr) int32
	startCallback  func(h uintptr, kind int32) int32
	callbackItem   func(out uintptr, name string) unsafe.Pointer
	passMip        func(h uintptr, columns, rows, entries, format, sense int32, offset float64,
		cost, lower, upper, rowLower, rowUpper *float64, start, index *int32, value *float64, integer *int32) int32
}

var loaded = struct {
	sync.Mutex
	byPath map[string]*Library
}{byPath: map[string]*Library{}}

// Load opens the configured library, or else the first that works of the
// user's cache and the system's. A configured path has no fall-back, so that a
// typing error is seen.
func Load() (*Library, error) {
	switch path := os.Getenv(PathVariable); path {
	case "off":
		return nil, fmt.Errorf("%w: it is turned off", ErrMissing)
	case "":
	default:
		library, err := open(path)
		if err != nil {
			return nil, fmt.Errorf("%w: %w", ErrMissing, err)
		}
		return library, nil
	}
	places := []string{fileName(), "libhighs.so.1", "/usr/local/lib/" + fileName(), "/opt/homebrew/lib/" + fileName()}
	cause := errors.New("run `lotwise solver install`")
	if cached, err := cachePath(); err == nil {
		library, err := open(cached)
		if err == nil {
			return library, nil
		}
		if _, missing := os.Stat(cached); missing == nil {
			cause = err
		}
	}
	for _, place := range places {
		if library, err := open(place); err == nil {
			return library, nil
		}
	}
	return nil, fmt.Errorf("%w: %w", ErrMissing, cause)
}

func open(path string) (*Library, error) {
	loaded.Lock()
	defer loaded.Unlock()
	if library := loaded.byPath[path]; library != nil {
		return library, nil
	}
	l := &Library{Path: path}
	var version func() string
	var intSize func(h uintptr) int32
	err := bind(path, []symbol{
		{"Highs_version", &version}, {"Highs_getSizeofHighsInt", &intSize},
		{"Highs_create", &l.create}, {"Highs_destroy", &l.destroy}, {"Highs_run", &l.run},
		{"Highs_zeroAllClocks", &l.zeroClocks}, {"Highs_getModelStatus", &l.modelStatus},
		{"Highs_setBoolOptionValue", &l.setBool}, {"Highs_setIntOptionValue", &l.setInt},
		{"Highs_setDoubleOptionValue", &l.setDouble}, {"Highs_getIntInfoValue", &l.intInfo},
		{"Highs_getDoubleInfoValue", &l.doubleInfo}, {"Highs_getSolution", &l.getSolution},
		{"Highs_setSparseSolution", &l.setSparse}, {"Highs_changeColsBoundsByRange", &l.changeBounds},
		{"Highs_changeColsIntegralityByRange", &l.changeIntegers}, {"Highs_setCallback", &l.setCallback},
		{"Highs_startCallback", &l.startCallback}, {"Highs_getCallbackDataOutItem", &l.callbackItem},
		{"Highs_passMip", &l.passMip},
	})
	if err != nil {
		return nil, err
	}
	if size := intSize(0); size != 4 {
		return nil, fmt.Errorf("%s is built with %d-bit integers, and 32 are needed", path, 8*size)
	}
	l.Version = version()
	loaded.byPath[path] = l
	return l, nil
}

type symbol struct {
	name     string
	function any
}

func fileName() string {
	if runtime.GOOS == "darwin" {
		return "libhighs.dylib"
	}
	return "libhighs.so"
}

func cachePath() (string, error) {
	dir, err := os.UserCacheDir()
	return filepath.Join(dir, "lotwise", "highs-"+pinnedVersion, fileName()), err
}
