package highs

import (
	"archive/zip"
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
)

const pinnedVersion = "1.15.1"

var wheels = map[string]struct{ platform, sha256 string }{
	"linux/amd64":  {"manylinux2014_x86_64", "17f30d23ef37488467732b45f141146f7c287826a576b4514ae39a8cc4068b28"},
	"linux/arm64":  {"manylinux2014_aarch64", "d1a3c1742d6fae36a3a18e0c7500530e46de5faa1a42dee65677bf0ae80acda3"},
	"darwin/arm64": {"macosx_11_0_arm64", "69dde421f36098b9aac4d2dc315350e4c21afb689ee16b51542b933eb099b318"},
}

// Install puts the pinned build in the user's cache and loads it. It takes the
// library from the given wheel; with none it has pip fetch one, so that the
// user's own package index is respected.
func Install(ctx context.Context, wheel string) (*Library, error) {
	target, err := cachePath()
	if err != nil {
		return nil, err
	}
	pinned, ok := wheels[runtime.GOOS+"/"+runtime.GOARCH]
	if !ok {
		return nil, fmt.Errorf("there is no HiGHS build for %s/%s: build it and set %s", runtime.GOOS, runtime.GOARCH, PathVariable)
	}
	var data []byte
	if wheel != "" {
		data, err = os.ReadFile(wheel)
	} else if library, missing := open(target); missing == nil {
		return library, nil
	} else {
		wheel = "the download"
		data, err = download(ctx, pinned.platform)
	}
	if err != nil {
		return nil, err
	}
	if sum := fmt.Sprintf("%x", sha256.Sum256(data)); sum != pinned.sha256 {
		return nil, fmt.Errorf("%s is not highsbox %s for %s: its SHA-256 is %s, not %s",
			wheel, pinnedVersion, pinned.platform, sum, pinned.sha256)
	}
	if err := unpack(data, target); err != nil {
		return nil, err
	}
	return open(target)
}

func download(ctx context.Context, platform string) ([]byte, error) {
	dir, err := os.MkdirTemp("", "lotwise-highs")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	pip := []string{"python3", "-m", "pip"}
	if _, err := exec.LookPath("pip3"); err == nil {
		pip = []string{"pip3"}
	}
	args := append(pip[1:], "download", "--quiet", "--disable-pip-version-check", "--no-deps", "--retries", "1",
		"--only-binary", ":all:", "--platform", platform, "--dest", dir, "highsbox=="+pinnedVersion)
	if output, err := exec.CommandContext(ctx, pip[0], args...).CombinedOutput(); err != nil {
		return nil, fmt.Errorf("pip could not fetch highsbox %s (%w); download its wheel elsewhere and pass it with --wheel\n%s",
			pinnedVersion, err, bytes.TrimSpace(output))
	}
	files, err := os.ReadDir(dir)
	if err != nil || len(files) != 1 {
		return nil, errors.Join(errors.New("pip did not leave one wheel"), err)
	}
	return os.ReadFile(filepath.Join(dir, files[0].Name()))
}

func unpack(wheel []byte, target string) error {
	archive, err := zip.NewReader(bytes.NewReader(wheel), int64(len(wheel)))
	if err != nil {
		return err
	}
	for _, file := range archive.File {
		if strings.HasSuffix(file.Name, "highs_dist/lib/"+fileName()) {
			return extract(file, target)
		}
	}
	return fmt.Errorf("the wheel holds no %s", fileName())
}

// extract renames the file into place, since a daemon may have the old one mapped.
func extract(file *zip.File, target string) error {
	if err := os.MkdirAll(filepath.Dir(target), 0o755); err != nil {
		return err
	}
	from, err := file.Open()
	if err != nil {
		return err
	}
	defer from.Close()
	to, err := os.CreateTemp(filepath.Dir(target), "partial")
	if err != nil {
		return err
	}
	defer os.Remove(to.Name())
	_, err = io.Copy(to, from)
	if err := errors.Join(err, to.Chmod(0o755), to.Close()); err != nil {
		return err
	}
	return os.Rename(to.Name(), target)
}
