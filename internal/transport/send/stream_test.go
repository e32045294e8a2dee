package send

import (
	"context"
	"io"
	"net"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
)

// A pipe stands for the socket, so that the clock can be a fake one.
func TestAWriteOutlastsAStallOfAnyLength(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, far := net.Pipe()
		conn := newStreamConn(near)
		go conn.watch()
		s, err := New(Config{Transport: "unix", Endpoint: t.TempDir(), Report: testkit.Strict(t)}, oneLine{})
		require.NoError(t, err)
		s.connection = conn
		ctx, cancel := context.WithTimeout(t.Context(), 5*time.Second)
		defer cancel()
		require.ErrorIs(t, s.Send(ctx, nil, testkit.Strict(t)), ErrUnfinished)

		time.Sleep(24 * time.Hour)
		assert.Equal(t, 24*time.Hour+5*time.Second, s.Stalled())
		got := make([]byte, 2)
		_, err = io.ReadFull(far, got)
		require.NoError(t, err)
		assert.Equal(t, "a\n", string(got))
		require.NoError(t, s.Close(t.Context()))
		assert.Zero(t, s.Stalled())
	})
}
