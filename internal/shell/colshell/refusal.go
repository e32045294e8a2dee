package colshell

import (
	"errors"

	"go.opentelemetry.io/collector/consumer/consumererror"
)

// refusal sorts out a pipeline's answer to a batch of the given size. It
// returns whether the error may pass and concerns the whole batch, and how much
// was refused.
func refusal(err error, size int) (passing bool, refused int) {
	if err == nil {
		return false, 0
	}
	if partial, ok := errors.AsType[consumererror.Metrics](err); ok && partial.Data().DataPointCount() < size {
		return false, partial.Data().DataPointCount()
	}
	if partial, ok := errors.AsType[consumererror.Logs](err); ok && partial.Data().LogRecordCount() < size {
		return false, partial.Data().LogRecordCount()
	}
	return !consumererror.IsPermanent(err), size
}
