package e2e

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/lotwise/lotwise/internal/testbed"
)

// browser is headless Chromium on a daemon's board. A script error fails the test.
type browser struct {
	t   testing.TB
	ctx context.Context
}

func openBoard(t testing.TB, d *testbed.Process, page string) *browser {
	t.Helper()
	path, err := exec.LookPath("chromium")
	if err != nil && os.Getenv("CI") == "" {
		t.Skip("needs chromium")
	}
	testbed.Must(t, err)
	ctx, stop := chromedp.NewExecAllocator(context.Background(), append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(path), chromedp.NoSandbox, chromedp.WindowSize(1440, 1100))...)
	ctx, closeTab := chromedp.NewContext(ctx)
	ctx, cancel := context.WithTimeout(ctx, 4*time.Minute)
	var mu sync.Mutex
	var thrown []error
	testbed.Must(t, chromedp.Listen(ctx, func(event any) {
		if e, ok := event.(*runtime.EventExceptionThrown); ok {
			mu.Lock()
			defer mu.Unlock()
			thrown = append(thrown, fmt.Errorf("%+v", *e.ExceptionDetails.Exception))
		}
	}))
	b := &browser{t, ctx}
	t.Cleanup(func() {
		mu.Lock()
		errs := slices.Clone(thrown)
		mu.Unlock()
		if errs != nil || t.Failed() {
			text, _ := chromedp.Run(ctx, chromedp.Evaluate[string]("document.body.innerText"))
			t.Errorf("the page threw %v, and shows:\n%.3000s", errs, text)
		}
		cancel()
		closeTab()
		stop()
	})
	b.do(chromedp.Navigate("http://" + d.Address + "/" + page))
	return b
}

func (b *browser) do(actions ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	testbed.Must(b.t, chromedp.Do(b.ctx, actions...))
}

func result[T any](b *browser, action chromedp.Action[T]) T {
	b.t.Helper()
	value, err := chromedp.Run(b.ctx, action)
	testbed.Must(b.t, err)
	return value
}

func (b *browser) until(format string, args ...any) {
	b.t.Helper()
	script := fmt.Sprintf(format, args...)
	testbed.Eventually(b.t, script, func() bool { return result(b, chromedp.Evaluate[bool]("Boolean("+script+")")) })
}

func (b *browser) sees(texts ...string) {
	b.t.Helper()
	for _, text := range texts {
		b.until("document.body.innerText.includes(%q)", text)
	}
}

// click finds and clicks in one step, since a live update may replace the element between two.
func (b *browser) click(selector string) {
	b.t.Helper()
	b.until("((e) => e && !e.disabled && (e.click(), true))(document.querySelector(%q))", selector)
}

func (b *browser) fill(selector, value string) {
	b.t.Helper()
	b.until(`((e) => e && (e.value = %q, ["input", "change"].every((name) => e.dispatchEvent(new Event(name, {bubbles: true})))))(document.querySelector(%q))`, value, selector)
}

// shoot saves a picture if LOTWISE_TEST_SCREENSHOTS names a folder.
func (b *browser) shoot(name string) {
	if folder := os.Getenv("LOTWISE_TEST_SCREENSHOTS"); folder != "" {
		time.Sleep(300 * time.Millisecond)
		picture := result(b, chromedp.CaptureScreenshot())
		testbed.Must(b.t, os.WriteFile(filepath.Join(folder, name+".png"), picture, 0o600))
	}
}

