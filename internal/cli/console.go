package cli

import (
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/translate"
)

// console is the command's streams. It keeps the exit status, and keeps the
// progress line out of the way of everything else.
type console struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	terminal       bool // stderr is one

	mu       sync.Mutex
	status   int
	warnings problem.Throttle
	// withheld counts the warnings of each reason that were not printed.
	withheld map[translate.Reason]int
	showing  bool
	nextDraw time.Time
}

const redraw = 250 * time.Millisecond

func newConsole(stdin io.Reader, stdout, stderr io.Writer) *console {
	f, ok := stderr.(*os.File)
	return &console{stdin: stdin, stdout: stdout, stderr: stderr, withheld: map[translate.Reason]int{}, terminal: ok && term.IsTerminal(int(f.Fd())), nextDraw: time.Now().Add(redraw)}
}

// Write writes to standard output.
func (c *console) Write(p []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if f, ok := c.stdout.(*os.File); c.showing && (!ok || term.IsTerminal(int(f.Fd()))) {
		c.erase()
	}
	return c.stdout.Write(p)
}

func (c *console) erase() {
	if c.showing {
		_, _ = fmt.Fprint(c.stderr, "\r\x1b[K")
		c.showing = false
	}
}

// progress shows how far into a file the command is, once it has run a while.
func (c *console) progress(name string, done, size int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if now := time.Now(); c.terminal && size > 0 && now.After(c.nextDraw) {
		_, _ = fmt.Fprintf(c.stderr, "\r\x1b[K%s: %d%% of %.1f MB", name, 100*done/size, float64(size)/1e6)
		c.showing, c.nextDraw = true, now.Add(redraw)
	}
}

func (c *console) say(status int, where string, message error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.erase()
	c.status = max(c.status, status)
	_, _ = fmt.Fprintf(c.stderr, "%s: %s\n", where, problem.Escape(strings.ReplaceAll(message.Error(), "\n", "; ")))
}

func (c *console) fail(where string, err error) { c.say(statusFailed, where, err) }

// reporter prints every skipped record, and warnings at a limited rate.
func (c *console) reporter(name string) translate.Reporter {
	return func(p translate.Problem) {
		where := name
		if p.Sender != "" {
			where, p.Sender = p.Sender, ""
		}
		if p.Line > 0 {
			where = fmt.Sprintf("%s:%d", where, p.Line)
		}
		switch {
		case p.Reason == translate.Filtered:
		case p.Reason == translate.Encoding:
			c.say(statusSkipped, where, fmt.Errorf("%w; if it is in a code page, convert it with iconv", p))
		case p.Dropped > 0:
			c.say(statusSkipped, where, fmt.Errorf("skipped: %w", p))
		default:
			if ok, _ := c.warnings.Allow(p); ok {
				c.say(statusOK, where, fmt.Errorf("warning: %w", p))
			} else {
				c.withhold(p.Reason)
			}
		}
	}
}

func (c *console) withhold(reason translate.Reason) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.withheld[reason]++
}

// finish says how many warnings were not printed, and returns the exit status.
func (c *console) finish() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.erase()
	for _, reason := range slices.Sorted(maps.Keys(c.withheld)) {
		_, _ = fmt.Fprintf(c.stderr, "legacybridge: warning: %d more of the kind %q not shown\n", c.withheld[reason], reason)
	}
	return c.status
}
