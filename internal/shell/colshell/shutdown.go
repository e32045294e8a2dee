package colshell

import (
	"context"
	"time"
)

// shutdownGrace bounds the last attempts to deliver, since the Collector's
// context for Shutdown has no deadline.
const shutdownGrace = 5 * time.Second

// pipelineContext is the context of a receiver's calls into its pipeline. Receivers
// stop before exporters do, so a call that blocks would hold up shutdown.
type pipelineContext struct {
	consuming context.Context
	end       context.CancelFunc
}

func newPipelineContext() (p pipelineContext) {
	p.consuming, p.end = context.WithCancel(context.Background())
	return p
}

// Stopping makes calls into the pipeline end with ctx, or after the grace.
func (p pipelineContext) Stopping(ctx context.Context) (done func()) {
	ctx, done = context.WithTimeout(ctx, shutdownGrace)
	context.AfterFunc(ctx, p.end)
	return done
}
