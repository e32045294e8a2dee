package statsheroreceiver

import (
	"os"
	"reflect"
	"slices"
	"sync"
	"time"
	"weak"

	"go.opentelemetry.io/collector/component"

	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

// A reload of the Collector stops each receiver, and starts a new one in the same process. Only the new one knows whether
// bounds or quantiles have changed, and only the old one knows the series. So a stopped receiver waits here for a minute.
// Ending the series at every stop would take them off a gateway's page before their last values are scraped.
var stopped = struct {
	sync.Mutex
	byID map[component.ID]*metricsReceiver
}{byID: map[component.ID]*metricsReceiver{}}

// shape is the settings that decide the bounds and quantiles of a receiver's series.
type shape struct {
	histogram           statshero.HistogramConfig
	rules               []statshero.Rule
	preset, mappingFile string
}

func shapeOf(cfg *statshero.AggregatorConfig) shape {
	file, _ := os.ReadFile(cfg.MappingFile) // the aggregator reports a file that cannot be read
	return shape{cfg.Histogram, cfg.Rules, cfg.Preset, string(file)}
}

func (r *metricsReceiver) awaitSuccessor() {
	id := r.id
	stopped.Lock()
	defer stopped.Unlock()
	stopped.byID[id] = r
	left := weak.Make(r) // the timer must not keep the series after the successor has started
	time.AfterFunc(time.Minute, func() {
		stopped.Lock()
		defer stopped.Unlock()
		if stopped.byID[id] == left.Value() {
			delete(stopped.byID, id)
		}
	})
}

// endPredecessor ends the histograms and summaries of the receiver that this one replaces, if their shape may have changed.
func (r *metricsReceiver) endPredecessor() {
	stopped.Lock()
	before := stopped.byID[r.id]
	delete(stopped.byID, r.id)
	stopped.Unlock()
	if before == nil || reflect.DeepEqual(before.shape, r.shape) {
		return
	}
	const batchSize = 1000
	for markers := range slices.Chunk(before.aggregator.Markers(), batchSize) {
		r.pipeline.Metrics(r.next, []translate.Resource{{Metrics: markers}})
	}
}
