package cli

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"os"
	"sync"

	"github.com/legacybridge/legacybridge/internal/core/lengthprefix"
)

// recording is the file of --save. Until it is opened, its methods do nothing.
type recording struct {
	mu   sync.Mutex
	file *os.File
	buf  *bufio.Writer
}

// open replaces the file only once bind has succeeded, so that a busy port does not
// cost an earlier recording. What arrives meanwhile waits.
func (r *recording) open(path string, bind func() error) (err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	err = bind()
	if err != nil || path == "" {
		return err
	}
	r.file, err = os.Create(path)
	if err == nil {
		r.buf = bufio.NewWriterSize(r.file, 256<<10)
	}
	return saveError(err)
}

// add saves whole records as lines: without any length prefixes, and with the last line feed, which a datagram may lack.
func (r *recording) add(records []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for r.buf != nil && len(records) > 0 {
		text := records
		records = nil
		if length, prefixed := lengthprefix.Length(text); prefixed && lengthprefix.Size+length <= len(text) {
			text, records = text[lengthprefix.Size:][:length], text[lengthprefix.Size+length:]
		}
		_, _ = r.buf.Write(text) // an error stays, for flush
		if !bytes.HasSuffix(text, []byte{'\n'}) {
			_ = r.buf.WriteByte('\n')
		}
	}
}

func (r *recording) flush() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.buf == nil {
		return nil
	}
	return saveError(r.buf.Flush())
}

func (r *recording) close() error {
	if r.buf == nil {
		return nil
	}
	return cmp.Or(r.flush(), saveError(r.file.Close()))
}

func saveError(err error) error {
	if err != nil {
		return fmt.Errorf("--save: %w", err)
	}
	return nil
}
