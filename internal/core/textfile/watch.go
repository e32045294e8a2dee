package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/legacybridge/legacybridge/translate"
)

const (
	lookInterval = 500 * time.Millisecond
	// settling is how long a changed file is left, in case it is still being written.
	settling = 50 * time.Millisecond
)

// Watched is what a file of settings says. It runs nothing by itself, and is not
// safe for concurrent use.
type Watched[T any] struct {
	// Value comes from the last good content.
	Value T

	path     string
	parse    func([]byte) (T, error)
	content  []byte
	missing  bool
	nextLook time.Time
}

// Watch reads a file. An error names it.
func Watch[T any](path string, parse func([]byte) (T, error)) (*Watched[T], error) {
	w := &Watched[T]{path: path, parse: parse}
	if err := w.Read(); err != nil {
		return nil, err
	}
	return w, nil
}

// Read reads the file now. An error names the file, and leaves Value as it was.
func (w *Watched[T]) Read() error {
	content, err := os.ReadFile(w.path)
	if err != nil {
		return err
	}
	value, err := w.parse(content)
	if err != nil {
		return fmt.Errorf("%s: %w", w.path, err)
	}
	w.Value = value
	w.content = content
	return nil
}

// Refresh reads the file again if it has not lately, and reports whether Value
// has changed. A file that is bad, empty or missing is reported once, and changes nothing.
func (w *Watched[T]) Refresh(now time.Time, report translate.Reporter) bool {
	if now.Before(w.nextLook) {
		return false
	}
	if info, err := os.Stat(w.path); err == nil && (!info.Mode().IsRegular() || time.Since(info.ModTime()).Abs() < settling) {
		w.nextLook = now.Add(settling)
		return false // a pipe, as from the shell's <(…), can be read only once
	}
	w.nextLook = now.Add(lookInterval)
	content, err := os.ReadFile(w.path)
	if (err != nil) == w.missing && bytes.Equal(content, w.content) {
		return false
	}
	var value T
	w.content, w.missing = content, err != nil
	if err == nil && blank(content) {
		err = errEmpty
	}
	if err == nil {
		value, err = w.parse(content)
	}
	if err != nil {
		report(translate.Problem{Reason: translate.Reload, Cause: fmt.Sprintf("%s cannot be used, so its last good version stays: %v", w.path, err)})
		return false
	}
	w.Value = value
	return true
}

// errEmpty is for the moment at which "generator > file" has not written yet.
var errEmpty = errors.New("it is empty")

func blank(content []byte) bool {
	text, err := Decode(content)
	return err == nil && strings.TrimSpace(text) == ""
}
