package report

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/term"
)

// Meter shows a long search's progress on a terminal, and nothing elsewhere.
type Meter struct {
	visible    bool
	status     atomic.Pointer[string]
	quit, done chan struct{}
}

// NewMeter starts a meter for a task that takes at most limit.
func NewMeter(w io.Writer, task string, limit time.Duration) *Meter {
	m := &Meter{quit: make(chan struct{}), done: make(chan struct{})}
	m.Show("")
	file, ok := w.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) {
		close(m.done)
		return m
	}
	m.visible = true
	go func() {
		defer close(m.done)
		defer fmt.Fprint(w, "\r\x1b[K")
		const width = 20
		for begun, ticks := time.Now(), time.Tick(250*time.Millisecond); ; {
			select {
			case <-m.quit:
				return
			case <-ticks:
			}
			filled := min(width, int(width*time.Since(begun)/limit))
			fmt.Fprintf(w, "\r\x1b[K%s [%s%s] %.0fs of %s  %s", task, strings.Repeat("=", filled), strings.Repeat(" ", width-filled),
				time.Since(begun).Seconds(), limit, *m.status.Load())
		}
	}()
	return m
}

// Visible reports whether the meter is on a terminal.
func (m *Meter) Visible() bool { return m.visible }

// Show sets the text beside the bar.
func (m *Meter) Show(status string) { m.status.Store(&status) }

// Close clears the line.
func (m *Meter) Close() {
	close(m.quit)
	<-m.done
}
