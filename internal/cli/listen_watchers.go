package cli

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/term"

	"github.com/legacybridge/legacybridge/internal/cli/table"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/translate"
)

// streamWatcher writes each interval to a sink. Traffic has no end, so it prints
// only some problems, and at last how many records they cost.
type streamWatcher struct {
	sink
	console  *console
	print    translate.Reporter
	throttle problem.Throttle
	skipped  atomic.Int64
}

func (*streamWatcher) accepted(int) {}

func (w *streamWatcher) report(p translate.Problem) {
	if p.Reason != translate.Filtered {
		w.skipped.Add(int64(p.Dropped))
	}
	if ok, _ := w.throttle.Allow(p); ok {
		p.Line = 0
		w.print(p)
	}
}

func (w *streamWatcher) Close() error {
	err := w.sink.Close()
	w.console.saySkipped(w.skipped.Load())
	return err
}

func (c *console) saySkipped(n int64) {
	if n > 0 {
		c.say(statusSkipped, "legacybridge", fmt.Errorf("%d skipped in all", n))
	}
}

// terminalSize returns nil unless w is a terminal that can be redrawn.
func terminalSize(w io.Writer) func() (width, height int) {
	f, ok := w.(*os.File)
	if !ok || !term.IsTerminal(int(f.Fd())) || os.Getenv("TERM") == "dumb" {
		return nil
	}
	return func() (int, int) {
		width, height, _ := term.GetSize(int(f.Fd())) // an unknown size is 0
		return cmp.Or(max(width, 0), 80), cmp.Or(max(height, 0), 24)
	}
}

// screen keeps a live table on a terminal's alternate screen, and leaves the
// whole table on the normal one.
type screen struct {
	console *console
	size    func() (width, height int)
	live    *table.Live
	shown   bool
}

func newScreen(c *console, size func() (int, int), title string, maxSeries int) *screen {
	return &screen{console: c, size: size, live: table.NewLive(title, maxSeries, time.Now())}
}

func (s *screen) accepted(records int)       { s.live.Accepted(records) }
func (s *screen) report(p translate.Problem) { s.live.Report(p) }

func (s *screen) Write(batch []translate.Resource, _ translate.Reporter) error {
	s.live.Add(batch, time.Now())
	return nil
}

func (s *screen) Flush() error {
	// Wrapping is off while it draws, since some characters are two columns wide.
	const enter, home, nextLine, finish = "\x1b[?1049h", "\x1b[?7l\x1b[H\x1b[K", "\r\n\x1b[K", "\x1b[J\x1b[?7h"
	width, height := s.size()
	frame := home + strings.Join(s.live.Lines(width-1, height, time.Now()), nextLine) + finish
	if !s.shown {
		frame, s.shown = enter+frame, true
	}
	_, err := io.WriteString(s.console, frame)
	return err
}

func (s *screen) Close() error {
	const leave = "\x1b[?1049l"
	width, _ := s.size()
	text := "\r\x1b[K" + strings.Join(s.live.Lines(width-1, 0, time.Now()), "\n") + "\n"
	if s.shown {
		text = leave + text
	}
	_, err := io.WriteString(s.console, text)
	s.console.saySkipped(s.live.Skipped())
	return err
}
