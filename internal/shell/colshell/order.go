package colshell

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"go.opentelemetry.io/collector/extension/xextension/storage"
	"go.opentelemetry.io/collector/pdata/pmetric"

	"github.com/legacybridge/legacybridge/translate"
)

const (
	orderKey     = "held"
	orderVersion = 1
	// mostHeld bounds the copies of batches that the queue never brings back.
	mostHeld = 64
)

// order keeps a disk queue's batches in order through a restart, after which the queue may
// put the batch that it was trying behind the others. So a batch that fails is copied to
// storage of our own. It is sent before any other, and passed over when the queue brings it back.
// An order needs a queue with one consumer, which does not merge or split batches.
type order struct {
	client storage.Client
	report translate.Reporter
	held   []heldBatch
}

// heldBatches is what is stored, as JSON.
type heldBatches struct {
	Version int         `json:"version"`
	Batches []heldBatch `json:"batches"`
}

type heldBatch struct {
	// OTLP is protobuf.
	OTLP []byte `json:"otlp"`
	Sent bool   `json:"sent"`
	// fromThisRun is set if the batch has failed since the exporter started.
	fromThisRun bool
}

func loadOrder(ctx context.Context, client storage.Client, report translate.Reporter) *order {
	o := &order{client: client, report: report}
	if err := o.load(ctx); err != nil {
		report(translate.Problem{Reason: translate.Storage, Cause: "the queue's order cannot be read, so a batch may go out late or twice: " + err.Error()})
	}
	return o
}

func (o *order) load(ctx context.Context) error {
	data, err := o.client.Get(ctx, orderKey)
	if err != nil || data == nil {
		return err
	}
	var stored heldBatches
	if err := json.Unmarshal(data, &stored); err != nil {
		return err
	}
	if stored.Version != orderVersion {
		return fmt.Errorf("it has version %d, and this release reads %d", stored.Version, orderVersion)
	}
	for _, b := range stored.Batches {
		// Batches are compared by their bytes, which another release may have laid out differently.
		md, err := new(pmetric.ProtoUnmarshaler).UnmarshalMetrics(b.OTLP)
		if err != nil {
			return err
		}
		o.held = append(o.held, heldBatch{OTLP: marshal(md), Sent: b.Sent})
	}
	return nil
}

func marshal(md pmetric.Metrics) []byte {
	data, _ := new(pmetric.ProtoMarshaler).MarshalMetrics(md) // writing to memory cannot fail
	return data
}

func (o *order) save() {
	data, err := json.Marshal(heldBatches{orderVersion, o.held})
	if err == nil {
		err = o.client.Set(context.Background(), orderKey, data)
	}
	if err != nil {
		o.report(translate.Problem{Reason: translate.Storage, Cause: "the queue's order cannot be saved: " + err.Error()})
	}
}

// push sends the batches that are held, and then md, unless it has gone as one of them.
// While the exporter is stopping, the queue keeps a batch that fails and goes on to the next.
func (o *order) push(md pmetric.Metrics, stopping bool, send func(pmetric.Metrics) error) error {
	if len(o.held) == 0 {
		err := send(md)
		if err != nil {
			o.hold(marshal(md))
		}
		return err
	}
	data := marshal(md)
	own := slices.IndexFunc(o.held, func(b heldBatch) bool { return bytes.Equal(b.OTLP, data) })
	if own < 0 {
		if !stopping { // another batch comes only if the queue has given up on the last
			o.held = slices.DeleteFunc(o.held, func(b heldBatch) bool { return b.fromThisRun })
		}
		own = o.hold(data)
	}
	for i := range own + 1 {
		if o.held[i].Sent {
			continue
		}
		md, err := new(pmetric.ProtoUnmarshaler).UnmarshalMetrics(o.held[i].OTLP)
		if err == nil {
			err = send(md)
		}
		if err != nil {
			return err
		}
		o.held[i].Sent = true
		o.save()
	}
	o.held = slices.Delete(o.held, own, own+1)
	o.save()
	return nil
}

// hold adds a batch, and returns its place.
func (o *order) hold(data []byte) int {
	if len(o.held) >= mostHeld {
		o.held = o.held[1:]
	}
	o.held = append(o.held, heldBatch{OTLP: data, fromThisRun: true})
	o.save()
	return len(o.held) - 1
}
