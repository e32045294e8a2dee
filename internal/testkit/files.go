// Package testkit is what the tests share: captures, sockets, certificates and
// readable forms of a batch.
package testkit

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"
)

// Root returns the path of a file given from the top of the checkout.
func Root(t testing.TB, path ...string) string {
	t.Helper()
	dir, err := os.Getwd()
	require.NoError(t, err)
	for {
		if _, err := os.Stat(filepath.Join(dir, "builder-config.yaml")); err == nil {
			return filepath.Join(dir, filepath.Join(path...))
		}
		require.NotEqual(t, filepath.Dir(dir), dir, "not inside the checkout")
		dir = filepath.Dir(dir)
	}
}

// Read returns a file's content.
func Read(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return data
}

// Write makes a temporary file and returns its path.
func Write(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// CapturePath returns the path of a file in testdata/captures.
func CapturePath(t testing.TB, name string) string {
	t.Helper()
	return Root(t, "testdata", "captures", name)
}

// Capture returns a file from testdata/captures.
func Capture(t testing.TB, name string) []byte {
	t.Helper()
	return Read(t, CapturePath(t, name))
}

var frameHeader = regexp.MustCompile(`(?m)^1\|\d+\n`)

// SplitFrames cuts Stats Hero frames apart at their headers.
func SplitFrames(data []byte) [][]byte {
	var frames [][]byte
	headers := frameHeader.FindAllIndex(data, -1)
	for i, h := range headers {
		end := len(data)
		if i+1 < len(headers) {
			end = headers[i+1][0]
		}
		frames = append(frames, data[h[0]:end])
	}
	return frames
}
