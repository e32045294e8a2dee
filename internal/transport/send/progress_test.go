package send

import (
	"context"
	"io"
	"iter"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
)

type oneLine struct{}

func (oneLine) Commit() {}

func (oneLine) Encode([]translate.Resource, translate.Reporter) iter.Seq[translate.Packet] {
	return slices.Values([]translate.Packet{{Data: []byte("a\n"), Records: 1}})
}

func TestOnlyAWaitThatLastsASecondIsAStall(t *testing.T) {
	for readAfter, want := range map[time.Duration]bool{900 * time.Millisecond: false, 1100 * time.Millisecond: true} {
		synctest.Test(t, func(t *testing.T) {
			r, w := io.Pipe()
			s, err := New(Config{Writer: w, Report: testkit.Strict(t)}, oneLine{})
			require.NoError(t, err)
			time.AfterFunc(readAfter, func() { _, _ = r.Read(make([]byte, 2)) })
			ctx, cancel := context.WithTimeout(t.Context(), 500*time.Millisecond)
			defer cancel()
			require.ErrorIs(t, s.Send(ctx, nil, testkit.Strict(t)), ErrUnfinished)

			var stalled atomic.Bool
			defer s.IfStalled(func() { stalled.Store(true) })()
			time.Sleep(time.Minute)
			assert.Equal(t, want, stalled.Load())
			defer s.IfStalled(func() { t.Error("an idle sender is not stalled") })()
			time.Sleep(time.Minute)
		})
	}
}
