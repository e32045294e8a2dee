package cli

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/translate"
)

// inputFlags are the flags that say how to read.
type inputFlags struct {
	formats formats
	from    string
	limits  translate.Limits
}

func newInputFlags(cmd *cobra.Command) *inputFlags {
	in := &inputFlags{formats: newFormats(), from: auto}
	cmd.Flags().SortFlags = false
	choiceFlag(cmd, &in.from, "from", "input format", append([]string{auto}, in.formats.names(func(f *format) bool { return f.newRead != nil })...)...)
	in.addFlags(cmd)
	return in
}

// addFlags adds the formats' own flags.
func (in *inputFlags) addFlags(cmd *cobra.Command) {
	for _, f := range in.formats {
		if f.inputFlags != nil {
			f.inputFlags(cmd)
		}
	}
	cmd.Flags().IntVar(&in.limits.MaxSeries, "max-series", limit.Series, "the most series to keep state for")
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if in.limits.MaxSeries <= 0 {
			return errors.New("--max-series must be positive")
		}
		return nil
	}
}

// readFiles reads each file, or standard input for "-". One that cannot be read
// does not stop the others.
func (c *console) readFiles(ctx context.Context, reader *reader, paths []string) error {
	for _, path := range paths {
		name := path
		if path == "-" {
			name = "stdin"
		}
		switch err := c.readFile(ctx, reader, path, name); {
		case errors.Is(err, errOutput):
			return err
		case errors.Is(err, context.Canceled):
			c.say(statusSkipped, name, errors.New("interrupted"))
			return nil
		case err != nil:
			if e, ok := errors.AsType[*fs.PathError](err); ok {
				err = e.Err
			}
			c.fail(name, err)
		}
	}
	return nil
}

func (c *console) readFile(ctx context.Context, reader *reader, path, name string) error {
	in := c.stdin
	if path != "-" {
		f, err := os.Open(path)
		if err != nil {
			return err
		}
		defer f.Close()
		in = f
	}
	p := &progressReader{console: c, in: in, name: name}
	if f, ok := in.(*os.File); ok {
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
			p.size = info.Size()
		}
	}
	// Through a pipe, a signal can end a read that is waiting, so that what has
	// been read is still written.
	pr, pw := io.Pipe()
	defer pr.Close()
	defer context.AfterFunc(ctx, func() { pw.CloseWithError(ctx.Err()) })()
	go func() {
		_, err := io.CopyBuffer(pw, p, make([]byte, 64<<10))
		pw.CloseWithError(err)
	}()
	return reader.Read(pr, c.reporter(name))
}

type progressReader struct {
	console    *console
	in         io.Reader
	name       string
	done, size int64
}

func (r *progressReader) Read(p []byte) (int, error) {
	n, err := r.in.Read(p)
	r.done += int64(n)
	r.console.progress(r.name, r.done, r.size)
	return n, err
}

func orStdin(args []string) []string {
	if len(args) == 0 {
		return []string{"-"}
	}
	return args
}
