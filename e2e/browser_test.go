package e2e

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/lotwise/lotwise/internal/testbed"
)

const windowWidth, windowHeight = 1440, 1100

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
		chromedp.ExecPath(path), chromedp.NoSandbox, chromedp.WindowSize(windowWidth, windowHeight))...)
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

// submit fills a dialog's fields, given as names and values, and waits until it has closed.
func (b *browser) submit(fields ...string) {
	b.t.Helper()
	b.enter(fields...)
	b.until("!document.querySelector('dialog')")
}

// enter is submit for a dialog that may stay open.
func (b *browser) enter(fields ...string) {
	b.t.Helper()
	for i := 0; i < len(fields); i += 2 {
		b.fill(fmt.Sprintf("dialog [name='%s']", fields[i]), fields[i+1])
	}
	b.click("#submit")
}

func (b *browser) has(selector string) {
	b.t.Helper()
	b.until("document.querySelector(%q)", selector)
}

func (b *browser) lacks(selector string) {
	b.t.Helper()
	b.until("!document.querySelector(%q)", selector)
}

// shows waits for a text within an element. Spaces do not count, since a grid has none between its cells.
func (b *browser) shows(selector, text string) {
	b.t.Helper()
	b.until(`document.querySelector(%q)?.innerText.replace(/\s/g, "").includes(%q)`, selector, strings.ReplaceAll(text, " ", ""))
}

// press sends a key alone. chromedp.KeyEvent would also type it, into whatever the key has opened.
func (b *browser) press(key string, modifiers kb.Modifier) {
	b.t.Helper()
	for _, kind := range []input.DispatchKeyEventType{input.DispatchKeyEventTypeRawKeyDown, input.DispatchKeyEventTypeKeyUp} {
		_, err := chromedp.Call(b.ctx, input.DispatchKeyEvent, input.DispatchKeyEventParams{Type: kind, Key: key, Modifiers: int64(modifiers)})
		testbed.Must(b.t, err)
	}
}

func (b *browser) number(format string, args ...any) float64 {
	b.t.Helper()
	return result(b, chromedp.Evaluate[float64](fmt.Sprintf(format, args...)))
}

func (b *browser) choose(workbook string) {
	b.t.Helper()
	b.do(chromedp.SetUploadFiles(chromedp.CSS("#workbook"), []string{workbook}))
}

// find searches for a lot, an item or an order, and takes the first match.
func (b *browser) find(name string) {
	b.t.Helper()
	b.has("canvas[data-painted]")
	b.fill("#find", name)
	b.click(".found button")
}

// The chart's layout, in a wide window with few machines.
const labelWidth, axisHeight, laneHeight = 130, 40, 42

// pointAt is the place in the window of a time on one of the chart's lanes.
func (b *browser) pointAt(lane int, at time.Time) (x, y float64) {
	b.t.Helper()
	b.do(chromedp.Evaluate[chromedp.Void](`document.querySelector("canvas").scrollIntoView({block: "center"});
		new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve)))`, chromedp.EvalAwaitPromise))
	point := result(b, chromedp.Evaluate[[2]float64](fmt.Sprintf(`((canvas, label, time, y) => {
		const {left, top} = canvas.getBoundingClientRect(), {from, span} = canvas.dataset;
		return [left + label + (time - from) / span * (canvas.closest(".lanes").clientWidth - label), top + y];
	})(document.querySelector("canvas"), %d, %d, %d)`, labelWidth, at.UnixMilli(), axisHeight+lane*laneHeight+laneHeight/2)))
	return point[0], point[1]
}

// drag takes what is on one lane at a time to another.
func (b *browser) drag(fromLane int, from time.Time, toLane int, to time.Time) {
	b.t.Helper()
	fromX, fromY := b.pointAt(fromLane, from)
	toX, toY := b.pointAt(toLane, to)
	b.do(chromedp.DragAndDropXY(fromX, fromY, toX, toY, 8))
}

// colourAt is the red, green and blue of the chart at a time, so many pixels below a lane's middle.
func (b *browser) colourAt(lane int, at time.Time, below float64) [3]int {
	b.t.Helper()
	x, y := b.pointAt(lane, at)
	return result(b, chromedp.Evaluate[[3]int](fmt.Sprintf(`((canvas, x, y) => {
		const {left, top} = canvas.getBoundingClientRect();
		return [...canvas.getContext("2d").getImageData(x - left, y - top, 1, 1).data.slice(0, 3)];
	})(document.querySelector("canvas"), %f, %f)`, x, y+below)))
}

// spread puts two fingers on the chart, and moves them until they are twice as far apart.
func (b *browser) spread(x, y float64) {
	b.t.Helper()
	touch := func(kind input.DispatchTouchEventType, fingers ...*input.TouchPoint) {
		_, err := chromedp.Call(b.ctx, input.DispatchTouchEvent, input.DispatchTouchEventParams{Type: kind, TouchPoints: append([]*input.TouchPoint{}, fingers...)})
		testbed.Must(b.t, err)
	}
	kind := input.DispatchTouchEventTypeTouchStart
	for half := 40.0; half <= 80; half += 10 {
		touch(kind, &input.TouchPoint{X: x - half, Y: y, ID: new(1.0)}, &input.TouchPoint{X: x + half, Y: y, ID: new(2.0)})
		kind = input.DispatchTouchEventTypeTouchMove
	}
	touch(input.DispatchTouchEventTypeTouchEnd)
}

func (b *browser) emulate(media string) {
	b.t.Helper()
	_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Media: media})
	testbed.Must(b.t, err)
}

// onPhone looks at the page at a phone's width, where it must not scroll sideways.
func (b *browser) onPhone(name string) {
	b.t.Helper()
	b.do(chromedp.EmulateViewport(390, 1400))
	b.until("innerWidth === 390 && document.documentElement.scrollWidth <= 390")
	b.shoot(name + "-phone")
	b.do(chromedp.EmulateViewport(windowWidth, windowHeight))
	b.until("innerWidth === %d", windowWidth)
}

// shoot saves a picture if LOTWISE_TEST_SCREENSHOTS names a folder.
func (b *browser) shoot(name string) {
	if folder := os.Getenv("LOTWISE_TEST_SCREENSHOTS"); folder != "" {
		time.Sleep(300 * time.Millisecond)
		picture := result(b, chromedp.CaptureScreenshot())
		testbed.Must(b.t, os.WriteFile(filepath.Join(folder, name+".png"), picture, 0o600))
	}
}
